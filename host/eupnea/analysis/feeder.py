"""Hands a recorded track to the firmware's monitor a second at a time, as a board would."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from eupnea.signals import Floats, Track
from eupnea_node.vitals.monitor import Monitor
from eupnea_node.vitals.reading import PPG, SOUND

_BASELINE_S = 30


class Feeder:
    def __init__(self, stream: str, track: Track) -> None:
        self._stream = stream
        self._track = track
        self._starts = (0, *track.breaks, len(track.times_s))
        self._next = 0
        self._rate_hz = 0.0

    def feed(self, monitor: Monitor, until_s: float) -> None:
        for values, rate_hz, after_gap in self.batches(until_s):
            if after_gap:
                monitor.interrupt(self._stream)
            channels = list(values if self._stream == SOUND else values.T)
            if self._stream == PPG and np.isnan(values[0, -1]):  # no green here
                channels.pop()
            end_s = float(self._track.times_s[self._next - 1] % 1)
            monitor.add(self._stream, channels, rate_hz, self._track.raw, end_s)

    def batches(self, until_s: float) -> Iterator[tuple[Floats, float, bool]]:
        """The samples still to come before `until_s`, their rate, and whether a gap precedes."""
        track = self._track
        end = int(track.times_s.searchsorted(until_s - 1e-6))
        while self._next < end:
            run = bisect_right(self._starts, self._next) - 1
            first, stop = self._starts[run], min(end, self._starts[run + 1])
            start, self._next = self._next, stop
            yield track.values[start:stop], self._measure(first, stop), start == first > 0

    def _measure(self, first: int, stop: int) -> float:
        """The rate over the last 30 s, so that no row depends on a later time stamp."""
        times_s = self._track.times_s
        first = max(first, int(times_s.searchsorted(times_s[stop - 1] - _BASELINE_S)))
        span_s = times_s[stop - 1] - times_s[first]
        if span_s > 0.2:
            self._rate_hz = float((stop - 1 - first) / span_s)
        return self._rate_hz or float(1 / np.median(np.diff(times_s[:100])))
