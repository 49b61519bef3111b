"""CircuitPython's `_bleio`, over a virtual radio.

With its queue full, an nRF52840 makes the sender wait, and an ESP32 drops the packet unreported.
"""

import asyncio
from functools import partial
from types import SimpleNamespace

from bumble import core, smp
from bumble.device import Connection
from bumble.keys import MemoryKeyStore

from eupnea.virtual.peripheral import INTERVAL_S, Peripheral, Rights, Value

_MTU_EXCHANGE_S = 4 * INTERVAL_S
_NO_ACCESS, _OPEN, _ENCRYPTED = 0x00, 0x11, 0x21
_USES = {"READ": 0x02, "WRITE_NO_RESPONSE": 0x04, "WRITE": 0x08, "NOTIFY": 0x10}


class BluetoothError(Exception):
    pass


def module(peripheral: Peripheral, nordic: bool) -> SimpleNamespace:
    adapter = (NordicAdapter if nordic else EspressifAdapter)(peripheral)
    return SimpleNamespace(
        adapter=adapter,
        Attribute=SimpleNamespace(OPEN=_OPEN, NO_ACCESS=_NO_ACCESS, ENCRYPT_NO_MITM=_ENCRYPTED),
        BluetoothError=BluetoothError,
        Characteristic=SimpleNamespace(
            **_USES, add_to_service=partial(Characteristic, peripheral, nordic)
        ),
        CharacteristicBuffer=CharacteristicBuffer,
        Service=adapter.service,
        UUID=core.UUID,
    )


class Link:
    """A `_bleio.Connection`."""

    def __init__(self, peripheral: Peripheral, link: Connection) -> None:
        self._peripheral = peripheral
        self._link = link

    @property
    def connected(self) -> bool:
        return self._link in self._peripheral.links

    @property
    def paired(self) -> bool:
        return self.connected and self._link.is_encrypted

    @property
    def max_packet_length(self) -> int:
        if not self.connected:
            raise ConnectionError("Connection has been disconnected and can no longer be used")
        return self._link.att_mtu - 3

    def disconnect(self) -> None:
        if not self.connected:
            raise SystemError("CircuitPython follows a null pointer here")
        self._peripheral.drop_link(self._link)


class Adapter:
    """What both ports do. Bonds outlast a reset."""

    def __init__(self, peripheral: Peripheral) -> None:
        self.name = "CIRCUITPY"
        self._peripheral = peripheral
        self._services: dict[core.UUID, list[Value]] = {}
        assert isinstance(peripheral.device.keystore, MemoryKeyStore)
        self._bonds = peripheral.device.keystore.all_keys

    @property
    def advertising(self) -> bool:
        return self._peripheral.advertising

    def service(self, uuid: core.UUID) -> list[Value]:
        return self._services.setdefault(uuid, [])

    def start_advertising(self, data: bytes, *, scan_response: bytes = b"") -> None:
        for uuid, values in self._services.items():
            self._peripheral.serve(uuid, values)
        self._services.clear()
        self._peripheral.advertise(data, scan_response)

    def stop_advertising(self) -> None:
        self._peripheral.stop_advertising()

    def erase_bonding(self) -> None:
        self._bonds.clear()


class NordicAdapter(Adapter):
    """From ports/nordic/common-hal/_bleio: Connection.c and bonding.c."""

    def __init__(self, peripheral: Peripheral) -> None:
        super().__init__(peripheral)
        peripheral.on_connect = self._watch

    @property
    def connections(self) -> tuple[Link, ...]:
        return tuple(Link(self._peripheral, link) for link in self._peripheral.links)

    @property
    def connected(self) -> bool:
        return bool(self._peripheral.links)

    def _watch(self, link: Connection) -> None:
        air, peer = self._peripheral.air, link.peer_address
        link.on(link.EVENT_PAIRING, lambda _: self._evict_namesakes(str(peer)))
        if str(peer) in self._bonds:  # Service Changed follows each bonded reconnection
            loop = asyncio.get_running_loop()
            tell = partial(loop.call_later, INTERVAL_S, air.services_changed, peer)
            link.once(link.EVENT_CONNECTION_ENCRYPTION_CHANGE, tell)

    def _evict_namesakes(self, peer: str) -> None:
        """A new bond replaces any with the same identity address, even if that is all zeros."""
        anonymous = self._peripheral.air.anonymous
        if peer in anonymous:
            for other in anonymous - {peer}:
                self._bonds.pop(other, None)


