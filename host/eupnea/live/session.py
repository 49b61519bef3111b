"""One sitting with a wearer's nodes: events go to the recording, the dashboard and any listener."""

import asyncio
import math
import time
from collections.abc import Callable, Coroutine, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from eupnea import events
from eupnea.analysis.wearer.joiner import Joiner
from eupnea.errors import EupneaError
from eupnea.events import Event, Note
from eupnea.link.connection import SEEK_S, Connection
from eupnea.link.ledger import Ledger
from eupnea.link.radio import MOST_NODES, FoundNode, Radio, wait_for
from eupnea.profile import Profile
from eupnea.recording.writer import Writer
from eupnea.vitals import Row

_FLUSH_S = 0.5
_LEAST_FLUSH_S = 0.1  # of the wall's time, which a virtual board outruns
_RELEASE_S = 10
_WELCOME_S = 20
_SHUNNED_S = 90  # under the time for which a pressed button lets a new computer in


class Session:
    """With `resume`, `out` is a recording to carry on."""

    def __init__(
        self,
        listeners: Sequence[Callable[[Event], None]] = (),
        out: Path | None = None,
        duration_s: float | None = None,
        *,
        profile: Profile | None = None,
        resume: bool = False,
    ) -> None:
        self.listeners = list(listeners)
        self.stopped = asyncio.Event()  # set it to end the session at once
        self.ledger = Ledger()
        self.out = out
        self._duration_s = duration_s or math.inf
        self._profile = profile
        self._resume = resume
        self._finishing = False
        self._writer: Writer | None = None
        self._joiner = Joiner(profile or Profile())
        self._connections: list[Connection] = []
        self._tasks: list[asyncio.Task[None]] = []
        self._turn = asyncio.Lock()
        self._shunned: dict[str, float] = {}  # when each address last turned us away

    @property
    def fetching(self) -> bool:
        return any(connection.receiver.fetching for connection in self._connections)

    def mark(self, text: str, kind: str = events.MARKER) -> None:
        """Put a marker at the present moment."""
        self._deliver(Note(round(self.ledger.now_s(), 2), kind, text))

    def finish(self) -> None:
        """End the session, once the nodes in range have sent what they kept."""
        self._finishing = True
        if not (self._writer and self.fetching):
            self.stopped.set()

    async def run(self, radio: Radio, *nodes: FoundNode, welcome: bool = False) -> None:
        """With `welcome`, any node that will have this computer may join, now or later."""
        self.ledger = Ledger(radio.clock)
        with ExitStack() as stack:
            if self.out:
                self._open(stack.enter_context(Writer(self.out, self._resume)), radio)
            for node in nodes:
                self._follow(radio, node, optional=welcome)
            self._start(self._keep_storing())
            if welcome:
                self._start(self._welcome(radio))
            try:
                await self._until_stopped()
            finally:
                self.stopped.set()
                # Again if need be: on Python 3.11 a library's `wait_for` can swallow a cancel.
                while pending := [task for task in self._tasks if task.cancel()]:
                    await asyncio.wait(pending, timeout=3)
            for task in self._tasks:
                if not task.cancelled():
                    task.result()

    def _open(self, writer: Writer, radio: Radio) -> None:
        self._writer = writer
        if self._resume:
            self.ledger = writer.ledger(radio.clock)
            self._duration_s += self.ledger.now_s()
        self._joiner = Joiner(writer.keep_profile(self._profile))
        writer.describe = self.ledger.dumps

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        """Work that fails ends the session."""

        def ended(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and task.exception():
                self.stopped.set()

        self._tasks.append(asyncio.create_task(work))
        self._tasks[-1].add_done_callback(ended)

    def _follow(self, radio: Radio, node: FoundNode, optional: bool) -> None:
        connection = Connection(radio, node, self._receive, self.ledger, self._turn)
        self._connections.append(connection)

        async def run() -> None:
            try:
                await connection.run()
            except EupneaError as error:
                self._connections.remove(connection)
                if not (optional and self._connections):
                    raise
                if node.address not in self._shunned:
                    self.mark(str(error), events.REFUSED)
                self._shunned[node.address] = radio.clock()

        self._start(run())

    async def _welcome(self, radio: Radio) -> None:
        while True:
            await asyncio.sleep(_WELCOME_S)
            found: list[FoundNode] = []
            with suppress(EupneaError):
                async with self._turn:
                    found = await radio.scan(SEEK_S)
            for node in found:
                known = {connection.node.address for connection in self._connections}
                rested = radio.clock() > self._shunned.get(node.address, 0) + _SHUNNED_S
                if node.address not in known and rested and len(known) < MOST_NODES:
                    self._follow(radio, node, optional=True)

    async def _until_stopped(self) -> None:
        """The duration also runs out while the nodes are out of range."""
        while not await wait_for(self.stopped, 0.25):
            if self._finishing or self.ledger.now_s() > self._duration_s + 3:
                self.finish()

    async def _keep_storing(self) -> None:
        """A node is told to let seconds go only once they are safe."""
        flushed_s = released_at = -math.inf
        while True:
            await asyncio.sleep(_FLUSH_S)
            release = self.ledger.clock() >= released_at + _RELEASE_S
            if not release and time.monotonic() < flushed_s + _LEAST_FLUSH_S:
                continue
            stored = self._writer is None or self._writer.flush()
            flushed_s = time.monotonic()
            if stored and release:
                released_at = self.ledger.clock()
                for connection in self._connections:
                    connection.receiver.release()

    def _receive(self, event: Event) -> None:
        self._deliver(event)
        if not self.stopped.is_set():
            for joined in self._joiner.add(event):
                self._deliver(joined)

    def _deliver(self, event: Event) -> None:
        if self._writer:  # even after the stop: the ledger counts it as stored
            self._writer.add(event)
        if self.stopped.is_set():
            return
        for listener in self.listeners:
            listener(event)
        if isinstance(event, Row) and event.time_s + 1 > self._duration_s:
            self.finish()
