"""Writing a file so that it appears whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from eupnea.errors import EupneaError, about

MAKER = "Eupnea"  # near one end of every file that may be replaced
NOT_OURS = "it exists and is not an earlier result: choose another name"

_END_BYTES = 4096


def result_name(source: Path, suffix: str) -> str:
    """The source's name up to its first dot. A link keeps its own, and `.` takes its folder's."""
    return Path(os.path.abspath(source)).name.lstrip(".").partition(".")[0] + suffix


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Write to the path that it yields."""
    with about(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{path.name}.{os.getpid()}.part")
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    with staged(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        yield file


def check_ours(path: Path) -> None:
    """Only an earlier result may be replaced; anything else may be someone's only copy."""
    with about(path):
        if not path.exists() or not (size := path.stat().st_size):
            return
        with path.open("rb") as file:
            ends = file.read(_END_BYTES)
            file.seek(max(0, size - 16 * _END_BYTES))
            ends += file.read()
        if MAKER.encode() not in ends:
            raise EupneaError(NOT_OURS)
