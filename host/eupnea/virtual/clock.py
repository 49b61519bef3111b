"""A virtual board's time. It moves only when the firmware waits, so runs repeat exactly."""

import heapq
import itertools
import math
import threading
import time
from collections.abc import Callable


class PowerOff(BaseException):
    """Ends the firmware, which cannot catch it."""


class Clock:
    def __init__(self, speed: float = math.inf) -> None:
        self.now_s = 0.0
        self.speed = speed
        self.off = threading.Event()
        self._alarms: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._due = 0.0  # the wall time that `_paced_s` belongs at
        self._paced_s = 0.0

    def at(self, time_s: float, action: Callable[[], object]) -> None:
        """Run `action` on the firmware's thread, at its first sleep that reaches `time_s`."""
        heapq.heappush(self._alarms, (time_s, next(self._order), action))

    def spend(self, duration_s: float) -> None:
        """Let time pass inside a blocking call."""
        self.now_s += duration_s

    def sleep(self, duration_s: float) -> None:
        self.now_s += duration_s
        while self._alarms and self._alarms[0][0] <= self.now_s:
            heapq.heappop(self._alarms)[2]()
        wall = time.monotonic()
        # After falling well behind, carry on from now rather than race to catch up.
        self._due = max(self._due + (self.now_s - self._paced_s) / self.speed, wall - 0.25)
        self._paced_s = self.now_s
        if self._due > wall:
            self.off.wait(self._due - wall)
        if self.off.is_set():
            raise PowerOff
