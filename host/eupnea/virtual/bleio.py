"""CircuitPython's `_bleio` as on the nRF52840, over a bumble device.

The firmware calls it from its own thread, and each call is carried out on the event loop.
"""

import asyncio
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import CancelledError
from functools import partial
from types import SimpleNamespace
from typing import Any

from bumble import core, gatt
from bumble.device import Connection

from eupnea.virtual.air import Air
from eupnea.virtual.clock import Clock

_OPEN, _NO_ACCESS = 0x11, 0x00
_PACKET_S = 0.01  # three packets in each connection interval of 30 ms
_QUEUED = 5


class BluetoothError(Exception):
    pass


class Adapter:
    """Virtual time waits for the first host, and runs at real speed while a later one is away."""

    def __init__(self, air: Air, clock: Clock) -> None:
        self.name = "CIRCUITPY"
        self.device = air.device()
        self.tamper: Callable[[bytes], list[bytes]] = lambda packet: [packet]  # to spoil a link
        self.addressed = threading.Event()  # a host has written, or the board is going off
        self._air = air
        self._clock = clock
        self._speed = clock.speed
        self._loop = asyncio.get_running_loop()
        self._services: list[Service] = []
        self._sent_by_s = 0.0

    @property
    def connections(self) -> tuple[SimpleNamespace, ...]:
        return tuple(SimpleNamespace(max_packet_length=one.att_mtu - 3) for one in self._links())

    @property
    def connected(self) -> bool:
        return bool(self.device.connections)

    @property
    def advertising(self) -> bool:
        return self.device.is_advertising

    def start_advertising(self, data: bytes, *, scan_response: bytes = b"") -> None:
        if len(data) > 31 or len(scan_response) > 31:
            raise BluetoothError("Data too large for advertisement packet")
        self._air.names[self.device.random_address.to_string(False)] = scan_response
        self._clock.speed = min(1.0, self._speed)
        self.run(self._advertise(data))
        self.addressed.wait()

    def written(self) -> None:
        self._clock.speed = self._speed
        self.addressed.set()

    def notify(self, characteristic: gatt.Characteristic[bytes], packet: bytes) -> None:
        """A sender that finds the queue full waits for room."""
        clock = self._clock
        self._sent_by_s = max(self._sent_by_s, clock.now_s) + _PACKET_S
        clock.spend(max(0.0, self._sent_by_s - clock.now_s - _QUEUED * _PACKET_S))
        for sent in self.tamper(packet):
            self.run(self._notify(characteristic, sent))

    def drop_link(self) -> None:
        """From the firmware's thread: as if the wearer had walked out of range for a moment."""
        self.run(self.shut_down())

    async def shut_down(self) -> None:
        await self.device.stop_advertising()
        for link in self._links():
            await link.disconnect()

    def module(self) -> SimpleNamespace:
        flags = gatt.Characteristic.Properties
        return SimpleNamespace(
            adapter=self,
            Attribute=SimpleNamespace(OPEN=_OPEN, NO_ACCESS=_NO_ACCESS),
            BluetoothError=BluetoothError,
            Characteristic=SimpleNamespace(
                NOTIFY=flags.NOTIFY,
                READ=flags.READ,
                WRITE=flags.WRITE,
                add_to_service=partial(Characteristic, self),
            ),
            CharacteristicBuffer=CharacteristicBuffer,
            Service=partial(Service, self._services),
            UUID=core.UUID,
        )

    def _links(self) -> list[Connection]:
        return list(self.device.connections.values())

    async def _advertise(self, data: bytes) -> None:
        while self._services:
            service = self._services.pop(0)
            self.device.add_service(gatt.Service(service.uuid, service.characteristics))
        await self.device.start_advertising(
            advertising_data=data, advertising_interval_min=50, advertising_interval_max=50
        )

    async def _notify(self, characteristic: gatt.Characteristic[bytes], packet: bytes) -> None:
        for link in self._links():
            if len(packet) > link.att_mtu - 3:
                raise BluetoothError("the packet is larger than the MTU")
            await self.device.notify_subscriber(link, characteristic, packet)
            # Waiting for the controller keeps a fast board from running ahead of the host.
            await link.drain()

    def run(self, call: Coroutine[Any, Any, object]) -> None:
        """From the firmware's thread: carry out a call on the event loop, and wait for it."""
        try:
            asyncio.run_coroutine_threadsafe(call, self._loop).result()
        except (core.BaseBumbleError, CancelledError) as error:
            raise BluetoothError(str(error)) from error


class Service:
    def __init__(self, registry: list["Service"], uuid: core.UUID) -> None:
        self.uuid = uuid
        self.characteristics: list[gatt.Characteristic[bytes]] = []
        registry.append(self)


class Characteristic:
    def __init__(
        self,
        adapter: Adapter,
        service: Service,
        uuid: core.UUID,
        *,
        properties: gatt.Characteristic.Properties,
        read_perm: int = _OPEN,
        write_perm: int = _OPEN,
        max_length: int = 20,
    ) -> None:
        self.on_write: Callable[[bytes], None] = lambda data: None
        self._adapter = adapter
        self._max_length = max_length
        self._readable = read_perm != _NO_ACCESS
        self._value = b""
        rights = gatt.Characteristic.Permissions(0)
        if self._readable:
            rights |= rights.READABLE
        if write_perm != _NO_ACCESS:
            rights |= rights.WRITEABLE
        value = gatt.CharacteristicValue(read=lambda _: self._value, write=self._write)
        self._attribute = gatt.Characteristic[bytes](uuid, properties, rights, value)
        service.characteristics.append(self._attribute)

    @property
    def value(self) -> bytes:
        return self._value

    @value.setter
    def value(self, value: bytes) -> None:
        if len(value) > self._max_length:
            raise ValueError("Value length > max_length")
        self._value = bytes(value)
        if self._readable:  # without that right, a host cannot subscribe
            self._adapter.notify(self._attribute, self._value)

    def _write(self, _link: Connection, data: bytes) -> None:
        self.on_write(data[: self._max_length])
        self._adapter.written()


class CharacteristicBuffer:
    def __init__(self, characteristic: Characteristic, *, timeout: float, buffer_size: int) -> None:
        self._data = data = bytearray()
        characteristic.on_write = lambda new: data.extend(new[: buffer_size - len(data)])

    @property
    def in_waiting(self) -> int:
        return len(self._data)

    def read(self, nbytes: int) -> bytes | None:
        data = bytes(self._data[:nbytes])
        del self._data[: len(data)]
        return data or None

    def reset_input_buffer(self) -> None:
        self._data.clear()
