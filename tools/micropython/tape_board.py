"""CircuitPython's modules played from a tape, for the firmware to run on under MicroPython.

This file runs on MicroPython, and its radio also on CPython while the tape is made.
"""

import sys
from binascii import hexlify, unhexlify

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

tape: "list[Any]" = []  # the hardware's answers, in the order that they will be asked for
lines = 0


class Thing:
    def __init__(self, **names: object) -> None:
        for name, value in names.items():
            setattr(self, name, value)


def _nothing(*_: object, **__: object) -> None:
    pass


class Radio:
    """`_bleio` with a host that is connected and has just sent `request`."""

    def __init__(self, request: bytes) -> None:
        self.in_waiting = len(request)
        self.sent = b""
        self._request = request
        self.adapter = Thing(connected=True, connections=[Thing(max_packet_length=244)])
        self.Attribute = Thing(NO_ACCESS=0)
        self.Characteristic = Thing(NOTIFY=0, WRITE=0, add_to_service=self._itself)
        self.CharacteristicBuffer = self.Service = self.UUID = self._itself

    def _itself(self, *_: object, **__: object) -> "Radio":
        return self

    def read(self, _count: int) -> bytes:
        self.in_waiting = 0
        return self._request

    def _send(self, packet: bytes) -> None:
        self.sent += packet

    value = property(_nothing, _send)

    def take(self) -> str:
        sent, self.sent = self.sent, b""
        return hexlify(sent).decode()


class _Analog:
    reference_voltage = 3.3

    @property
    def value(self) -> int:
        return int(tape.pop(0))


def _fill(_address: int, _out: bytes, into: memoryview) -> None:
    into[:] = unhexlify(tape.pop(0))


def _record(into: "Any", count: int) -> int:
    into[:] = type(into)("H", unhexlify(tape.pop(0)))
    return count


def install(radio: Radio, board: "dict[str, str]", settings: "dict[str, str]") -> None:
    bus = Thing(try_lock=lambda: True, writeto=_nothing, writeto_then_readfrom=_fill)
    modules: dict[str, Any] = {
        "_bleio": radio,
        "analogio": Thing(AnalogIn=lambda _: _Analog()),
        "audiobusio": Thing(PDMIn=lambda *_, **__: Thing(record=_record)),
        "board": Thing(**board),
        "busio": Thing(I2C=lambda *_, **__: bus),
        "digitalio": Thing(),
        "microcontroller": Thing(cpu=Thing(uid=bytes(8))),
        "os": Thing(getenv=settings.get, urandom=bytes),
        "supervisor": Thing(ticks_ms=lambda: tape.pop(0)),
        "time": Thing(sleep=_nothing),
    }
    sys.modules.update(modules)


def count_lines(frame: "Any", event: str, _argument: object) -> "Any":
    """For sys.settrace: adds every line outside this file to `lines`."""
    global lines
    if "tape_board" in frame.f_code.co_filename:
        return None
    lines += event == "line"
    return count_lines
