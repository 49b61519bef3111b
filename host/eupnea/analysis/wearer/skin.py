"""Skin conductance responses, from the level at each second: a node's backlog has no more."""

from collections import deque

from eupnea.metrics import RESPONSE
from eupnea.vitals import Cycle
from eupnea_node.vitals.reading import WARMING_UP, Reading, absent, present

_LEAST_US = 0.05
_LEAST_SHARE = 0.02  # of the level: smaller ripples grow with it
_LONGEST_RISE_S = 6  # a slower rise is the level drifting
_SPAN_S = 60
_LEAST_S = 20


class Skin:
    """A response is a quick rise from trough to peak."""

    def __init__(self) -> None:
        self._levels: deque[float] = deque(maxlen=_LONGEST_RISE_S + 2)
        self._peaks_s: deque[float] = deque()
        self._began_s = 0
        self._last_s = -2

    def update(self, second: int, level: Reading) -> tuple[Reading, tuple[Cycle, ...]]:
        """Their number in the last minute, and the one that has just peaked, if any."""
        if level.value is None:
            return level, ()
        if second != self._last_s + 1:
            self._levels.clear()
            self._peaks_s.clear()
            self._began_s = second
        self._last_s = second
        self._levels.append(level.value)
        found: tuple[Cycle, ...] = ()
        if (ago_s := self._peak_ago_s()) is not None:
            at_s = round(second - ago_s, 2)
            since_s = round(at_s - self._peaks_s[-1], 2) if self._peaks_s else None
            found = (Cycle(RESPONSE, at_s, since_s),)
            self._peaks_s.append(at_s)
        while self._peaks_s and self._peaks_s[0] < second - _SPAN_S:
            self._peaks_s.popleft()
        seen_s = min(_SPAN_S, second - self._began_s)
        if seen_s < _LEAST_S:
            return absent(WARMING_UP), found
        return present(len(self._peaks_s) * 60 / seen_s, level.quality * seen_s / _SPAN_S), found

    def _peak_ago_s(self) -> float | None:
        levels = self._levels
        if len(levels) < 3 or not levels[-3] <= levels[-2] > levels[-1]:
            return None
        *rise, after = levels
        top = trough = rise.pop()
        before = rise[-1]
        while rise and rise[-1] <= trough:
            trough = rise.pop()
        if top - trough < max(_LEAST_US, _LEAST_SHARE * trough):
            return None
        # A parabola places the peak. Each level is that of the second before its time.
        return 1.5 - 0.5 * (before - after) / (before - 2 * top + after)
