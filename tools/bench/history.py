"""How long `eupnea history` takes over a year of nights and workouts, at first and once seen."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from eupnea.signals import Floats
from eupnea.virtual.scenarios import people
from tools.bench import Figure

_NIGHTS = 365
_WORKOUT_DAYS = (1, 5)  # of the week
_STEP_S = 4
_ROUNDS = 3


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_year(folder / "year")
        yield Figure("history of a year, at first", _history_s(folder, "first.html"), "s")
        seen_s = max(_history_s(folder, "first.html") for _ in range(_ROUNDS))
        yield Figure("  once seen, worst of 3", seen_s, "s", at_most=5)
        anew_s = _history_s(folder, "second.html")
        yield Figure("  once seen, writing every report again", anew_s, "s", at_most=5)
        for what, part in (("reports", "first-reports"), ("cache", "history")):
            size_mb = sum(path.stat().st_size for path in (folder / part).iterdir()) / 1e6
            yield Figure(f"  its {what}", size_mb, "MB")


def write_year(folder: Path, nights: int = _NIGHTS) -> None:
    """An oximeter's log of each night, after the demo's, and a strap's of two workouts a week."""
    folder.mkdir()
    sleeper, random = people("night")[0], np.random.default_rng(0)
    for day in (datetime(2026, 1, 1) + timedelta(days=count) for count in range(nights)):
        times_s = np.arange(0, random.normal(7.5, 0.5) * 3600, _STEP_S)
        own_s = times_s * sleeper.length_s / times_s[-1]
        heart = sleeper.truth("heart_rate_bpm", own_s) + random.normal(0, 2)
        columns = {"heart_rate_bpm": heart, "spo2_pct": sleeper.truth("spo2_pct", own_s)}
        columns = {name: one + random.normal(0, 0.4, len(one)) for name, one in columns.items()}
        bedtime = day + timedelta(hours=23, minutes=round(random.normal(0, 40)))
        _write(folder / f"night-{day:%Y-%m-%d}.csv", bedtime, times_s, columns)
        if day.weekday() in _WORKOUT_DAYS:
            times_s = np.arange(random.uniform(25, 70) * 60)
            heart = random.uniform(125, 150) + 20 * np.sin(times_s / 90) - 50 / (1 + times_s / 60)
            run = folder / f"run-{day:%Y-%m-%d}.csv"
            _write(run, day + timedelta(hours=18), times_s, {"heart_rate_bpm": heart})


def _write(path: Path, start: datetime, times_s: Floats, columns: dict[str, Floats]) -> None:
    stamps = (np.datetime64(start, "s") + times_s.astype(int)).astype(str)
    cells = (one.round().astype(int).astype(str) for one in columns.values())
    rows = [("time", *columns), *zip(stamps, *cells, strict=True)]
    path.write_text("".join(f"{','.join(row)}\n" for row in rows), encoding="utf-8")


def _history_s(folder: Path, out: str) -> float:
    command = [sys.executable, "-m", "eupnea", "history", "year", "--out", out]
    home = os.environ | {"EUPNEA_HOME": str(folder)}
    began = time.perf_counter()
    subprocess.run(command, check=True, cwd=folder, env=home, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began
