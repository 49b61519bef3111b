"""What was worked out from each file, kept for this user alone so that it is done only once.

Each file has one zip, which appears whole or not at all and has checksums. Whatever cannot be read
is worked out again, so the folder may be deleted at any time.
"""

import hashlib
import json
import os
import tempfile
import time
import zipfile
import zlib
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

import eupnea_node

_FACTS, _PAGE = "facts.json", "report.html"
_DAMAGED = (
    OSError,
    EOFError,
    ValueError,
    LookupError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)
_ABANDONED_S = 3600


def folder() -> Path:
    return Path(os.environ.get("EUPNEA_HOME") or platformdirs.user_cache_path("eupnea"), "history")


def name_of(path: Path) -> str:
    """Letters and digits that stand for where a file is."""
    return hashlib.sha256(os.fsencode(os.path.abspath(path))).hexdigest()[:32]


def stamp(path: Path, settings: str) -> str:
    """It changes with the file, with the settings that it is read by, and with the program."""
    files = [path]
    if os.path.isdir(path) or path.suffix.lower() in ("", ".hea", ".dat"):  # of several files
        with suppress(OSError):
            beside = (path if path.is_dir() else path.parent).iterdir()
            files += sorted(one for one in beside if path.is_dir() or path.stem in one.name)
    return repr((_program(), time.tzname, settings, list(map(_state, files))))


def load(path: Path, wanted: str) -> tuple[dict[str, Any], bytes] | None:
    """The file's facts and its report, if they were kept with that stamp."""
    with suppress(*_DAMAGED), zipfile.ZipFile(_place(path)) as kept:
        found = json.loads(kept.read(_FACTS))
        if found["stamp"] == wanted:
            return found["facts"], kept.read(_PAGE)
    return None


def keep(path: Path, its_stamp: str, facts: dict[str, Any], page: bytes) -> bool:
    """Whether it could be kept."""
    text = json.dumps({"source": os.path.abspath(path), "stamp": its_stamp, "facts": facts})
    try:
        folder().mkdir(0o700, parents=True, exist_ok=True)
        folder().chmod(0o700)
        handle, partial = tempfile.mkstemp(".part", dir=folder())  # which only its owner can read
        try:
            with (
                open(handle, "wb") as file,
                zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
            ):
                new.writestr(_FACTS, text)
                new.writestr(_PAGE, page)
            os.replace(partial, _place(path))
        finally:
            Path(partial).unlink(missing_ok=True)
    except OSError:
        return False
    return True


def forget_deleted(in_use: Collection[Path]) -> None:
    """A recording that its owner has deleted must not live on here."""
    with suppress(OSError):
        for place in set(folder().glob("*.zip")) - set(map(_place, in_use)):
            if not _has_source(place):
                place.unlink()
        for partial in folder().glob("*.part"):
            if time.time() - partial.stat().st_mtime > _ABANDONED_S:
                partial.unlink()


def _has_source(place: Path) -> bool:
    with suppress(*_DAMAGED), zipfile.ZipFile(place) as kept:
        return os.path.exists(json.loads(kept.read(_FACTS))["source"])
    return False


def _place(path: Path) -> Path:
    return folder() / f"{name_of(path)}.zip"


def _state(path: Path) -> tuple[int, ...]:
    """`st_ctime` shows a change even when the file's own time was put back."""
    with suppress(OSError):
        found = path.stat()
        return found.st_size, found.st_mtime_ns, found.st_ctime_ns
    return ()


@cache
def _program() -> tuple[str, int]:
    """Its version, and the time of its newest file, since a clone changes between versions."""
    packages = Path(__file__).parents[2], Path(eupnea_node.__file__).parent
    files = (one for it in packages for one in it.rglob("*.*") if "__pycache__" not in one.parts)
    return eupnea_node.__version__, max(file.stat().st_mtime_ns for file in files)
