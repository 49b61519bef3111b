"""One method on one recording, paired with the reference windows."""

import runpy
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from eupnea.analysis.engines import Options, SiteRun
from eupnea.signals import Floats
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION
from eupnea_node.vitals.reading import HEART_RATE
from tools.datasets import Record
from tools.training.recipes import RECIPES

ENGINES = ("device", "host")


@dataclass(frozen=True)
class Result:
    """For each reference window; NaN where there was no reading."""

    answered: Floats
    errors: Floats
    qualities: Floats

    @classmethod
    def of(cls, values: Floats, truth: Floats, qualities: Floats | None = None) -> "Result":
        answered = np.isfinite(values).astype(float)
        return cls(
            answered, abs(values - truth[:, 2]), answered if qualities is None else qualities
        )


def summary(results: Sequence[Result]) -> str:
    """Mean error and coverage, each recording weighing the same."""
    coverage = f"{100 * np.mean([one.answered.mean() for one in results]):.0f} %"
    errors = [np.nanmean(one.errors) for one in results if np.isfinite(one.errors).any()]
    return f"{np.mean(errors):.2f} ({coverage})" if errors else f"({coverage})"


@contextmanager
def trained_without(record: Record, whole_set: bool) -> Iterator[None]:
    """Swap every network for one that has not seen this person, or this whole set."""
    with ExitStack() as stack:
        for recipe in RECIPES.values():
            by_set = whole_set and record.set_name in recipe.sets_left_out
            path = recipe.path(record.set_name if by_set else f"fold{record.fold}")
            names = runpy.run_path(str(path), run_name="eupnea_node.vitals.left_out")
            stack.enter_context(patch(recipe.attribute, names["MODEL"]))
        yield


def trial(record: Record, metric: str, method: str, whole_set: bool = False) -> dict[str, Result]:
    """By engine. The device's is read at each window's end, and the host's at its middle."""
    signals = record.signals()
    truth = record.truth(metric)
    options = Options(hr_method=method) if metric == HEART_RATE else Options(resp_method=method)
    with trained_without(record, whole_set):
        site = SiteRun(signals.sites[""], options, DEFAULT_CALIBRATION, int(signals.end_s) + 2)
        sides = {
            "device": (site.live, truth[:, 1]),
            "host": (site.in_hindsight(), truth[:, :2].mean(1)),
        }
    results = {}
    for engine, (rows, times_s) in sides.items():
        readings = [rows[min(int(time_s + 1e-6), len(rows) - 2)][metric] for time_s in times_s]
        values = np.array([reading.value for reading in readings], float)
        results[engine] = Result.of(values, truth, np.array([one.quality for one in readings]))
    return results
