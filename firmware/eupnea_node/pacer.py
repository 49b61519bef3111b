"""Does a second's work a few turns at a time, so that no step of the loop is long."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

_MOST_TURNS = 7  # in one step
_MOST_MS = 50  # after which a step begins no further turn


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
        for turn in range(_MOST_TURNS - taken_turns):
            if turn and self._now_ms() - began_ms > _MOST_MS:
                break
            try:
                next(work)
            except StopIteration:
                return
        self.work = work
