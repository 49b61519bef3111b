"""Fetches the vitals that a node kept with no laptop near, each outing into a recording."""

import asyncio
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from eupnea import events
from eupnea.analysis.recorded import open_recording
from eupnea.errors import EupneaError
from eupnea.events import Event, NodeRow, Note
from eupnea.link.connection import Connection
from eupnea.link.ledger import Gap
from eupnea.link.radio import FoundNode, Radio
from eupnea.link.receiver import ROW_BYTES
from eupnea.profile import Profile
from eupnea.recording.joining import join
from eupnea.recording.reader import RecordingFile
from eupnea.recording.writer import Writer, default_path
from eupnea.signals import LONGEST_S
from eupnea_node.link.backlog import FILE_S
from eupnea_node.link.wire import NO_END
from eupnea_node.vitals.reading import CADENCE, EDA, HEART_RATE, RESP_RATE

_APART_S = FILE_S + 3600  # files that begin further apart belong to different outings
_POLL_S = 0.25
_PATIENCE_S = 60


@dataclass
class Outing:
    boot: int
    first: int
    end: int
    size: int


def outings(files: Sequence[tuple[int, int, int]]) -> list[Outing]:
    """From a node's list of files. The largest comes first."""
    found: list[Outing] = []
    last_first = 0
    for boot, first, size in files:
        same_boot = found and found[-1].boot == boot
        if not same_boot or first > last_first + _APART_S:
            if same_boot:
                found[-1].end = first
            found.append(Outing(boot, first, NO_END, 0))
        found[-1].size += size
        last_first = first
    return sorted(found, key=lambda outing: -outing.size)


class Download:
    """`progress` is told the seconds fetched and about how many there are."""

    def __init__(
        self,
        radio: Radio,
        node: FoundNode,
        profile: Profile | None = None,
        progress: Callable[[int, int], None] = lambda done, total: None,
    ) -> None:
        self._connection = Connection(radio, node, self._take)
        self._receiver = self._connection.receiver
        self._gaps = self._receiver.extra_gaps = list[Gap]()
        self._profile = profile
        self._progress = progress
        self._writer: Writer | None = None
        self._rows = self._total = 0
        self._measured = False

    async def run(self, out: Path | None) -> list[Path]:
        """The files written. The node lets an outing go once its file is whole."""
        self._link = asyncio.create_task(self._connection.run())
        try:
            await self._until(lambda: self._receiver.held is not None or self._is_old())
            if self._is_old():
                raise EupneaError("this node's firmware keeps no vitals: run `eupnea flash`")
            found = outings(self._receiver.held or ())
            self._total = sum(outing.size for outing in found) // ROW_BYTES
            paths = [await self._save(outing, out) for outing in found]
            await asyncio.sleep(1)  # for the last release to arrive
            return [path for path in paths if path]
        finally:
            self._link.cancel()
            with suppress(asyncio.CancelledError, EupneaError):
                await self._link

    def _is_old(self) -> bool:
        return self._receiver.node is not None and not self._receiver.keeps_backlog

    async def _save(self, outing: Outing, out: Path | None) -> Path | None:
        """Nothing is kept of an outing in which the node measured nothing."""
        receiver, boot = self._receiver, self._receiver.boots[-1]
        started_at = None
        if outing.boot == boot.number:
            started_at = datetime.fromtimestamp(boot.clock.laptop_s(outing.first)).astimezone()
        names = _numbered(out or default_path(started_at))
        path = next(name for name in names if not name.exists())
        gap = Gap.even(outing.boot, outing.first, outing.end, -outing.first, -outing.first)
        self._measured = False
        assert receiver.node
        with Writer(path) as self._writer:
            self._writer.started_at = started_at
            self._writer.keep_profile(self._profile)
            self._writer.add(receiver.node)
            self._gaps.append(gap)
            await self._until(lambda: not self._gaps)
        self._writer = None
        if self._measured:
            _store_states(path)
        else:
            path.unlink()
        growing = started_at and gap.end == NO_END
        receiver.release_span(gap.boot, gap.first, gap.next if growing else gap.end)
        return path if self._measured else None

    async def _until(self, done: Callable[[], bool]) -> None:
        receiver = self._receiver
        while not done():
            await asyncio.wait([self._link], timeout=_POLL_S)
            if self._link.done():
                self._link.result()
            if receiver.node and receiver.ledger.clock() > receiver.heard_at + _PATIENCE_S:
                raise EupneaError("the node went out of range, and keeps its vitals: try again")
            if self._writer:
                self._writer.flush()
                self._progress(self._rows, max(self._rows, self._total))

    def _take(self, event: Event) -> None:
        if self._writer and isinstance(event, Note) and event.kind == events.GAP:
            self._writer.add(event)
        elif self._writer and isinstance(event, NodeRow) and event.late:
            self._rows += 1
            measured = (event.row[name].value for name in (HEART_RATE, RESP_RATE, EDA, CADENCE))
            self._measured = self._measured or any(measured)
            self._writer.add(event)


def join_nodes(paths: Sequence[Path], named: bool) -> list[Path]:
    """Join the fetched recordings whose times overlap, and give the files that are left.

    One takes the name of its earliest part, or if the user `named` them of the first written.
    """
    spans = [
        (start.timestamp(), start.timestamp() + part.length_s, part)
        for part in map(RecordingFile, paths)
        if (start := part.started_at)
    ]
    groups: list[list[RecordingFile]] = []
    first_s = last_s = -math.inf
    for start_s, end_s, part in sorted(spans, key=lambda span: span[0]):
        if start_s > last_s or end_s > first_s + LONGEST_S:
            groups.append([])
            first_s, last_s = start_s, end_s
        groups[-1].append(part)
        last_s = max(last_s, end_s)
    for parts in (group for group in groups if len(group) > 1):
        out = min((part.path for part in parts), key=paths.index) if named else parts[0].path
        join(parts, out)
        _store_states(out)
    return [path for path in paths if path.exists()]


def _store_states(path: Path) -> None:
    notes = events.state_notes(open_recording(path).vitals())
    with Writer(path, resume=True) as writer:
        for note in notes:
            writer.add(note)


def _numbered(path: Path) -> Iterator[Path]:
    yield path
    for number in itertools.count(2):
        yield path.with_stem(f"{path.stem}-{number}")
