"""The commands that talk to a node, real or virtual."""

import asyncio
import math
import signal
import threading
import time
import webbrowser
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import AsyncExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from eupnea import events
from eupnea.cli.summary import summarise
from eupnea.cli.terminal import clock, say
from eupnea.errors import EupneaError
from eupnea.events import Event, NodeInfo, Note
from eupnea.link.radio import Radio
from eupnea.metrics import METRICS
from eupnea.recording.writer import check_new
from eupnea.session import Session
from eupnea.vitals import Row, Vitals

_PROGRESS_S = 5


@dataclass(frozen=True)
class View:
    headless: bool
    port: int | None
    browser: bool


def scan(duration_s: float) -> None:
    for node in asyncio.run(Radio().in_range(duration_s)):
        say(f"{node.name:26}  {node.address}  {node.rssi_dbm} dBm")


def record(
    wanted: str | None, scan_s: float, duration_s: float | None, out: Path | None, view: View
) -> None:
    out = check_new(out or Path(f"{datetime.now():%Y-%m-%d_%H%M%S}.eupnea"))

    async def main() -> None:
        radio = Radio()
        node = await radio.choose(wanted, scan_s)
        await _follow(lambda session: session.run(radio, node), duration_s, out, view)

    asyncio.run(main())


def demo(
    scenario: str | None,
    replay: Path | None,
    rate_hz: float | None,
    columns: Sequence[str] | None,
    speed_text: str,
    duration_s: float | None,
    out: Path | None,
    profile: Path | None,
    view: View,
) -> None:
    from eupnea.analysis.profile import as_settings, read_calibration
    from eupnea.virtual.board import VirtualBoard
    from eupnea.virtual.replay import open_replay
    from eupnea.virtual.scenarios import person

    if replay and scenario:
        raise EupneaError("--replay and --scenario both choose the signals: give one")
    speed = _speed(speed_text)
    settings = as_settings(read_calibration(profile)) if profile else {}
    if out:
        check_new(out)
    source = (
        open_replay(replay, rate_hz, columns) if replay else nullcontext(person(scenario or "rest"))
    )
    with source as body:
        if replay:
            duration_s = min(duration_s or math.inf, body.length_s + 0.001)
        elif speed == math.inf:
            duration_s = duration_s or body.length_s

        async def main() -> None:
            board = VirtualBoard(body, speed=speed, settings=settings)
            await _follow(board.serve, duration_s, out, view)

        asyncio.run(main())


def _speed(text: str) -> float:
    try:
        speed = math.inf if text.lower() == "max" else float(text.lower().removesuffix("x"))
    except ValueError:
        speed = math.nan
    if not speed >= 0.1:
        raise EupneaError(f"--speed takes a number from 0.1 up, or max, not {text!r}")
    return speed


async def _follow(
    run: Callable[[Session], Awaitable[None]],
    duration_s: float | None,
    out: Path | None,
    view: View,
) -> None:
    log = _Log()
    session = Session([log.add], out, duration_s)
    async with AsyncExitStack() as stack:
        stack.enter_context(_stopping_on_signals(session.stopped))
        if not view.headless:
            from eupnea.dashboard.server import Dashboard

            dashboard = Dashboard(session.mark, out)
            url = await stack.enter_async_context(dashboard.serving(view.port))
            session.listeners.append(dashboard.add)
            say(f"Dashboard: {url}")
            if view.browser:
                threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        say(f"{f'Recording to {out}' if out else 'Not recording'}. Ctrl-C stops.")
        await run(session)
    log.close(out)


@contextmanager
def _stopping_on_signals(stopped: asyncio.Event) -> Iterator[None]:
    """Ctrl-C and `kill` end the session in good order."""
    loop = asyncio.get_running_loop()
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(n, lambda *_: loop.call_soon_threadsafe(stopped.set)) for n in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


class _Log:
    """Tells the terminal what happens, and the values now and then."""

    def __init__(self) -> None:
        self._rows: list[Row] = []
        self._node: NodeInfo | None = None
        self._lost = 0
        self._began = self._shown = time.monotonic()

    def add(self, event: Event) -> None:
        match event:
            case NodeInfo():
                self._node = event
            case Note():
                self._lost += event.count * (event.kind == events.FRAMES_LOST)
                say(f"{clock(event.time_s)}  {event.text}")
            case Row():
                self._rows.append(event)
                if time.monotonic() - self._shown >= _PROGRESS_S:
                    self._shown = time.monotonic()
                    say(f"{clock(event.time_s)}  {_values(event)}")

    def close(self, out: Path | None) -> None:
        if self._node is None:
            say("Stopped before the node was heard.")
            return
        summarise(self._node.name, Vitals.of_rows(self._rows), not self._node.calibrated)
        say(f"Frames lost: {self._lost}")
        if self._node.virtual:
            say(f"Speed: {len(self._rows) / (time.monotonic() - self._began):.0f} times real time")
        if out:
            say(f"Saved {out}")


def _values(row: Row) -> str:
    parts = []
    for metric in METRICS[:4]:
        value = row[metric.name].value
        parts.append(f"{metric.label} {'--' if value is None else f'{value:.1f} {metric.unit}'}")
    return "   ".join(parts)
