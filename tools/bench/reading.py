"""The memory and time that reading a table near the size limit takes."""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import psutil

from eupnea.formats.read import read_signals
from eupnea.formats.text import LARGEST_BYTES
from tools.bench import Figure
from tools.workers import pool

_RATE_HZ = 200
_LOST_ROW = 77  # of each minute, so that holes have to be bridged
_SHARES = (0.95, 0.95, 0.25)  # of the size limit, for each form: a serial log is slow to read


def _clock(row: int) -> str:
    return f"{row // _RATE_HZ:02}.{row % _RATE_HZ * 1000 // _RATE_HZ:03}"


# A header, and a line with @ where each minute's own text goes.
_FORMS: dict[str, tuple[str, str, Callable[[int], str]]] = {
    "milliseconds": ("millis,red,ir\n", "@{ms:05},{red},{ir}\n", lambda minute: str(minute + 1)),
    "dates": (
        "time,red,ir\n",
        "@:{clock},{red},{ir}\n",
        lambda minute: f"{1 + minute // 1440} March 2026 {minute // 60 % 24:02}:{minute % 60:02}",
    ),
    "a serial monitor's log": (
        "",
        "@:{clock} -> red={red}, ir={ir}, HR=72, SPO2=97\n",
        lambda minute: f"{minute // 60 % 24:02}:{minute % 60:02}",
    ),
}


def figures() -> Iterator[Figure]:
    for name, share in zip(_FORMS, _SHARES, strict=True):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            _write(path, name, share * LARGEST_BYTES)
            with pool() as workers:
                rows, took_s, samples_mb, peak_mb = workers.submit(_read, path).result()
        yield Figure(f"{share:g} GiB with {name}: rows", rows / 1e6, "million")
        yield Figure("  reading it", took_s, "s")
        yield Figure("  its samples", samples_mb, "MB")
        yield Figure("  memory against its samples'", peak_mb / samples_mb, "times", at_most=2)


def _write(path: Path, name: str, size: float) -> None:
    header, form, lead = _FORMS[name]
    # Milliseconds are written as a count of hundreds of seconds and five more digits.
    count = _RATE_HZ * (100 if "ms" in form else 60)
    wave = np.sin(2 * np.pi * 1.2 * np.arange(count) / _RATE_HZ)
    block = "".join(
        form.format(
            ms=row * 1000 // _RATE_HZ,
            clock=_clock(row),
            red=round(110_000 + 300 * swing),
            ir=round(130_000 + 600 * swing),
        )
        for row, swing in enumerate(wave)
        if row != _LOST_ROW
    )
    with path.open("w", encoding="utf-8") as file:
        written, minute = file.write(header), 0
        while written < size:
            written += file.write(block.replace("@", lead(minute)))
            minute += 1


def _read(path: Path) -> tuple[int, float, float, float]:
    """Its rows, the seconds, the MB of its numbers at 8 bytes each, and the most MB added."""
    before, began = psutil.Process().memory_info().rss, time.process_time()
    signals = read_signals(path)
    took_s = time.process_time() - began
    if sys.platform == "win32":
        peak = psutil.Process().memory_info().peak_wset
    else:
        import resource

        scale = 1 if sys.platform == "darwin" else 1024
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * scale
    times_s = signals.sites[""]["ppg"].times_s
    size = times_s.nbytes * len(signals.inputs)
    return len(times_s), took_s, size / 1e6, (peak - before) / 1e6
