"""CircuitPython's modules played from a tape, for the firmware to run on under MicroPython.

This file runs on MicroPython, and its radio also on CPython while the tape is made.
Playing allocates nothing, so that a step's garbage is all the firmware's.
"""

import gc
import io
import os
import sys
from array import array
from binascii import hexlify, unhexlify

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST_SENT_BYTES = 16384  # in a step
_MICROPYTHON_GC: "Any" = gc  # these have names that CPython's lack
_MICROPYTHON_SYS: "Any" = sys


class Tape:
    """The hardware's answers, in the order that they will be asked for."""

    def __init__(self) -> None:
        self.load([])

    def load(self, answers: "list[Any]") -> None:
        """Each is a number, or a typecode and then the data in hexadecimal."""
        self._answers = [
            one if isinstance(one, int) else array(one[0], unhexlify(one[1:])) for one in answers
        ]
        self._at = 0

    def next(self) -> "Any":
        self._at += 1
        return self._answers[self._at - 1]

    def finish(self) -> None:
        assert self._at == len(self._answers), "the two runs have parted ways"
        self.load([])


tape = Tape()


class Thing:
    def __init__(self, **names: object) -> None:
        for name, value in names.items():
            setattr(self, name, value)


def _nothing(*_: object, **__: object) -> None:
    pass


def _ignore(_first: object = None, _second: object = None, readonly: bool = False) -> None:
    """For calls that recur, since `_nothing` allocates its arguments."""


class _Sender:
    def __init__(self, radio: "Radio") -> None:
        self._radio = radio

    def _send(self, packet: bytes) -> None:
        self._radio.send(packet)

    value = property(_nothing, _send)


class Radio:
    """`_bleio`, with a host that does as `play` says."""

    def __init__(self) -> None:
        self._request = b""
        self._sent = bytearray(_MOST_SENT_BYTES)
        self._sent_count = 0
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

    def send(self, packet: bytes) -> None:
        for at in range(len(packet)):
            self._sent[self._sent_count + at] = packet[at]
        self._sent_count += len(packet)

    def take(self) -> str:
        count, self._sent_count = self._sent_count, 0
        return hexlify(self._sent[:count]).decode()


class _Analog:
    reference_voltage = 3.3
    deinit = _ignore

    @property
    def value(self) -> int:
        return int(tape.next())


class _Slices:
    def __getitem__(self, index: slice) -> slice:
        return index


_WHOLE = _Slices()[:]  # MicroPython cannot call `slice`


def _fill(_address: int, _out: bytes, into: memoryview) -> None:
    answer = tape.next()
    if isinstance(answer, int):  # no chip answered
        raise OSError(answer)
    into[_WHOLE] = answer


def _record(into: "Any", count: int) -> int:
    into[_WHOLE] = tape.next()
    return count


def _pin(name: str) -> Thing:
    """No button is pressed, and a GSR sensor holds its pin low."""
    calls = {"switch_to_output": _nothing, "switch_to_input": _ignore, "deinit": _ignore}
    return Thing(value=name != "A0", **calls)


def _statvfs(_path: str) -> "tuple[int, ...]":
    return (512, 512, 0, tape.next(), tape.next())


def _format_exception(error: BaseException) -> "list[str]":
    text = io.StringIO()
    _MICROPYTHON_SYS.print_exception(error, text)
    return [text.getvalue()]


def install(
    radio: Radio, board: "dict[str, str]", settings: "dict[str, str]", free_bytes: int
) -> None:
    bus = Thing(try_lock=lambda: True, writeto=_ignore, writeto_then_readfrom=_fill)
    files = {name: getattr(os, name) for name in ("listdir", "mkdir", "remove", "rename", "stat")}
    modules: dict[str, Any] = {
        "_bleio": radio,
        "analogio": Thing(AnalogIn=lambda _: _Analog()),
        "audiobusio": Thing(PDMIn=lambda *_, **__: Thing(record=_record)),
        "board": Thing(**board),
        "busio": Thing(I2C=lambda *_, **__: bus),
        "digitalio": Thing(DigitalInOut=_pin, Pull=Thing(UP=0, DOWN=0)),
        "gc": Thing(
            collect=gc.collect, mem_alloc=_MICROPYTHON_GC.mem_alloc, mem_free=lambda: free_bytes
        ),
        "microcontroller": Thing(
            cpu=Thing(uid=bytes(8), reset_reason=0),
            nvm=bytearray(8192),
            ResetReason=Thing(WATCHDOG=1, SOFTWARE=2),
            watchdog=Thing(feed=_ignore),
        ),
        "os": Thing(getenv=settings.get, urandom=bytes, statvfs=_statvfs, sync=_ignore, **files),
        "storage": Thing(remount=_ignore),
        "supervisor": Thing(ticks_ms=tape.next, runtime=Thing(usb_connected=False)),
        "time": Thing(sleep=_ignore),
        "traceback": Thing(format_exception=_format_exception),
        "watchdog": Thing(WatchDogMode=Thing(RESET=0)),
    }
    sys.modules.update(modules)
