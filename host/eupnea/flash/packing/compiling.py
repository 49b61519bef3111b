"""Compiles packed source to .mpy files, with mpy-cross."""

import hashlib
import re
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from eupnea.errors import EupneaError
from eupnea.flash.packing.line_tables import keep_first_lines
from eupnea.flash.packing.modules import dotted

FORMAT = (6, 3)  # of .mpy files: the version and the sub-version

_PATIENCE_S = 60


class NoCompilerError(EupneaError):
    """mpy-cross cannot be used on this computer."""


def compile_all(texts: Mapping[str, str], circuitpython: bool) -> dict[str, bytes]:
    """The .mpy of each, by the path of its source. A function keeps one line number.

    CircuitPython's format differs from MicroPython's only in its first byte, and in `async` code.
    """
    if "mpy v{}.{}".format(*FORMAT) not in _run("--version").stdout:
        raise NoCompilerError("this mpy-cross writes another format: install eupnea again")
    compiled = {}
    # Through files, since on Windows its standard output is not binary.
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "in.py"), Path(folder, "out.mpy")
        for path, text in texts.items():
            source.write_bytes(text.encode())
            done = _run("-s", stamp(path, text), "-o", str(result), str(source))
            if done.returncode:
                raise EupneaError(f"mpy-cross refused {path}: {' '.join(done.stderr.split())}")
            content = keep_first_lines(result.read_bytes())
            compiled[path] = (b"C" if circuitpython else b"M") + content[1:]
    return compiled


def stamp(path: str, text: str) -> str:
    """The file name that a traceback will show, such as node@3fa2c1. It tells the version too."""
    return f"{_short_name(path)}@{hashlib.sha256(text.encode()).hexdigest()[:6]}"


def is_stamped(path: str, content: bytes) -> bool:
    """Whether an .mpy file was compiled here, from any version of its source."""
    return bool(re.search(re.escape(_short_name(path).encode()) + rb"@[0-9a-f]{6}\0", content))


def _short_name(path: str) -> str:
    return dotted(path).rpartition(".")[2]


def _run(*arguments: str) -> subprocess.CompletedProcess[str]:
    try:
        import mpy_cross
    except (ImportError, SystemExit):  # it exits if its program is missing
        raise NoCompilerError("mpy-cross is not installed, or not made for this computer") from None
    try:
        mpy_cross.fix_perms()
        done = subprocess.run(
            [mpy_cross.mpy_cross, *arguments],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_PATIENCE_S,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise NoCompilerError(f"mpy-cross cannot run on this computer ({error})") from None
    if done.returncode and not done.stderr.startswith("Traceback"):  # so not a fault of the source
        raise NoCompilerError(f"mpy-cross cannot run on this computer (status {done.returncode})")
    return done
