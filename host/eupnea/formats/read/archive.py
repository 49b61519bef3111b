"""Zip files, opened within limits."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from eupnea.errors import EupneaError
from eupnea.formats.text import check_size

MOST_FILES = 1000
_MOST_PACKED = 400  # times: a table of signals packs 3 to 30 times
_SMALL_BYTES = 1 << 25  # so little may be packed any number of times
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


def check_unpacked(size: int, packed: Path) -> None:
    """Refuse a file that would unpack to that many bytes, if they are too many."""
    check_size(size)
    if size > max(_SMALL_BYTES, _MOST_PACKED * packed.stat().st_size):
        raise EupneaError(
            f"it unpacks to over {_MOST_PACKED} times its size, which is over the limit: unpack "
            "it, or save it as CSV"
        )


def check_count(count: int) -> None:
    if count > MOST_FILES:
        raise EupneaError(f"it holds more than the limit of {MOST_FILES} files: name one of them")


@contextmanager
def opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            check_count(len(archive.infolist()))
            check_unpacked(sum(member.file_size for member in archive.infolist()), path)
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise EupneaError("the zip file has a password: unpack it")
            yield archive
    except _DAMAGE as error:
        raise EupneaError(
            f"the zip file or workbook cannot be read ({str(error) or 'it is cut short'}): copy "
            "it again, unpack it, or save the table as CSV"
        ) from None


@contextmanager
def unpacked(path: Path) -> Iterator[list[Path]]:
    """Its files, in a folder that lasts as long as the context."""
    with TemporaryDirectory(prefix="eupnea-", ignore_cleanup_errors=True) as folder:
        with opened(path) as archive:
            files = {
                Path(archive.extract(member, folder))
                for member in archive.infolist()
                if member.filename and not member.is_dir() and not is_hidden(member.filename)
            }
        yield sorted(files)


def is_hidden(name: str) -> bool:
    """Whether it is what an operating system leaves among a user's files."""
    path = PurePosixPath(name)
    litter = path.name.startswith((".", "~$")) or path.name.lower() in ("thumbs.db", "desktop.ini")
    return litter or "__MACOSX" in path.parts
