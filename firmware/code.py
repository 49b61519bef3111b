"""CircuitPython runs this file at power-on. It starts the node, and tunes the heap around it."""

import gc
import sys

# Left to itself the heap grows in up to six pieces, each of which slows every collection, and it
# takes the 4 KB without which a write to flash stalls for longer than the sensors' FIFOs last. So
# it is grown here at one go, by a list that then shrinks and keeps the piece from being given back.
_LEFT_BYTES = 13000  # the 8 KB that it starts with, and 5 for the flash
_MOST_BYTES = 500000
_STARTING_STEPS = 6  # in which the drivers are made
_MOST_PLUGS = 200  # of 16 bytes
_bytes = min(gc.mem_free() - _LEFT_BYTES, _MOST_BYTES)  # type: ignore[attr-defined]
_anchor = [None] * (_bytes * 31 // 128)  # four to an item, and a 32nd for the collector's tables
_anchor.clear()
_anchor.extend([None] * 16)  # a piece that holds only its first block counts as empty

from eupnea_node.node import Node  # noqa: E402
from eupnea_node.ports.circuitpython import CircuitPythonPort  # noqa: E402


def _plug_holes() -> object:
    """Fill the small holes among the lasting objects: each large request would search them all."""
    gc.collect()
    first_large_hole = id((None,) * 250)
    chain: object = ()
    for _ in range(_MOST_PLUGS):
        chain = (chain,)
        if id(chain) > first_large_hole:
            break
    return chain


# Marking starts from the names of the class body that is running. With every module among them it
# does not chain through imports and overflow its stack, which would nearly double its time.
class _Roots:
    node = Node(CircuitPythonPort())
    for _ in range(_STARTING_STEPS):
        node.step()
    modules = list(sys.modules.values())  # noqa: RUF012
    plugs = _plug_holes()
    node.run()
