"""What writing to CIRCUITPY costs: FatFs's one-block window over a one-sector flash cache.

It follows CircuitPython 10.2.1's ff.c and external_flash.c, as measured on that build.
Its test for a blank block, which would need no erase, reads past a buffer and never passes. An
ESP32 has no cache, and erases at each write (its internal_flash.c).
"""

from collections import Counter
from collections.abc import Callable

from eupnea.virtual.clock import Clock

BLOCK_BYTES = 512
CLUSTER_BYTES = 1024
ERASE_S = 0.045 + 16 * 0.0007  # a sector, and writing its pages back

_BLOCKS_PER_SECTOR = 8
_BACKGROUND_FLUSH_S = 1.0

Block = tuple[str, int]  # what it is part of, and its place there. Each part has its own sectors.
Sector = tuple[str, int]
TABLE: Block = ("table", 0)  # the FAT, in one sector with the boot record


class Flash:
    """Each erase stalls the `clock`."""

    def __init__(self) -> None:
        self.clock = Clock()
        self.wear = Counter[Sector]()  # erases
        self.on_erase: Callable[[Sector], None] = lambda sector: None  # called while it is blank
        self.has_ram_cache = True  # with no 4 KB for one, a sector goes by way of a spare sector
        self.erases_at_each_write = False
        self.skew = 5  # the blocks before a file's first in its sector: clusters are not aligned
        self._window: Block | None = None
        self._window_changed = False
        self._cached: set[Block] = set()  # changed blocks, all of one sector

    @property
    def erases(self) -> int:
        return self.wear.total()

    def blocks_of(self, sector: Sector) -> range:
        """Of a file's sector."""
        first = sector[1] * _BLOCKS_PER_SECTOR - self.skew
        return range(max(0, first), first + _BLOCKS_PER_SECTOR)

    def read(self, block: Block) -> None:
        """Bring a block into the window, which first writes out the one that it held."""
        if block != self._window:
            self._write_window()
            self._window = block

    def change(self, block: Block) -> None:
        self.read(block)
        self._window_changed = True

    def write(self, block: Block) -> None:
        """A whole block, which goes past the window."""
        sector = self._sector(block)
        if self.erases_at_each_write:
            self._erase(sector)
            return
        if block in self._cached or sector not in map(self._sector, self._cached):
            self.sync_cache()
        if not self._cached:
            if not self.has_ram_cache:
                self._erase(("spare", 0))
            cached: set[Block] = set()
            self._cached = cached
            self.clock.at(
                self.clock.now_s + _BACKGROUND_FLUSH_S,
                lambda: self.sync_cache() if self._cached is cached else None,
            )
        self._cached.add(block)

    def leave(self, block: Block) -> None:
        """A file has filled this block."""
        if block == self._window:
            self._write_window()

    def sync(self) -> None:
        self._write_window()
        self.sync_cache()

    def forget(self) -> None:
        """At a reset."""
        self._window, self._window_changed, self._cached = None, False, set()

    def _write_window(self) -> None:
        if self._window and self._window_changed:
            self._window_changed = False
            self.write(self._window)

    def sync_cache(self) -> None:
        if self._cached:
            sector, self._cached = self._sector(min(self._cached)), set()
            self._erase(sector)

    def _erase(self, sector: Sector) -> None:
        self.wear[sector] += 1
        self.on_erase(sector)
        self.clock.spend(ERASE_S)

    def _sector(self, block: Block) -> Sector:
        part, place = block
        return part, (place + self.skew * part.startswith("/")) // _BLOCKS_PER_SECTOR
