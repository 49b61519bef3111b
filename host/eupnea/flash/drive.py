"""A CircuitPython board as the computer sees it: a USB drive."""

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

import psutil

from eupnea.errors import EupneaError, about

BOOT_OUT = "boot_out.txt"  # where CircuitPython writes its version and its board's id


def board_on(drive: Path) -> str | None:
    """The id that CircuitPython has written on its drive."""
    with suppress(OSError):
        report = (drive / BOOT_OUT).read_text(encoding="utf-8", errors="replace")
        if found := re.search(r"Board ID:([\w.-]+)", report):
            return found[1]
    return None


def drives() -> dict[Path, str]:
    """Each board that is plugged in, whatever its drive has been called."""
    mounts = (Path(partition.mountpoint) for partition in psutil.disk_partitions())
    return {mount: board for mount in mounts if (board := board_on(mount))}


def find_drive(board: str | None) -> Path:
    found = drives()
    fitting = [drive for drive in found if board in (None, found[drive])] or list(found)
    if not fitting:
        raise EupneaError(
            "no CIRCUITPY drive was found: install CircuitPython on the board and plug it in with "
            "a cable that carries data, or give the drive with --to DIR"
        )
    if len(fitting) > 1:
        listed = ", ".join(map(str, fitting))
        raise EupneaError(f"several boards are plugged in: choose with --to from {listed}")
    return fitting[0]


class Drive:
    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise EupneaError(f"{root}: no such folder: give the board's CIRCUITPY drive")
        self._root = root

    def read(self, name: str) -> bytes | None:
        path = self._root / name
        with about(path):
            return path.read_bytes() if path.exists() else None

    def write(self, name: str, content: bytes) -> None:
        """Through to the board, since the next thing that people do is reset it."""
        path = self._root / name
        partial = path.with_name(f"{path.name}.part")
        with about(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
            with path.open("ab") as file:
                os.fsync(file.fileno())

    def rename(self, name: str, new_name: str) -> None:
        with about(self._root / name):
            (self._root / name).rename(self._root / new_name)

    def remove(self, name: str) -> None:
        path = self._root / name
        # macOS removes a file's `._` twin along with it, which a first try trips over.
        shutil.rmtree(path, ignore_errors=True)
        with about(path):
            if path.is_dir():
                shutil.rmtree(path)
            elif path.exists():
                path.unlink()

    def ask_mpy(self) -> None:
        return None
