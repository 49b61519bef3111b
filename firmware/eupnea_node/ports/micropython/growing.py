"""The backlog on littlefs, as files that grow.

littlefs spreads its own wear and outlasts a power cut, but copies all of a file that lies after a
byte that is overwritten. So here a save is an append.
"""

import os

from ..folder import IN_A_FILE, MOST_PARTS, PATH, SPARE_BYTES, Folder, free_bytes, path_of


class GrowingFiles(Folder):
    def make_room(self, follows: bool, early: bool) -> bool:
        if early:  # counting the free blocks means reading through every file's list of them
            return False
        if PATH[1:] not in os.listdir("/"):
            os.mkdir(PATH)
        elif len(self) and (free_bytes() < SPARE_BYTES or len(self) >= MOST_PARTS + follows):
            self.remove(0)
        else:
            return False
        return True

    def append(self, follows: bool, boot: int, first: int, data: memoryview, size: int) -> None:
        held, order = 0, self._next_order()
        if follows:
            boot, first, held, order, _ = self.entry(len(self) - 1)
        with open(path_of(order, boot, first), "ab") as file:
            file.write(data[:size])
        if follows:
            self.resize(len(self) - 1, held + size)
        else:
            self._add(order, boot, first, size, IN_A_FILE)
