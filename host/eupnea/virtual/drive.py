"""A virtual board's flash drive, and the `open` and `os` through which firmware reaches it."""

import errno
import io
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any, Self

import tomlkit

from eupnea import firmware_files

_CLUSTER = 1024
WRITE_S = 0.25  # erasing a sector each for the data, the table and the directory


class Drive:
    """The 2 MB of an nRF52840 board. `files` goes by path, with no leading slash."""

    def __init__(self, files: Mapping[str, bytes], size: int = 2_000_000) -> None:
        self.files = dict(files)
        self.size = size
        self.writable = True  # by the firmware
        self.writes = 0
        self.spend: Callable[[float], None] = lambda _: None
        self._folders: set[str] = set()

    @classmethod
    def flashed(cls, board: str, settings: Mapping[str, str]) -> Self:
        files = firmware_files.for_board(board) | {"settings.toml": tomlkit.dumps(settings)}
        return cls({name: text.encode() for name, text in files.items()})

    @classmethod
    def of_folder(cls, root: Path) -> Self:
        paths = filter(Path.is_file, root.rglob("*"))
        return cls({path.relative_to(root).as_posix(): path.read_bytes() for path in paths})

    def free(self) -> int:
        return self.size - sum(-(-len(data) // _CLUSTER) * _CLUSTER for data in self.files.values())

    def open(self, path: str, mode: str = "r") -> IO[Any]:
        name = path.lstrip("/")
        if mode[0] == "r":
            data = self._file(path)
            return io.BytesIO(data) if "b" in mode else io.StringIO(data.decode())
        self._change(path)
        self._listdir(path.rpartition("/")[0])
        self.files[name] = self.files.get(name, b"") if mode[0] == "a" else b""
        return _Appender(self, name)

    def os_module(self) -> SimpleNamespace:
        return SimpleNamespace(
            listdir=self._listdir,
            mkdir=lambda path: self._folders.add(self._change(path) + "/"),
            remove=self._remove,
            rename=lambda path, new: self.files.update({new.lstrip("/"): self._remove(path)}),
            stat=lambda path: (0x8000, 0, 0, 0, 0, 0, len(self._file(path)), 0, 0, 0),
            statvfs=lambda _: (_CLUSTER, _CLUSTER, 0, *[self.free() // _CLUSTER] * 2),
            urandom=os.urandom,
        )

    def _file(self, path: str) -> bytes:
        if path.lstrip("/") not in self.files:
            raise OSError(errno.ENOENT, "No such file/directory")
        return self.files[path.lstrip("/")]

    def _listdir(self, path: str) -> list[str]:
        start = f"{path.strip('/')}/".lstrip("/")
        inside = [name for name in (*self.files, *self._folders) if name.startswith(start)]
        if not inside:
            raise OSError(errno.ENOENT, "No such file/directory")
        return list({name.removeprefix(start).partition("/")[0] for name in inside} - {""})

    def _change(self, path: str) -> str:
        if not self.writable:
            raise OSError(errno.EROFS, "Read-only filesystem")
        return path.lstrip("/")

    def _remove(self, path: str) -> bytes:
        self._file(path)
        self.spend(WRITE_S / 4)
        return self.files.pop(self._change(path))


class _Appender(io.BytesIO):
    def __init__(self, drive: Drive, name: str) -> None:
        self._drive = drive
        self._name = name

    def write(self, data: Any) -> int:
        drive = self._drive
        drive.spend(WRITE_S)
        drive.writes += 1
        if drive.free() < len(data):
            raise OSError(errno.ENOSPC, "No space left on device")
        drive.files[self._name] += data
        return len(data)
