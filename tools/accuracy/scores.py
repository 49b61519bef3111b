"""Readings against their references, and the figures that sum them up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from eupnea.metrics import DISTURBED, SLEEP_STAGE
from eupnea.signals import Floats
from eupnea_node.vitals.reading import CADENCE, HEART_RATE, POSTURE, RESP_RATE, RMSSD, SPO2

# A reading is `within` up to this far off, and `wrong` beyond twice as far.
TOLERANCES = {HEART_RATE: 5.0, RESP_RATE: 2.0, SPO2: 2.0, RMSSD: 7.5, CADENCE: 5.0}
CLASSES = (SLEEP_STAGE, DISTURBED, POSTURE)


@dataclass(frozen=True)
class Result:
    """One metric in each reference window of a recording.

    A value is NaN where there was no reading, and a reference where there is nothing to measure.
    """

    values: Floats
    references: Floats
    qualities: Floats

    @property
    def answered(self) -> NDArray[np.bool_]:
        return np.isfinite(self.values)

    @property
    def errors(self) -> Floats:
        return abs(self.values - self.references)


@dataclass(frozen=True)
class Score:
    """The mean absolute error, and percentages of all windows. Each recording weighs the same."""

    mae: float
    coverage: float
    within: float
    wrong: float
    measurable: bool  # if not, every reading is a false one

    @classmethod
    def of(cls, results: Sequence[Result], metric: str) -> Self:
        tolerance = TOLERANCES[metric]
        errors = [np.nanmean(one.errors) for one in results if np.isfinite(one.errors).any()]
        shares = [
            np.mean([one.answered, one.errors <= tolerance, one.errors > 2 * tolerance], axis=1)
            for one in results
        ]
        coverage, within, wrong = 100 * np.mean(shares, axis=0)
        measurable = any(np.isfinite(one.references).any() for one in results)
        return cls(
            float(np.mean(errors)) if errors else np.nan, coverage, within, wrong, measurable
        )

    def __str__(self) -> str:
        if not self.measurable:
            return f"{self.coverage:.1f} % false"
        if not self.coverage:
            return "no reading"
        return f"{self.mae:.2f} / {self.coverage:.1f} / {self.within:.1f} / {self.wrong:.1f}"


@dataclass(frozen=True)
class Agreement:
    """Of classes: Cohen's kappa and the percentage right over all answered windows together."""

    kappa: float
    right: float
    coverage: float  # in which each recording weighs the same

    @classmethod
    def of(cls, results: Sequence[Result]) -> Self:
        ours, true = np.hstack(
            [np.array([it.values, it.references])[:, it.answered] for it in results]
        )
        right = np.mean(ours == true)
        chance = sum(np.mean(ours == one) * np.mean(true == one) for one in set(true))
        coverage = np.mean([one.answered.mean() for one in results])
        return cls(
            float((right - chance) / (1 - chance)), float(100 * right), float(100 * coverage)
        )
