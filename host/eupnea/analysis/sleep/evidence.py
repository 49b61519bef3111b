"""A night's features as the networks take them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.arrays.windows import Wave
from eupnea.analysis.sleep import features
from eupnea.analysis.sleep.cycling import cycle_features
from eupnea.analysis.sleep.tachogram import EPOCH_S, TACHOGRAM_HZ, Tachogram
from eupnea.signals import Floats

_RATE_SPAN_S = 7
_LEAST_BEATS = 0.3  # of a night's epochs, for its beats to be used
_LEAST_MOVEMENT = 0.5  # and for its movement


@dataclass(frozen=True, eq=False)
class Evidence:
    """By epoch and feature. A night may lack single beats, or movement."""

    clock: Wave
    rate: Wave
    beats: Wave | None
    movement: Wave | None

    @classmethod
    def of(cls, rates_bpm: Floats, tachogram: Tachogram, counts: Floats) -> Self:
        """The rate and the ActiGraph counts are of each second, and NaN where there are none.

        Where there are beats they give the rate, since a tracked one is slow to follow a surge.
        """
        logs = moving_mean(tachogram.log_intervals, _RATE_SPAN_S * TACHOGRAM_HZ + 1)
        from_beats = np.where(tachogram.known, 60 / np.exp(logs), np.nan)[::TACHOGRAM_HZ]
        beats = movement = None
        if np.mean(tachogram.shares > 0.5) > _LEAST_BEATS:
            beats = _stacked(features.beat_features(tachogram) | cycle_features(tachogram))
        if np.isfinite(counts).mean() > _LEAST_MOVEMENT:
            movement = _stacked(features.movement_features(counts))
        return cls(
            _stacked(features.clock_features(len(rates_bpm) // EPOCH_S)),
            _stacked(features.rate_features(np.where(np.isnan(from_beats), rates_bpm, from_beats))),
            beats,
            movement,
        )


def _stacked(named: features.Features) -> Wave:
    """With a last column of 1, which tells that they are there."""
    columns = list(named.values())
    return np.array([*columns, np.ones(len(columns[0]))], np.float32).T
