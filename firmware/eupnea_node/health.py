"""Keeps a node within its heap, and counts what it has survived."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .ports import Port
    from .vitals.estimator import Estimator
    from .vitals.front_end import FrontEnd
    from .vitals.methods import Maker

# What must be free once everything is loaded: for the drivers, for a step's arrays, and for enough
# garbage that collecting it does not take the whole second.
RESERVE_BYTES = 20000


class Health:
    def __init__(self, port: "Port") -> None:
        self.failures = 0  # exceptions that were caught, in estimators or elsewhere
        self.last_failure: str | None = None
        self.overloaded_s = 0  # seconds that there was no time to work out
        self._port = port

    def note(self, error: Exception) -> None:
        self.failures += 1
        self.last_failure = type(error).__name__
        try:
            self._port.print_exception(error)
        except MemoryError:
            pass

    def load(self, make: "Maker", front: "FrontEnd") -> "Estimator | None":
        """Make an estimator if it leaves the reserve free; otherwise unload its modules again."""
        gc.collect()  # so that what it keeps lies low, and not amid the free heap
        before = list(sys.modules)
        try:
            estimator = make(front)
            if self._port.free_heap() >= RESERVE_BYTES:
                return estimator
        except MemoryError:
            pass
        for name in sorted(sys.modules, reverse=True):
            if name not in before:
                package, _, child = name.rpartition(".")
                if hasattr(sys.modules.get(package), child):
                    delattr(sys.modules[package], child)
                del sys.modules[name]
        return None
