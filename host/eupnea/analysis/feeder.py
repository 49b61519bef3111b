"""Hands a recorded track to the firmware's monitor a second at a time, as a board would."""

from bisect import bisect_right

import numpy as np

from eupnea.signals import Track
from eupnea_node.vitals.monitor import Monitor
from eupnea_node.vitals.reading import SOUND

_BASELINE_S = 30


class Feeder:
    def __init__(self, stream: str, track: Track) -> None:
        self._stream = stream
        self._track = track
        self._starts = (0, *track.breaks, len(track.times_s))
        self._next = 0
        self._rate_hz = 0.0

    def feed(self, monitor: Monitor, until_s: float) -> None:
        """Give it every sample before `until_s`."""
        track = self._track
        end = int(np.searchsorted(track.times_s, until_s - 1e-6))
        while self._next < end:
            run = bisect_right(self._starts, self._next) - 1
            first, stop = self._starts[run], min(end, self._starts[run + 1])
            if self._next == first > 0:
                monitor.interrupt(self._stream)
            values = track.values[self._next : stop]
            channels = list(values if self._stream == SOUND else values.T)
            monitor.add(self._stream, channels, self._measure(first, stop), track.raw)
            self._next = stop

    def _measure(self, first: int, stop: int) -> float:
        """The rate over the last 30 s, so that no row depends on a later time stamp."""
        times_s = self._track.times_s
        first = max(first, int(np.searchsorted(times_s, times_s[stop - 1] - _BASELINE_S)))
        span_s = times_s[stop - 1] - times_s[first]
        if span_s > 0.2:
            self._rate_hz = float((stop - 1 - first) / span_s)
        return self._rate_hz or float(1 / np.median(np.diff(times_s[:100])))
