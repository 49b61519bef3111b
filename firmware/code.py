"""CircuitPython runs this file at power-on."""

import gc

# Left to itself the heap grows in up to six pieces, each of which slows every collection, and it
# takes the 4 KB without which a write to flash stalls for longer than the sensors' FIFOs last. So
# it is grown here at one go, by a list that then shrinks and keeps the piece from being given back.
_LEFT_BYTES = 13000  # the 8 KB that it starts with, and 5 for the flash
_MOST_BYTES = 500000
_bytes = min(gc.mem_free() - _LEFT_BYTES, _MOST_BYTES)  # type: ignore[attr-defined]
_anchor = [None] * (_bytes * 31 // 128)  # four to an item, and a 32nd for the collector's tables
_anchor.clear()
_anchor.extend([None] * 16)  # a piece that holds only its first block counts as empty

from eupnea_node.node import Node  # noqa: E402
from eupnea_node.ports.circuitpython import CircuitPythonPort  # noqa: E402

Node(CircuitPythonPort()).run()
