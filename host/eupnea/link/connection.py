"""Keeps one node connected and passes on its events."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from bleak.exc import BleakError

from eupnea import events
from eupnea.errors import EupneaError
from eupnea.events import Event, Note
from eupnea.link.radio import FoundNode, Radio
from eupnea.link.receiver import Receiver
from eupnea_node.link import gatt, wire

SILENCE_S = 5.0  # a node sends several frames a second, so this much silence is a dead link
_FIRST_ATTEMPTS = 3
_RETRY_S = 0.5
_LINK_ERRORS = (BleakError, OSError, EOFError)


class Connection:
    def __init__(self, radio: Radio, node: FoundNode, deliver: Callable[[Event], None]) -> None:
        self.receiver = Receiver(radio.virtual)
        self._radio = radio
        self._node = node
        self._deliver = deliver
        self._ever_heard = False

    async def run(self) -> None:
        """Stream until cancelled. Once a node has been heard, it is sought for ever."""
        failures = 0
        while True:
            cause = "it sent nothing"
            try:
                await self._stream()
            except _LINK_ERRORS as error:
                cause = str(error) or "it did not answer"
            failures += 1
            if not self._ever_heard and failures == _FIRST_ATTEMPTS:
                raise EupneaError(
                    f"could not connect to {self._node.name} ({cause}): move closer, or reset it"
                )
            await asyncio.sleep(_RETRY_S)
            with suppress(EupneaError):  # the adapter may be off while the laptop wakes
                address = self._node.address
                nodes = await self._radio.scan(wanted=address)
                self._node = next((node for node in nodes if node.matches(address)), self._node)

    async def _stream(self) -> None:
        # A plain callback feeding a queue keeps the packets in order; None is a disconnect.
        packets: asyncio.Queue[bytes | None] = asyncio.Queue()
        client = self._radio.client(self._node, lambda: packets.put_nowait(None))
        self.receiver.reconnect()
        try:
            await client.connect()
            async with asyncio.timeout(30):
                await client.start_notify(
                    gatt.DATA_UUID, lambda _, data: packets.put_nowait(bytes(data))
                )
                start = wire.Frame(wire.START, 0, 0).encode()
                await client.write_gatt_char(gatt.CONTROL_UUID, start, response=True)
            await self._pump(packets)
        finally:
            with suppress(*_LINK_ERRORS):
                async with asyncio.timeout(2):
                    await client.disconnect()

    async def _pump(self, packets: asyncio.Queue[bytes | None]) -> None:
        heard = False
        loop = asyncio.get_running_loop()
        with suppress(TimeoutError):
            async with asyncio.timeout(SILENCE_S) as deadline:
                while (packet := await packets.get()) is not None:
                    for event in self.receiver.feed(packet):
                        heard = self._ever_heard = True
                        self._deliver(event)
                        deadline.reschedule(loop.time() + SILENCE_S)
        if heard:
            text = "The link dropped; reconnecting"
            self._deliver(Note(self.receiver.time_s, events.DISCONNECTED, text))
