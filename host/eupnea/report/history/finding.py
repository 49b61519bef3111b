"""The recordings among the files and folders that were named."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from eupnea.errors import EupneaError
from eupnea.formats.read import kind_of
from eupnea.formats.replacing import check_ours
from eupnea.formats.write.csv import check_replaceable

# In a folder only these are tried, so that photographs and documents are not listed as faults.
_SUFFIXES = {
    *(".eupnea", ".csv", ".tsv", ".txt", ".log", ".gz", ".zip", ".xlsx", ".xls"),
    *(".edf", ".bdf", ".parquet", ".hea", ".xdf", ".mat", ".wav", ".flac"),
}


@dataclass
class Found:
    paths: list[Path] = field(default_factory=list)  # each file once, however it was reached
    faults: dict[Path, str] = field(default_factory=dict)  # why a folder could not be searched


def find(named: Sequence[Path]) -> Found:
    """Folders are searched to any depth, except for what is hidden."""
    found, seen = Found(), set[str]()
    files: dict[str, Path] = {}
    for path in named:
        for file in _inside(path, seen, found.faults) if os.path.isdir(path) else [path]:
            whole = _whole(file)
            files.setdefault(os.path.realpath(whole), whole)
    found.paths = list(files.values())
    return found


def is_export(path: Path) -> bool:
    """Whether Eupnea wrote it from a recording. These are the files that it may replace."""
    for check in (check_ours, check_replaceable, lambda path: check_replaceable(path, raw=True)):
        with suppress(EupneaError, OSError):
            check(path)
            return path.stat().st_size > 0
    return False


def _inside(folder: Path, seen: set[str], faults: dict[Path, str]) -> Iterator[Path]:
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        faults[folder] = (error.strerror or str(error)).lower()
        return
    for path in paths:
        is_special = os.path.exists(path) and not os.path.isfile(path)  # a pipe would never end
        if os.path.isdir(path):
            yield from _inside(path, seen, faults)
        elif path.suffix.lower() in _SUFFIXES and not is_special:
            yield path


def _whole(path: Path) -> Path:
    """An Empatica session is its folder, and not each of its files."""
    with suppress(EupneaError):
        if path.suffix.lower() == ".csv" and kind_of(path) == "empatica":
            return path.parent
    return path
