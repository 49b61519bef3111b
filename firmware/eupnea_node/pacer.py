"""Does a second's work a few turns at a time, so that no step of the loop is long."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

_MOST_TURNS = 12  # in one step
# No further turn begins after the turns, or the whole step, have taken so long.
_TURNS_MS = 24  # shared with those that the step has taken already
_STEP_MS = 50


class Pacer:
    """Runs `work`, a generator. It is None once that has ended or raised."""

    def __init__(self, now_ms: "Callable[[], int]") -> None:
        self.work: Iterator[None] | None = None
        self._now_ms = now_ms

    def run(self, began_ms: int, taken_turns: int) -> None:
        """`taken_turns` stands for what the step has done already."""
        work, self.work = self.work, None
        if work is None:
            return
        until_ms = min(self._now_ms() + _TURNS_MS // (1 + taken_turns), began_ms + _STEP_MS)
        for turn in range(_MOST_TURNS - taken_turns):
            if turn and self._now_ms() > until_ms:
                break
            try:
                next(work)
            except StopIteration:
                return
        self.work = work
