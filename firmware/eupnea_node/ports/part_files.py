"""Parts of the backlog as files, each named by its order, its boot and its first second."""

import os

from .folder import IN_A_FILE, LARGEST, PATH

_NO_SUCH_FILE = 2  # which is no failure: a computer may have removed it


def path_of(order: int, boot: int, first: int) -> str:
    return f"{PATH}/{order:06}-{boot}-{first}"


def list_files(names: "list[str]") -> "list[tuple[int, ...]]":
    """The order, boot, first second, size and slot of each that is ours, oldest first."""
    found: list[tuple[int, ...]] = []
    for name in sorted(names):
        try:
            order, boot, first = map(int, name.split("-"))
            path = path_of(order, boot, first)
            if path == PATH + "/" + name and max(order, boot, first) <= LARGEST:
                found.append((order, boot, first, os.stat(path)[6], IN_A_FILE))
        except (OSError, ValueError):
            pass
    return found


def read_file(entry: "tuple[int, ...]", at: int, into: memoryview) -> int:
    """Return how many bytes it read: none past the end, or if the file is gone."""
    try:
        with open(path_of(entry[3], entry[0], entry[1]), "rb") as file:
            file.seek(at)
            return file.readinto(into)
    except OSError as error:
        if error.args[0] != _NO_SUCH_FILE:
            raise
        return 0


def remove_file(entry: "tuple[int, ...]") -> None:
    try:
        os.remove(path_of(entry[3], entry[0], entry[1]))
    except OSError as error:
        if error.args[0] != _NO_SUCH_FILE:
            raise
