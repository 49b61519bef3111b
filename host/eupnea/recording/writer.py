"""Writes a recording as its events arrive.

It uses SQLite's rollback journal rather than a write-ahead log, so that everything committed is
in the one file even after a crash.
"""

import json
import sqlite3
from dataclasses import astuple, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Self

from eupnea import __version__, events
from eupnea.errors import EupneaError, about
from eupnea.events import Chunk, Event, NodeInfo, Note, Status
from eupnea.recording import schema
from eupnea.vitals import Row

_CHUNK_S = 2.0
_STATUS_EVERY_S = 60
_EXISTS = "it exists, and a recording is never overwritten: choose another name"


def check_new(path: Path) -> Path:
    """Refuse, before any time is spent, a path that `Writer` would refuse."""
    with about(path):
        if path.exists():
            raise EupneaError(_EXISTS)
        if path.suffix.lower() != schema.SUFFIX:
            raise EupneaError(f"a recording's name must end in {schema.SUFFIX}")
        if not path.parent.is_dir():
            raise EupneaError("its folder does not exist: make it first")
    return path


class Writer:
    """`add` only queues an event; `flush` commits the queue in one transaction."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._queue: list[Event] = []
        self._node: int | None = None
        self._started: datetime | None = None
        self._status_due_s = 0.0
        self._open: dict[str, tuple[int | None, Chunk]] = {}  # each stream's last row
        with about(path):
            try:
                path.touch(exist_ok=False)
            except FileExistsError:
                raise EupneaError(_EXISTS) from None
        self._db = sqlite3.connect(path, timeout=0.05)
        try:
            self._db.executescript(schema.CREATE)
        except sqlite3.Error as error:
            self._discard()
            raise EupneaError(f"{path}: {error}: free some space or record elsewhere") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._started is None and not self._queue:  # no node was ever heard
            self._discard()
            return
        try:
            self._db.execute("PRAGMA busy_timeout = 60000")
            if not self.flush():
                raise EupneaError(f"{self._path}: another program has it locked; its end is lost")
        finally:
            self._db.close()

    def add(self, event: Event) -> None:
        if isinstance(event, Note) and event.kind == events.CONNECTED and self._started is None:
            self._started = datetime.now().astimezone() - timedelta(seconds=event.time_s)
        if isinstance(event, Status):
            if event.time_s < self._status_due_s:
                return
            self._status_due_s = event.time_s + _STATUS_EVERY_S
        self._queue.append(event)

    def flush(self) -> bool:
        """False if a reader has the file locked. The queue is then kept for the next call."""
        before = self._node, dict(self._open)
        try:
            with self._db:
                for event in self._queue:
                    self._store(event)
        except sqlite3.Error as error:
            self._db.rollback()
            self._node, self._open = before
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                return False
            raise EupneaError(
                f"{self._path}: recording stopped ({error}); what was stored until now is intact"
            ) from None
        self._queue.clear()
        return True

    def _discard(self) -> None:
        self._db.close()
        self._path.unlink()

    def _store(self, event: Event) -> None:
        match event:
            case NodeInfo():
                self._store_node(event)
            case Chunk():
                self._store_chunk(event)
            case Row():
                self._db.executemany(
                    "INSERT OR IGNORE INTO readings VALUES (?, ?, ?, ?, ?, ?, ?)",
                    [
                        (
                            event.time_s,
                            self._node,
                            metric,
                            r.value,
                            round(100 * r.quality),
                            r.reason,
                            r.source,
                        )
                        for metric, r in event.readings.items()
                    ],
                )
                self._db.executemany(
                    "INSERT INTO cycles VALUES (?, ?, ?, ?, ?)",
                    [(event.time_s, self._node, *astuple(cycle)) for cycle in event.cycles],
                )
            case Status():
                self._db.execute(
                    "INSERT INTO status VALUES (?, ?, ?, ?)",
                    (self._node, event.time_s, event.battery_pct, json.dumps(event.sensors)),
                )
            case Note():
                self._db.execute(
                    "INSERT INTO notes VALUES (?, ?, ?, ?, ?)",
                    (self._node, event.time_s, event.kind, event.text, event.count),
                )

    def _store_node(self, node: NodeInfo) -> None:
        self._db.execute(
            "INSERT OR IGNORE INTO nodes VALUES (NULL, ?, ?, ?, ?, ?)",
            (node.uid, node.name, node.site, node.virtual, json.dumps(node.details)),
        )
        (self._node,) = self._db.execute(
            "SELECT id FROM nodes WHERE uid = ?", [node.uid]
        ).fetchone()
        meta = {"written_by": f"eupnea {__version__}"}
        if self._started:
            meta["started_at"] = self._started.isoformat(timespec="milliseconds")
        self._db.executemany("INSERT OR IGNORE INTO meta VALUES (?, ?)", meta.items())

    def _store_chunk(self, chunk: Chunk) -> None:
        """Grow the stream's last row while it is short: a row's overhead rivals a frame's data."""
        rowid, last = self._open.get(chunk.stream, (None, chunk))
        if rowid and chunk.follows(last) and chunk.start_s - last.start_s < _CHUNK_S:
            count = last.count + chunk.count
            span_s = chunk.start_s + (chunk.count - 1) * chunk.period_s - last.start_s
            chunk = replace(
                last, period_s=span_s / (count - 1), count=count, data=last.data + chunk.data
            )
            self._db.execute(
                "UPDATE samples SET period_s = ?, count = ?, data = ? WHERE rowid = ?",
                (chunk.period_s, chunk.count, chunk.data, rowid),
            )
        else:
            rowid = self._db.execute(
                "INSERT INTO samples VALUES (?, ?, ?, ?, ?, ?, ?)", (self._node, *astuple(chunk))
            ).lastrowid
        self._open[chunk.stream] = rowid, chunk
