"""Text as people save it: gzipped or not, in any usual encoding."""

import codecs
import gzip
import zlib
from pathlib import Path

from eupnea.errors import EupneaError

LARGEST_BYTES = 1 << 30

_GZIP = b"\x1f\x8b"
_PIECE = 1 << 24
_MOST_PACKED = 400  # a table of signals packs 3 to 30 times, and a bomb 1,000
_OTHER_KINDS = {b"PK\3\4": "a spreadsheet or a zip file", b"\xd0\xcf\x11\xe0": "a spreadsheet"}


def read_text(path: Path) -> str:
    """The file's text, with plain newlines."""
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        packed = file.read(2) == _GZIP
    return decode(_unpack(path) if packed else path.read_bytes())


def check_size(size: int) -> None:
    if size > LARGEST_BYTES:
        raise EupneaError(f"it is larger than the limit of {LARGEST_BYTES >> 30} GiB: split it")


def decode(data: bytes | bytearray) -> str:
    if kind := _OTHER_KINDS.get(bytes(data[:4])):
        raise EupneaError(f"it is {kind}: save the table as CSV")
    try:
        text = data.decode(encoding := _encoding(data))
    except UnicodeDecodeError:  # numbers are ASCII in any code page, and most units are in this
        text = data.decode("cp1252" if encoding == "utf-8-sig" else encoding, errors="replace")
    if "\0" in text[:4096].rstrip("\0"):
        raise EupneaError("not a text table or any other file that Eupnea reads: save it as CSV")
    text = text.rstrip("\0\x1a")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unpack(path: Path) -> bytearray:
    data = bytearray()
    try:
        with path.open("rb") as packed, gzip.GzipFile(fileobj=packed) as file:
            while piece := file.read(_PIECE):
                data += piece
                check_size(len(data))
                if len(data) > max(2 * _PIECE, _MOST_PACKED * packed.tell()):
                    raise EupneaError(
                        f"it unpacks to over {_MOST_PACKED} times its size, which is over the "
                        "limit: if it is a table, unpack it first"
                    )
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise EupneaError("the gzip file is cut short or damaged: copy it again") from None
    return data


def _encoding(data: bytes | bytearray) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data[1:8:2] == bytes(4):
        return "utf-16-le"
    return "utf-16-be" if data[0:8:2] == bytes(4) else "utf-8-sig"
