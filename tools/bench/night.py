"""`eupnea analyze` on whole nights, from CSV to CSV, beside NeuroKit2 on one night's pulse.

Our time is the whole process's, and NeuroKit2's only that of its `ppg_process`. A round runs each
once. A ratio is taken within a round, since a machine's speed drifts, and the median is judged.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from eupnea_node.vitals.reading import MOTION, PPG, SKIN, SOUND
from tools.bench import Figure
from tools.bench.night_files import NIGHT_S, RATE_HZ, SetUp, write_all
from tools.workers import pool

_ROUNDS = 3
_WRIST = {"wrist": (PPG, MOTION, SKIN)}
_GLASSES = {"glasses": (SOUND, MOTION)}
# Each with the share of NeuroKit2's time and the MB that it is allowed.
_BUDGETS = {
    "wrist": (SetUp(_WRIST), 1 / 5, 450),
    "chest": (SetUp({"chest": (PPG, MOTION)}), 1 / 5, 450),
    "glasses": (SetUp(_GLASSES), 1 / 5, 450),
    "four sensors on one node": (SetUp({"wrist": (PPG, MOTION, SKIN, SOUND)}), 1 / 3, 450),
    "wrist, ankle and glasses": (SetUp(_WRIST | {"ankle": (PPG, MOTION)} | _GLASSES), 1 / 2, 600),
}
SET_UPS = {
    "a minute": SetUp(_WRIST, 60),
    "a tenth": SetUp(_WRIST, NIGHT_S // 10),
    "gaps": SetUp(_WRIST, gaps=500),
    **{name: set_up for name, (set_up, *_) in _BUDGETS.items()},
}
_LEAST_COVERAGE_PCT = 50  # an engine that gave up would be quick


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder, f"{at}.csv") for at, name in enumerate(SET_UPS)}
        pulse = Path(folder, "pulse.npy")
        _alone(write_all, {paths[name]: set_up for name, set_up in SET_UPS.items()}, pulse)
        theirs, ours = [], []
        for _ in range(_ROUNDS):
            theirs.append(_alone(_neurokit_s, pulse))
            ours.append([analyze(path) for path in paths.values()])
    by_name = dict(zip(paths, np.transpose(ours, (1, 2, 0)), strict=True))
    times_s = {name: took_s for name, (took_s, _) in by_name.items()}

    yield Figure("8 h at 50 Hz: NeuroKit2's ppg_process", float(np.median(theirs)), "s")
    for name, (_, most_share, most_mb) in _BUDGETS.items():
        took_s, peaks_mb = by_name[name]
        share = float(np.median(took_s / theirs))
        yield Figure(f"8 h: `eupnea analyze --out`, {name}", float(np.median(took_s)), "s")
        yield Figure("  its time against NeuroKit2's", share, "times", at_most=most_share)
        yield Figure("  its memory", peaks_mb.max(), "MB", at_most=most_mb)
    gaps = float(np.median(times_s["gaps"] / times_s["wrist"]))
    yield Figure("8 h with 500 gaps against none", gaps, "times", at_most=1.3)
    # Starting up would hide a cost that grows faster than the length.
    whole_s, tenth_s = (times_s[name] - times_s["a minute"] for name in ("wrist", "a tenth"))
    growth = float(np.median(whole_s / tenth_s))
    yield Figure("8 h against a tenth of it, less starting up", growth, "times", at_most=12)


def analyze(path: Path) -> tuple[float, float]:
    """The command's seconds and its peak resident MB."""
    line = [sys.executable, "-m", "eupnea", "analyze", str(path), "--out", f"{path.parent}/out"]
    single = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}
    with tempfile.TemporaryFile("w+", encoding="utf-8") as printed:
        began = time.perf_counter()
        with subprocess.Popen(line, stdout=printed, env=single) as process:
            peak_mb = _peak_mb(process)
        took_s = time.perf_counter() - began
        printed.seek(0)
        summary = printed.read()
    covered = re.findall(r"(?:Heart rate|Breathing) +median .* (\d+)% of the time", summary)
    if min(map(int, covered), default=0) < _LEAST_COVERAGE_PCT:
        raise RuntimeError(f"too few vitals to time in {path.name}:\n{summary}")
    return took_s, peak_mb


def _peak_mb(process: "subprocess.Popen[bytes]") -> float:
    """Waits for it to end."""
    if sys.platform != "win32":
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    peak = 0
    with suppress(psutil.NoSuchProcess):
        launcher = psutil.Process(process.pid)  # in a virtual environment, its child does the work
        while process.poll() is None:
            peak = max(
                peak, *(it.memory_info().peak_wset for it in (launcher, *launcher.children()))
            )
            time.sleep(0.01)
    return peak / 1e6


def _alone(work: Callable[..., Any], *args: object) -> Any:
    """In a process of its own, since a child's peak memory starts from its parent's."""
    with pool() as workers:
        return workers.submit(work, *args).result()


def _neurokit_s(path: Path) -> float:
    import neurokit2

    warnings.simplefilter("ignore")
    pulse = np.load(path)
    began = time.perf_counter()
    neurokit2.ppg_process(pulse, sampling_rate=RATE_HZ)
    return time.perf_counter() - began
