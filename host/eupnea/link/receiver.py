"""Turns one node's bytes into events: each frame once, on the recording's clock."""

import struct
import time
from collections.abc import Callable, Iterator
from typing import Any

from eupnea import events
from eupnea.errors import EupneaError
from eupnea.events import Chunk, Event, NodeInfo, NodeRow, Note, Status
from eupnea.link.fetcher import Fetcher, span_frame
from eupnea.link.ledger import TIMING_S, Boot, Gap, Ledger
from eupnea.metrics import clock as clock_text
from eupnea.vitals import Cycle, Row
from eupnea_node.link import wire
from eupnea_node.link.wire import NO_END

ROW_BYTES = 28  # about, in a node's flash

_STILL_TIMED_S = 60
_WORTH_TELLING_S = 300


class RefusedError(EupneaError):
    """The node does not know this computer."""


class Receiver:
    """It outlives connections, so that what a dropped link cost is known and can be fetched."""

    def __init__(
        self,
        virtual: bool = False,
        clock: Callable[[], float] = time.time,
        ledger: Ledger | None = None,
    ) -> None:
        self.ledger = ledger or Ledger(clock)
        self.node: NodeInfo | None = None
        self.held: list[tuple[int, int, int]] | None = None  # its files: boot, first second, size
        self.extra_gaps: list[Gap] | None = None  # if set, these are fetched instead
        self.traceback: str | None = None  # the answer to `ask_for_traceback`; empty for none
        self.time_s = 0.0  # of the latest frame
        self.heard_at = 0.0
        self._virtual = virtual
        self._uid = ""
        self._cycles: tuple[Cycle, ...] = ()
        self._sensors: dict[str, Any] = {}
        self._orders: list[wire.Frame] = []
        self.reconnect()

    @property
    def boots(self) -> list[Boot]:
        return self.ledger.boots.get(self._uid, [])

    @property
    def greeted(self) -> bool:
        """On this connection."""
        return self._fetcher is not None

    @property
    def keeps_backlog(self) -> bool:
        """The first release of the firmware does not."""
        return bool(self.node and self.node.details.get("backlog"))

    @property
    def fetching(self) -> bool:
        return self.greeted and self.keeps_backlog and any(boot.gaps for boot in self.boots)

    def reconnect(self) -> None:
        """Forget a half-received frame, and wait for the node to say which boot this is."""
        self._decoder = wire.Decoder()
        self._fetcher: Fetcher | None = None
        self._waiting: list[wire.Frame] | None = None
        self._timed_at = 0.0

    def opening(self, key: bytes) -> wire.Frame:
        """START, saying where the stream left off."""
        boot = self.boots[-1] if self.boots else Boot("ffffffff")
        return wire.Frame(wire.START, boot.next_frame or 0, 0, key + struct.pack("<I", boot.number))

    def requests(self) -> Iterator[wire.Frame]:
        """What is to be written to the node now."""
        if self._fetcher and self.keeps_backlog:
            while self._orders:
                yield self._orders.pop(0)
            own = next((boot.gaps for boot in self.boots if boot.gaps), None)
            if gaps := own if self.extra_gaps is None else self.extra_gaps:
                yield from self._fetcher.request(gaps)

    def release(self) -> None:
        """Call it when all events so far are stored: the node may then let those seconds go."""
        self._orders.clear()
        for boot in self.boots[-3:]:
            if boot.first is not None and not boot.gaps:
                end = boot.next if boot is self.boots[-1] else NO_END
                self.release_span(boot.number, boot.first, end)

    def release_span(self, boot: int, first: int, end: int) -> None:
        self._orders.append(span_frame(wire.RELEASE, boot, first, end))

    def ask_for_traceback(self) -> None:
        """Of the node's last exception. Firmware up to 0.3 does not answer."""
        self._orders.append(wire.Frame(wire.EXPLAIN, 0, 0))

    def feed(self, data: bytes) -> Iterator[Event]:
        for frame in self._decoder.feed(data):
            if frame.version != wire.VERSION:
                raise EupneaError(
                    f"the node speaks wire format {frame.version} and this program "
                    f"{wire.VERSION}: update eupnea"
                )
            if frame.kind == wire.REFUSED:
                raise RefusedError(
                    "it does not know this computer: press its button or its reset button, and "
                    "connect within two minutes"
                )
            for ready in self._in_turn(frame):
                try:
                    yield from self._accept(ready)
                except (ValueError, KeyError, TypeError, AttributeError, struct.error):
                    yield self._note(self.time_s, events.FRAMES_LOST, "A frame made no sense", 1)

    def _in_turn(self, frame: wire.Frame) -> list[wire.Frame]:
        """Frames wait while a node's clock is first compared with the recording's."""
        if not self.greeted:
            return [frame] if frame.kind == wire.HELLO else []
        self.heard_at = self.ledger.clock()
        boot = self.boots[-1]
        if frame.kind == (wire.TICK if self.keeps_backlog else wire.VITALS):
            boot.clock.observe(frame.time_ms / 1000, self.heard_at)
            self.ledger.follow(boot, frame.time_ms / 1000, at_once=self._waiting is not None)
        if self._waiting is None:
            return [frame]
        self._waiting.append(frame)
        if self.heard_at < self._timed_at:
            return []
        frames, self._waiting = self._waiting, None
        return frames

    def _accept(self, frame: wire.Frame) -> Iterator[Event]:
        if frame.kind == wire.HELLO:
            yield from self._greet(frame)
            if self.keeps_backlog or self._waiting:
                return
        assert self._fetcher
        if frame.kind in (wire.STORED, wire.FETCHED):
            yield from self._fetcher.accept(frame)
        elif frame.kind == wire.HELD:
            yield from self._list(frame.payload)
        elif frame.kind != wire.TICK:
            yield from self._numbered(self.boots[-1], frame)

    def _numbered(self, boot: Boot, frame: wire.Frame) -> Iterator[Event]:
        lost = 0 if boot.next_frame is None else frame.sequence - boot.next_frame
        if lost < 0:
            return
        boot.next_frame = frame.sequence + 1
        if lost:
            text = f"{lost} frame{'s' * (lost > 1)} lost"
            yield self._note(self.time_s, events.FRAMES_LOST, text, lost)
            self._cycles = ()
        time_s = frame.time_ms / 1000 + boot.offset_s
        self.time_s = max(self.time_s, time_s)

        if frame.kind == wire.VITALS:
            readings = wire.unpack_vitals(frame.payload)
            for row_s in boot.place_row(frame.time_ms // 1000):
                yield NodeRow(Row(row_s, readings, self._virtual, self._cycles), self._uid)
                self._cycles = ()
            if not self.keeps_backlog:
                boot.gaps.clear()
        elif frame.kind == wire.EXCEPTION:
            self.traceback = frame.payload.decode(errors="replace")
        elif time_s >= 0:
            yield from self._timed(time_s, frame)

    def _timed(self, time_s: float, frame: wire.Frame) -> Iterator[Event]:
        if frame.kind == wire.CYCLES:  # they go with the row that follows
            self._cycles += Cycle.announced(time_s, wire.unpack_cycles(frame.payload))
        elif frame.kind == wire.STATUS:
            yield from self._status(time_s, wire.unpack_text(frame.payload))
        elif frame.kind == wire.SAMPLES:
            stream, data, period_us, after_gap = wire.unpack_samples(frame.payload)
            if stream and data:
                count = len(data) // wire.SAMPLE_BYTES[stream]
                yield Chunk(stream, time_s, period_us / 1e6, count, data, after_gap, self._uid)

    def _greet(self, frame: wire.Frame) -> Iterator[Event]:
        """The frame comes a second time if the node's clock has to be timed first."""
        hello: dict[str, Any] = wire.unpack_text(frame.payload)
        uid, name, site = (str(hello.pop(key)) for key in ("uid", "name", "site"))
        boot_id = f"{int(hello.pop('boot'), 16) % 2**32:x}"
        node_s = frame.time_ms / 1000
        if not self.greeted:
            self._uid = uid
            self.node = NodeInfo(uid, name, site, self._virtual, hello)
            self._fetcher = Fetcher(uid, self._virtual, self.ledger.clock)
            away_s = self.ledger.clock() - self.heard_at
            self.heard_at = self.ledger.clock()
            boot = self._note_boot(boot_id)
            self.ledger.met(boot, node_s)
            untimed = boot.first is None or away_s > _STILL_TIMED_S
            if untimed and self.keeps_backlog and self.ledger.needs_timing(boot):
                self._waiting, self._timed_at = [frame], self.heard_at + TIMING_S
                return
        assert self.node
        yield self.node
        boot = self.boots[-1]
        if boot.first is None:
            self.ledger.place(uid, boot, node_s)
            self._sensors, self._cycles = {}, ()
            if len(self.boots) > 1:
                yield self._note(max(0, boot.offset_s), events.RESTARTED, "The node restarted")
            for problem in hello.get("problems", ()):
                yield self._note(self.time_s, events.SETTING, f"{problem}; its default is in use")
            for text in self.node.left_out:
                yield self._note(self.time_s, events.SETTING, text)
        yield self._note(node_s + boot.offset_s, events.CONNECTED, f"Connected to {name}")

    def _note_boot(self, boot_id: str) -> Boot:
        boots = self.ledger.boots.setdefault(self._uid, [])
        if not boots or boots[-1].id != boot_id:
            if boots and (last := boots[-1]).first is not None and self.keeps_backlog:
                last.gaps.append(
                    Gap.even(last.number, last.next, NO_END, last.shift, last.offset_s)
                )
            boots.append(Boot(boot_id))
        return boots[-1]

    def _list(self, payload: bytes) -> Iterator[Event]:
        told = self.held is not None
        self.held = list(struct.iter_unpack(wire.SPAN, payload))
        firsts = {boot.number: boot.first or 0 for boot in self.boots}
        others = sum(size for boot, first, size in self.held if first < firsts.get(boot, NO_END))
        if not told and others > _WORTH_TELLING_S * ROW_BYTES:
            text = (
                f"The node holds about {clock_text(others / ROW_BYTES)} of earlier vitals: "
                "`eupnea download` fetches them"
            )
            yield self._note(self.time_s, events.HELD, text)

    def _status(self, time_s: float, fields: dict[str, Any]) -> Iterator[Event]:
        sensors = fields.pop("sensors")
        for name, now in sensors.items():
            before = self._sensors.get(name, {})
            if now["fault"] != before.get("fault"):
                yield self._note(
                    time_s, events.SENSOR, f"{name}: {now['fault'] or 'working again'}"
                )
            if before and (lost := int(now["lost"] - before["lost"])):
                yield self._note(time_s, events.SAMPLES_LOST, f"{name}: {lost} samples lost", lost)
        self._sensors = sensors
        battery = fields.pop("battery_pct", None)
        yield Status(time_s, None if battery is None else int(battery), sensors, self._uid, fields)

    def _note(self, time_s: float, kind: str, text: str, count: int = 0) -> Note:
        return Note(time_s, kind, text, count, self._uid)
