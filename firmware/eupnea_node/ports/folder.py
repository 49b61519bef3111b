"""The backlog's files. A failure is an OSError."""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

PATH = "/backlog"


class Folder:
    """`claim(True)` makes the drive writable, and `claim(False)` gives it back."""

    def __init__(self, claim: "Callable[[bool], None]") -> None:
        self._claim = claim

    def names(self) -> "list[str]":
        try:
            return os.listdir(PATH)
        except OSError:
            return []

    def size(self, name: str) -> int:
        return os.stat(PATH + "/" + name)[6]

    def free(self) -> int:
        facts = os.statvfs("/")
        return facts[1] * facts[4]

    def read_into(self, name: str, at: int, into: memoryview) -> int:
        with open(PATH + "/" + name, "rb") as file:
            file.seek(at)
            return file.readinto(into)

    def append(self, name: str, data: memoryview) -> None:
        self._claim(True)
        try:
            if PATH[1:] not in os.listdir("/"):
                os.mkdir(PATH)
            with open(PATH + "/" + name, "ab") as file:
                file.write(data)
        finally:
            self._claim(False)

    def remove(self, name: str) -> None:
        self._claim(True)
        try:
            os.remove(PATH + "/" + name)
        finally:
            self._claim(False)
