"""Spreads a second's work over the loop's steps."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

_STEPS = 12  # of the second's 16, which leaves time to make up for a write to flash
_MOST_TURNS = 3  # in one step
_MOST_MS = 60  # after which a step begins no further turn


class Pacer:
    """Runs a generator a few turns at a time, at the pace that the longest so far has needed."""

    def __init__(self, now_ms: "Callable[[], int]") -> None:
        self.work: Iterator[None] | None = None
        self._now_ms = now_ms
        self._first_step = 0
        self._turns = 0
        self._longest = _STEPS

    def begin(self, work: "Iterator[None]", first_step: int) -> None:
        self.work = work
        self._first_step = first_step
        self._turns = 0

    def run(self, step: int, began_ms: int) -> None:
        """Work that raises is over."""
        work, self.work = self.work, None
        if work is None:
            return
        due = -(-(step + 1 - self._first_step) * self._longest // _STEPS)
        for turn in range(min(_MOST_TURNS, due - self._turns)):
            if turn and self._now_ms() - began_ms > _MOST_MS:
                break
            self._turns += 1
            self._longest = max(self._longest, self._turns)
            try:
                next(work)
            except StopIteration:
                return
        self.work = work
