"""Which reader a file needs, by its first bytes or failing that by its name."""

import gzip
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

from eupnea.errors import EupneaError
from eupnea.formats.read import emotibit, empatica
from eupnea.formats.read.foreign import START_BYTES, refuse_if_foreign
from eupnea.recording import schema

_MP3 = rb"ID3[\x02-\x04]|\xff[\xf2\xf3\xfb]"
_STARTS = {
    "sound": rb"(RIF[FX]|RF64)....WAVE|riff\x2e\x91|fLaC|OggS|FORM....AIF|" + _MP3,
    "edf": rb"\xffBIOSEMI|0 {7}.{160}\d\d\D\d\d\D",
    "parquet": rb"PAR1",
    "matlab": rb"MATLAB \d\.\d MAT-file",
    "xdf": rb"XDF:",
}
_SUFFIXES = {
    "recording": (schema.SUFFIX,),
    "sound": (".wav", ".flac", ".mp3"),
    "edf": (".edf", ".bdf"),
    "parquet": (".parquet",),
    "wfdb": (".hea",),
}
_ZIP, _OLD_OFFICE, _GZIP = (b"PK\3\4", b"PK\5\6"), b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
_APPLICATION_ID = slice(68, 72)  # in an SQLite file


def kind_by_content(path: Path) -> str:
    if path.is_dir():
        return "folder"
    if path.suffix.lower() in ("", ".dat") and path.with_suffix(".hea").is_file():
        return "wfdb"
    with path.open("rb") as file:
        start = file.read(START_BYTES)
    if _is_recording(path, start):
        return "recording"
    if kind := _binary_kind(start):
        return kind
    if start.startswith(_GZIP):
        start = _unpacked_start(path)
    refuse_if_foreign(start)
    if start.startswith(_ZIP):
        return "workbook" if _is_workbook(path) else "zip"
    kinds = ["workbook"] * start.startswith(_OLD_OFFICE)
    kinds += ["matlab"] * (
        path.suffix.lower() == ".mat" and b"\0" in start
    )  # version 4 has no mark
    kinds += [kind for kind, suffixes in _SUFFIXES.items() if path.suffix.lower() in suffixes]
    kinds += ["emotibit"] * emotibit.is_log(start) + ["empatica"] * empatica.is_part(path, start)
    return (*kinds, "table")[0]


def _binary_kind(start: bytes) -> str | None:
    return next((kind for kind, sign in _STARTS.items() if re.match(sign, start, re.DOTALL)), None)


def _is_recording(path: Path, start: bytes) -> bool:
    """One that was cut off early has its mark only in the journal beside it."""
    return start.startswith(schema.SQLITE_MAGIC) and (
        int.from_bytes(start[_APPLICATION_ID]) == schema.APPLICATION_ID
        or Path(f"{path}-journal").exists()
    )


def _unpacked_start(path: Path) -> bytes:
    start = b""
    with suppress(OSError, EOFError, zlib.error), gzip.open(path) as file:  # its reader says so
        start = file.read(START_BYTES)
    if _binary_kind(start) or start.startswith((*_ZIP, _OLD_OFFICE)):
        raise EupneaError("it is gzipped, and only text is read that way: unpack it")
    return start


def _is_workbook(path: Path) -> bool:
    with (
        suppress(zipfile.BadZipFile, ValueError, NotImplementedError),
        zipfile.ZipFile(path) as file,
    ):
        names = file.namelist()
        if "xl/workbook.bin" in names:
            raise EupneaError(
                "it is a binary workbook, which Eupnea does not read: save it as .xlsx or CSV"
            )
        return "xl/workbook.xml" in names
    return False
