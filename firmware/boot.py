"""CircuitPython runs this file before code.py."""

import board
import supervisor

# Otherwise any bonded device could reach the board's files and REPL over Bluetooth.
supervisor.runtime.ble_workflow = False

# A built-in display would mirror the console, with RAM and time that the node needs. The board's
# description then holds its backlight off.
if hasattr(board, "DISPLAY"):
    import displayio

    displayio.release_displays()
