"""What a virtual board's ulab would ask of a real heap, and a way to make that fail."""

from dataclasses import dataclass
from types import SimpleNamespace


@dataclass
class Usage:
    """Sizes are of array data, in float32. Headers and Python's own objects are not counted."""

    calls: int = 0  # of functions, methods and operators
    subscripts: int = 0  # a[i], a[i:j], and assignments to them
    requests: int = 0  # a view or an in-place operator asks for a header: a request of 0 bytes
    total_bytes: int = 0
    largest_bytes: int = 0


class Heap:
    """It outlasts a reset. Nothing is ever freed or taken from `free_bytes`."""

    def __init__(self, free_bytes: int = 0) -> None:
        self.free_bytes = free_bytes  # what gc.mem_free() says
        self.limit_bytes: int | None = None  # any larger request fails
        self.refused = 0  # requests that raised MemoryError
        self.usage = Usage()
        self._until_failure = 0

    def gc_module(self) -> SimpleNamespace:
        return SimpleNamespace(collect=lambda: None, mem_free=lambda: self.free_bytes)

    def take_usage(self) -> Usage:
        """What was asked for since this was last called."""
        usage, self.usage = self.usage, Usage()
        return usage

    def fail_request(self, nth: int) -> None:
        """Make one request fail: 1 is the next."""
        self._until_failure = nth

    def request(self, size_bytes: int) -> None:
        usage = self.usage
        usage.requests += 1
        usage.total_bytes += size_bytes
        if size_bytes > usage.largest_bytes:
            usage.largest_bytes = size_bytes
        self._until_failure -= 1
        if not self._until_failure or (
            self.limit_bytes is not None and size_bytes > self.limit_bytes
        ):
            self.refused += 1
            raise MemoryError(f"memory allocation failed, allocating {size_bytes} bytes")
