"""Reads a recording, finished or still being written. It holds no lock between calls."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from eupnea import events
from eupnea.errors import EupneaError, about
from eupnea.events import Chunk, NodeInfo, Note
from eupnea.profile import Profile
from eupnea.recording import schema, tables
from eupnea.signals import Signals, Track
from eupnea.vitals import Table
from eupnea_node.link import wire

_ROWS_AT_ONCE = 4096


class RecordingFile:
    """All that the file holds. `analysis.recorded.Recording` also joins its nodes' vitals."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with about(path), path.open("rb") as file:
            is_sqlite = file.read(len(schema.SQLITE_MAGIC)) == schema.SQLITE_MAGIC
        if not is_sqlite or self._query("PRAGMA application_id")[0][0] != schema.APPLICATION_ID:
            raise EupneaError(f"{path}: not a recording made by `eupnea record` or `eupnea demo`")
        self.format_version: int = self._query("PRAGMA user_version")[0][0]
        if self.format_version > schema.FORMAT_VERSION:
            raise EupneaError(
                f"{path}: its format, version {self.format_version}, is newer than this "
                "program reads: update eupnea"
            )

    @property
    def started_at(self) -> datetime | None:
        """The laptop's time at 0 s, with its UTC offset. None if the node never met a clock."""
        text = self.meta().get("started_at")
        with self._reading():
            return datetime.fromisoformat(text) if text else None

    @property
    def profile(self) -> Profile:
        """The thresholds and anchors that it was recorded with."""
        text = self.meta().get("profile", "{}")
        with self._reading(), about(self.path):
            return Profile.of_tables(json.loads(text))

    def meta(self) -> dict[str, str]:
        return dict(self._query("SELECT key, value FROM meta"))

    @property
    def nodes(self) -> list[NodeInfo]:
        return list(self._nodes().values())

    @property
    def sites(self) -> dict[str, NodeInfo]:
        """The nodes by where they were worn. A second one on the wrist is at `wrist2`."""
        nodes = self._nodes()
        return {site: nodes[key] for key, site in _sites(nodes).items()}

    @property
    def length_s(self) -> int:
        """The time of its last row."""
        return int(self._query("SELECT coalesce(max(time_s), 0) FROM readings")[0][0])

    @property
    def has_samples(self) -> bool:
        return bool(self._query("SELECT 1 FROM samples LIMIT 1"))

    @property
    def virtual(self) -> bool:
        return any(node.virtual for node in self.nodes)

    @property
    def frames_lost(self) -> int:
        return sum(note.count for note in self.notes() if note.kind == events.FRAMES_LOST)

    def notes(self) -> list[Note]:
        """Markers, link drops, losses and sensor faults, in order of time."""
        rows = self._query("SELECT time_s, kind, text, count FROM notes ORDER BY time_s, rowid")
        return [Note(*row) for row in rows]

    def warnings(self) -> list[str]:
        if self.started_at is None:
            return ["it has no time of day, since its node never met a clock: times are relative"]
        return []

    def markers(self) -> list[tuple[float, str]]:
        return [(note.time_s, note.text) for note in self.notes() if note.kind == events.MARKER]

    def tables(self) -> tuple[dict[str, Table], Table | None]:
        """What the node at each site computed live, and the chest's share if the host found one."""
        virtual, none = self.virtual, Table(np.zeros(0, np.intp), {})
        with self._reading():
            readings, cycles = self._batches(tables.READINGS), self._batches(tables.CYCLES)
            found = tables.node_tables(readings, cycles, virtual)
        by_site = {site: found.get(key, none) for key, site in _sites(self._nodes()).items()}
        return by_site, found.get(schema.WEARER)

    def signals(self) -> Signals:
        """The raw samples, on the same clock as the vitals."""
        with self._reading():
            return self._signals()

    def _signals(self) -> Signals:
        chunks: dict[tuple[int, str], list[Chunk]] = defaultdict(list)
        for node, *fields in self._query(
            "SELECT node, stream, start_s, period_s, count, data, after_gap FROM samples "
            "ORDER BY start_s"
        ):
            chunks[node, fields[0]].append(Chunk(*fields))
        if not chunks:
            raise EupneaError(
                f"{self.path}: it holds vitals but no raw samples: use `eupnea report` or `export`"
            )
        nodes = self._nodes()
        names = _sites(nodes)
        sites: dict[str, dict[str, Track]] = defaultdict(dict)
        for (node, stream), parts in sorted(chunks.items()):
            sites[names[node]][stream] = _join(stream, parts)
        lines = {names[key]: node.calibration for key, node in nodes.items()}
        first = next(iter(lines.values()))
        return Signals(dict(sites), self.virtual, first, self.markers(), self.started_at, [], lines)

    def _nodes(self) -> dict[int, NodeInfo]:
        rows = self._query("SELECT id, uid, name, site, is_virtual, details FROM nodes")
        with self._reading():
            return {
                key: NodeInfo(uid, name, site, bool(virtual), json.loads(details))
                for key, uid, name, site, virtual, details in rows
            }

    def _query(self, sql: str) -> list[Any]:
        return [row for batch in self._batches(sql) for row in batch]

    def _batches(self, sql: str) -> Iterator[list[Any]]:
        # A writer that was killed leaves a journal, which only a connection that may write undoes.
        mode = "rw" if Path(f"{self.path}-journal").exists() else "ro"
        uri = f"{self.path.resolve().as_uri()}?mode={mode}"
        with self._reading(), closing(sqlite3.connect(uri, uri=True, timeout=30)) as db:
            cursor = db.execute(sql)
            while batch := cursor.fetchmany(_ROWS_AT_ONCE):
                yield batch

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """SQLite has no checksums: damage may show only when its rows make no sense."""
        try:
            yield
        except (sqlite3.Error, LookupError, TypeError, ValueError) as error:
            raise EupneaError(
                f"{self.path}: cannot be read ({error}): if this is a copy, copy it again"
            ) from error


def _sites(nodes: dict[int, NodeInfo]) -> dict[int, str]:
    names = {}
    for key, node in nodes.items():
        twins = sum(other.site == node.site for at, other in nodes.items() if at < key)
        names[key] = f"{node.site}{twins + 1}" if twins else node.site
    return names


def _join(stream: str, chunks: list[Chunk]) -> Track:
    counts = np.array([chunk.count for chunk in chunks])
    firsts = np.cumsum(counts) - counts
    within = np.arange(counts.sum()) - np.repeat(firsts, counts)
    times_s = np.repeat([chunk.start_s for chunk in chunks], counts) + within * np.repeat(
        [chunk.period_s for chunk in chunks], counts
    )
    breaks = [firsts[i] for i in range(1, len(chunks)) if not chunks[i].follows(chunks[i - 1])]
    values = wire.unpack_values(stream, b"".join(chunk.data for chunk in chunks))
    return Track(times_s, values, tuple(map(int, breaks)))
