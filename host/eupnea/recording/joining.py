"""Makes one recording of several that were fetched from different nodes at the same time."""

import os
import shutil
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from eupnea import events
from eupnea.errors import EupneaError
from eupnea.recording.reader import RecordingFile

_NODE = "(SELECT ours.id FROM main.nodes ours JOIN part.nodes its USING (uid) WHERE its.id = node)"
_COPIES = (
    "INSERT OR IGNORE INTO nodes SELECT NULL, uid, name, site, is_virtual, details FROM part.nodes",
    f"INSERT OR IGNORE INTO readings SELECT time_s + :shift_s, {_NODE}, metric, value, quality_pct,"
    " reason, source FROM part.readings",
    f"INSERT INTO cycles SELECT row_s + :shift_s, {_NODE}, kind, round(time_s + :shift_s, 4),"
    " interval_s FROM part.cycles",
    f"INSERT INTO notes SELECT {_NODE}, time_s + :shift_s, kind, text, count FROM part.notes",
)


def join(parts: Sequence[RecordingFile], out: Path) -> None:
    """Replace `out`, which is one of the parts, with them all, and then remove the others.

    The parts have times of day and no raw samples, and the earliest comes first. Each is moved by
    whole seconds. Their states are left out, since the wearer's are no longer theirs.
    """
    first, *others = parts
    starts = [part.started_at.timestamp() for part in parts if part.started_at]
    partial = out.with_name(f".{out.name}.{os.getpid()}.part")
    try:
        shutil.copyfile(first.path, partial)
        with closing(sqlite3.connect(partial)) as db:
            for part, start in zip(others, starts[1:], strict=True):
                db.execute("ATTACH ? AS part", (str(part.path.resolve()),))
                with db:
                    for statement in _COPIES:
                        db.execute(statement, {"shift_s": round(start - starts[0])})
                    db.execute("DELETE FROM main.notes WHERE kind = ?", (events.STATE,))
                db.execute("DETACH part")
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        partial.replace(out)
        for part in parts:
            if part.path != out:
                part.path.unlink()
    except (OSError, sqlite3.Error) as error:
        names = ", ".join(str(part.path) for part in parts if part.path.exists())
        raise EupneaError(f"the nodes could not be joined ({error}): all is in {names}") from None
    finally:
        partial.unlink(missing_ok=True)
