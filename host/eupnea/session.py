"""One sitting with a node: its events go to the recording, the dashboard and any listener."""

import asyncio
import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from eupnea import events
from eupnea.events import Event, Note
from eupnea.link.connection import Connection
from eupnea.link.radio import FoundNode, Radio, wait_for
from eupnea.link.receiver import Receiver
from eupnea.recording.writer import Writer
from eupnea.vitals import Row

_FLUSH_S = 0.5


class Session:
    def __init__(
        self,
        listeners: Sequence[Callable[[Event], None]] = (),
        out: Path | None = None,
        duration_s: float | None = None,
    ) -> None:
        self.listeners = list(listeners)
        self.stopped = asyncio.Event()  # set it to end the session
        self._out = out
        self._duration_s = duration_s or math.inf
        self._receiver: Receiver | None = None

    def mark(self, text: str) -> None:
        """Put a marker at the present moment."""
        now_s = self._receiver.now_s() if self._receiver else 0.0
        self._deliver(Note(round(now_s, 2), events.MARKER, text))

    async def run(self, radio: Radio, node: FoundNode) -> None:
        connection = Connection(radio, node, self._deliver)
        self._receiver = connection.receiver
        with ExitStack() as stack:
            tasks = []
            if self._out:
                writer = stack.enter_context(Writer(self._out))
                self.listeners.insert(0, writer.add)
                stack.callback(self.listeners.remove, writer.add)
                tasks.append(asyncio.create_task(_keep_flushing(writer)))
            tasks.append(asyncio.create_task(connection.run()))
            tasks.append(asyncio.create_task(self._until_stopped(connection.receiver)))
            try:
                done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            finally:
                # Again if need be: on Python 3.11 a library's `wait_for` can swallow a cancel.
                while pending := [task for task in tasks if task.cancel()]:
                    await asyncio.wait(pending, timeout=3)
            for task in done:
                task.result()

    async def _until_stopped(self, receiver: Receiver) -> None:
        """The duration also runs out while a node that has been heard is out of range."""
        while not await wait_for(self.stopped, 0.25):
            if receiver.time_s and receiver.now_s() > self._duration_s + 2:
                return

    def _deliver(self, event: Event) -> None:
        if self.stopped.is_set():
            return
        for listener in self.listeners:
            listener(event)
        if isinstance(event, Row) and event.time_s + 1 > self._duration_s:
            self.stopped.set()


async def _keep_flushing(writer: Writer) -> None:
    while True:
        await asyncio.sleep(_FLUSH_S)
        writer.flush()
