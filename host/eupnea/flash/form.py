"""Whether a board is known to take the compiled firmware."""

import re

from eupnea.flash.packing.compiling import FORMAT

# The first and the last that read the format. CircuitPython changes it only with a major release.
_CIRCUITPYTHONS = ((9, 2), (10, 99))
_VERSION = re.compile(rb"CircuitPython ((\d{1,4})\.(\d{1,4})[\w.+-]*)")


def circuitpython_version(boot_out: bytes | None) -> str | None:
    found = _VERSION.search(boot_out or b"")
    return found[1].decode() if found else None


def circuitpython_major(boot_out: bytes | None) -> int | None:
    found = _VERSION.search(boot_out or b"")
    return int(found[2]) if found else None


def circuitpython_objection(boot_out: bytes | None) -> str | None:
    """Why the board that wrote this boot_out.txt must have source. None if it need not."""
    found = _VERSION.search(boot_out or b"")
    if not found:
        return "no boot_out.txt there tells which CircuitPython it runs"
    first, last = _CIRCUITPYTHONS
    if first <= (int(found[2]), int(found[3])) <= last:
        return None
    return (
        f"CircuitPython {found[1].decode()} is not known to take the compiled form, "
        f"as {first[0]}.{first[1]} to {last[0]}.x are"
    )


def micropython_objection(mpy: int | None) -> str | None:
    """The same, from the board's `sys.implementation._mpy`: 0 if it has none, None if not asked."""
    if mpy is None:
        return "a folder does not tell which MicroPython will run it"
    if not mpy:
        return "this MicroPython loads no compiled code"
    found = (mpy & 0xFF, mpy >> 8 & 3)
    if found == FORMAT:
        return None
    return "this MicroPython takes .mpy format {}.{}, not {}.{}".format(*found, *FORMAT)
