"""One method on one recording, paired with the reference windows."""

import asyncio
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from eupnea.analysis.engines import Options, SiteRun
from eupnea.events import Event
from eupnea.live.session import Session
from eupnea.signals import Floats
from eupnea.virtual.board import VirtualBoard
from eupnea.virtual.replay import Replay, open_replay
from eupnea.vitals import Row, Vitals
from eupnea_node.vitals.reading import HEART_RATE, Reading
from tools.accuracy.pairing import with_chest_motion
from tools.datasets import Record
from tools.training.recipes import RECIPES

WHOLE_SET = "whole set left out"
PAIRED = "with chest motion"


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


def rests_on(engine: str, method: str) -> str:
    """Whose code and models give the readings: the host engine plays the board's but for `auto`."""
    return engine if method == "auto" else "device"


@contextmanager
def trained_without(record: Record, whole_set: bool, engine: str) -> Iterator[None]:
    """Swap each of an engine's models for one that has not seen this person, or this whole set."""
    with ExitStack() as stack:
        for recipe in RECIPES.values():
            if recipe.engine == engine:
                by_set = whole_set and record.set_name in recipe.sets_left_out
                model = recipe.load(record.set_name if by_set else f"fold{record.fold}")
                stack.enter_context(patch(recipe.attribute, model))
        yield


def trial(record: Record, metric: str, method: str, engine: str, variant: str = "") -> Result:
    """The device engine is read at each window's end, and the host engine at its middle."""
    signals = with_chest_motion(record) if variant == PAIRED else record.signals()
    truth = record.truth(metric)
    methods = (method, "auto") if metric == HEART_RATE else ("auto", method)
    with trained_without(record, variant == WHOLE_SET, rests_on(engine, method)):
        site = SiteRun(signals, "", Options(engine, *methods))
        if engine == "device":
            return _result(site.live, truth[:, 1], metric, truth)
        return _result(site.in_hindsight(), truth[:, :2].mean(axis=1), metric, truth)


def board_trial(record: Record, metric: str) -> Result:
    """The firmware itself, with a microphone that blocks and runs at 16,129 Hz."""
    rows: list[Event] = []

    async def follow(body: Replay) -> None:
        board = VirtualBoard(body, source_names=True)
        for recipe in RECIPES.values():
            module, estimator, attribute = recipe.attribute.rsplit(".", 2)
            if module.startswith("eupnea_node."):
                text = recipe.path(f"fold{record.fold}").read_text(encoding="utf-8")
                weights = vars(board.runtime.load(module)).copy()
                exec(text.replace("from ..tracking import Model", ""), weights)
                setattr(getattr(board.runtime.load(module), estimator), attribute, weights["MODEL"])
        await board.serve(Session([rows.append], duration_s=body.length_s + 0.001))

    with open_replay(record.path) as body:
        asyncio.run(follow(body))
    vitals = Vitals.of_rows([row for row in rows if isinstance(row, Row)])
    truth = record.truth(metric)
    return _result([row.readings for row in vitals], truth[:, 1], metric, truth)


def _result(
    rows: Sequence[Mapping[str, Reading]], times_s: Floats, metric: str, truth: Floats
) -> Result:
    readings = [rows[min(int(time_s + 1e-6), len(rows) - 1)][metric] for time_s in times_s]
    values = np.array([reading.value for reading in readings], float)
    return Result.of(values, truth, np.array([reading.quality for reading in readings]))
