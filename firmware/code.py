"""CircuitPython runs this file at power-on. It starts the node, and tunes the heap around it."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Left to itself the heap grows in up to six pieces, each of which slows every collection, and it
# takes the 4 KB without which a write to flash stalls for longer than the sensors' FIFOs last. So
# it is grown here at one go, by a list that then shrinks and keeps the piece from being given back.
_LEFT_BYTES = 13000  # the 8 KB that it starts with, and 5 for the flash
_MOST_BYTES = 500000
_STARTING_STEPS = 6  # in which the drivers are made
_MOST_PLUGS = 300  # of 16 bytes
_bytes = min(gc.mem_free() - _LEFT_BYTES, _MOST_BYTES)  # type: ignore[attr-defined]
_bytes |= 4095  # a piece of this size takes whole 4 KB anyway
_anchor = [None] * (_bytes * 31 // 128)  # four to an item, and a 32nd for the collector's tables
_anchor.clear()
_anchor.extend([None] * 16)  # a piece that holds only its first block counts as empty

from eupnea_node.node import Node  # noqa: E402
from eupnea_node.ports.circuitpython import CircuitPythonPort  # noqa: E402


def _lay_out(node: Node) -> "list[Any]":
    """Fill the small holes among the lasting objects, and list what the collector is to mark.

    Each large request would search those holes. And marking takes twice as long if it overflows
    its stack of 64, as it does by following imports. It takes this list from the end, so the
    classes come one at a time, with every module already waiting under them.
    """
    gc.collect()
    roots: list[Any] = [node]
    classes = set()
    for module in sys.modules.values():
        names = module.__dict__
        own = [one for one in names.values() if isinstance(one, type)]
        classes.update(own)
        if own:  # a function leads to its module if that came compiled, and else to its names
            roots.append(module if names.get("__file__", "").endswith(".mpy") else names)
    roots.append(None)
    gc.collect()
    first_large_hole = id((None,) * 250)
    for _ in range(_MOST_PLUGS):
        plug = (roots[-1], classes.pop() if classes else None)
        if id(plug) > first_large_hole and not plug[1]:
            break
        roots[-1] = plug
    return roots


# Marking starts from the names of the class body that is running.
class _Roots:
    roots = [Node(CircuitPythonPort())]  # noqa: RUF012
    for _ in range(_STARTING_STEPS):
        roots[0].step()
    roots = _lay_out(roots[0])
    roots[0].run()
