"""Files in and out. Each reader is imported when it is needed."""

from collections.abc import Sequence
from pathlib import Path

from eupnea.errors import about
from eupnea.recording import schema
from eupnea.signals import Signals


def kind_of(path: Path) -> str:
    """`recording`, `sound` or `table`: by its first bytes, or failing that by its name."""
    with about(path), path.open("rb") as file:
        start = file.read(16)
    suffix = path.suffix.lower()
    if start == schema.SQLITE_MAGIC or suffix == schema.SUFFIX:
        return "recording"
    if start[:4] in (b"RIFF", b"RF64", b"fLaC") or suffix in (".wav", ".flac"):
        return "sound"
    return "table"


def read_signals(
    path: Path, rate_hz: float | None = None, columns: Sequence[str] | None = None
) -> Signals:
    """Read any supported file. `rate_hz` and `columns` are for tables that lack them."""
    from eupnea.formats.sound import read_sound
    from eupnea.formats.table import read_table
    from eupnea.recording.reader import open_recording

    kind = kind_of(path)
    if kind == "recording":
        return open_recording(path).signals()
    with about(path):
        return read_sound(path) if kind == "sound" else read_table(path, rate_hz, columns)
