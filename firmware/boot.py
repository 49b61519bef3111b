"""CircuitPython runs this file before code.py."""

import supervisor

# Otherwise any bonded device could reach the board's files and REPL over Bluetooth.
supervisor.runtime.ble_workflow = False
