"""Which parts of a recording are nights in bed. Only those are searched for sleep."""

from datetime import datetime

import numpy as np
from scipy.ndimage import median_filter

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.sleep.tachogram import EPOCH_S
from eupnea.signals import Floats, stretches
from eupnea.vitals.column import Ints, Mask

_HOUR = 3600 // EPOCH_S
_SHORTEST = _HOUR  # of rest
_SPAN = _HOUR // 2 + 1
_LONG_SPAN = 4 * _HOUR + 1
_RESTLESS_COUNTS = 50  # in an epoch
_MOST_RESTLESS = 0.25  # of that span. Sleepers' whole nights have 0.02-0.11, and days over 0.3
_MOST_STEPS = 0.1
_FASTEST_BPM = 110
_RAISED = 1.3  # times the lowest rate of the recording
_LONGEST_REST = 10 * _HOUR  # of a day: of a longer recording, only the slowest pulse counts
_LONGEST_WAKING = 3 * _HOUR // 2  # between two rests of one night, or before or after it
_FALLING_ASLEEP = _HOUR // 4  # kept on each side of a night, within a longer recording
_NIGHT_HOURS = (22, 7)
_LEAST_AT_NIGHT = 0.3  # of a rest


def nights(
    rates_bpm: Floats, counts: Floats, steps: Mask, started_at: datetime | None
) -> list[tuple[int, int]]:
    """Each one's first epoch and the one after its last, from values by epoch with NaN for none.

    With no `started_at`, the time of day plays no part.
    """
    resting = _resting(rates_bpm, counts, steps)
    in_bed = resting.copy()
    for start, end in stretches(~resting):
        in_bed[start:end] = end - start <= _LONGEST_WAKING
    found = []
    for start, end in stretches(in_bed):
        rest = start + np.flatnonzero(resting[start:end])
        if len(rest) >= max(_SHORTEST, (end - start) / 2) and _at_night(rest, started_at):
            found.append(
                (max(0, start - _FALLING_ASLEEP), min(len(resting), end + _FALLING_ASLEEP))
            )
    return found


def _resting(rates_bpm: Floats, counts: Floats, steps: Mask) -> Mask:
    """Where a pulse is seen, and it is calm and the body still for most of half an hour."""
    seen = np.isfinite(rates_bpm)
    if seen.sum() < _SHORTEST / 2:
        return np.zeros(len(seen), bool)
    epochs = np.arange(len(seen))
    lasting_bpm = np.interp(epochs, epochs[seen], median_filter(rates_bpm[seen], _SPAN))
    most_share = np.clip(_LONGEST_REST / seen.sum(), _LONGEST_REST / (24 * _HOUR), 1)
    hourly_bpm = moving_mean(lasting_bpm, _LONG_SPAN)
    calm = lasting_bpm < min(_FASTEST_BPM, _RAISED * np.quantile(lasting_bpm[seen], 0.1))
    calm &= hourly_bpm <= np.quantile(hourly_bpm[seen], most_share)
    restless, walking, worn = moving_mean(
        1.0 * np.array([counts > _RESTLESS_COUNTS, steps, seen]), _SPAN
    )
    return np.asarray(calm & (restless < _MOST_RESTLESS) & (walking < _MOST_STEPS) & (worn > 0.05))


def _at_night(epochs: Ints, started_at: datetime | None) -> bool:
    if started_at is None:
        return True
    hours = (started_at.hour + started_at.minute / 60 + epochs / _HOUR) % 24
    return bool(np.mean((hours >= _NIGHT_HOURS[0]) | (hours < _NIGHT_HOURS[1])) >= _LEAST_AT_NIGHT)
