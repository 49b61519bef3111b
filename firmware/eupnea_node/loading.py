"""Loads only the code that fits a board's heap, and gives back the RAM of what is not needed."""

import gc
import sys

from .vitals.reading import SOUND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .ports import Port
    from .vitals.estimator import Estimator, Maker
    from .vitals.front_end import FrontEnd

# What must be free once everything is loaded: for the drivers, the flash's cache, a step's arrays,
# and enough garbage that collecting it does not take the whole second.
RESERVE_BYTES = 20000
_FOR_SOUND_BYTES = 10000  # more: the microphone's buffers, and its DFT in every step


def read_settings(port: "Port") -> "tuple[dict[str, Any], dict[str, Any]]":
    """As `startup.configure`."""
    before = list(sys.modules)
    from .startup import configure

    found = configure(port)
    _unload_since(before)
    return found


def make_if_it_fits(
    port: "Port", stream: str, make: "Maker", front: "FrontEnd"
) -> "Estimator | None":
    """An estimator that leaves the reserve free; otherwise its modules are unloaded again."""
    gc.collect()  # so that what it keeps lies low, and not amid the free heap
    before = list(sys.modules)
    try:
        estimator = make(front)
        estimator.reset()  # which makes the rest of its attributes
        if port.free_heap() >= RESERVE_BYTES + _FOR_SOUND_BYTES * (stream == SOUND):
            return estimator
    except MemoryError:
        pass
    _unload_since(before)
    return None


def _unload_since(before: "list[str]") -> None:
    for name in sorted(sys.modules, reverse=True):
        if name not in before:
            package, _, child = name.rpartition(".")
            if hasattr(sys.modules.get(package), child):
                delattr(sys.modules[package], child)
            del sys.modules[name]
