"""The clock of sensors that have no FIFO. A node without one does not load it."""

from .block import Block

_BRIDGED_US = 640000  # as long as the chips' FIFOs last, and longer than a write to flash


class SlotClock:
    """Times samples that the loop takes itself, one to each slot of the board's clock."""

    def __init__(self, period_us: int, per_block: int, sample_bytes: int) -> None:
        self.sample = bytearray(sample_bytes)  # for the driver to fill
        self._period_us = period_us
        self._per_block = per_block
        self._data = memoryview(bytearray((per_block + _BRIDGED_US // period_us) * sample_bytes))
        self._count = 0
        self._slot: int | None = None
        self._lost = 0

    def add(self, now_ms: int) -> "Block | None":
        """Take `sample`; in every `per_block`th slot, return all since the last such.

        The sample stands in for slots that a short stall skipped. A longer one leaves a gap.
        """
        slot = now_ms * 2 // (self._period_us // 500)
        skipped = 0 if self._slot is None else slot - self._slot - 1
        ends_block = self._slot is None or slot // self._per_block > self._slot // self._per_block
        self._slot = slot
        if skipped * self._period_us > _BRIDGED_US:
            self._lost += skipped + self._count
            self._count = skipped = 0
        size = len(self.sample)
        for _ in range(skipped + 1):
            self._data[self._count * size : (self._count + 1) * size] = self.sample
            self._count += 1
        count = self._count
        if not (ends_block and count):
            return None
        self._count = 0
        start_ms = (slot + 1 - count) * (self._period_us // 500) // 2
        block = Block(self._data[: count * size], start_ms, self._period_us)
        block.lost = self._lost
        block.after_gap = self._lost > 0
        self._lost = 0
        return block
