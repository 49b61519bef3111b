"""Asks a node's backlog for what the recording lacks, one gap at a time."""

import struct
from collections.abc import Callable, Iterator

from eupnea import events
from eupnea.events import Event, NodeRow, Note
from eupnea.link.ledger import Gap
from eupnea.metrics import clock
from eupnea.vitals import Cycle, Row
from eupnea_node.link import wire
from eupnea_node.link.rows import unpack_rows
from eupnea_node.link.wire import NO_END

_PATIENCE_S = 15


def span_frame(kind: int, boot: int, first: int, end: int) -> wire.Frame:
    return wire.Frame(kind, 0, 0, struct.pack(wire.SPAN, boot, first, end))


class Fetcher:
    """For one connection. It asks again for whatever the link loses."""

    def __init__(self, uid: str, virtual: bool, now_s: Callable[[], float]) -> None:
        self._uid = uid
        self._virtual = virtual
        self._now_s = now_s
        self._gaps: list[Gap] = []  # the list whose first is being fetched
        self._asked = b""
        self._heard_s = 0.0
        self._blocks = self._rows = 0

    def request(self, gaps: list[Gap]) -> Iterator[wire.Frame]:
        """A gap is taken out of `gaps` when it is done."""
        if self._asked and self._now_s() < self._heard_s + _PATIENCE_S:
            return
        frame = span_frame(wire.FETCH, gaps[0].boot, gaps[0].next, gaps[0].end)
        self._gaps, self._asked, self._heard_s, self._blocks = gaps, frame.payload, self._now_s(), 0
        yield frame

    def accept(self, frame: wire.Frame) -> Iterator[Event]:
        if not self._asked:
            return
        self._heard_s = self._now_s()
        gap = self._gaps[0]
        in_turn = frame.sequence == self._blocks
        if frame.kind == wire.STORED and in_turn and frame.payload[:4] == self._asked[:4]:
            self._blocks += 1
            yield from self._block(gap, frame)
        elif frame.kind == wire.FETCHED and frame.payload == self._asked:
            self._asked = b""
            if in_turn:
                yield from self._close(self._gaps.pop(0))

    def _block(self, gap: Gap, frame: wire.Frame) -> Iterator[Event]:
        for second, (readings, found) in enumerate(
            unpack_rows(frame.payload[4:]), frame.time_ms // 1000
        ):
            if not gap.next <= second < gap.end:
                continue
            yield from self._pass_over(gap, second)
            gap.next = second + 1
            self._rows += 1
            cycles = Cycle.announced(gap.time_s(second), found)
            for row_s in range(gap.row_s(second), gap.row_s(second + 1)):
                yield NodeRow(Row(row_s, readings, self._virtual, cycles), self._uid, late=True)
                cycles = ()

    def _pass_over(self, gap: Gap, second: int) -> Iterator[Event]:
        if lost := second - gap.next:
            text = f"The node could not keep {clock(lost)} of vitals"
            yield Note(gap.row_s(gap.next), events.GAP, text, lost, self._uid)

    def _close(self, gap: Gap) -> Iterator[Event]:
        if gap.end != NO_END:
            yield from self._pass_over(gap, gap.end)
        if self._rows:
            text = f"Fetched {clock(self._rows)} of vitals from the node's memory"
            yield Note(gap.row_s(gap.first), events.FETCHED, text, self._rows, self._uid)
        self._rows = 0
