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
from eupnea.analysis.wearer import Wearer
from eupnea.errors import EupneaError, about
from eupnea.events import Chunk, NodeInfo, Note
from eupnea.profile import Profile
from eupnea.recording import schema
from eupnea.signals import Signals, Track
from eupnea.vitals import Cycle, Row, Vitals
from eupnea_node.link import wire
from eupnea_node.vitals.reading import Reading


def open_recording(path: str | Path) -> "Recording":
    """Open a `.eupnea` file for reading."""
    return Recording(Path(path))


class Recording:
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

    def vitals(self) -> Vitals:
        """What the nodes computed live, joined. A second that never arrived is `not_received`."""
        with self._reading():
            return self._vitals()

    def signals(self) -> Signals:
        """The raw samples, on the same clock as the vitals."""
        with self._reading():
            return self._signals()

    def _vitals(self) -> Vitals:
        seconds: dict[int, dict[int, dict[str, Reading]]] = defaultdict(dict)
        for time_s, node, metric, value, quality_pct, reason, source in self._query(
            "SELECT time_s, node, metric, value, quality_pct, reason, source FROM readings "
            "ORDER BY time_s, node"
        ):
            reading = Reading(value, quality_pct / 100, reason, source)
            seconds[time_s].setdefault(node, {})[metric] = reading
        cycles: dict[tuple[int, int], tuple[Cycle, ...]] = defaultdict(tuple)
        for row_s, node, *cycle in self._query("SELECT * FROM cycles"):
            cycles[row_s, node] += (Cycle(*cycle),)
        virtual = self.virtual
        wearer = Wearer(self.profile)
        rows = []
        for at, nodes in seconds.items():
            shares = nodes.pop(schema.WEARER, {})
            own = {node: Row(at, one, virtual, cycles[at, node]) for node, one in nodes.items()}
            rows.append(wearer.row(own, shares))
        return Vitals.of_rows(rows)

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
        sites: dict[str, dict[str, Track]] = defaultdict(dict)
        for (node, stream), parts in sorted(chunks.items()):
            site = nodes[node].site
            twins = sum(other.site == site for key, other in nodes.items() if key < node)
            sites[f"{site}{twins + 1}" if twins else site][stream] = _join(stream, parts)
        line = next(iter(nodes.values())).calibration
        return Signals(dict(sites), self.virtual, line, self.markers(), self.started_at)

    def _nodes(self) -> dict[int, NodeInfo]:
        rows = self._query("SELECT id, uid, name, site, is_virtual, details FROM nodes")
        with self._reading():
            return {
                key: NodeInfo(uid, name, site, bool(virtual), json.loads(details))
                for key, uid, name, site, virtual, details in rows
            }

    def _query(self, sql: str) -> list[Any]:
        # A writer that was killed leaves a journal, which only a connection that may write undoes.
        mode = "rw" if Path(f"{self.path}-journal").exists() else "ro"
        uri = f"{self.path.resolve().as_uri()}?mode={mode}"
        with self._reading(), closing(sqlite3.connect(uri, uri=True, timeout=30)) as db:
            return db.execute(sql).fetchall()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """SQLite has no checksums: damage may show only when its rows make no sense."""
        try:
            yield
        except (sqlite3.Error, LookupError, TypeError, ValueError) as error:
            raise EupneaError(
                f"{self.path}: cannot be read ({error}): if this is a copy, copy it again"
            ) from error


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
