"""The list of the backlog's parts, oldest first. Each port adds its own way to store them.

A part is a run of STORED frames for consecutive seconds of one boot. A failure is an OSError.
"""

import os
import struct

PATH = "/backlog"  # of the parts that are files
MOST_PARTS = 80  # so that their list fits one frame
PART_BYTES = 61440
SAVE_BYTES = 1024  # the largest frame
COPY_BYTES = 5120  # in a slot, each frame has a copy this far ahead
SPARE_BYTES = 114688  # left free, for flashing and for settings
IN_A_FILE = -1  # in place of a slot
LARGEST = 0x3FFFFFFF  # of an entry's numbers

_ENTRY = "<IIIIb"  # boot, first second, size, order, slot
_ENTRY_BYTES = 17


class Folder:
    """The list is packed in RAM: names would be scattered over all of a board's free heap."""

    _entries: bytearray

    def __len__(self) -> int:
        return len(self._entries) // _ENTRY_BYTES

    def entry(self, index: int) -> "tuple[int, ...]":
        """Its boot, first second, size, order and slot. The size is 0 if it waits to be removed."""
        return struct.unpack_from(_ENTRY, self._entries, index * _ENTRY_BYTES)

    def resize(self, index: int, size: int) -> None:
        struct.pack_into("<I", self._entries, index * _ENTRY_BYTES + 8, size)

    def _next_order(self) -> int:
        return self.entry(len(self) - 1)[3] + 1 if self._entries else 0

    def _add(self, order: int, boot: int, first: int, size: int, slot: int) -> None:
        self._entries += struct.pack(_ENTRY, boot, first, size, order, slot)

    def _forget(self, index: int) -> None:
        self._entries[index * _ENTRY_BYTES : (index + 1) * _ENTRY_BYTES] = b""


def free_bytes() -> int:
    facts = os.statvfs("/")
    return facts[1] * facts[4]
