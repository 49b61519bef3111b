"""Signals from any supported file. A reader's library is imported when it is needed."""

from collections.abc import Sequence
from pathlib import Path

from eupnea.errors import about
from eupnea.recording import schema
from eupnea.signals import Signals

_STARTS = {
    "recording": (schema.SQLITE_MAGIC,),
    "sound": (b"RIFF", b"RIFX", b"RF64", b"riff", b"fLaC", b"OggS", b"FORM"),
    "edf": (b"\xffBIOSEMI",),
    "parquet": (b"PAR1",),
}
_SUFFIXES = {
    "recording": (schema.SUFFIX,),
    "sound": (".wav", ".flac", ".mp3"),
    "edf": (".edf", ".bdf"),
    "parquet": (".parquet",),
    "empatica": (".zip",),
    "wfdb": (".hea",),
}


def kind_of(path: Path) -> str:
    """By its first bytes, or failing that by its name. Any other file is a `table`."""
    from eupnea.formats.read import emotibit, empatica

    with about(path):
        if path.is_dir():
            return "wfdb" if len(list(path.glob("*.hea"))) == 1 else "empatica"
        if path.suffix.lower() in ("", ".dat") and path.with_suffix(".hea").is_file():
            return "wfdb"
        with path.open("rb") as file:
            start = file.read(1024)
    kinds = [kind for kind, starts in _STARTS.items() if start.startswith(starts)]
    kinds += [kind for kind, suffixes in _SUFFIXES.items() if path.suffix.lower() in suffixes]
    kinds += ["emotibit"] * emotibit.is_log(start) + ["empatica"] * empatica.is_part(path, start)
    return (*kinds, "table")[0]


def read_signals(
    path: Path,
    rate_hz: float | None = None,
    columns: Sequence[str] | None = None,
    dates: str | None = None,
) -> Signals:
    """Read any supported file. The other arguments say what a table does not."""
    from eupnea.formats.read import emotibit, empatica, parquet, table, wfdb
    from eupnea.formats.read.layout import Hints
    from eupnea.recording.reader import RecordingFile

    kind, hints = kind_of(path), Hints(rate_hz, columns, dates)
    if kind == "recording":
        return RecordingFile(path).signals()
    with about(path):
        match kind:
            case "edf":
                from eupnea.formats.read.edf import read_edf

                return read_edf(path)
            case "sound":
                from eupnea.formats.read.sound import read_sound

                return read_sound(path)
            case "emotibit":
                return emotibit.read_log(path)
            case "empatica":
                return empatica.read_session(path)
            case "wfdb":
                return wfdb.read_record(path)
            case "parquet":
                return parquet.read_parquet(path, hints)
            case _:
                return table.read_table(path, hints)
