"""A virtual board's radio, on bumble: its send queue, its timing, and going out of range."""

import asyncio
import itertools
import random
from collections import deque
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from typing import Any

from bumble import core, gatt
from bumble.device import Connection

from eupnea.virtual.air import Air
from eupnea.virtual.clock import Clock

INTERVAL_S = 0.03
SUPERVISION_S = 4.0
_PACKETS_AN_EVENT = 3

Rights = gatt.Characteristic.Permissions


class Value:
    """One characteristic."""

    def __init__(self, peripheral: "Peripheral", uuid: core.UUID, uses: int, rights: int) -> None:
        self.data = b""
        self.on_write: Callable[[bytes], None] = lambda data: None
        self._peripheral = peripheral
        self._on_the_way: deque[bytes] = deque()
        value = gatt.CharacteristicValue(read=lambda _: self.data, write=self._write)
        properties = gatt.Characteristic.Properties(uses)
        self.attribute = gatt.Characteristic[bytes](uuid, properties, Rights(rights), value)

    def _write(self, _link: Connection, data: bytes) -> None:
        if self._peripheral.in_range:
            self._on_the_way.append(data)  # timers due at one instant may fire in any order
            asyncio.get_running_loop().call_later(INTERVAL_S, self._arrive)

    def _arrive(self) -> None:
        self.on_write(self._on_the_way.popleft())


class Peripheral:
    def __init__(self, air: Air, clock: Clock) -> None:
        self.device = air.device()
        self.address = self.device.random_address.to_string(False)
        self.clock = clock
        self.in_range = True
        self.tamper: Callable[[bytes], list[bytes]] = lambda packet: [packet]  # to spoil a link
        self.on_connect: Callable[[Connection], None] = lambda link: None
        self.on_failed_connection: Callable[[], object] = lambda: None
        self.queue: deque[tuple[float, Value, bytes, bool]] = deque()
        self.air = air
        self._random = random.Random(self.address)
        self._advertisement: bytes | None = None
        self._services: dict[core.UUID, Sequence[Value]] = {}
        self._queued = asyncio.Event()
        self._tasks: set[asyncio.Task[None]] = set()
        self._timeout: asyncio.TimerHandle | None = None
        self.device.on(self.device.EVENT_CONNECTION, self._connected)

    @property
    def links(self) -> list[Connection]:
        """More than one, if it has advertised while connected."""
        return list(self.device.connections.values())

    @property
    def link(self) -> Connection | None:
        return next(iter(self.links), None)

    @property
    def advertising(self) -> bool:
        return self._advertisement is not None

    async def power_on(self) -> None:
        await self.device.power_on()
        self._spawn(self._transmit())

    async def power_off(self) -> None:
        await self.shut_down()
        for task in (tasks := list(self._tasks)):
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def shut_down(self) -> None:
        self._advertisement = None
        await self.device.stop_advertising()
        await self._disconnect(self.links)

    def serve(self, uuid: core.UUID, values: Sequence[Value]) -> None:
        """After a reset the same service comes again, and takes over the attributes of the last."""
        if uuid not in self._services:
            self.device.add_service(gatt.Service(uuid, [value.attribute for value in values]))
        for old, new in zip(self._services.get(uuid, ()), values, strict=False):
            old.attribute.value, new.attribute = new.attribute.value, old.attribute
        self._services[uuid] = values

    def advertise(self, data: bytes, scan_response: bytes) -> None:
        if len(data) > 31 or len(scan_response) > 31:
            raise ValueError("Data too large for advertisement packet")
        self.air.names[self.address] = scan_response
        self._advertisement = data
        self._spawn(self._show())

    def stop_advertising(self) -> None:
        self._advertisement = None
        self._spawn(self.device.stop_advertising())

    def fail_connection(self) -> None:
        """As at the edge of range: a request to connect ends the advertising, and no link comes."""
        self.stop_advertising()
        self.on_failed_connection()

    def is_subscribed(self, value: Value) -> bool:
        subscribers: Any = self.device.gatt_server.subscribers
        handle = value.attribute.handle
        return any(subscribers.get(link, {}).get(handle, b"\0")[0] & 1 for link in self.links)

    def send(self, value: Value, packet: bytes, unasked: bool = False) -> None:
        self.queue.append((self.clock.loop_s(), value, packet, unasked))
        self._queued.set()

    def drop_link(self, link: Connection | None = None) -> None:
        """That one, or else all: cleanly, and at once."""
        self._spawn(self._disconnect([link] if link else self.links))

    def leave(self) -> None:
        """Go out of range. Neither end knows it until the supervision timeout."""
        self.in_range = False
        self._timeout = asyncio.get_running_loop().call_later(SUPERVISION_S, self.drop_link)
        self._spawn(self.device.stop_advertising())

    def come_back(self) -> None:
        self.in_range = True
        if self._timeout:
            self._timeout.cancel()
        self._spawn(self._show())

    def run(self, call: Coroutine[Any, Any, object]) -> None:
        """From inside the firmware: carry out a call on the event loop, and wait for it."""
        self.clock.wait(call)

    def _spawn(self, call: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(call)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _show(self) -> None:
        if self.in_range and self._advertisement and not self.device.is_advertising:
            await self.device.start_advertising(
                advertising_data=self._advertisement,
                advertising_interval_min=50,
                advertising_interval_max=50,
            )

    async def _disconnect(self, links: Sequence[Connection]) -> None:
        for link in links:
            if link in self.links:
                with suppress(core.BaseBumbleError):
                    await link.disconnect()

    def _connected(self, link: Connection) -> None:
        self._advertisement = None
        link.on(link.EVENT_DISCONNECTION, lambda _: self.queue.clear())
        self.on_connect(link)

    async def _transmit(self) -> None:
        """Packets wait for the next connection event, and for those that interference spoils."""
        loop = asyncio.get_running_loop()
        phase_s = self._random.uniform(0, INTERVAL_S)
        while True:
            while not self.queue:
                self._queued.clear()
                await self._queued.wait()
            at_s = max(loop.time() + 1e-4, self.queue[0][0])
            at_s += (phase_s - at_s) % INTERVAL_S
            while self._random.random() < self.air.spoiled:
                at_s += INTERVAL_S
            await asyncio.sleep(at_s - loop.time())
            for _ in range(_PACKETS_AN_EVENT * self.in_range):
                if self.queue and self.queue[0][0] <= at_s and self.links:
                    _, value, packet, unasked = self.queue.popleft()
                    for sent, link in itertools.product(self.tamper(packet), self.links):
                        await self.device.notify_subscriber(link, value.attribute, sent, unasked)
