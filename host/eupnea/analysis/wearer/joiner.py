"""Joins the nodes' live events into the wearer's rows."""

from collections import defaultdict
from collections.abc import Iterator

from eupnea.analysis.wearer import Wearer
from eupnea.analysis.wearer.chest_share import ChestShare
from eupnea.analysis.wearer.live_swings import LiveSwings
from eupnea.events import Chunk, Event, NodeInfo, NodeRow, state_note
from eupnea.profile import Profile
from eupnea.vitals import Row, Table
from eupnea_node.vitals.reading import HEART_RATE, PPG

_WAIT_S = 2  # for a node that is behind the others


class Joiner:
    def __init__(self, profile: Profile) -> None:
        self._wearer = Wearer(profile)
        self._chest_share = ChestShare(profile.breathing)
        self._waiting: dict[int, dict[str, Row]] = defaultdict(dict)
        self._latest: dict[str, int] = {}  # in the order that the nodes came
        self._swings: dict[str, LiveSwings] = defaultdict(LiveSwings)
        self._done_s = -1
        self._told: str | None = None

    def add(self, event: Event) -> Iterator[Event]:
        match event:
            case NodeInfo():
                self._latest.setdefault(event.uid, -_WAIT_S - 1)
                if "max30102" in event.details.get("sensors", ()):
                    self._chest_share.expect(event.uid, event.site)
            case Chunk() if event.stream == PPG and self._chest_share.ready:
                self._swings[event.node].add(event)
            case NodeRow(row, node, late=False):
                self._latest[node] = row.time_s
                if row.time_s > self._done_s:
                    self._waiting[row.time_s][node] = row
                    yield from self._complete_seconds()

    def _complete_seconds(self) -> Iterator[Event]:
        newest = max(self._latest.values())
        complete = min(at for at in self._latest.values() if at >= newest - _WAIT_S)
        for second in sorted(at for at in self._waiting if at <= complete):
            self._done_s = second
            found = self._waiting.pop(second)
            rows = {node: found[node] for node in self._latest if node in found}
            tables = {node: Table.of_rows([row]) for node, row in rows.items()}
            share = None
            if self._chest_share.ready:
                swings = {
                    node: self._swings[node].at(row[HEART_RATE]) for node, row in rows.items()
                }
                share = self._chest_share.follow(tables, swings)
                yield NodeRow(next(share.rows()), "")
            row = next(self._wearer.join(tables, share).rows())
            if row.state not in (None, self._told):
                self._told = row.state
                yield state_note(row)
            yield row
