"""The backlog's files. A failure is an OSError."""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

PATH = "/backlog"

_NO_SUCH_FILE = 2  # which is no failure: a computer may have removed it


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
        """Return how many bytes it read: none, if the file is gone."""
        try:
            with open(PATH + "/" + name, "rb") as file:
                file.seek(at)
                return file.readinto(into)
        except OSError as error:
            if error.args[0] != _NO_SUCH_FILE:
                raise
            return 0

    def make(self) -> bool:
        """Return whether it had to be made."""
        if PATH[1:] in os.listdir("/"):
            return False
        self._claim(True)
        try:
            os.mkdir(PATH)
        finally:
            self._claim(False)
        return True

    def append(self, name: str, data: memoryview) -> None:
        self._claim(True)
        try:
            with open(PATH + "/" + name, "ab") as file:
                file.write(data)
        finally:
            self._claim(False)

    def remove(self, name: str) -> None:
        self._claim(True)
        try:
            os.remove(PATH + "/" + name)
        except OSError as error:
            if error.args[0] != _NO_SUCH_FILE:
                raise
        finally:
            self._claim(False)
