"""Excel workbooks, .xlsx and .xls. Each sheet is read as the same table in text would be."""

import csv
import re
import zipfile
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from eupnea.errors import EupneaError
from eupnea.formats.read import archive
from eupnea.formats.read.layout import Hints
from eupnea.formats.read.session import read_session
from eupnea.formats.read.tools import read_any_table
from eupnea.formats.text import check_size
from eupnea.signals import Signals

MOST_CELLS = 20_000_000  # of a sheet, from its corner to its farthest value: all are held at once
_PIECE = 1 << 22
_TOP_ROWS = 200
_FILLED = rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{%s,3})(\d+)"[^>/]*>'
_ANY_CELL, _FAR_CELL = re.compile(_FILLED % b"1"), re.compile(_FILLED % b"2")


def read_workbook(path: Path, hints: Hints) -> Signals:
    check_size(path.stat().st_size)
    if zipfile.is_zipfile(path):
        with archive.opened(path) as parts:
            for name in parts.namelist():
                if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                    with parts.open(name) as sheet:
                        _check_extent(sheet)
    with TemporaryDirectory(prefix="eupnea-", ignore_cleanup_errors=True) as folder:
        if not (files := _as_tables(path, Path(folder))):
            raise EupneaError("the workbook is empty")
        files.sort(key=lambda file: -file.stat().st_size)  # so a summary is not taken for the data
        return read_session(files, hints, lambda file, _: read_any_table(file, hints), sheets=True)


def _check_extent(sheet: IO[bytes]) -> None:
    """One stray value in a far corner would have the library ask for all the memory there is."""
    rows, width = 0, 1
    tail = b""
    while piece := sheet.read(_PIECE):
        piece = tail + piece
        last = piece.rfind(b"c>")
        cells = _ANY_CELL.findall(piece, max(0, last - 10_000)) + _FAR_CELL.findall(piece)
        for letters, row in cells:
            place = sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters)))
            rows, width = max(rows, int(row[:9])), max(width, place)
        _check_cells(rows, width)
        tail = piece[-200:]


def _check_cells(rows: int, width: int) -> None:
    if rows * width > MOST_CELLS:
        raise EupneaError(
            f"a sheet reaches row {rows} and column {width}, over the limit of "
            f"{MOST_CELLS // 10**6} million cells: clear any stray cell, or save it as CSV"
        )


def _as_tables(path: Path, folder: Path) -> list[Path]:
    """A file for each sheet that is not empty, under the sheet's name."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    files = []
    try:
        with path.open("rb") as source, CalamineWorkbook.from_filelike(source) as book:
            archive.check_count(len(book.sheet_names))
            for index, name in enumerate(book.sheet_names):
                sheet = book.get_sheet_by_index(index)
                _check_cells(sheet.height, sheet.width)
                if sheet.height:
                    file = folder / re.sub(r'[\0-\37<>:"/\\|?*.]', "_", name)[:60]
                    file = file.with_name(f"{file.name} {index}") if file.exists() else file
                    _write(file, sheet.iter_rows(), _dated(sheet.iter_rows()))
                    files.append(file)
    except PasswordError:
        raise EupneaError("the workbook has a password: save it without one") from None
    except (CalamineError, ValueError, OverflowError) as error:
        raise EupneaError(f"not a readable workbook ({error}): save it again, or as CSV") from None
    return files


def _dated(rows: Iterable[Sequence[Any]]) -> set[int]:
    """The columns of dates with times, in which midnight comes as a date alone."""
    top = islice(rows, _TOP_ROWS)
    return {at for row in top for at, cell in enumerate(row) if isinstance(cell, datetime)}


def _write(file: Path, rows: Iterable[Sequence[Any]], dated: set[int]) -> None:
    with file.open("w", encoding="utf-8", newline="") as text:
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
            [
                cell if type(cell) is float else _text(cell, at in dated)
                for at, cell in enumerate(row)
            ]
            for row in rows
        )


def _text(cell: object, dated: bool) -> str:
    if dated and type(cell) is date:
        cell = datetime.combine(cell, time())
    if isinstance(cell, datetime | time):
        return cell.isoformat(timespec="milliseconds")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(cell).split())
