"""Signals from any supported file. A reader's library is imported when it is needed."""

from collections.abc import Callable, Sequence
from pathlib import Path

from eupnea.errors import about
from eupnea.formats.read.kinds import kind_by_content
from eupnea.formats.read.layout import Hints
from eupnea.recording.reader import RecordingFile
from eupnea.signals import Signals


def kind_of(path: Path) -> str:
    """By its first bytes, or failing that by its name. A format that is not read is refused."""
    with about(path):
        return kind_by_content(path)


def read_signals(
    path: Path,
    rate_hz: float | None = None,
    columns: Sequence[str] | None = None,
    dates: str | None = None,
) -> Signals:
    """Read any supported file. The other arguments say what a table does not."""
    if (kind := kind_of(path)) == "recording":
        return RecordingFile(path).signals()
    with about(path):
        return _read(path, kind, Hints(rate_hz, columns, dates))


def _read(path: Path, kind: str, hints: Hints) -> Signals:
    from eupnea.formats.read import (
        emotibit,
        empatica,
        matlab,
        parquet,
        session,
        tools,
        wfdb,
        workbook,
        xdf,
    )

    def read_member(member: Path, kind: str) -> Signals:
        return _read(member, kind, hints)

    if kind == "edf":
        from eupnea.formats.read.edf import read_edf

        return read_edf(path, hints)
    if kind == "sound":
        from eupnea.formats.read.sound import read_sound

        return read_sound(path)
    readers: dict[str, Callable[[], Signals]] = {
        "emotibit": lambda: emotibit.read_log(path),
        "empatica": lambda: empatica.read_files([path]),
        "folder": lambda: session.read_folder(path, hints, read_member),
        "matlab": lambda: matlab.read_matlab(path, hints),
        "parquet": lambda: parquet.read_parquet(path, hints),
        "recording": lambda: RecordingFile(path).signals(),
        "table": lambda: tools.read_any_table(path, hints),
        "wfdb": lambda: wfdb.read_record(path, hints),
        "workbook": lambda: workbook.read_workbook(path, hints),
        "xdf": lambda: xdf.read_xdf(path, hints),
        "zip": lambda: session.read_zip(path, hints, read_member),
    }
    return readers[kind]()
