"""Formats that Eupnea does not read: what each is, and what to do instead."""

import re

import filetype

from eupnea.errors import EupneaError

START_BYTES = 8192  # enough to tell an office document from another zip

_AS_WAV = "convert its sound to WAV or FLAC, as `ffmpeg -i FILE sound.wav` does"
_AS_CSV = "save its samples as a CSV table"
_FROM_APP = "export the samples as CSV from the app that recorded them"
_UNPACK = "unpack it, or pack it as .zip or .gz"
_ACTIVITY = "convert it to a CSV table with the columns time and heart_rate_bpm"
_MARKUP = rb"(\xef\xbb\xbf)?\s*"
# Nested, spread over lines or long. One small object or list a line is a sketch's serial log.
_JSON = rb'(\[\s*[\[{]|\{\s*"[^\r\n]*": ?[\[{]|\{\s*[\r\n]\s*"|\[ *[\r\n]|[\[{][^\r\n]{4000})'
_SIGNS = (
    (rb"[\x0c\x0e].{7}\.FIT", "a FIT activity", _ACTIVITY),
    (rb"\x89HDF\r\n", "an HDF5 file", _AS_CSV),
    (rb"\x93NUMPY", "a NumPy array", "load it and pass it to eupnea.analyze, or " + _AS_CSV),
    (rb"\x80[\x02-\x05][\x95c}\]\(]", "a Python pickle", _AS_CSV),
    (rb"ARROW1|FEA1", "an Arrow or Feather table", "save it as Parquet or CSV"),
    (rb"Obj\x01", "an Avro file", _AS_CSV),
    (rb"TDSm", "a LabVIEW TDMS file", _AS_CSV),
    (rb"GDF \d", "a GDF file", "save it as EDF"),
    (rb"caff\0", "CAF audio", _AS_WAV),
    (rb"SQLite format 3\0", "an SQLite database, but not a recording of Eupnea's", _AS_CSV),
    (
        rb"[\x03\x05]\0[\xdc-\xff]\x07[\x01-\x0c][\x01-\x1f]",
        "a Viatom oximeter's own file",
        _FROM_APP,
    ),
    (_MARKUP + rb"(<\?xml.{0,200})?<TrainingCenterDatabase", "a TCX activity", _ACTIVITY),
    (_MARKUP + rb"(<\?xml.{0,200})?<gpx", "a GPX track", _ACTIVITY),
    (_MARKUP + rb"(?i:<!doctype html|<html)", "a web page", "download the data file itself"),
    (_MARKUP + rb"<\?xml", "an XML file", _AS_CSV),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch its data with `git lfs pull`"),
    (rb"# Created by Octave", "in Octave's text format", "save it with `save -v7`"),
    (_MARKUP + _JSON, "a JSON file", _AS_CSV),
)
_BY_EXTENSION = {
    "pdf": ("a PDF document", _FROM_APP),
    "ods": ("an OpenDocument spreadsheet", "save it as .xlsx or CSV"),
    **dict.fromkeys(("doc", "docx", "odt", "rtf"), ("a text document", "save it as plain text")),
    **dict.fromkeys(("ppt", "pptx", "odp"), ("a presentation", _AS_CSV)),
    **{
        kind: (f"a .{kind} archive", _UNPACK)
        for kind in ("7z", "rar", "tar", "bz2", "xz", "zst", "lz4")
    },
}


def refuse_if_foreign(start: bytes) -> None:
    """Given the first bytes of a file that is of no binary format that Eupnea reads."""
    if found := _named(start):
        raise EupneaError(f"it is {found[0]}, which Eupnea does not read: {found[1]}")


def _named(start: bytes) -> tuple[str, str] | None:
    for sign, name, advice in _SIGNS:
        if re.match(sign, start, re.DOTALL):
            return name, advice
    kind = filetype.guess(start) if start else None
    if kind is None:
        return None
    if kind.extension in ("pdf", "rtf") or b"\0" in start or not start.isascii():
        # Some signatures are only letters, such as `BM`, with which a table may begin too.
        media = kind.mime.partition("/")[0]
        if media in ("audio", "video"):
            return f"{kind.extension.upper()} {media}", _AS_WAV
        if media == "image" and b"\0" in start:
            return f"a {kind.extension.upper()} image", _FROM_APP
        return _BY_EXTENSION.get(kind.extension)
    return None
