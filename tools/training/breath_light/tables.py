"""Fits the classifier of `zones` and the table of `weighted` to real spectra."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product

import numpy as np
from sklearn.linear_model import LogisticRegression

from eupnea.analysis.breath.zoned_weighted_parts import AGREEMENT_BPM, SPLIT_BIN, View
from eupnea.signals import Floats
from eupnea_node.vitals.breath.spectra import BIN_BPM, FIRST_BIN
from eupnea_node.vitals.filters import RATE_HZ
from tools.datasets import Record, records
from tools.training.breath_light.board import follow_beats
from tools.training.breath_light.clips import HOSPITAL, real_clip
from tools.training.examples import UNKNOWN

_SECONDS = range(35, 75, 6)
_SILENCE_COST = 1.5  # giving no reading is as bad as being this far off
_WORST_COST = 6


@dataclass(frozen=True)
class Windows:
    zone_inputs: Floats
    cells: Floats
    estimates: Floats  # each estimator's rate
    truth: Floats
    sources: tuple[Record, ...]


def make(number: int) -> Windows:
    random = np.random.default_rng(number)
    record = random.choice(np.array(records(*HOSPITAL)))
    wave, rates = real_clip(record, random)
    chosen = islice(follow_beats(wave), _SECONDS.start - 1, _SECONDS.stop - 1, _SECONDS.step)
    views = [View.of(features.baseline, features.modulations) for _, features in chosen]
    return Windows(
        np.array([view.zone_inputs() for view in views]),
        np.array([view.cell() for view in views]),
        np.array(
            [[view.estimate(at, FIRST_BIN, view.end_bin)[0] for at in range(4)] for view in views]
        ),
        rates[(np.array(_SECONDS) - 16) * RATE_HZ],
        (record,),
    )


def fitted_source(examples: Sequence[Windows]) -> str:
    inputs, cells, estimates, truth = (
        np.concatenate([getattr(one, field) for one in examples])
        for field in ("zone_inputs", "cells", "estimates", "truth")
    )
    inputs, cells, estimates, truth = (
        one[truth < UNKNOWN] for one in (inputs, cells, estimates, truth)
    )
    classifier = LogisticRegression(fit_intercept=False, max_iter=1000)
    zone_weights = classifier.fit(inputs, truth > SPLIT_BIN * BIN_BPM).coef_[0].round(2).tolist()
    table = []
    for row in range(3):
        inside = [(cells == (row, column)).all(axis=1) for column in range(3)]
        table.append([_best_weights(estimates[some], truth[some]) for some in inside])
    lines = "".join(
        f"    {str(zone_weights[at : at + 12])[1:-1]},\n" for at in range(0, len(zone_weights), 12)
    )
    return (
        f"# fmt: off\n_ZONE_WEIGHTS = (\n{lines})\n# fmt: on\n"
        "# By SNR, then by ultra-low share: direct, modulations, ICA, adaptive filter.\n"
        f"_TABLE = (\n{''.join(f'    {tuple(row)},{chr(10)}' for row in table)})\n"
        "MODEL = _ZONE_WEIGHTS, _TABLE\n"
    )


def _best_weights(estimates: Floats, truth: Floats) -> tuple[int, ...]:
    def cost(weights: tuple[int, ...]) -> float:
        errors = np.minimum(abs(estimates @ weights / sum(weights) - truth), _WORST_COST)
        silent = np.ptp(estimates[:, np.flatnonzero(weights)], axis=1) > AGREEMENT_BPM
        return float(np.where(silent, _SILENCE_COST, errors).sum())

    return min(filter(any, product(range(4), repeat=4)), key=cost)
