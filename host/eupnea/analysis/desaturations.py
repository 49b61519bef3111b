"""Dips of SpO2, each measured from the level at which its fall began.

The rule is that of Jung et al. 2018, as given by Levy et al., npj Digital Medicine 4:1 (2021), on
the median of 9 s. Departures:

- A sudden fall counts, since an oximeter that logs every 4 s shows every fall so.
- A fall that lasts counts once, where the published rule leaves it out.
- The published rule starts measuring a point into the fall, and so needs 4 points in all. Here that
  holds for a slow slide only: whole numbers can drift by 3 on a true change of little over 2.
- A fall need not be steady, so that readings with decimals and noise give the same dips.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d

from eupnea.signals import Floats, stretches

_MEDIAN_S = 9
_POINTS = 3
_FALL_S = 12
_SLOW_POINTS = 3.5  # which in whole numbers is 4
_SLOW_FALL_S = 60
_BACK_POINTS = 1  # within this of its start, a dip has recovered
_LEVEL_POINTS = 0.5  # a smaller change is noise
_LEAST_S = 10
_LASTING_S = 90
_HELD_S = 5
_REFITTING_S = 15
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Desaturation:
    start_s: int
    end_s: int
    lowest_pct: float
    depth: float  # in points
    area_pct_min: float  # under the level at which it began


def desaturations(spo2: Floats) -> list[Desaturation]:
    """From a value for each second, with NaN for none. A gap ends a dip."""
    found: list[Desaturation] = []
    for first, end in stretches(np.isfinite(spo2)):
        if end - first > _LEAST_S:
            found += _measured(median_filter(spo2[first:end], _MEDIAN_S, mode="mirror"), first)
    return found


def lowest_held(spo2: Floats) -> float | None:
    """The lowest level held for 5 s, away from gaps and ends, where a sensor is being put on."""
    valid = np.isfinite(spo2)
    settled = minimum_filter1d(valid, 2 * _REFITTING_S + 1, mode="constant")
    held = maximum_filter1d(np.where(settled, spo2, np.inf), _HELD_S).min(initial=np.inf)
    return float(held) if np.isfinite(held) else None


def _measured(spo2: Floats, offset_s: int) -> Iterator[Desaturation]:
    """A dip that has risen by 3 points is over, but its area runs on while it is still rising."""
    falls = list(_falls(spo2))
    limits = [*(start for start, _, _ in falls), len(spo2)][1:]
    for (start, end, top), limit in zip(falls, limits, strict=True):
        while end < limit and spo2[end] < top - _BACK_POINTS and _is_rising(spo2, end):
            end += 1
        inside = spo2[start:end]
        lowest, area = float(inside.min()), float(np.maximum(0, top - inside).sum()) / 60
        yield Desaturation(offset_s + start, offset_s + end, lowest, round(top - lowest, 3), area)


def _is_rising(spo2: Floats, at: int) -> bool:
    return bool(spo2[at : at + _LEAST_S].max() >= spo2[at] + _LEVEL_POINTS)


def _falls(spo2: Floats) -> Iterator[tuple[int, int, float]]:
    """The first second of each, the second of its recovery, and the level that it fell from."""
    tops = maximum_filter1d(spo2, _SLOW_FALL_S + 1, origin=_SLOW_FALL_S // 2, mode="nearest")
    free = 0  # the last dip's end, before which no fall can begin
    for at in np.flatnonzero(tops - spo2 >= _POINTS - _ROUNDING).tolist():
        if at <= free:
            continue
        before = spo2[max(free, at - _SLOW_FALL_S) : at]
        top, now = float(before.max()), spo2[at] - _ROUNDING
        if before[-_FALL_S:].max() - now < _POINTS and top - now < _SLOW_POINTS:
            continue
        start = at - int(np.argmax(before[::-1] > top - _LEVEL_POINTS))
        free = _recovery(spo2, at, top)
        if free - start >= _LEAST_S:
            yield start, free, top


def _recovery(spo2: Floats, fallen: int, top: float) -> int:
    """The second at which a dip is over, or has gone no lower for 90 s."""
    lowest = step = spo2[fallen]
    for at in range(fallen, len(spo2)):
        if spo2[at] + _ROUNDING >= min(top - _BACK_POINTS, lowest + _POINTS):
            return at
        lowest = min(lowest, spo2[at])
        if lowest <= step - _LEVEL_POINTS:
            step, fallen = lowest, at
        if at - fallen >= _LASTING_S:
            return at
    return len(spo2)
