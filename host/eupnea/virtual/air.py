"""A bumble link in memory, and the bleak backends through which the host reaches it."""

import asyncio
import copy
import itertools
import logging
import os
import time
from collections.abc import Awaitable
from typing import Any, TypeVar
from uuid import UUID

from bleak.backends.adapter import BaseBleakAdapter
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient, NotifyCallback
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakError
from bumble import core, hci
from bumble.controller import Controller
from bumble.device import Advertisement, Connection, Device, Peer
from bumble.host import Host
from bumble.keys import MemoryKeyStore
from bumble.link import LocalLink
from bumble.pairing import PairingConfig
from bumble.transport.common import AsyncPipeSink

from eupnea.link.radio import Radio

_T = TypeVar("_T")

# It warns of each packet in flight when a link ends, which is no fault.
logging.getLogger("bumble.controller").setLevel(logging.ERROR)
# It spells out every event for a debug log that is off, which would take a third of a run's time.
hci.HCI_Event.__str__ = lambda self: self.name  # type: ignore[method-assign]


class Air:
    """A room with a laptop in it. Links and bonds belong to its system, and outlast a program.

    `mtu` is what the laptop asks for, and `spoiled` the share of connection events that fail.
    Without `linux` it is Windows or macOS, where Service Changed spoils what bleak has discovered.
    """

    def __init__(self, mtu: int = 247, spoiled: float = 0.0, *, linux: bool = True) -> None:
        self.mtu = mtu
        self.spoiled = spoiled
        self.linux = linux
        self.anonymous: set[str] = set()  # computers that give no identity address as they pair
        self.names: dict[str, bytes] = {}  # scan responses, which bumble's link does not carry
        self._link = LocalLink()
        self._numbers = itertools.count(1)
        self._epoch_s: float | None = None
        self._new_laptop()

    def _new_laptop(self) -> None:
        self.peers: list[Peer] = []
        self.clients: list[Client] = []  # that are connected
        self._laptop: Device | None = None
        self._secret = os.urandom(16)

    def another_laptop(self) -> "Air":
        """The same room, from a computer with an address, bonds and a secret of its own."""
        other = copy.copy(self)
        other._new_laptop()
        return other

    @property
    def radio(self) -> Radio:
        scanner, client = {"backend": Scanner, "air": self}, {"backend": Client, "air": self}
        adapter = type("Adapter", (Adapter,), {"air": self})  # bleak passes it no arguments
        return Radio(scanner, client, True, self.time, lambda: self._secret, adapter)

    def time(self) -> float:
        """The laptop's time of day, which keeps the event loop's pace."""
        now_s = asyncio.get_running_loop().time()
        self._epoch_s = self._epoch_s or time.time() - now_s
        return self._epoch_s + now_s

    def device(self) -> Device:
        """A new device on the link, not yet powered."""
        address = f"F0:00:00:00:00:{next(self._numbers):02X}"
        controller = Controller(address, link=self._link)
        controller.le_acl_data_packet_length = 251
        host = Host(controller, AsyncPipeSink(controller))
        device = Device(address=hci.Address(address), host=host)
        device.keystore = MemoryKeyStore()
        # Just Works. CircuitPython has only its legacy form, whose bonds bumble cannot restore.
        device.pairing_config_factory = lambda _: PairingConfig(
            sc=True, mitm=False, identity_address_type=PairingConfig.AddressType.RANDOM
        )
        return device

    async def laptop(self) -> Device:
        if self._laptop is None:
            self._laptop = self.device()
            await self._laptop.power_on()
            if self.linux:
                self.anonymous.add(str(self._laptop.random_address))
        return self._laptop

    async def forget(self, address: str) -> None:
        """Remove a node in the laptop's Bluetooth settings. The node is not told."""
        keystore = (await self.laptop()).keystore
        assert keystore
        await keystore.delete(address)

    def kill_programs(self) -> None:
        """Their clients go without a word, and as under BlueZ their links stay up."""
        self.clients.clear()

    def services_changed(self, computer: hci.Address) -> None:
        """A node says so to that computer. bleak does not discover them again."""
        if not self.linux and self._laptop and self._laptop.random_address == computer:
            for client in self.clients:
                client.stale = True


def _uuid(uuid: core.UUID) -> str:
    return str(UUID(bytes=uuid.to_bytes(force_128=True)[::-1]))


def _address(peer: Peer) -> str:
    return peer.connection.peer_address.to_string(False)


class Adapter(BaseBleakAdapter):
    air: Air

    @classmethod
    async def get(cls, **kwargs: Any) -> "Adapter":
        return cls()

    async def get_connected_devices(self, service_uuids: frozenset[str]) -> list[BLEDevice]:
        return [
            BLEDevice(_address(peer), self.air.names[_address(peer)][2:].decode(), None)
            for peer in self.air.peers
            if service_uuids & {_uuid(service.uuid) for service in peer.services}
        ]


