"""Live readings as a plain iterator, for scripts that want no event loop."""

import asyncio
import queue
import threading
from collections.abc import Generator, Sequence
from contextlib import suppress
from pathlib import Path

from eupnea.events import Event
from eupnea.formats.profile import read_profile
from eupnea.link.radio import Radio
from eupnea.live.session import Session
from eupnea.recording.writer import check_new
from eupnea.vitals import Row


def live(
    node: str | Sequence[str] | None = None,
    *,
    demo: str | None = None,
    speed: float = 1.0,
    duration_s: float | None = None,
    out: str | Path | None = None,
    profile: str | Path | None = None,
) -> Generator[Row, None, None]:
    """Yield a `Row` each second until `duration_s`, or until the loop is left.

    `node` is a name or an address, or several; by default all that are in range. With `demo`, a
    scenario's name, a virtual board runs instead, at `speed` times real time (`math.inf` for as
    fast as it can). With `out`, everything is also recorded there.
    """
    path = None if out is None else check_new(Path(out))
    rows: queue.SimpleQueue[Row | BaseException | None] = queue.SimpleQueue()

    def keep(event: Event) -> None:
        if isinstance(event, Row):
            rows.put(event)

    session = Session([keep], path, duration_s, profile=read_profile(profile))

    async def follow() -> None:
        if demo is None:
            radio = Radio()
            wanted = [node] if isinstance(node, str) else node or ()
            await session.run(radio, *await radio.choose_all(wanted), welcome=not wanted)
        else:
            from eupnea.virtual.board import serve, wearing
            from eupnea.virtual.scenarios import people

            await serve(wearing(people(demo), speed), session)

    runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
    loop = runner.get_loop()

    def work() -> None:
        try:
            with runner:
                runner.run(follow())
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
