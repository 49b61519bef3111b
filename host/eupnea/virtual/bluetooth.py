"""MicroPython's `bluetooth` as on an ESP32, over a virtual radio."""

import errno
import json
import os
from collections.abc import Callable, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

from bumble import core
from bumble.device import Connection
from bumble.keys import MemoryKeyStore, PairingKeys

from eupnea.virtual.peripheral import Peripheral, Rights, Value

_BUFFERS = 12
_READ_ENCRYPTED, _WRITE_ENCRYPTED = 0x0200, 0x1000
_OUR_SECRET, _PEER_SECRET, _OWN_IDENTITY = 1, 2, 10
_NO_ADDRESS = 0xFF

Handler = Callable[[int, Any], Any]
Services = Sequence[tuple[core.UUID, Sequence[tuple[core.UUID, int]]]]


def module(peripheral: Peripheral) -> SimpleNamespace:
    return SimpleNamespace(BLE=partial(BLE, peripheral), UUID=core.UUID)


class BLE:
    def __init__(self, peripheral: Peripheral) -> None:
        self._peripheral = peripheral
        self._handler: Handler = lambda event, data: None
        self._active = False
        self._values: list[Value] = []
        self._appending: set[int] = set()
        peripheral.on_connect = self._connected
        # It is reported as a disconnection, with no connection before it.
        peripheral.on_failed_connection = lambda: self._handler(2, (0, _NO_ADDRESS, bytes(6)))

    def irq(self, handler: Handler, /) -> None:
        self._handler = handler
        self._peripheral.device.keystore = _Secrets(handler)

    def active(self, active: bool, /) -> None:
        self._active = active
        if not self._handler(29, (_OWN_IDENTITY, 0, b"irk")):
            self._handler(30, (_OWN_IDENTITY, b"irk", os.urandom(16)))

    def config(self, **settings: object) -> None:
        if unknown := settings.keys() - {"bond", "gap_name", "io", "le_secure", "mitm", "mtu"}:
            raise ValueError(f"unknown config param {unknown}")
        if "mtu" in settings and not self._active:
            raise OSError(errno.ENODEV)

    def gatts_register_services(self, services: Services, /) -> list[range]:
        handles = []
        for uuid, characteristics in services:
            first = len(self._values)
            for own_uuid, flags in characteristics:
                rights = Rights.READABLE | Rights.WRITEABLE
                rights |= Rights.READ_REQUIRES_ENCRYPTION * bool(flags & _READ_ENCRYPTED)
                rights |= Rights.WRITE_REQUIRES_ENCRYPTION * bool(flags & _WRITE_ENCRYPTED)
                self._values.append(Value(self._peripheral, own_uuid, flags & 0xFF, rights))
                self.gatts_set_buffer(len(self._values) - 1, 20)
            self._peripheral.serve(uuid, self._values[first:])
            handles.append(range(first, len(self._values)))
        return handles

    def gatts_set_buffer(self, handle: int, size: int, append: bool = False, /) -> None:
        value = self._values[handle]
        value.on_write = lambda new: setattr(value, "data", (value.data * append + new)[:size])
        if append:
            self._appending.add(handle)

    def gatts_read(self, handle: int, /) -> bytes:
        data = self._values[handle].data
        if handle in self._appending:
            self._values[handle].data = b""
        return data

    def gatts_write(self, handle: int, data: bytes, send_update: bool = False, /) -> None:
        self._values[handle].data = data
        if send_update and self._peripheral.is_subscribed(self._values[handle]):
            self.gatts_notify(0, handle, data)

    def gatts_notify(self, _connection: int, handle: int, data: bytes, /) -> None:
        """Even to a host that has not subscribed; and it fails rather than wait."""
        link = self._peripheral.link
        if link is None or len(self._peripheral.queue) >= _BUFFERS:
            raise OSError(errno.ENOMEM if link else errno.ENOTCONN)
        self._peripheral.send(self._values[handle], bytes(data[: link.att_mtu - 3]), unasked=True)

    def gap_advertise(self, _interval_us: int, data: bytes, /, *, resp_data: bytes) -> None:
        self._peripheral.advertise(data, resp_data)

    def gap_disconnect(self, _connection: int, /) -> None:
        self._peripheral.drop_link()

    def _connected(self, link: Connection) -> None:
        handler, peer = self._handler, bytes(link.peer_address)
        handler(1, (0, 1, peer))
        link.on(link.EVENT_DISCONNECTION, lambda _: handler(2, (0, 1, peer)))
        link.on(link.EVENT_CONNECTION_ATT_MTU_UPDATE, lambda: handler(21, (0, link.att_mtu)))
        link.on(
            link.EVENT_CONNECTION_ENCRYPTION_CHANGE,
            lambda: handler(28, (0, link.is_encrypted, False, True, 16)),
        )


class _Secrets(MemoryKeyStore):
    """The stack keeps no keys itself: it hands them to the firmware, and asks for them back."""

    def __init__(self, handler: Handler) -> None:
        super().__init__()
        self._handler = handler

    async def update(self, name: str, keys: PairingKeys) -> None:
        """A peer that pairs again has its old bond deleted first."""
        self._hand_over(name, None)
        self._hand_over(name, json.dumps(keys.to_dict()).encode())

    def _hand_over(self, name: str, secret: bytes | None) -> None:
        for kind in (_OUR_SECRET, _PEER_SECRET):
            self._handler(30, (kind, name.encode(), secret))

    async def get(self, name: str) -> PairingKeys | None:
        found = self._handler(29, (_OUR_SECRET, 0, name.encode()))
        return PairingKeys.from_dict(json.loads(found)) if found else None
