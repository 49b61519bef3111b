"""Turns one node's bytes into events: each frame once, on the recording's clock."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from eupnea import events
from eupnea.errors import EupneaError
from eupnea.events import Chunk, Event, NodeInfo, Note, Status
from eupnea.vitals import Cycle, Row
from eupnea_node.link import wire


class Receiver:
    """It outlives connections, so that what a dropped link cost is counted."""

    def __init__(self, virtual: bool = False, clock: Callable[[], float] = time.time) -> None:
        self.time_s = 0.0  # of the latest frame
        self._virtual = virtual
        self._clock = clock
        self._heard_at = clock()
        self._decoder = wire.Decoder()
        self._greeted = False
        self._boot: object = None
        self._expected = 0
        self._offset_s = 0
        self._cycles: tuple[Cycle, ...] = ()
        self._sensors: dict[str, Any] = {}

    def now_s(self) -> float:
        """The recording's time, running on while nothing is heard."""
        return self.time_s + max(0.0, self._clock() - self._heard_at)

    def reconnect(self) -> None:
        """Forget a half-received frame, and wait for the node to say which boot this is."""
        self._decoder = wire.Decoder()
        self._greeted = False

    def feed(self, data: bytes) -> Iterator[Event]:
        for frame in self._decoder.feed(data):
            if frame.version != wire.VERSION:
                raise EupneaError(
                    f"the node speaks wire format {frame.version} and this program "
                    f"{wire.VERSION}: update eupnea"
                )
            try:
                yield from self._accept(frame)
            except (ValueError, KeyError, TypeError, AttributeError):
                yield Note(self.time_s, events.FRAMES_LOST, "A frame made no sense", 1)

    def _accept(self, frame: wire.Frame) -> Iterator[Event]:
        if frame.kind == wire.HELLO:
            yield from self._greet(frame)
        if not self._greeted or frame.sequence < self._expected:
            return
        time_s = frame.time_ms / 1000 + self._offset_s
        if lost := frame.sequence - self._expected:
            text = f"{lost} frame{'s' * (lost > 1)} lost"
            yield Note(self.time_s, events.FRAMES_LOST, text, lost)
        self._expected = frame.sequence + 1
        self.time_s = max(self.time_s, time_s)
        self._heard_at = self._clock()

        if frame.kind == wire.VITALS:
            yield Row(round(time_s), wire.unpack_vitals(frame.payload), self._virtual, self._cycles)
            self._cycles = ()
        elif frame.kind == wire.CYCLES:  # they go with the row that follows
            self._cycles += Cycle.announced(time_s, wire.unpack_cycles(frame.payload))
        elif frame.kind == wire.STATUS:
            yield from self._status(time_s, wire.unpack_text(frame.payload))
        elif frame.kind == wire.SAMPLES:
            stream, data, period_us, after_gap = wire.unpack_samples(frame.payload)
            if stream and data:
                count = len(data) // wire.SAMPLE_BYTES[stream]
                yield Chunk(stream, time_s, period_us / 1e6, count, data, after_gap)

    def _greet(self, frame: wire.Frame) -> Iterator[Event]:
        hello: dict[str, Any] = wire.unpack_text(frame.payload)
        uid, name, site = (str(hello.pop(key)) for key in ("uid", "name", "site"))
        boot = str(hello.pop("boot"))
        if self._greeted and boot == self._boot:
            return
        self._greeted = True
        yield NodeInfo(uid, name, site, self._virtual, hello)
        if boot != self._boot:
            # Samples that waited in a FIFO are up to a second older than this frame.
            began_s = max(0, frame.time_ms // 1000 - 1)
            if self._boot is None:
                self._offset_s = -began_s
            else:
                self._offset_s = math.floor(self.now_s()) + 1 - began_s
                yield Note(self.now_s(), events.RESTARTED, "The node restarted")
            self._boot = boot
            self._expected = frame.sequence
            self._sensors = {}
            for problem in hello.get("problems", ()):
                yield Note(self.time_s, events.SETTING, f"{problem}; its default is in use")
        yield Note(frame.time_ms / 1000 + self._offset_s, events.CONNECTED, f"Connected to {name}")

    def _status(self, time_s: float, fields: dict[str, Any]) -> Iterator[Event]:
        sensors = fields["sensors"]
        for name, now in sensors.items():
            before = self._sensors.get(name, {})
            if now["fault"] != before.get("fault"):
                yield Note(time_s, events.SENSOR, f"{name}: {now['fault'] or 'working again'}")
            if before and (lost := int(now["lost"] - before["lost"])):
                yield Note(time_s, events.SAMPLES_LOST, f"{name}: {lost} samples lost", lost)
        self._sensors = sensors
        battery = fields.get("battery_pct")
        yield Status(time_s, None if battery is None else int(battery), sensors)
