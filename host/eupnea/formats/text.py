"""Text as people save it: gzipped or not, in any usual encoding."""

import codecs
import gzip
import io
import re
import zlib
from collections import deque
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from eupnea.errors import EupneaError

LARGEST_BYTES = 1 << 30
LONGEST_LINE = 100_000

Source = Path | bytes

_GZIP = b"\x1f\x8b"
_PIECE = 1 << 16  # bytes
_MOST_PACKED = 400  # a table of signals packs 3 to 30 times, and a bomb 1,000
_FREELY_UNPACKED = 1 << 25
_CONTROL = re.compile("[\1-\6\x0e-\x19\x1c-\x1f]")
_MOST_CONTROLS = 0.02  # of the characters: a board prints a few as it starts, and binary has 9 %
_NOT_UTF8 = "eupnea-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Numbers are ASCII in any code page, and most units are in this one."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_NOT_UTF8, _as_cp1252)


def read_text(path: Path) -> str:
    """The file's text, with plain newlines."""
    return "".join(_decoded(path)).rstrip("\0\x1a")


def decode(data: bytes | bytearray) -> str:
    return "".join(_decoded(bytes(data))).rstrip("\0\x1a")


def pieces(source: Source) -> Iterator[str]:
    """The same text, some whole lines at a time. Only the last piece may lack its newline."""
    rest, texts = "", _decoded(source)
    for text in texts:
        lines, newline, rest = (rest + text).rpartition("\n")
        if "\0\0" in rest:  # the room that a logger had set aside on its card
            rest = re.sub("\0+", "\0", rest)
        if len(rest) > LONGEST_LINE:
            deque(texts, 0)  # a file over the size limit is refused as that
            raise EupneaError(f"a line is longer than {LONGEST_LINE} characters: save it as CSV")
        if newline:
            yield lines + newline
    if rest := rest.rstrip("\0\x1a"):
        yield rest


def check_size(size: int) -> None:
    if size > LARGEST_BYTES:
        raise EupneaError(f"it is larger than the limit of {LARGEST_BYTES >> 30} GiB: split it")


def _decoded(source: Source) -> Iterator[str]:
    blocks = _blocks(source)
    first = next(blocks, b"")
    encoding = _encoding(first)
    errors = _NOT_UTF8 if encoding == "utf-8-sig" else "replace"
    _check_is_text(first.decode(encoding, errors))
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    held = ""  # a line end may lie across two blocks
    for block in chain([first], blocks, [b""]):
        text, held = held + decoder.decode(block, final=not block), ""
        if "\r" in text:
            if block and (count := min(2, len(text) - len(text.rstrip("\r")))):
                text, held = text[:-count], text[-count:]
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        yield text


def _check_is_text(text: str) -> None:
    if "\0" in text[:4096].rstrip("\0"):
        text = text.replace("\0", "")
        if "\n" not in text.replace("\r", "\n") or (
            len(_CONTROL.findall(text)) > _MOST_CONTROLS * len(text)
        ):
            raise EupneaError(
                "not a text table or any other file that Eupnea reads: save it as CSV"
            )


def _blocks(source: Source) -> Iterator[bytes]:
    check_size(len(source) if isinstance(source, bytes) else source.stat().st_size)
    with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file:
        is_packed = file.read(2) == _GZIP
        file.seek(0)
        read = gzip.GzipFile(fileobj=file).read if is_packed else file.read
        size = 0
        try:
            while block := read(_PIECE):
                check_size(size := size + len(block))
                if size > max(_FREELY_UNPACKED, _MOST_PACKED * file.tell()):
                    raise EupneaError(
                        f"it unpacks to over {_MOST_PACKED} times its size, which is over the "
                        "limit: if it is a table, unpack it first"
                    )
                yield block
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise EupneaError("the gzip file is cut short or damaged: copy it again") from None


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[0:16:2], data[1:16:2]
    if len(odd) >= 4 and not any(odd) and all(even):
        return "utf-16-le"
    return "utf-16-be" if len(odd) >= 4 and not any(even) and all(odd) else "utf-8-sig"
