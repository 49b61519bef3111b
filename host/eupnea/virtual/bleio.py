"""CircuitPython's `_bleio`, over a virtual radio.

With its queue full, an nRF52840 makes the sender wait, and an ESP32 drops the packet unreported.
"""

from functools import partial
from types import SimpleNamespace

from bumble import core

from eupnea.virtual.peripheral import INTERVAL_S, Peripheral, Rights, Value

_NO_ACCESS, _OPEN, _ENCRYPTED = 0x00, 0x11, 0x21
_USES = {"READ": 0x02, "WRITE_NO_RESPONSE": 0x04, "WRITE": 0x08, "NOTIFY": 0x10}


class BluetoothError(Exception):
    pass


def module(peripheral: Peripheral, nordic: bool) -> SimpleNamespace:
    adapter = Adapter(peripheral)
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


class Adapter:
    def __init__(self, peripheral: Peripheral) -> None:
        self.name = "CIRCUITPY"
        self._peripheral = peripheral
        self._services: dict[core.UUID, list[Value]] = {}

    @property
    def connections(self) -> tuple[SimpleNamespace, ...]:
        link = self._peripheral.link
        if link is None:
            return ()
        facts = {"max_packet_length": link.att_mtu - 3, "paired": link.is_encrypted}
        return (SimpleNamespace(**facts, disconnect=self._peripheral.drop_link),)

    @property
    def connected(self) -> bool:
        return self._peripheral.link is not None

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
