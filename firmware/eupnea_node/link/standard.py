"""The standard services that bike computers and fitness apps know. Anyone in range can use them."""

import struct

from ..vitals.reading import BEAT, HEART_RATE, SPO2, Reading
from .gatt import NOTIFY, READ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..ports import Port, Radio
    from .gatt import Layout
    from .rows import Cycles

_HEART_RATE = 0x2A37
_LOCATION = 0x2A38
_OXIMETER = 0x2A5F
_OXIMETER_FEATURES = 0x2A60
_BATTERY = 0x2A19
_MODEL = 0x2A24
_FIRMWARE = 0x2A26
_MAKER = 0x2A29

_NOT_A_NUMBER = 0x07FF


class Standard:
    """`layout` and `listed` follow our own service and advertisement, when the radio is made."""

    listed = b"\x05\x02\x0d\x18\x22\x18"  # Heart Rate and Pulse Oximeter

    def __init__(self, port: "Port") -> None:
        self.layout: Layout = (
            (0x180D, ((_HEART_RATE, NOTIFY, 20), (_LOCATION, READ, 1))),
            (0x1822, ((_OXIMETER, NOTIFY, 5), (_OXIMETER_FEATURES, READ, 2))),
            (0x180A, ((_MODEL, READ, 64), (_FIRMWARE, READ, 20), (_MAKER, READ, 20))),
        )
        if port.battery_volts() is not None:
            self.layout += ((0x180F, ((_BATTERY, READ | NOTIFY, 1),)),)
        self._battery_pct = -1

    def describe(self, radio: "Radio", site: str, board_id: str, version: str) -> None:
        """Take the radio, and write the values that never change."""
        self._radio = radio
        del self.layout
        places = ("", "chest", "wrist", "finger", "", "ear", "ankle")
        radio.put(_LOCATION, bytes((places.index(site) if site in places else 0,)))
        radio.put(_OXIMETER_FEATURES, bytes(2))
        # There is no serial number, since it would let a stranger recognise the wearer.
        for uuid, text in ((_MODEL, board_id), (_FIRMWARE, version), (_MAKER, "Eupnea")):
            radio.put(uuid, text.encode()[:64])

    def publish_battery(self, percent: int) -> None:
        if percent != self._battery_pct:
            self._battery_pct = percent
            self._radio.put(_BATTERY, bytes((percent,)))

    def publish(self, readings: "dict[str, Reading]", cycles: "Cycles") -> None:
        """Each second, with a value or without: a display that is told nothing keeps the last."""
        if HEART_RATE not in readings:
            return
        rate = readings[HEART_RATE].value
        intervals = [round(1024 * one[2]) for one in cycles if rate and one[0] == BEAT and one[2]]
        # The format has no absent rate. Straps say "no contact" with a rate of 0, as this does.
        flags = 0x04 | (0x02 if rate else 0) | (0x10 if intervals else 0)
        fields = [flags, round(rate or 0)] + intervals[-9:]
        self._radio.put(_HEART_RATE, struct.pack("<BB" + "H" * (len(fields) - 2), *fields))
        spo2 = readings[SPO2].value
        tenths = 0xF000 | round(10 * spo2) if spo2 else _NOT_A_NUMBER
        self._radio.put(_OXIMETER, struct.pack("<BHH", 0, tenths, round(rate or _NOT_A_NUMBER)))
