"""Skin conductance responses, from the level at each second: a node's backlog has no more."""

from collections import deque

import numpy as np

from eupnea.metrics import RESPONSE
from eupnea.vitals.column import Column, Ints
from eupnea.vitals.row import Cycle
from eupnea.vitals.table import CycleList
from eupnea_node.vitals.reading import WARMING_UP

_LEAST_US = 0.05
_LEAST_SHARE = 0.02  # of the level: smaller ripples grow with it
_LONGEST_RISE_S = 6  # a slower rise is the level drifting
_SPAN_S = 60
_LEAST_S = 20


class SkinResponses:
    """A response is a quick rise from trough to peak."""

    def __init__(self) -> None:
        self._levels: deque[float] = deque(maxlen=_LONGEST_RISE_S + 2)
        self._peaks_s: deque[float] = deque()
        self._began_s = 0
        self._last_s = -2

    def follow(self, seconds: Ints, levels: Column) -> tuple[Column, CycleList]:
        """For the next seconds: their number in the last minute, and those that peaked."""
        known = levels.present
        found: list[tuple[int, Cycle]] = []
        tallies: list[int] = []
        for second, level in zip(
            seconds[known].tolist(), levels.values[known].tolist(), strict=True
        ):
            if response := self._next(second, level):
                found.append((second, response))
            tallies += len(self._peaks_s), second - self._began_s
        counts, seen_s = np.zeros((2, len(seconds)))
        counts[known], seen_s[known] = tallies[::2], np.minimum(tallies[1::2], _SPAN_S)
        rates = counts * 60 / np.where(seen_s < _LEAST_S, np.nan, seen_s)
        column = Column.of(rates, levels.qualities * seen_s / _SPAN_S, WARMING_UP)
        return column.replaced(~known, levels), CycleList.of(found)

    def _next(self, second: int, level_us: float) -> Cycle | None:
        levels, peaks_s = self._levels, self._peaks_s
        if second != self._last_s + 1:
            levels.clear()
            peaks_s.clear()
            self._began_s = second
        self._last_s = second
        levels.append(level_us)
        response = None
        peaked = len(levels) > 2 and levels[-3] <= levels[-2] > level_us
        if peaked and (ago_s := self._peak_ago_s()) is not None:
            at_s = round(second - ago_s, 2)
            response = Cycle(RESPONSE, at_s, round(at_s - peaks_s[-1], 2) if peaks_s else None)
            peaks_s.append(at_s)
        while peaks_s and peaks_s[0] < second - _SPAN_S:
            peaks_s.popleft()
        return response

    def _peak_ago_s(self) -> float | None:
        """Of the peak at the last level but one, if it rose far enough."""
        *rise, after = self._levels
        top = trough = rise.pop()
        before = rise[-1]
        while rise and rise[-1] <= trough:
            trough = rise.pop()
        if top - trough < max(_LEAST_US, _LEAST_SHARE * trough):
            return None
        # A parabola places the peak. Each level is that of the second before its time.
        return 1.5 - 0.5 * (before - after) / (before - 2 * top + after)
