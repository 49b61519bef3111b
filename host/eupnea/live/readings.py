"""Live readings as a plain iterator, for scripts that want no event loop."""

import asyncio
import queue
import threading
from collections.abc import Callable, Coroutine, Generator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from eupnea.events import Event
from eupnea.formats.profile import read_profile
from eupnea.link.radio import Radio
from eupnea.live.session import Session
from eupnea.recording.writer import check_new
from eupnea.vitals import Row


async def follow_nearby(session: Session, wanted: Sequence[str]) -> None:
    """Those nodes, or if none is named all that are in range."""
    radio = Radio()
    await session.run(radio, *await radio.choose_all(wanted), welcome=not wanted)


def rows_of(
    follow: Callable[[Session], Coroutine[Any, Any, None]],
    duration_s: float | None,
    out: str | Path | None,
    profile: str | Path | None,
) -> Generator[Row, None, None]:
    """The rows of a session that `follow` runs, on a thread of its own."""
    path = None if out is None else check_new(Path(out))
    rows: queue.SimpleQueue[Row | BaseException | None] = queue.SimpleQueue()

    def keep(event: Event) -> None:
        if isinstance(event, Row):
            rows.put(event)

    session = Session([keep], path, duration_s, profile=read_profile(profile))

    runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
    loop = runner.get_loop()

    def work() -> None:
        try:
            with runner:
                runner.run(follow(session))
            rows.put(None)
        except BaseException as error:
            rows.put(error)

    thread = threading.Thread(target=work, name="eupnea-live", daemon=True)
    thread.start()
    try:
        while (item := rows.get()) is not None:
            if isinstance(item, BaseException):
                raise item
            yield item
    finally:
        with suppress(RuntimeError):  # the loop has already closed
            loop.call_soon_threadsafe(session.stopped.set)
        thread.join()
