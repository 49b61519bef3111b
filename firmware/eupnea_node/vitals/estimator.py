"""The interface of a method."""

from .reading import Reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import TypeVar

    from .front_end import FrontEnd

    _Result = TypeVar("_Result")
    # A generator that yields wherever the node's loop may take a turn, and returns its result.
    Work = Generator[None, None, _Result]
    Maker = Callable[[FrontEnd], "Estimator"]


class Estimator:
    """One method for one metric. It makes every array that it keeps in `__init__`."""

    lag_s: float = 0  # how long before the moment of reading the middle of its window lies

    def __init__(self, front: "FrontEnd") -> None:
        self.front = front

    def reset(self) -> None:
        """Forget the past. Called before the first reading, and after each break or failure."""

    def read(self) -> "Reading | Work[Reading]":
        """Called once a second while its stream is usable. Long work is written as a generator."""
        raise NotImplementedError


def lazily(module: str, name: str) -> "Maker":
    """Imports a class of a module under `vitals` only when it is made."""

    def make(front: "FrontEnd") -> Estimator:
        return getattr(__import__("eupnea_node.vitals." + module, None, None, (name,)), name)(front)

    return make