class EspressifAdapter(Adapter):
    """From ports/espressif/common-hal/_bleio, 9.2 to 10.2: Adapter.c and Connection.c.

    A link is not shown until its MTU has been exchanged, and a peer with a bond cannot pair again.
    """

    def __init__(self, peripheral: Peripheral) -> None:
        super().__init__(peripheral)
        self._shown_at_s: dict[Connection, float] = {}
        self._listed: tuple[Link, ...] | None = None
        peripheral.on_connect = self._watch
        peripheral.device.l2cap_channel_manager.register_fixed_channel(smp.SMP_CID, self._pairing)

    @property
    def connections(self) -> tuple[Link, ...]:
        """Made once for each new link. It keeps links that end, and misses one not yet shown."""
        if self._listed is None:
            self._listed = tuple(Link(self._peripheral, link) for link in self._shown())
        return self._listed

    @property
    def connected(self) -> bool:
        return bool(self._shown())

    def _shown(self) -> list[Connection]:
        now_s = self._peripheral.clock.loop_s()
        return [link for link in self._peripheral.links if now_s >= self._shown_at_s[link]]

    def _watch(self, link: Connection) -> None:
        self._shown_at_s[link] = asyncio.get_running_loop().time() + _MTU_EXCHANGE_S
        self._listed = None

    def _pairing(self, handle: int, pdu: bytes) -> None:
        device = self._peripheral.device
        link = device.connections[handle]
        if pdu[0] != smp.CommandCode.PAIRING_REQUEST or str(link.peer_address) not in self._bonds:
            device.smp_manager.on_smp_pdu(link, pdu)


class Characteristic:
    def __init__(
        self,
        peripheral: Peripheral,
        nordic: bool,
        service: list[Value],
        uuid: core.UUID,
        *,
        properties: int,
        read_perm: int = _OPEN,
        write_perm: int = _OPEN,
        max_length: int = 20,
    ) -> None:
        rights = (
            Rights.READABLE * (read_perm != _NO_ACCESS)
            | Rights.WRITEABLE * (write_perm != _NO_ACCESS)
            | Rights.READ_REQUIRES_ENCRYPTION * (read_perm == _ENCRYPTED)
            | Rights.WRITE_REQUIRES_ENCRYPTION * (write_perm == _ENCRYPTED)
        )
        self.stored = Value(peripheral, uuid, properties, rights)
        self.max_length = max_length
        self._peripheral = peripheral
        self._nordic = nordic
        self._read_perm = read_perm
        service.append(self.stored)

    @property
    def value(self) -> bytes:
        return self.stored.data

    @value.setter
    def value(self, value: bytes) -> None:
        if len(value) > self.max_length:
            raise ValueError("Value length > max_length")
        self.stored.data = bytes(value)
        peripheral = self._peripheral
        link = peripheral.link
        if link is None or not peripheral.is_subscribed(self.stored):
            return
        # On an nRF52840 the right to subscribe follows the right to read.
        if self._nordic and self._read_perm not in (_OPEN, _ENCRYPTED * link.is_encrypted or _OPEN):
            return
        if len(value) > link.att_mtu - 3:
            raise BluetoothError("the packet is larger than the MTU")
        while self._nordic and len(peripheral.queue) >= 5:
            peripheral.clock.sleep(INTERVAL_S / 3)
        if peripheral.link is not link:
            raise BluetoothError("Not connected")
        if len(peripheral.queue) < 12:
            peripheral.send(self.stored, bytes(value))


class CharacteristicBuffer:
    """Writes run together in it."""

    def __init__(self, characteristic: Characteristic, *, timeout: float, buffer_size: int) -> None:
        self._data = data = bytearray()
        size = characteristic.max_length
        characteristic.stored.on_write = lambda new: data.extend(
            new[: min(size, buffer_size - len(data))]
        )

    @property
    def in_waiting(self) -> int:
        return len(self._data)

    def read(self, nbytes: int) -> bytes | None:
        data = bytes(self._data[:nbytes])
        del self._data[: len(data)]
        return data or None

    def reset_input_buffer(self) -> None:
        self._data.clear()
