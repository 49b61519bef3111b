"""Finds the accelerometer that is fitted, and loads only that chip's driver."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..ports import Port
    from .block import Driver

_WHO_AM_I = const(0x0F)
_STUCK_MS = const(500)


class AccelerometerProbe:
    """It keeps to the chip that it first found: another would be in another place on the body."""

    def __init__(self, port: "Port") -> None:
        self._port = port
        # A LIS3DH comes first, since beside a board's own LSM6DS it was wired on purpose.
        self._addresses: tuple[int, ...] = (0x18, 0x19, 0x6A, 0x6B)

    def make_driver(self) -> "Driver":
        port, identity = self._port, memoryview(bytearray(1))
        began_ms = port.now_ms()
        for address in self._addresses:
            lis3dh = address < 0x6A
            try:
                bus = port.bus("lis3dh" if lis3dh else "lsm6ds")
                bus.read(address, _WHO_AM_I, identity)
            except (OSError, RuntimeError):  # the second is for a bus with nothing to pull it up
                if port.now_ms() > began_ms + _STUCK_MS:  # each try would take as long
                    break
                continue
            if lis3dh and identity[0] == 0x33:
                from .lis3dh import Lis3dh

                self._addresses = (address,)
                return Lis3dh(bus, port.now_ms, address, "LIS3DH")
            if not lis3dh and identity[0] in (0x69, 0x6A):
                from .lsm6ds import Lsm6ds

                self._addresses = (address,)
                chip = "LSM6DS33" if identity[0] == 0x69 else "LSM6DS3TR-C"
                return Lsm6ds(bus, port.now_ms, address, chip)
        raise OSError("no LIS3DH at I2C address 0x18 or 0x19, nor LSM6DS: check SDA, SCL and power")