class Scanner(BaseBleakScanner):
    def __init__(
        self, callback: Any, service_uuids: Any, _mode: str, *, air: Air, **_: Any
    ) -> None:
        super().__init__(callback, service_uuids)
        self._air = air

    async def start(self) -> None:
        self.seen_devices = {}
        laptop = await self._air.laptop()
        laptop.on(laptop.EVENT_ADVERTISEMENT, self._heard)
        await laptop.start_scanning(active=False)

    async def stop(self) -> None:
        laptop = await self._air.laptop()
        laptop.remove_listener(laptop.EVENT_ADVERTISEMENT, self._heard)
        await laptop.stop_scanning()

    def _heard(self, heard: Advertisement) -> None:
        address = heard.address.to_string(False)
        data = core.AdvertisingData.from_bytes(
            bytes(heard.data) + self._air.names.get(address, b"")
        )
        listed = data.get(core.AdvertisingData.Type.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS)
        uuids = [_uuid(uuid) for uuid in listed or ()]
        if self.is_allowed_uuid(uuids):
            name = data.get(core.AdvertisingData.Type.COMPLETE_LOCAL_NAME)
            seen = AdvertisementData(name, {}, {}, uuids, None, heard.rssi, ())
            device = self.create_or_update_device(address, address, name, None, seen)
            self.call_detection_callbacks(device, seen)


class Client(BaseBleakClient):
    def __init__(self, device: Any, *, air: Air, **kwargs: Any) -> None:
        super().__init__(device, **kwargs)
        self.stale = False
        self._air = air
        self._peer: Peer | None = None

    @property
    def peer(self) -> Peer:
        if not (self._peer and self.is_connected):
            raise BleakError("Not connected")
        if self.stale:
            raise OSError("The object has been closed")
        return self._peer

    @property
    def name(self) -> str:
        return self.address

    @property
    def mtu_size(self) -> int:
        return self.peer.connection.att_mtu

    @property
    def is_connected(self) -> bool:
        return self in self._air.clients

    async def connect(self, pair: bool, **kwargs: Any) -> None:
        """A link that the system already has is shared."""
        air = self._air
        shared = next((peer for peer in air.peers if _address(peer) == self.address), None)
        self._peer = peer = shared or await self._new_link()
        peer.connection.on(Connection.EVENT_DISCONNECTION, self._dropped)
        air.clients.append(self)
        try:
            async with asyncio.timeout(self._timeout):
                if pair and not shared:
                    await self.pair()
                if air.mtu > 23 and not shared:
                    await _call(peer.request_mtu(air.mtu))
                await self._discover(peer)
        except (BleakError, TimeoutError):
            await self.disconnect()
            raise

    async def _new_link(self) -> Peer:
        laptop = await self._air.laptop()
        peer = Peer(await _call(laptop.connect(hci.Address(self.address), timeout=self._timeout)))
        self._air.peers.append(peer)
        peer.connection.on(Connection.EVENT_DISCONNECTION, lambda _: self._air.peers.remove(peer))
        return peer

    async def _discover(self, peer: Peer) -> None:
        self.services = BleakGATTServiceCollection()
        for proxy in await _call(peer.discover_services()):
            service = BleakGATTService(proxy, proxy.handle, _uuid(proxy.uuid))
            self.services.add_service(service)
            for one in await _call(peer.discover_characteristics(service=proxy)):
                flags: Any = [(flag.name or "").lower() for flag in one.properties]
                self.services.add_characteristic(
                    BleakGATTCharacteristic(
                        one, one.handle, _uuid(one.uuid), flags, lambda: self.mtu_size - 3, service
                    )
                )

    def _dropped(self, _reason: int) -> None:
        if self.is_connected:
            self._air.clients.remove(self)
            if self._disconnected_callback:
                self._disconnected_callback()

    async def disconnect(self) -> None:
        if self._peer and self.is_connected:
            await _call(self._peer.connection.disconnect())

    async def pair(self, *args: Any, **kwargs: Any) -> None:
        link = self.peer.connection
        bonded = link.device.keystore and await link.device.keystore.get(str(link.peer_address))
        await _call(link.encrypt() if bonded else link.pair())

    async def unpair(self) -> None:
        await self._air.forget(self.address)

    async def read_gatt_char(self, characteristic: Any, **kwargs: Any) -> bytearray:
        return bytearray(await _call(self.peer.read_value(characteristic.handle)))

    async def read_gatt_descriptor(self, descriptor: Any, **kwargs: Any) -> bytearray:
        return await self.read_gatt_char(descriptor)

    async def write_gatt_char(self, characteristic: Any, data: Any, response: bool) -> None:
        await _call(self.peer.write_value(characteristic.handle, bytes(data), response))

    async def write_gatt_descriptor(self, descriptor: Any, data: Any) -> None:
        await self.write_gatt_char(descriptor, data, True)

    async def start_notify(
        self, characteristic: Any, callback: NotifyCallback, **kwargs: Any
    ) -> None:
        def heard(data: bytes) -> None:
            if self.is_connected and not self.stale:
                callback(bytearray(data))

        await _call(self.peer.subscribe(characteristic.obj, heard))

    async def stop_notify(self, characteristic: Any) -> None:
        await _call(self.peer.unsubscribe(characteristic.obj))


async def _call(request: Awaitable[_T]) -> _T:
    """Raise bumble's failures as bleak's. It cancels a request when the link drops."""
    try:
        return await request
    except core.BaseBumbleError as error:
        raise BleakError(str(error)) from error
    except asyncio.CancelledError:
        task = asyncio.current_task()
        if task and task.cancelling():
            raise
        raise BleakError("disconnected") from None
