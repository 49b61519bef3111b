"""A virtual board's time. It moves only when the firmware waits, so runs repeat exactly."""

import asyncio
import heapq
import itertools
from collections.abc import Awaitable, Callable
from enum import Enum, auto
from typing import Any, TypeVar

from greenlet import getcurrent, greenlet

_T = TypeVar("_T", float, Any)


class Cause(Enum):
    """Why a board starts."""

    POWER = auto()
    BUTTON = auto()
    BUTTON_TWICE = auto()  # within a second
    SOFTWARE = auto()
    SAFE_MODE_CALL = auto()  # a reset by a program that has asked for safe mode
    WATCHDOG = auto()
    BROWNOUT = auto()
    HARD_FAULT = auto()


class Reset(BaseException):
    """Starts the firmware again. It cannot be caught there."""

    def __init__(self, cause: Cause = Cause.BUTTON) -> None:
        self.cause = cause


class Clock:
    """Its oscillator is `error` fast. Outside `run` it only counts."""

    def __init__(self, error: float = 0.0) -> None:
        self.now_s = 0.0
        self.error = error
        self.watchdog_at_s: float | None = None
        self._alarms: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._zero_s = 0.0

    def true_s(self, own_s: _T) -> _T:
        return own_s / (1 + self.error)

    def loop_s(self) -> float:
        """This moment on the event loop's clock, which a blocking call runs ahead of."""
        return self._zero_s + self.true_s(self.now_s)

    def at(self, time_s: float, action: Callable[[], object]) -> None:
        """Run `action` inside the firmware, at its first sleep that reaches `time_s`."""
        heapq.heappush(self._alarms, (time_s, next(self._order), action))

    def spend(self, duration_s: float) -> None:
        """Let time pass inside a blocking call."""
        self.now_s += duration_s

    def sleep(self, duration_s: float) -> None:
        self.now_s += duration_s
        self._catch_up()
        while self._alarms and self._alarms[0][0] <= self.now_s:
            heapq.heappop(self._alarms)[2]()
        if self.watchdog_at_s is not None and self.now_s > self.watchdog_at_s:
            raise Reset(Cause.WATCHDOG)

    def wait(self, call: Awaitable[object]) -> None:
        """From inside the firmware: let the event loop run until `call` is done."""
        parent = getcurrent().parent
        assert parent is not None
        parent.switch(call)

    async def run(self, firmware: Callable[[], object]) -> None:
        """Run blocking code as a coroutine. Cancelling it is a power cut."""
        self._loop = asyncio.get_running_loop()
        self._zero_s = self._loop.time() - self.true_s(self.now_s)
        inside = greenlet(firmware)
        call = inside.switch()
        while not inside.dead:
            try:
                await call
            except BaseException as error:
                call = inside.throw(error)
            else:
                call = inside.switch()

    def _catch_up(self) -> None:
        if self._loop:
            self.wait(asyncio.sleep(self.loop_s() - self._loop.time()))
