"""Keeps one node connected and passes on its events."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from functools import partial

from bleak import BleakClient
from bleak.exc import BleakError

from eupnea import events
from eupnea.errors import EupneaError
from eupnea.events import Event, Note
from eupnea.link.ledger import Ledger
from eupnea.link.radio import FoundNode, Radio
from eupnea.link.receiver import Receiver, RefusedError
from eupnea_node.link import gatt, wire

SILENCE_S = 5.0  # a node sends several frames a second, so this much silence is a dead link
SEEK_S = 2.0
_FIRST_ATTEMPTS = 3
_RETRY_S = 0.5
_OPENING_S = 60  # time enough to answer the system's question about pairing
_SERVICES_SETTLE_S = 1.0
_COUNT_EVERY = 2  # packets: a node sends at most five beyond the last count
_LINK_ERRORS = (BleakError, OSError, EOFError)


class Connection:
    """Connections share `turn`, since adapters cope badly with two scans or connects at once."""

    def __init__(
        self,
        radio: Radio,
        node: FoundNode,
        deliver: Callable[[Event], None],
        ledger: Ledger | None = None,
        turn: asyncio.Lock | None = None,
    ) -> None:
        self.receiver = Receiver(radio.virtual, radio.clock, ledger)
        self.node = node
        self._radio = radio
        self._key = radio.key(node)
        self._deliver = deliver
        self._turn = turn or asyncio.Lock()

    async def run(self) -> None:
        """Stream until cancelled. Once a node has been heard, it is sought for ever."""
        failures = 0
        while True:
            cause = "it sent nothing"
            try:
                await self._stream()
            except _LINK_ERRORS as error:
                cause = str(error) or "it did not answer"
            except RefusedError as error:
                if self.receiver.node is None:
                    raise EupneaError(f"{self.node.name}: {error}") from None
            failures += 1
            if self.receiver.node is None and failures == _FIRST_ATTEMPTS:
                raise EupneaError(
                    f"could not connect to {self.node.name} ({cause}): move closer, or reset it; "
                    "if that fails, remove it in the system's Bluetooth settings, and on an ESP32 "
                    "with CircuitPython also hold its BOOT button for 10 s"
                )
            while not await self._seek() and self.receiver.node:
                pass

    async def _seek(self) -> bool:
        await asyncio.sleep(_RETRY_S)
        address = self.node.address
        with suppress(EupneaError):  # the adapter may be off while the laptop wakes
            async with self._turn:
                nodes = await self._radio.scan(SEEK_S, address)
            if found := [node for node in nodes if node.matches(address)]:
                self.node = found[0]
                return True
        return False

    async def _stream(self) -> None:
        """For as long as one link lasts.

        An nRF52840 announces Service Changed each time that a bonded computer comes back, which
        on Windows and macOS spoils what bleak has discovered. A new link would bring it again,
        and bleak cannot discover twice: so a second client is opened on the same link.
        """
        receiver = self.receiver
        greeted = False
        async with AsyncExitStack() as clients:
            clients.callback(receiver.reconnect)
            for is_last in (False, True):
                # A plain callback feeding a queue keeps the packets in order; None is a disconnect.
                packets: asyncio.Queue[bytes | None] = asyncio.Queue()
                client = self._radio.client(self.node, partial(packets.put_nowait, None))
                clients.push_async_callback(_disconnect, client)
                failure = await self._use(client, packets)
                greeted |= receiver.greeted
                if is_last or not failure or not await _stays_connected(client):
                    break
                receiver.reconnect()
            if greeted and receiver.node:
                text = f"The link to {receiver.node.name} dropped; reconnecting"
                self._deliver(
                    Note(receiver.time_s, events.DISCONNECTED, text, 0, receiver.node.uid)
                )
            elif failure:
                raise failure

    async def _use(
        self, client: BleakClient, packets: asyncio.Queue[bytes | None]
    ) -> Exception | None:
        """Connect, start the stream and follow it. Return the error that ends it, if one does."""
        try:
            async with self._turn, asyncio.timeout(_OPENING_S):
                await client.connect()
                await client.start_notify(
                    gatt.DATA_UUID, lambda _, data: packets.put_nowait(bytes(data))
                )
                await _write(client, self.receiver.opening(self._key), response=True)
            await self._pump(client, packets)
        except _LINK_ERRORS as error:
            return error
        return None

    async def _pump(self, client: BleakClient, packets: asyncio.Queue[bytes | None]) -> None:
        receiver, clock = self.receiver, self._radio.clock
        began_at = clock()
        count = told = 0
        while clock() < max(began_at, receiver.heard_at) + SILENCE_S:
            packet: bytes | None = b""
            with suppress(TimeoutError):
                async with asyncio.timeout(1):
                    packet = await packets.get()
            if packet is None:
                return
            count += bool(packet)
            for event in receiver.feed(packet):
                self._deliver(event)
            if packets.empty():
                small = len(packet) == gatt.LARGEST_WRITE  # such a link is not held to the count
                due = not packet or count - told >= (50 if small else _COUNT_EVERY)
                if due and (receiver.keeps_backlog or not receiver.greeted):
                    told = count
                    await _write(client, wire.Frame(wire.COUNT, count, 0))
                for request in receiver.requests():
                    await _write(client, request)


async def _stays_connected(client: BleakClient) -> bool:
    if client.is_connected:
        await asyncio.sleep(_SERVICES_SETTLE_S)
    return client.is_connected


async def _disconnect(client: BleakClient) -> None:
    with suppress(*_LINK_ERRORS):
        async with asyncio.timeout(2):
            await client.disconnect()


async def _write(client: BleakClient, frame: wire.Frame, response: bool = False) -> None:
    data = frame.encode()
    for at in range(0, len(data), gatt.LARGEST_WRITE):
        await client.write_gatt_char(
            gatt.CONTROL_UUID, data[at : at + gatt.LARGEST_WRITE], response
        )
