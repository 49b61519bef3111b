"""Writes a recording as its events arrive.

It uses SQLite's rollback journal rather than a write-ahead log, so that everything committed is
in the one file even after a crash.
"""

import json
import sqlite3
from collections.abc import Callable
from dataclasses import astuple, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Self

from eupnea import events
from eupnea.errors import EupneaError, about
from eupnea.events import Chunk, Event, NodeInfo, NodeRow, Note, Status
from eupnea.link.ledger import Ledger
from eupnea.profile import Profile
from eupnea.recording import schema
from eupnea.recording.reader import RecordingFile
from eupnea.signals import LONGEST_S
from eupnea_node import __version__

_CHUNK_BYTES = 600  # from which a row of samples grows no more: 2 s of light or of motion
_STATUS_EVERY_S = 60
_EXISTS = "it exists, and a recording is never overwritten: choose another name, or use --resume"


def default_path(started_at: datetime | None = None) -> Path:
    return Path(f"{started_at or datetime.now():%Y-%m-%d_%H%M%S}{schema.SUFFIX}")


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

    def __init__(self, path: Path, resume: bool = False) -> None:
        self.started_at: datetime | None = None  # by default, from the first connection
        self.describe: Callable[[], str] | None = None  # the ledger, as of all queued events
        self._path = path
        self._queue: list[Event] = []
        self._meta = {"written_by": f"eupnea {__version__}"}
        self._heard = resume
        self._status_due_s: dict[str, float] = {}
        self._open: dict[tuple[str, str], tuple[int | None, Chunk]] = {}  # each stream's last row
        self._ids: dict[str, int] = {}
        self._before = RecordingFile(path) if resume else None
        if self._before:
            self.started_at = self._before.started_at
            self._db = sqlite3.connect(path, timeout=0.05)
            return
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
        if not self._heard:
            self._discard()
            return
        try:
            self._db.execute("PRAGMA busy_timeout = 60000")
            if not self.flush():
                raise EupneaError(f"{self._path}: another program has it locked; its end is lost")
        finally:
            self._db.close()

    def ledger(self, clock: Callable[[], float]) -> Ledger:
        """Of the recording that is being resumed."""
        assert self._before
        if self.started_at is None:
            raise EupneaError(f"{self._path}: it has no time of day, so it cannot be resumed")
        (end_s,) = self._db.execute("SELECT 1 + coalesce(max(time_s), -1) FROM readings").fetchone()
        stored = self._before.meta().get("ledger")
        ledger = Ledger.resumed(stored, self.started_at.timestamp(), end_s, clock)
        if ledger.now_s() > LONGEST_S:
            raise EupneaError(
                f"{self._path}: it began over {LONGEST_S // 3600} h ago: use `eupnea download`"
            )
        return ledger

    def keep_profile(self, profile: Profile | None) -> Profile:
        """The one that the recording is judged by: as given, else as it was before."""
        profile = profile or (self._before.profile if self._before else Profile())
        self._meta["profile"] = json.dumps(profile.tables())
        return profile

    def add(self, event: Event) -> None:
        match event:
            case NodeInfo():
                self._heard = True
            case Note(kind=events.CONNECTED) if self.started_at is None:
                self.started_at = datetime.now().astimezone() - timedelta(seconds=event.time_s)
            case Status():
                if event.time_s < self._status_due_s.get(event.node, 0):
                    return
                self._status_due_s[event.node] = event.time_s + _STATUS_EVERY_S
        self._queue.append(event)

    def flush(self) -> bool:
        """False if a reader has the file locked. The queue is then kept for the next call."""
        if not self._queue:
            return True
        before = dict(self._ids), dict(self._open)
        try:
            with self._db:
                for event in self._queue:
                    self._store(event)
                self._store_meta()
        except sqlite3.Error as error:
            self._db.rollback()
            self._ids, self._open = before
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                return False
            raise EupneaError(
                f"{self._path}: recording stopped ({error}). What was stored is intact, and the "
                "node keeps the vitals since: free some space, then use `eupnea record --resume`"
            ) from None
        self._queue.clear()
        self._meta.clear()
        return True

    def _discard(self) -> None:
        self._db.close()
        self._path.unlink()

    def _store_meta(self) -> None:
        if self.started_at:
            self._meta["started_at"] = self.started_at.isoformat(timespec="milliseconds")
        if self.describe:
            self._meta["ledger"] = self.describe()
        self._db.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", self._meta.items())

    def _store(self, event: Event) -> None:
        """A plain `Row` is not stored: a reader joins it again from the nodes' own."""
        match event:
            case NodeInfo():
                self._store_node(event)
            case Chunk():
                self._store_chunk(event)
            case NodeRow(row, uid):
                node = self._ids.get(uid, schema.WEARER)
                self._db.executemany(
                    "INSERT OR IGNORE INTO readings VALUES (?, ?, ?, ?, ?, ?, ?)",
                    [
                        (
                            row.time_s,
                            node,
                            name,
                            r.value,
                            round(100 * r.quality),
                            r.reason,
                            r.source,
                        )
                        for name, r in row.readings.items()
                    ],
                )
                self._db.executemany(
                    "INSERT INTO cycles VALUES (?, ?, ?, ?, ?)",
                    [(row.time_s, node, c.kind, c.time_s, c.interval_s) for c in row.cycles],
                )
            case Status(time_s, battery_pct, sensors, uid):
                self._db.execute(
                    "INSERT INTO status VALUES (?, ?, ?, ?)",
                    (self._ids[uid], time_s, battery_pct, json.dumps(sensors)),
                )
            case Note(time_s, kind, text, count, uid):
                self._db.execute(
                    "INSERT INTO notes VALUES (?, ?, ?, ?, ?)",
                    (self._ids.get(uid), time_s, kind, text, count),
                )

    def _store_node(self, node: NodeInfo) -> None:
        self._db.execute(
            "INSERT OR IGNORE INTO nodes VALUES (NULL, ?, ?, ?, ?, ?)",
            (node.uid, node.name, node.site, node.virtual, json.dumps(node.details)),
        )
        self._ids = dict(self._db.execute("SELECT uid, id FROM nodes").fetchall())

    def _store_chunk(self, chunk: Chunk) -> None:
        """Grow the stream's last row while it is short: a row's overhead rivals a frame's data."""
        rowid, last = self._open.get((chunk.node, chunk.stream), (None, chunk))
        if rowid and chunk.follows(last) and len(last.data) < _CHUNK_BYTES:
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
            *fields, uid = astuple(chunk)
            rowid = self._db.execute(
                "INSERT INTO samples VALUES (?, ?, ?, ?, ?, ?, ?)", (self._ids[uid], *fields)
            ).lastrowid
        self._open[chunk.node, chunk.stream] = rowid, chunk
