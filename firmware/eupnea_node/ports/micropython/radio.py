"""The BLE peripheral on MicroPython, on `bluetooth` itself: aioble cannot ask for encryption."""

import bluetooth

from ...link import gatt
from .bonds import Bonds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ...link.gatt import Layout, Uuid

_CONNECT = 1
_DISCONNECT = 2
_MTU_EXCHANGED = 21
_ENCRYPTION_UPDATE = 28
_GET_SECRET = 29
_SET_SECRET = 30

_ENCRYPTED = 0x1200  # to read and to write
_NO_INPUT_OUTPUT = 3


class BleRadio:
    def __init__(self, name: str, layout: "Layout", advertisement: bytes) -> None:
        self._advertisement = advertisement
        self._scan_response = gatt.scan_response(name)
        self._connection: int | None = None
        self._advertising = self._encrypted = False
        self._mtu = 23
        self._bonds = Bonds()
        self._ble = ble = bluetooth.BLE()
        ble.irq(self._event)
        ble.config(bond=True, le_secure=True, mitm=False, io=_NO_INPUT_OUTPUT)
        ble.active(True)
        self._bonds.save(False)  # the stack's own secret, while no sensor is running yet
        ble.config(gap_name=name, mtu=gatt.LARGEST_PACKET + 3)
        services = []
        for uuid, characteristics in layout:
            guard = _ENCRYPTED if uuid == gatt.SERVICE_UUID else 0
            listed = [(bluetooth.UUID(one[0]), one[1] | guard) for one in characteristics]
            services.append((bluetooth.UUID(uuid), listed))
        self._handles: dict[Uuid, int] = {}
        for service, handles in zip(layout, ble.gatts_register_services(services)):
            for characteristic, handle in zip(service[1], handles):
                self._handles[characteristic[0]] = handle
        # Otherwise each write would replace the last.
        ble.gatts_set_buffer(self._handles[gatt.CONTROL_UUID], 256, True)

    def keep_up(self) -> bool:
        self._bonds.save(self._connection is not None)
        if self._connection is None and not self._advertising:
            self._ble.gatts_read(self._handles[gatt.CONTROL_UUID])
            self._advertising = True
            try:
                self._ble.gap_advertise(100000, self._advertisement, resp_data=self._scan_response)
            except OSError:
                self._advertising = False
            return False
        return self._connection is not None

    def drop(self) -> None:
        if self._connection is not None:
            self._ble.gap_disconnect(self._connection)

    def receive(self) -> bytes:
        return self._ble.gatts_read(self._handles[gatt.CONTROL_UUID]) if self._encrypted else b""

    def trust(self) -> None:
        self._bonds.trust()

    def packet_size(self) -> int:
        return self._mtu - 3

    def notify(self, packet: memoryview) -> bool:
        """It goes out whether or not the other end has subscribed."""
        connection = self._connection
        if connection is None or not self._encrypted:
            return False
        try:
            self._ble.gatts_notify(connection, self._handles[gatt.DATA_UUID], packet)
        except OSError:  # out of buffers, or the link has dropped
            return False
        return True

    def put(self, uuid: int, value: bytes) -> None:
        try:
            self._ble.gatts_write(self._handles[uuid], value, True)
        except OSError:
            pass  # the next second brings another

    def _event(self, event: int, data: "Any") -> object:
        if event == _CONNECT:
            self._connection = data[0]
            self._advertising = False
        elif event == _DISCONNECT:  # also comes alone, for a connection that failed as it began
            self._connection = None
            self._advertising = self._encrypted = False
            self._mtu = 23
        elif event == _MTU_EXCHANGED:
            self._mtu = data[1]
        elif event == _ENCRYPTION_UPDATE:
            self._encrypted = bool(data[1])
        elif event == _GET_SECRET:
            return self._bonds.secret(*data)
        elif event == _SET_SECRET:
            return self._bonds.set_secret(*data)
        return None
