"""The backlog on littlefs, as files that grow.

littlefs spreads its own wear and outlasts a power cut, but copies all of a file that lies after a
byte that is overwritten. So here a save is an append.
"""

import os

from ..folder import IN_A_FILE, MOST_PARTS, PATH, SPARE_BYTES, Folder, free_bytes
from ..part_files import list_files, path_of, read_file, remove_file


class GrowingFiles(Folder):
    def __init__(self) -> None:
        self._entries = bytearray()
        try:
            names = os.listdir(PATH)
        except OSError:
            return
        for part in list_files(names):
            self._add(*part)

    def read_into(self, entry: "tuple[int, ...]", at: int, into: memoryview) -> int:
        return read_file(entry, at, into)

    def remove(self, index: int) -> None:
        remove_file(self.entry(index))
        self._forget(index)

    def grow(self) -> bool:
        """Nothing is made ahead of its rows."""
        return False

    def append(self, follows: bool, boot: int, first: int, data: memoryview, size: int) -> bool:
        if PATH[1:] not in os.listdir("/"):
            os.mkdir(PATH)
            return False
        if len(self) and (free_bytes() < SPARE_BYTES or len(self) >= MOST_PARTS + follows):
            self.remove(0)
            return False
        held, order = 0, self._next_order()
        if follows:
            boot, first, held, order, _ = self.entry(len(self) - 1)
        with open(path_of(order, boot, first), "ab") as file:
            file.write(data[:size])
        if follows:
            self.resize(len(self) - 1, held + size)
        else:
            self._add(order, boot, first, size, IN_A_FILE)
        return True
