"""The `trace` command."""

import sys
from pathlib import Path

from eupnea.cli.terminal import complain, say
from eupnea.errors import EupneaError, about
from eupnea.flash import tracing
from eupnea_node import __version__


def trace(path: Path | None) -> None:
    if path is None or str(path) == "-":
        if sys.stdin and sys.stdin.isatty():
            complain("paste the traceback, then press Ctrl-D (on Windows, Ctrl-Z and Enter)")
        data = sys.stdin.buffer.read() if sys.stdin else b""
    else:
        with about(path):
            data = path.read_bytes()
    # A serial log may hold any bytes; PowerShell saves one as UTF-16.
    is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    result = tracing.trace(data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace"))
    for line in result.lines:
        say(line)
    if result.problem:
        raise EupneaError(result.problem)
    if result.unstamped:
        complain(
            "source files do not tell their version: these lines are right if this eupnea "
            f"({__version__}) flashed the board"
        )
