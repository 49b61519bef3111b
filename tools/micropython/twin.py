"""The whole firmware, run twice on the same input: on the virtual board and on MicroPython.

The virtual board runs a step first, and every answer of its hardware goes on a tape. MicroPython
then runs that step against the tape.
"""

import json
import math
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

from eupnea.events import Event
from eupnea.link.receiver import Receiver
from eupnea.virtual import circuitpython
from eupnea.virtual.body import Body
from eupnea.virtual.clock import Clock
from eupnea.virtual.hardware import Hardware
from eupnea.virtual.runtime import Runtime
from eupnea_node.link import gatt, wire
from tools.micropython import HERE, MicroPython, tape_board


class _Taping:
    """Stands in for a piece of hardware, and notes what it answers."""

    def __init__(self, real: Any, tape: list[object]) -> None:
        self._real = real
        self._tape = tape

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def _noted(self, answer: Any) -> Any:
        if isinstance(answer, int):
            self._tape.append(answer)
        else:
            self._tape.append(memoryview(answer).format + bytes(answer).hex())
        return answer

    @property
    def value(self) -> Any:
        return self._noted(self._real.value)

    def ticks_ms(self) -> Any:
        return self._noted(self._real.ticks_ms())

    def writeto_then_readfrom(self, address: int, out: bytes, into: memoryview) -> None:
        try:
            self._real.writeto_then_readfrom(address, out, into)
        except OSError as error:
            self._noted(error.errno)
            raise
        self._noted(into)

    def record(self, into: Any, count: int) -> Any:
        recorded = self._real.record(into, count)
        self._noted(into)
        return recorded


class Twin:
    """The host's own receiver answers the virtual board, while `connected` is true."""

    def __init__(self, micropython: MicroPython, body: Body, standard: bool = False) -> None:
        self.body = body
        self.connected = True
        self.garbage_bytes = 0  # what the last step allocated on MicroPython
        self.events: list[Event] = []
        self._micropython = micropython
        self._tape: list[object] = []
        settings = {
            "EUPNEA_SITE": body.site,
            "EUPNEA_SENSORS": ",".join(body.sensors),
            "EUPNEA_STANDARD_SERVICES": str(standard),
        }
        self._clock = Clock()
        hardware = Hardware(body, self._clock, settings, bytes(8))
        self.heap = hardware.heap  # the virtual board's
        modules: dict[str, Any] = circuitpython.modules(hardware)
        modules["os"].urandom = bytes
        statvfs = modules["os"].statvfs
        modules["os"].statvfs = lambda path: self._noting_free(statvfs(path))
        self._radio = tape_board.Radio()
        self._receiver = Receiver(clock=lambda: self._clock.now_s)
        self._started = False
        self._packets = self._steps = 0
        self.runtime = runtime = Runtime(
            modules
            | {
                "_bleio": self._radio,
                "analogio": SimpleNamespace(AnalogIn=self._taped(modules["analogio"].AnalogIn)),
                "audiobusio": SimpleNamespace(PDMIn=self._taped(modules["audiobusio"].PDMIn)),
                "busio": SimpleNamespace(I2C=self._taped(modules["busio"].I2C)),
                "supervisor": _Taping(modules["supervisor"], self._tape),
            },
            hardware.drive,
        )
        port = runtime.load("eupnea_node.ports.circuitpython").CircuitPythonPort()
        self.node = runtime.load("eupnea_node.node").Node(port)

        micropython.copy(HERE / "tape_board.py", "/lib/tape_board.py")
        micropython.run(
            "import gc, tape_board\nradio = tape_board.Radio()\ntape = tape_board.tape\n"
            f"garbage = 0\ntape_board.install(radio, {vars(modules['board'])}, {settings}, "
            f"{self.heap.free_bytes})"
        )
        self._idle_bytes = micropython.live_bytes()
        micropython.run(
            f"tape.load({self._tape})\n"
            "from eupnea_node.node import Node\n"
            "from eupnea_node.ports.circuitpython import CircuitPythonPort\n"
            "node = Node(CircuitPythonPort())\ntape.finish()\ngc.collect()"
        )
        self._tape.clear()

    def step(self) -> tuple[bytes, bytes]:
        """What each sent in this step: the virtual board, then MicroPython."""
        request = b"".join(frame.encode() for frame in self._requests())
        self._radio.play(self.connected, request)
        self.node.step()
        tape = json.dumps(self._tape)
        self._tape.clear()
        printed = self._micropython.run(
            f"tape.load({tape})\nradio.play({self.connected}, {request!r})\n"
            "garbage = -gc.mem_alloc()\nnode.step()\ngarbage += gc.mem_alloc()\n"
            "tape.finish()\nprint(garbage, radio.take())\ngc.collect()"
        )
        garbage, _, theirs = printed[-1].partition(" ")
        self.garbage_bytes = int(garbage)
        sent = bytes.fromhex(self._radio.take())
        self._packets += math.ceil(len(sent) / gatt.LARGEST_PACKET)
        self.events += self._receiver.feed(sent)
        return sent, bytes.fromhex(theirs)

    def _noting_free(self, facts: tuple[int, ...]) -> tuple[int, ...]:
        self._tape.extend(facts[3:5])
        return facts

    def _requests(self) -> Iterator[wire.Frame]:
        self._steps += 1
        if self.connected and not self._started:
            self._receiver.reconnect()
            self._packets = 0
            yield self._receiver.opening(b"twin key")
        elif self.connected:
            if self._steps % 160 == 0:
                self._receiver.release()
            yield wire.Frame(wire.COUNT, self._packets, 0)
            yield from self._receiver.requests()
        self._started = self.connected

    def heap_bytes(self) -> int:
        """What the firmware keeps alive on MicroPython, its code included."""
        return self._allocated_bytes() - self._idle_bytes

    def _allocated_bytes(self) -> int:
        """A collection asked for in one request is done before the next."""
        return int(self._micropython.run("print(gc.mem_alloc())")[0])

    def _taped(self, make: Callable[..., Any]) -> Callable[..., _Taping]:
        return lambda *args, **kwargs: _Taping(make(*args, **kwargs), self._tape)
