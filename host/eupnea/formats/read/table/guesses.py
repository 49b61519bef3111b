"""What columns with no known name look like, judged by their first numbers.

These are never acted on. They become the flags that a refusal or a note suggests.
"""

import re
from collections.abc import Mapping

import numpy as np

from eupnea.formats.read.names import G_UNITS
from eupnea.signals import Floats

_LEAST_ROWS = 20
_LEAST_COUNTS = 3000  # of light that has passed through skin
_SWING_ROWS = 25
_RED_TO_INFRARED = (0.3, 0.85)  # the ratio of their pulses, at an SpO2 of 100 down to 88 %
_OTHER_SIGNALS = re.compile(
    r"e[ckemo]g|r(?:e)?sp|breath|flow|thor|abd|temp|gyr|rot|mag|press|abp|art|co2|batt|volt|amb"
    r"|lat|lon|alt|speed|dist|quat|roll|pitch|yaw|filt|num|index|seq|hz|eda|gsr|acc",
    re.IGNORECASE,
)


def guess(
    columns: Mapping[int, Floats], labels: Mapping[int, str], needs_time: bool
) -> dict[int, str]:
    """A name for each column that looks like a signal, or like the time if that is needed."""
    left = {at: column[np.isfinite(column)] for at, column in columns.items()}
    left = {at: one for at, one in left.items() if len(one) >= _LEAST_ROWS}
    counters = [at for at, one in left.items() if is_counter(one)]
    clocks = [at for at in counters if np.median(np.diff(left[at])) != 1 and needs_time]
    left = {
        at: one
        for at, one in left.items()
        if at not in counters and not _OTHER_SIGNALS.search(labels[at])
    }
    found = _acceleration(left)
    left = {at: one for at, one in left.items() if at not in found}
    found |= _beats(left) or _pulse(left) or _results(left)
    return dict(sorted((dict.fromkeys(clocks[:1], "time") | found).items()))


def is_counter(values: Floats) -> bool:
    """One sensor's rows may lag behind another's: then each sensor's count rises."""
    leads = values == np.maximum.accumulate(values)
    return _rises(values) or (_rises(values[leads]) and _rises(values[~leads]))


def _rises(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(len(steps) and np.mean(steps >= 0) > 0.97 and np.mean(steps > 0) > 0.3)


def _acceleration(columns: Mapping[int, Floats]) -> dict[int, str]:
    """Three in a row that together are as long as gravity, and not all far above 0."""
    for at in columns:
        axes = [columns.get(at + n, np.zeros(0)) for n in range(3)]
        if count := min(map(len, axes)):
            lengths = np.linalg.norm([axis[:count] for axis in axes], axis=0)
            fits = any(abs(np.median(lengths) * g - 1) < 0.1 for g in G_UNITS.values())
            is_signed = np.median(lengths) < 20 or min(axis.min() for axis in axes) < 0
            if fits and is_signed and all(np.ptp(axis) for axis in axes):
                return {at + n: f"a{axis}" for n, axis in enumerate("xyz")}
    return {}


def _pulse(columns: Mapping[int, Floats]) -> dict[int, str]:
    """Red and infrared only where their pulses are as skin makes them: else SpO2 would be false."""
    waves = {at: one for at, one in columns.items() if _is_wave(one)}
    light = {at: _swing(one) for at, one in waves.items() if np.median(one) > _LEAST_COUNTS}
    if len(light) > 1:
        red, infrared = sorted(list(light)[:2], key=light.__getitem__)
        if (
            _RED_TO_INFRARED[0] * light[infrared]
            < light[red]
            < _RED_TO_INFRARED[1] * light[infrared]
        ):
            return {red: "red", infrared: "ir"}
    if light:
        return {max(light, key=light.__getitem__): "ppg"}
    return dict.fromkeys(list(waves)[:1], "ppg")


def _is_wave(values: Floats) -> bool:
    """Whether it has many levels, and moves smoothly up and down among them."""
    steps = np.diff(values)
    if len(np.unique(values)) < _LEAST_ROWS or np.mean(steps != 0) < 0.3:
        return False
    near, far = np.mean(abs(steps)), np.mean(abs(values[4:] - values[:-4]))
    return bool(far > 1.5 * near and 0.1 < np.mean(steps[steps != 0] > 0) < 0.9)


def _swing(values: Floats) -> float:
    """The usual height of its pulse, as a share of its level."""
    size = min(_SWING_ROWS, len(values))
    runs = values[: len(values) // size * size].reshape(-1, size)
    return float(np.median(runs.std(axis=1)) / np.median(values))


def _beats(columns: Mapping[int, Floats]) -> dict[int, str]:
    """One column of ms or s. Breathing turns it up or down every few rows, unlike a wave."""
    if len(columns) != 1:
        return {}
    ((at, values),) = columns.items()
    low, high = np.percentile(values, (10, 90)) * (1000 if np.median(values) < 3 else 1)
    steps = np.diff(values)
    turns = np.count_nonzero(np.diff(np.sign(steps[steps != 0]))) / len(steps)
    fits = 300 <= low < high - 15 and high <= 2000 and (turns > 0.2 or not _is_wave(values))
    return {at: "beat_interval_ms"} if fits else {}


def _results(columns: Mapping[int, Floats]) -> dict[int, str]:
    """An oximeter's two columns. A fast pulse may lie in SpO2's range too, but lower."""
    found: dict[str, int] = {}
    for at, values in sorted(columns.items(), key=lambda one: -np.median(one[1])):
        readings = values[values > 0]
        low, high = np.percentile(readings, (10, 90)) if len(readings) else (0, 0)
        if 85 <= low <= high <= 100 and "spo2" not in found:
            found["spo2"] = at
        elif 35 <= low <= high <= 200:
            found.setdefault("heart_rate_bpm", at)
    return {at: name for name, at in found.items()}
