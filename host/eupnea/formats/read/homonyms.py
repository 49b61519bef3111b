"""Names that stand for several things, told apart by their numbers.

`Pulse` is a rate or a pulse wave. `RR` is a beat interval in ms or s, or a breathing rate.
`Activity` is a count, or the number of a class. `PR` and `HR` are also red light and the hour.
"""

from dataclasses import replace

import numpy as np

from eupnea.formats.read.names import (
    ACTIVITY_COUNT,
    BEAT_INTERVAL,
    BLUETOOTH_TICKS,
    HEART_RATE,
    Column,
)
from eupnea.signals import Floats

_RATES_BPM = (25, 250)
_NO_RATE = (255, 511, 65535)  # oximeters' codes, besides 0 and less
_INTERVALS = {"s": (0.25, 2.5), "ms": (250, 2500)}
_SLOWEST_WAVE_HZ = 9.8
_BEAT_S = 2  # holds a whole beat, and too little time for a rate to move far
_SWING_BPM = 8  # more than a rate usually moves in that time
_UNTIMED_ROWS, _UNTIMED_SWING_BPM = 100, 60  # the same, where the rows' spacing is unknown
_MOST_UPDATES_HZ = 4  # of a rate: one for each beat
_RUN = 200  # beats, over which even stamps of whole seconds time them well
_LARGEST_CLASS = 30
_JUDGED = 200_000  # samples, from the middle


def settled(column: Column, values: Floats, times_s: Floats | None) -> Column | str:
    """What a column holds, or why it is left out. `times_s` is None if they are not known."""
    name = column.name.removeprefix(column.prefix)
    judge = {HEART_RATE: _rate, BEAT_INTERVAL: _intervals, ACTIVITY_COUNT: _counts}.get(name)
    is_in_s = name == BEAT_INTERVAL and 0 < np.fmax.reduce(values, initial=0) < _INTERVALS["ms"][0]
    if (
        judge is None
        or (column.exact and not is_in_s)
        or (name == HEART_RATE and column.unit in _INTERVALS)
    ):
        return column
    rows = np.flatnonzero(np.isfinite(values))
    if len(rows) < 2:
        return column
    rows = rows[max(0, (len(rows) - _JUDGED) // 2) :][:_JUDGED]
    return judge(column, values[rows], None if times_s is None else times_s[rows])


def _rate(column: Column, values: Floats, times_s: Floats | None) -> Column | str:
    readings = values[(values > 0) & ~np.isin(values, _NO_RATE)]
    in_range = len(readings) and _RATES_BPM[0] <= np.median(readings) <= _RATES_BPM[1]
    step_s = None if times_s is None else _mean_step(times_s)
    if not column.unit and np.ptp(values) and (not step_s or step_s * _SLOWEST_WAVE_HZ < 1):
        if step_s:
            swings = _is_wave(values, step_s)
        else:
            swings = _swing(values, _UNTIMED_ROWS) > _UNTIMED_SWING_BPM
        if swings or (len(readings) and not in_range):
            return Column(f"{column.prefix}ppg")
    if in_range or not len(readings):
        return column
    return f"its usual value, {np.median(readings):g}, is not a heart rate"


def _is_wave(values: Floats, step_s: float) -> bool:
    """A wave swings far within each beat, or else through much of its range with no pause."""
    swing = _swing(values, round(_BEAT_S / step_s))
    changes_hz = np.mean(np.diff(values) != 0) / step_s
    spread = np.ptp(np.percentile(values, (5, 95)))
    return bool(swing > _SWING_BPM or (swing > 0.4 * spread and changes_hz > _MOST_UPDATES_HZ))


def _intervals(column: Column, values: Floats, times_s: Floats | None) -> Column | str:
    if not (values > 0).any():
        return "it holds no interval"
    usual = float(np.median(values[values > 0]))
    unit = next((unit for unit, (low, high) in _INTERVALS.items() if low <= usual <= high), None)
    if unit is None:
        hint = ": it may be a breathing rate" if 4 <= usual <= 70 else ""
        return f"its usual value, {usual:g}, is not a beat interval in ms or s{hint}"
    if times_s is not None and _is_resampled(values / (1000 if unit == "ms" else 1), times_s):
        return Column(column.prefix + HEART_RATE, unit)
    if times_s is not None and unit == "ms" and _is_in_ticks(values, times_s):
        unit = BLUETOOTH_TICKS
    return replace(column, unit=unit)


def _is_in_ticks(intervals: Floats, times_s: Floats) -> bool:
    """Whether they add up to 1,024 for each second that passes, where a gap would make it less."""
    sums = np.cumsum(intervals)
    counted, passed_s = (one[_RUN:] - one[:-_RUN] for one in (sums, times_s))
    return bool(len(counted) and abs(np.median(counted / np.maximum(passed_s, 1)) - 1024) < 6)


def _is_resampled(intervals_s: Floats, times_s: Floats) -> bool:
    """Whether the rows follow a clock and not the beats. Then they give only the rate."""
    is_beat = intervals_s > 0
    intervals_s, times_s = intervals_s[is_beat], times_s[is_beat]
    if len(times_s) < 20 or not (step_s := _mean_step(times_s)):
        return False
    if np.median(intervals_s) > 1.5 * step_s:
        return True
    steps_s = abs(np.diff(times_s))
    even = np.mean(abs(steps_s - np.median(steps_s)) < 0.01 * step_s) > 0.99
    return bool(even and np.ptp(np.cumsum(intervals_s[1:] - steps_s)) > 2 * step_s)


def _counts(column: Column, values: Floats, times_s: Floats | None) -> Column | str:
    too_fast = times_s is not None and 0 < _mean_step(times_s) < 0.9
    if too_fast or values.min() < 0 or values.max() <= _LARGEST_CLASS:
        return "its values are not activity counts of a second or more each"
    return column


def _mean_step(times_s: Floats) -> float:
    """Over short runs of rows, so that neither gaps nor shared stamps count."""
    span = min(50, len(times_s) - 1)
    steps_s = abs(times_s[span:] - times_s[:-span])
    steps_s = steps_s[np.isfinite(steps_s)]
    return float(np.median(steps_s)) / span if len(steps_s) else 0.0


def _swing(values: Floats, rows: int) -> float:
    """The usual distance from lowest to highest within so many rows."""
    rows = min(rows, len(values))
    return float(np.median(np.ptp(values[: len(values) // rows * rows].reshape(-1, rows), axis=1)))
