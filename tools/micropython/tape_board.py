"""CircuitPython's modules played from a tape, for the firmware to run on under MicroPython.

This file runs on MicroPython, and its radio also on CPython while the tape is made.
"""

import os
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


class _Sender:
    def __init__(self, radio: "Radio") -> None:
        self._radio = radio

    def _send(self, packet: bytes) -> None:
        self._radio.sent += packet

    value = property(_nothing, _send)


class Radio:
    """`_bleio`, with a host that does as `play` says."""

    def __init__(self) -> None:
        self.sent = self._request = b""
        link = Thing(max_packet_length=244, paired=True, disconnect=_nothing)
        self.adapter: Any = Thing(connected=False, advertising=True, connections=[link])
        self.Attribute = Thing(NO_ACCESS=0, OPEN=0, ENCRYPT_NO_MITM=0)
        flags = {"NOTIFY": 0, "READ": 0, "WRITE": 0, "WRITE_NO_RESPONSE": 0}
        self.Characteristic = Thing(add_to_service=self._characteristic, **flags)
        self.CharacteristicBuffer = self.Service = self.UUID = lambda *_, **__: self

    def _characteristic(self, *_: object, **options: object) -> object:
        return _Sender(self) if options["max_length"] == 244 else Thing(value=b"")

    def play(self, connected: bool, request: bytes) -> None:
        self.adapter.connected = connected
        self._request += request

    @property
    def in_waiting(self) -> int:
        return len(self._request)

    def read(self, _count: int) -> bytes:
        request, self._request = self._request, b""
        return request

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


def _pin(_name: str) -> Thing:
    return Thing(switch_to_output=_nothing, switch_to_input=_nothing, value=True)


def install(radio: Radio, board: "dict[str, str]", settings: "dict[str, str]") -> None:
    bus = Thing(try_lock=lambda: True, writeto=_nothing, writeto_then_readfrom=_fill)
    files = {name: getattr(os, name) for name in ("listdir", "mkdir", "remove", "stat")}
    modules: dict[str, Any] = {
        "_bleio": radio,
        "analogio": Thing(AnalogIn=lambda _: _Analog()),
        "audiobusio": Thing(PDMIn=lambda *_, **__: Thing(record=_record)),
        "board": Thing(**board),
        "busio": Thing(I2C=lambda *_, **__: bus),
        "digitalio": Thing(DigitalInOut=_pin, Pull=Thing(UP=0, DOWN=0)),
        "microcontroller": Thing(
            cpu=Thing(uid=bytes(8), reset_reason=0),
            nvm=bytearray(32),
            ResetReason=Thing(WATCHDOG=1),
            watchdog=Thing(feed=_nothing),
        ),
        "os": Thing(getenv=settings.get, urandom=bytes, statvfs=lambda _: (2000,) * 5, **files),
        "storage": Thing(remount=_nothing),
        "supervisor": Thing(ticks_ms=lambda: tape.pop(0), runtime=Thing(usb_connected=False)),
        "time": Thing(sleep=_nothing),
        "watchdog": Thing(WatchDogMode=Thing(RESET=0)),
    }
    sys.modules.update(modules)


def take_lines() -> int:
    global lines
    count, lines = lines, 0
    return count


def count_lines(frame: "Any", event: str, _argument: object) -> "Any":
    """For sys.settrace: adds every line outside this file to `lines`."""
    global lines
    if "tape_board" in frame.f_code.co_filename:
        return None
    lines += event == "line"
    return count_lines
