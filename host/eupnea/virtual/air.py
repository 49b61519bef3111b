"""A bumble link in memory, and the bleak backends through which the host reaches it."""

import asyncio
import itertools
import logging
import os
import time
from collections.abc import Awaitable
from typing import Any, TypeVar
from uuid import UUID

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient, NotifyCallback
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
    """`mtu` is what the laptop asks for, and `spoiled` the share of connection events that fail."""

    def __init__(self, mtu: int = 247, spoiled: float = 0.0) -> None:
        self.mtu = mtu
        self.spoiled = spoiled
        self.names: dict[str, bytes] = {}  # scan responses, which bumble's link does not carry
        self.peers: list[Peer] = []
        self._link = LocalLink()
        self._numbers = itertools.count(1)
        self._laptop: Device | None = None
        self._secret = os.urandom(16)
        self._epoch_s: float | None = None

    @property
    def radio(self) -> Radio:
        scanner, client = {"backend": Scanner, "air": self}, {"backend": Client, "air": self}
        return Radio(scanner, client, True, self.time, lambda: self._secret)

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
        return self._laptop


def _uuid(uuid: core.UUID) -> str:
    return str(UUID(bytes=uuid.to_bytes(force_128=True)[::-1]))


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
        self._air = air
        self._peer: Peer | None = None

    @property
    def peer(self) -> Peer:
        if self._peer is None:
            raise BleakError("Not connected")
        return self._peer

    @property
    def name(self) -> str:
        return self.address

    @property
    def mtu_size(self) -> int:
        return self.peer.connection.att_mtu

    @property
    def is_connected(self) -> bool:
        return self._peer is not None

    async def connect(self, pair: bool, **kwargs: Any) -> None:
        laptop = await self._air.laptop()
        connection = await _call(laptop.connect(hci.Address(self.address), timeout=self._timeout))
        connection.on(Connection.EVENT_DISCONNECTION, self._dropped)
        self._peer = peer = Peer(connection)
        self._air.peers.append(peer)
        if pair:
            await self.pair()
        if self._air.mtu > 23:
            await _call(peer.request_mtu(self._air.mtu))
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
        self._air.peers.remove(self.peer)
        self._peer = None
        if self._disconnected_callback:
            self._disconnected_callback()

    async def disconnect(self) -> None:
        if self._peer:
            await _call(self._peer.connection.disconnect())

    async def pair(self, *args: Any, **kwargs: Any) -> None:
        link = self.peer.connection
        bonded = link.device.keystore and await link.device.keystore.get(str(link.peer_address))
        await _call(link.encrypt() if bonded else link.pair())

    async def unpair(self) -> None:
        raise BleakError("the virtual laptop never forgets a bond")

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
        await _call(self.peer.subscribe(characteristic.obj, lambda data: callback(bytearray(data))))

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
