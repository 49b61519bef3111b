"""Writing a file so that it appears whole or not at all."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from eupnea.errors import EupneaError, about

MAKER = "Eupnea"
VIRTUAL = "virtual"  # the column, or the word in a header, that marks a virtual board's data
NOT_OURS = "it exists and is not an earlier result: choose another name"

_END_BYTES = 4096
# Where each format names its maker. The word alone proves nothing: sleep labs use it too.
_SIGNATURES = (
    rb'<meta name="generator" content="Eupnea ',  # HTML
    rb"\A.{88}Startdate \S+ X X Eupnea ",  # EDF
    rb"\A.{8}\.FIT.{0,40}Eupnea",
    rb"<!--Eupnea[a-z ]*--><Activities>",  # TCX
    rb"written_by\x18\x06Eupnea",  # Parquet
)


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
        if not any(re.search(signature, ends, re.DOTALL) for signature in _SIGNATURES):
            raise EupneaError(NOT_OURS)
