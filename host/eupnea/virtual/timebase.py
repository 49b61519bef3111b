"""Puts the running event loop on virtual time, so that boards and host share one clock.

Time stands still while code runs. When everything waits it moves on to the next timer: at once at
full speed, or else at `speed` times the wall's pace. asyncio has no hook for this, so it takes
over the loop's `time` and its selector's `select`.
"""

import asyncio
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_CATCH_UP_S = 0.25  # after falling further behind, carry on from now rather than race


class _Timebase:
    def __init__(self, loop: Any, speed: float) -> None:
        self.now_s = float(math.ceil(loop.time()))
        self.users = 0
        self._speed = speed
        self._select = loop._selector.select
        self._wall_s = time.monotonic()  # where `now_s` belongs

    def time(self) -> float:
        return self.now_s

    def select(self, timeout_s: float | None = None) -> Any:
        if not timeout_s:
            return self._select(timeout_s)
        wait_s = self._wall_s + timeout_s / self._speed - time.monotonic()
        events = self._select(max(0.0, wait_s))
        if events and wait_s > 0:
            timeout_s = min(timeout_s, max(0.0, time.monotonic() - self._wall_s) * self._speed)
        self.now_s += timeout_s
        self._wall_s = max(self._wall_s + timeout_s / self._speed, time.monotonic() - _CATCH_UP_S)
        return events


@contextmanager
def virtual_time(speed: float) -> Iterator[None]:
    """When nested, the outermost speed holds."""
    loop: Any = asyncio.get_running_loop()
    timebase = getattr(loop.time, "__self__", None)
    if not isinstance(timebase, _Timebase):
        timebase = _Timebase(loop, speed)
        loop.time, loop._selector.select = timebase.time, timebase.select
        loop._clock_resolution = max(loop._clock_resolution, 1e-6)
    timebase.users += 1
    try:
        yield
    finally:
        timebase.users -= 1
        if not timebase.users:
            del loop._selector.select
            ahead_s = timebase.now_s - time.monotonic()
            loop.time = lambda: time.monotonic() + ahead_s
