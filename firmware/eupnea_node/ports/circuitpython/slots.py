"""The backlog on CIRCUITPY: one file of fixed slots, each holding a part, written in place.

CircuitPython changes a block by erasing and rewriting the 4 KB sector around it, so a power cut
then costs the whole sector, and the first one holds the boot record and the FAT. Hence:

- The file takes all its room soon after it is first needed, and the FAT is not written again.
- It stays open, because closing or flushing it rewrites the directory. Whole blocks go straight to
  the flash without either.
- An nRF52840 writes a blank block with no erase. So blocks are blanked a sector ahead of the rows,
  and a sector lies unused between slots: no erase then touches rows, wherever sectors begin.

A blank block ends a part, so what a slot held before is never reached. The first frame tells a
part's boot and first second, and has its order above the count in its sequence number.
"""

import os
import struct

from ...link import wire
from ..folder import (
    BLOCK_BYTES,
    IN_A_FILE,
    MOST_PARTS,
    PART_BYTES,
    SAVE_BYTES,
    SPARE_BYTES,
    Folder,
    free_bytes,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

SLOTS_PATH = "/backlog.bin"
_SECTOR_BYTES = 4096
_SLOT_BYTES = 65536  # the unused sector, and then a part
_BLANK_AHEAD_BYTES = 4608  # so that the next save's worth to be blanked is a sector past the rows
_ORDER_MASK = 0x3FFFFF


class Slots(Folder):
    """`claim(True)` makes the drive writable, and `claim(False)` gives it back.

    Files that an earlier release left are read and removed as they are.
    """

    def __init__(self, claim: "Callable[[bool], None]", boot: int) -> None:
        super().__init__()
        self._claim = claim
        self._file: Any = None
        self._writes = False  # whether it is open for that
        self._slots = 0
        self._slot = boot  # the one being written. Each boot starts elsewhere, to spread the wear
        self._at = self._blank = PART_BYTES  # where its rows end, and its blank blocks
        head = memoryview(bytearray(wire.OVERHEAD_BYTES))
        found = []
        for slot in range(MOST_PARTS):
            entry, size = (0, 0, 0, 0, slot), 0
            try:
                while self.read_into(entry, size, head):
                    size += SAVE_BYTES
                self.read_into(entry, 0, head)
            except OSError:
                break
            sync, _, kind, _, sequence, time_ms = wire.header_of(head)
            if size and sync == wire.SYNC[0] and kind == wire.STORED:
                its_boot = struct.unpack_from("<I", head, wire.HEADER_BYTES)[0]
                found.append((sequence >> 8, its_boot, time_ms // 1000, size, slot))
            if slot + 1 >= self._slots:
                break
        for part in sorted(found):
            self._add(*part)

    def let_go(self) -> None:
        """Close the file before a computer changes the drive, which would leave it stale."""
        file, self._file, self._writes = self._file, None, False
        if file:
            file.close()

    def read_into(self, entry: "tuple[int, ...]", at: int, into: memoryview) -> int:
        slot = entry[4]
        if slot == IN_A_FILE:
            return super().read_into(entry, at, into)
        if not (self._file or self._open("rb")) or slot >= self._slots or at >= PART_BYTES:
            return 0
        self._file.seek(slot * _SLOT_BYTES + _SECTOR_BYTES + at)
        count: int = self._file.readinto(into)
        return 0 if into[0] & into[1] & into[2] & into[3] == 255 else count

    def remove(self, index: int) -> None:
        slot = self.entry(index)[4]
        with self:
            if IN_A_FILE < slot < self._slots:
                self._write(slot, 0, None, BLOCK_BYTES)
            super().remove(index)

    def make_room(self, follows: bool, early: bool) -> bool:
        with self:
            can_grow = self._slots < MOST_PARTS and free_bytes() >= SPARE_BYTES + _SLOT_BYTES
            if self._at and not (follows and self._at < PART_BYTES):
                taken = [self.entry(index)[4] for index in range(len(self))]
                for _ in range(self._slots):
                    self._slot = (self._slot + 1) % self._slots
                    if self._slot not in taken:
                        self._at = self._blank = 0
                        break
                else:
                    if can_grow:
                        self._grow()
                    elif taken:
                        self.remove(0)
                    else:
                        raise OSError("the drive is full")
                    return True
            size = min(SAVE_BYTES, min(PART_BYTES, self._at + _BLANK_AHEAD_BYTES) - self._blank)
            if size > 0:
                self._write(self._slot, self._blank, None, size)
                self._blank += size
            elif early and can_grow:
                self._grow()
            else:
                return False
        return True

    def append(self, follows: bool, boot: int, first: int, data: memoryview, size: int) -> None:
        order = self._next_order() & _ORDER_MASK
        if not self._at:
            wire.seal(data[:size], wire.STORED, order << 8 | wire.header_of(data)[4], first * 1000)
        size += -size % BLOCK_BYTES
        with self:
            self._write(self._slot, self._at, data[:size], size)
        if not self._at:
            self._add(order, boot, first, size, self._slot)
        self._at += size
        self.resize(len(self) - 1, self._at)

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
        if mode[0] == "r" and SLOTS_PATH[1:] not in os.listdir("/"):
            return False
        self._file = open(SLOTS_PATH, mode)  # noqa: SIM115
        slots = max(0, os.stat(SLOTS_PATH)[6] - _SECTOR_BYTES) // _SLOT_BYTES
        if slots < self._slots:  # a computer has removed it, or cut it short
            self._at = PART_BYTES
        self._slots = slots
        return True

    def _grow(self) -> None:
        """By a slot, which is blanked before it is listed: its clusters may hold old rows."""
        self._write(self._slots, 0, None, BLOCK_BYTES)
        self._file.seek((self._slots + 1) * _SLOT_BYTES + _SECTOR_BYTES)
        self._file.flush()
        self._slots += 1

    def _write(self, slot: int, at: int, data: "memoryview | None", size: int) -> None:
        """Whole blocks, through to the flash. With no `data` they are blank."""
        self._file.seek(slot * _SLOT_BYTES + _SECTOR_BYTES + at)
        while size:
            size -= self._file.write(data or b"\xff" * BLOCK_BYTES)
        os.sync()
