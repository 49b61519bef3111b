"""A virtual board's flash drive, and the `open` and `os` through which firmware reaches it."""

import errno
import io
import os
import stat
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self

import tomlkit

from eupnea.flash import firmware_files
from eupnea.virtual.flash import BLOCK_BYTES, CLUSTER_BYTES, TABLE, Block, Flash, Sector


class Drive:
    """The 2 MB of an nRF52840 board. `files` goes by path, with no leading slash."""

    def __init__(self, files: Mapping[str, bytes | bytearray], size: int = 2_072_576) -> None:
        self.files: dict[str, bytes | bytearray] = dict(files)
        self.size = size
        self.writable = True  # by the firmware
        self.writes = 0
        self.free_space_holds = b"\xa5"  # over and over
        self.flash = Flash()
        self._folders: set[str] = set()

    @classmethod
    def flashed(cls, board: str, settings: Mapping[str, str], source_names: bool = False) -> Self:
        files = firmware_files.for_board(board, source_names)
        files["settings.toml"] = tomlkit.dumps(settings)
        return cls({name: text.encode() for name, text in files.items()})

    @classmethod
    def of_folder(cls, root: Path) -> Self:
        paths = filter(Path.is_file, root.rglob("*"))
        return cls({path.relative_to(root).as_posix(): path.read_bytes() for path in paths})

    def after_power_cut(self, sector: Sector) -> "Drive":
        """What is left if the power goes while that sector is erased."""
        part = sector[0]
        files = {name: bytearray(data) for name, data in self.files.items()}
        if part == TABLE[0] or part == "/":  # with no boot record, it is formatted at the start
            files = {}
        elif part.endswith("/"):
            files = {name: data for name, data in files.items() if not name.startswith(part)}
        elif data := files.get(part[1:]):
            blocks = self.flash.blocks_of(sector)
            lost = memoryview(data)[blocks.start * BLOCK_BYTES : blocks.stop * BLOCK_BYTES]
            lost[:] = b"\xff" * len(lost)
        return Drive(files, self.size)

    def free(self) -> int:
        return self.size - sum(_clusters(len(data)) for data in self.files.values()) * CLUSTER_BYTES

    def open(self, path: str, mode: str = "r") -> Any:
        name = path.lstrip("/")
        if mode[0] == "r":
            data = self._file(path)
            if "+" not in mode and "b" not in mode:
                return io.StringIO(data.decode())
        if mode[0] != "r" or "+" in mode:
            self.check_writable()
            self._listdir(path.rpartition("/")[0])
        self.flash.read(_entry(name))
        if mode[0] == "w" or name not in self.files:
            self.flash.change(_entry(name))
            if self.files.get(name):
                self.flash.change(TABLE)
            self.files[name] = b""
            return _File(self, name, mode, modified=True)
        return _File(self, name, mode, modified=False)

    def os_module(self) -> SimpleNamespace:
        """What CircuitPython and MicroPython both have."""
        return SimpleNamespace(
            listdir=self._listdir,
            mkdir=self._mkdir,
            remove=self._remove,
            rename=self._rename,
            stat=self._stat,
            statvfs=lambda _: (*[CLUSTER_BYTES] * 2, 0, *[self.free() // CLUSTER_BYTES] * 2),
            sync=self.flash.sync_cache,
            urandom=os.urandom,
        )

    def ilistdir(self, path: str) -> Iterator[tuple[str, int, int, int]]:
        """Only MicroPython has it."""
        facts = {name: self._stat(f"{path}/{name}") for name in self._listdir(path)}
        return iter([(name, one[0], 0, one[6]) for name, one in facts.items()])

    def check_writable(self) -> None:
        if not self.writable:
            raise OSError(errno.EROFS, "Read-only filesystem")

    def _file(self, path: str) -> bytes | bytearray:
        if path.lstrip("/") not in self.files:
            raise OSError(errno.ENOENT, "No such file/directory")
        return self.files[path.lstrip("/")]

    def _inside(self, path: str) -> list[str]:
        start = f"{path.strip('/')}/".lstrip("/")
        names = (*self.files, *self._folders)
        return [name.removeprefix(start) for name in names if name.startswith(start)]

    def _stat(self, path: str) -> tuple[int, ...]:
        self.flash.read(_entry(path.lstrip("/")))
        if path.lstrip("/") not in self.files and self._inside(path):
            return (stat.S_IFDIR, *[0] * 9)
        return (stat.S_IFREG, 0, 0, 0, 0, 0, len(self._file(path)), 0, 0, 0)

    def _listdir(self, path: str) -> list[str]:
        inside = self._inside(path)
        if not inside and path.strip("/"):
            raise OSError(errno.ENOENT, "No such file/directory")
        self.flash.read(_entry(f"{path.strip('/')}/"))
        return list({name.partition("/")[0] for name in inside} - {""})

    def _mkdir(self, path: str) -> None:
        name = path.strip("/")
        self.check_writable()
        if name in self.files or self._inside(path):
            raise OSError(errno.EEXIST, "File exists")
        self._folders.add(f"{name}/")
        own = _entry(f"{name}/")
        self.flash.change(TABLE)
        self.flash.read(own)
        for block in range(CLUSTER_BYTES // BLOCK_BYTES):
            self.flash.write((own[0], block))
        self.flash.change(own)
        self.flash.change(_entry(name))
        self.flash.sync()

    def _remove(self, path: str) -> None:
        self.check_writable()
        data, name = self._file(path), path.lstrip("/")
        del self.files[name]
        if folder := name.rpartition("/")[0]:
            self._folders.add(f"{folder}/")  # it outlasts its last file
        self.flash.change(_entry(name))
        if data:
            self.flash.change(TABLE)
        self.flash.sync()

    def _rename(self, path: str, new_path: str) -> None:
        self.check_writable()
        data, name, new = self._file(path), path.lstrip("/"), new_path.lstrip("/")
        if new in self.files and new != name:
            self._remove(new)
        del self.files[name]
        self.files[new] = data
        self.flash.change(_entry(new))
        self.flash.change(_entry(name))
        self.flash.sync()


def _clusters(size: int) -> int:
    return -(-size // CLUSTER_BYTES)


def _entry(name: str) -> Block:
    """The block of its folder that lists it."""
    return f"{name.rpartition('/')[0]}/", 0


class _File:
    """What is added reaches `files`, and so outlasts a reset, only at a flush or a close.

    Whole blocks that are overwritten reach it at once.
    """

    def __init__(self, drive: Drive, name: str, mode: str, modified: bool) -> None:
        self._drive = drive
        self._name = name
        self._reads = mode[0] == "r" or "+" in mode
        self._writes = mode[0] != "r" or "+" in mode
        self._modified = modified
        self._data = io.BytesIO(drive.files[name])
        self._size = len(drive.files[name])
        if mode[0] == "a":
            self.seek(0, os.SEEK_END)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def tell(self) -> int:
        return self._data.tell()

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        at = self._data.seek(offset, whence)
        if at <= self._size or not self._writes:
            return self._data.seek(min(at, self._size))
        self._check_room(at)
        self._drive.flash.change(TABLE)
        self._data.seek(self._size)
        old, count = self._drive.free_space_holds, at - self._size
        self._data.write((old * (count // len(old) + 1))[:count])
        self._size, self._modified = at, True
        return at

    def read(self, count: int = -1, /) -> bytes:
        if not self._reads:
            raise OSError(errno.EACCES, "Permission denied")
        data = self._data.read(count)
        if data:
            self._drive.flash.read(self._block(self.tell() - 1))
        return data

    def readinto(self, buffer: Any, /) -> int:
        into = memoryview(buffer).cast("B")
        data = self.read(len(into))
        into[: len(data)] = data
        return len(data)

    def write(self, buffer: Any, /) -> int:
        drive, flash = self._drive, self._drive.flash
        data = buffer.encode() if isinstance(buffer, str) else bytes(buffer)
        if not self._writes:
            raise OSError(errno.EACCES, "Permission denied")
        drive.check_writable()  # a board would write all the same, under a computer's feet
        drive.writes += 1
        at, end = self.tell(), self.tell() + len(data)
        self._check_room(end)
        start, kept = at, drive.files.get(self._name, b"")
        while at < end:
            if at % CLUSTER_BYTES == 0 and at >= self._size:
                flash.change(TABLE)
            if at % BLOCK_BYTES == 0 and at:
                flash.leave(self._block(at - 1))
            count = min(end - at, BLOCK_BYTES - at % BLOCK_BYTES)
            if count < BLOCK_BYTES:
                flash.change(self._block(at))
            else:
                flash.write(self._block(at))
                if at + count <= len(kept):
                    if not isinstance(kept, bytearray):
                        kept = drive.files[self._name] = bytearray(kept)
                    kept[at : at + count] = data[at - start : at - start + count]
            at += count
        self._size = max(self._size, end)
        self._modified = True
        return self._data.write(data)

    def flush(self) -> None:
        """It rewrites the file's entry, even if the size is the same and the drive read-only."""
        if self._modified:
            drive, self._modified = self._drive, False
            if self._size != len(drive.files.get(self._name, b"")):
                drive.check_writable()
            drive.flash.change(_entry(self._name))
            drive.flash.sync()
            drive.files[self._name] = self._data.getvalue()

    def _check_room(self, end: int) -> None:
        more = _clusters(end) - _clusters(len(self._drive.files.get(self._name, b"")))
        if more > 0 and more * CLUSTER_BYTES > self._drive.free():
            raise OSError(errno.ENOSPC, "No space left on device")

    def close(self) -> None:
        try:
            self.flush()
        finally:
            self._modified = False
            self._data.close()

    def _block(self, at: int) -> Block:
        return f"/{self._name}", at // BLOCK_BYTES
