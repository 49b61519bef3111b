"""What writing to CIRCUITPY costs: FatFs's one-block window over a one-sector flash cache.

It follows CircuitPython 10.2.1's ff.c and external_flash.c, on a drive that has been full once.
A block that was never written needs no erase, so a new drive is quicker.
"""

from eupnea.virtual.clock import Clock

BLOCK_BYTES = 512
CLUSTER_BYTES = 1024
ERASE_S = 0.045 + 16 * 0.0007  # a sector, and writing its pages back

_BLOCKS_PER_SECTOR = 8
_BACKGROUND_FLUSH_S = 1.0

Block = tuple[str, int]  # what it is part of, and its place there. Each part has its own sectors.
TABLE: Block = ("table", 0)


class Flash:
    """Each erase stalls the `clock`."""

    def __init__(self) -> None:
        self.clock = Clock()
        self.erases = 0
        self.has_ram_cache = True  # with no 4 KB for one, a sector goes by way of a spare sector
        self._window: Block | None = None
        self._window_changed = False
        self._cached: set[Block] = set()  # changed blocks, all of one sector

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
        if block in self._cached or any(_sector(one) != _sector(block) for one in self._cached):
            self.sync_cache()
        if not self._cached:
            if not self.has_ram_cache:
                self._erase()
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
            self._cached = set()
            self._erase()

    def _erase(self) -> None:
        self.erases += 1
        self.clock.spend(ERASE_S)


def _sector(block: Block) -> Block:
    return block[0], block[1] // _BLOCKS_PER_SECTOR
