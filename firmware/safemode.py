"""CircuitPython runs this file in safe mode, where it does not run code.py. It restarts the node.

A sag of the supply, a fault of the runtime, or the watchdog on a charger all end there. Safe mode
that was asked for with the reset button never gets this far.
"""

import time

import microcontroller
import supervisor

from eupnea_node.ports.circuitpython.restarts import (
    COUNT_AT,
    COUNT_MODULUS,
    MARK,
    MOST_RESTARTS,
    TRACEBACK_AT,
    TRACEBACK_END,
)

_WAIT_S = 5  # for the supply to recover, before anything is written
_HEADING = b"Safe mode: "

_memory = microcontroller.nvm
assert _memory is not None
_count = _memory[COUNT_AT] % COUNT_MODULUS
_reason = supervisor.runtime.safe_mode_reason
if _count < MOST_RESTARTS and _reason != supervisor.SafeModeReason.PROGRAMMATIC:
    time.sleep(_WAIT_S)
    # The reason becomes the last line of the traceback that the node has kept.
    _kept = bytes(_memory[TRACEBACK_AT:TRACEBACK_END]).split(b"\0")
    _text = _kept[1].split(_HEADING)[0] if _kept[0] == MARK else b""
    _text += _HEADING + str(_reason).split(".")[-1].encode()
    _record = bytes((_count + 1,)) + MARK + b"\0" + _text + b"\0"
    _memory[COUNT_AT : COUNT_AT + len(_record)] = _record
    microcontroller.reset()
