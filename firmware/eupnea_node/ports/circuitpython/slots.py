"""The backlog on CIRCUITPY: one file of fixed slots, each holding a part, written in place.

CircuitPython changes a block by erasing and rewriting the 4 KB sector around it, even a blank one.
A power cut then costs the whole sector, and the first holds the boot record and the FAT. Hence:

- The file takes all its room soon after it is first needed, and the FAT is not written again.
- It stays open, because closing or flushing it rewrites the directory. Whole blocks go to the
  flash without either.
- Each frame is written twice: in its place, and more than a sector ahead, where a later frame will
  go. With a sector unused between slots, no erase holds the only copy of a row, wherever sectors
  begin.

A slot's first frame tells its part's boot and first second, and has the part's order above the
count in its sequence number. Frames of another boot or an earlier second are left from before.
"""

import os
import struct

from ...link import wire
from ..folder import (
    COPY_BYTES,
    IN_A_FILE,
    LARGEST,
    MOST_PARTS,
    PART_BYTES,
    PATH,
    SAVE_BYTES,
    SPARE_BYTES,
    Folder,
    free_bytes,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_NAME = "backlog.bin"
_BLOCK_BYTES = 512
_SECTOR_BYTES = 4096
_SLOT_BYTES = 70656  # the unused sector, a part, and its last copies
_ERASED = 255
_ORDER_MASK = 0x3FFFFF


class Slots(Folder):
    """`claim(True)` makes the drive writable, and `claim(False)` gives it back.

    Files that an earlier release left are read and removed as they are, by code loaded only then.
    """

    def __init__(self, claim: "Callable[[bool], None]", boot: int) -> None:
        self._entries = bytearray()
        self._claim = claim
        self._file: Any = None
        self._writes = False  # whether it is open for that
        self._slots = 0
        self._slot = boot  # the one being written. Each boot starts elsewhere, to spread the wear
        self._at = PART_BYTES  # where its rows end
        try:
            names = os.listdir(PATH)
        except OSError:
            names = []
        if names:
            from ..part_files import list_files

            for part in list_files(names):
                self._add(*part)
        self._find_parts()

    def _find_parts(self) -> None:
        head = memoryview(bytearray(wire.OVERHEAD_BYTES))

        def read_head(slot: int, at: int) -> "tuple[int, int, int]":
            """A frame's order, boot and first second. The boot is -1 if there is no frame."""
            self.read_into((0, 0, 0, 0, slot), at, head)
            sync, _, kind, _, sequence, time_ms = wire.header_of(head)
            its_boot = struct.unpack_from("<I", head, wire.HEADER_BYTES)[0]
            is_frame = sync == wire.SYNC[0] and kind == wire.STORED and its_boot <= LARGEST
            return sequence >> 8, its_boot if is_frame else -1, time_ms // 1000

        found = []
        try:
            self._open("rb")
            for slot in range(self._slots):
                order, boot, first = read_head(slot, 0)
                if head[0] == _ERASED:
                    order, boot, first = read_head(slot, COPY_BYTES)
                if boot < 0:
                    continue
                size = SAVE_BYTES
                for at in range(0, PART_BYTES, SAVE_BYTES):  # the last copy tells where it ends
                    _, its_boot, its_first = read_head(slot, at + COPY_BYTES)
                    if its_boot == boot and its_first >= first:
                        size = at + SAVE_BYTES
                found.append((order, boot, first, size, slot))
        except OSError:
            pass  # the node runs without what is damaged, and a save will report it
        for part in sorted(found):
            self._add(*part)

    def let_go(self) -> None:
        """Close the file before a computer changes the drive, which would leave it stale."""
        file, self._file, self._writes = self._file, None, False
        if file:
            file.close()

    def read_into(self, entry: "tuple[int, ...]", at: int, into: memoryview) -> int:
        if entry[4] == IN_A_FILE:
            from ..part_files import read_file

            return read_file(entry, at, into)
        if (self._file or self._open("rb")) and entry[4] < self._slots:
            self._file.seek(entry[4] * _SLOT_BYTES + _SECTOR_BYTES + at)
            return self._file.readinto(into)
        return 0

    def remove(self, index: int) -> None:
        entry = self.entry(index)
        with self:
            if entry[4] == IN_A_FILE:
                from ..part_files import remove_file

                remove_file(entry)
            elif entry[4] < self._slots:
                self._write(entry[4], 0, bytes(_BLOCK_BYTES))
        self._forget(index)

    def grow(self) -> bool:
        """By a slot, which is marked as empty before it is listed: it may hold old rows."""
        if self._writes and self._slots < MOST_PARTS and free_bytes() >= SPARE_BYTES + _SLOT_BYTES:
            with self:
                self._write(self._slots, 0, bytes(_BLOCK_BYTES))
                self._file.seek((self._slots + 1) * _SLOT_BYTES + _SECTOR_BYTES)
                self._file.flush()
            self._slots += 1
            return True
        return False

    def append(self, follows: bool, boot: int, first: int, data: memoryview, size: int) -> bool:
        with self:
            if not follows or self._at >= PART_BYTES:
                taken = [self.entry(index)[4] for index in range(len(self))]
                for _ in range(self._slots):
                    self._slot = (self._slot + 1) % self._slots
                    if self._slot not in taken:
                        break
                else:
                    if not self.grow():
                        if not taken:
                            raise OSError("the drive is full")
                        self.remove(0)
                    return False
                self._at = 0
            order = self._next_order() & _ORDER_MASK
            wire.seal(data[:size], wire.STORED, order << 8 | wire.header_of(data)[4], first * 1000)
            self._write(self._slot, self._at + COPY_BYTES, data)
            self._write(self._slot, self._at, data)
        if not self._at:
            self._add(order, boot, first, 0, self._slot)
        self._at += SAVE_BYTES
        self.resize(len(self) - 1, self._at)
        return True

    def __enter__(self) -> None:
        """Claim the drive, with the file open for writing."""
        self._claim(True)
        try:
            if not self._writes:
                self.let_go()
                self._writes = self._open("r+b") or self._open("w+b")
        finally:
            if not self._writes:
                self._claim(False)

    def __exit__(self, *_: object) -> None:
        self._claim(False)

    def _open(self, mode: str) -> bool:
        """Return whether the file is there."""
        if mode[0] == "r" and _NAME not in os.listdir("/"):
            return False
        self._file = open("/" + _NAME, mode)  # noqa: SIM115
        slots = max(0, os.stat("/" + _NAME)[6] - _SECTOR_BYTES) // _SLOT_BYTES
        if slots < self._slots:  # a computer has removed it, or cut it short
            self._at = PART_BYTES
        self._slots = slots
        return True

    def _write(self, slot: int, at: int, blocks: "bytes | memoryview") -> None:
        self._file.seek(slot * _SLOT_BYTES + _SECTOR_BYTES + at)
        self._file.write(blocks)
        os.sync()
