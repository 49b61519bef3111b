"""The backlog's parts, oldest first, and those of them that are files. A failure is an OSError.

A part is a run of STORED frames for consecutive seconds of one boot. As a file, its name is its
order, its boot and its first second. Each port adds its own way to write.
"""

import os
import struct

PATH = "/backlog"
MOST_PARTS = 80  # so that their list fits one frame
PART_BYTES = 61440
SAVE_BYTES = 1024  # the largest frame
BLOCK_BYTES = 512  # in a slot, each frame begins a block
SPARE_BYTES = 131072  # left free, for flashing and for settings
IN_A_FILE = -1  # in place of a slot
_NO_SUCH_FILE = 2  # which is no failure: a computer may have removed it

_ENTRY = "<IIIIb"  # boot, first second, size, order, slot
_ENTRY_BYTES = 17
_LARGEST = 0x3FFFFFFF


class Folder:
    """The list is packed in RAM: names would be scattered over all of a board's free heap."""

    def __init__(self) -> None:
        self._entries = bytearray()
        try:
            names = sorted(os.listdir(PATH))
        except OSError:
            return
        for name in names:
            try:
                order, boot, first = map(int, name.split("-"))
                size = os.stat(path_of(order, boot, first))[6]
                if path_of(order, boot, first) == PATH + "/" + name:
                    self._add(order, boot, first, size, IN_A_FILE)
            except (OSError, ValueError):
                pass  # not one of ours

    def __len__(self) -> int:
        return len(self._entries) // _ENTRY_BYTES

    def entry(self, index: int) -> "tuple[int, ...]":
        """Its boot, first second, size, order and slot. The size is 0 if it waits to be removed."""
        return struct.unpack_from(_ENTRY, self._entries, index * _ENTRY_BYTES)

    def resize(self, index: int, size: int) -> None:
        struct.pack_into("<I", self._entries, index * _ENTRY_BYTES + 8, size)

    def read_into(self, entry: "tuple[int, ...]", at: int, into: memoryview) -> int:
        """Return how many bytes it read: none past the end, or if the part is gone."""
        try:
            with open(path_of(entry[3], entry[0], entry[1]), "rb") as file:
                file.seek(at)
                return file.readinto(into)
        except OSError as error:
            if error.args[0] != _NO_SUCH_FILE:
                raise
            return 0

    def remove(self, index: int) -> None:
        boot, first, _, order, slot = self.entry(index)
        try:
            if slot == IN_A_FILE:
                os.remove(path_of(order, boot, first))
        except OSError as error:
            if error.args[0] != _NO_SUCH_FILE:
                raise
        self._entries[index * _ENTRY_BYTES : (index + 1) * _ENTRY_BYTES] = b""

    def _next_order(self) -> int:
        return self.entry(len(self) - 1)[3] + 1 if self._entries else 0

    def _add(self, order: int, boot: int, first: int, size: int, slot: int) -> None:
        if max(order, boot, first) <= _LARGEST:
            self._entries += struct.pack(_ENTRY, boot, first, size, order, slot)


def path_of(order: int, boot: int, first: int) -> str:
    return f"{PATH}/{order:06}-{boot}-{first}"


def free_bytes() -> int:
    facts = os.statvfs("/")
    return facts[1] * facts[4]
