"""The host engine on a whole night, beside NeuroKit2. Each run has a process of its own."""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from eupnea.signals import Signals, Track
from eupnea.virtual.scenarios import person
from eupnea_node.settings import SITES
from eupnea_node.vitals.reading import MOTION, PPG, SKIN, SOUND
from eupnea_node.vitals.sound import FRAMES_PER_S
from tools.bench import Figure
from tools.workers import pool

_ROUNDS = 3  # in turn, keeping the least time, which other load only adds to, and the most MB
_RATE_HZ = 50
_NIGHT_S = 8 * 3600
_COLUMNS = "time_s,red,ir,accel_x_g,accel_y_g,accel_z_g,eda_us"
_SOUND_HZ = 16_000
_SOUND_S = 600  # which is repeated
_OTHERS = {
    "chest": {"chest": (PPG, MOTION)},
    "glasses": {"glasses": (SOUND, MOTION)},
    "all four sensors on one node": {"wrist": (PPG, MOTION, SKIN, SOUND)},
    "wrist, ankle and glasses": {
        "wrist": (PPG, MOTION, SKIN),
        "ankle": (PPG, MOTION),
        "glasses": (SOUND, MOTION),
    },
}


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        night, tenth = (_alone(_write, Path(folder), s) for s in (_NIGHT_S, _NIGHT_S // 10))
        jobs: list[tuple[Any, ...]] = [(_neurokit, night), (_engine, night), (_engine, tenth)]
        jobs += [(_command, night.with_suffix(".csv"))]
        jobs += [(_nodes, night, sites) for sites in _OTHERS.values()]
        rounds = np.array([[_alone(*job) for job in jobs] for _ in range(_ROUNDS)])
    results = np.column_stack((rounds[..., 0].min(axis=0), rounds[..., 1].max(axis=0))).tolist()
    (their_s, their_mb), (our_s, our_mb), (tenth_s, _), (command_s, command_mb), *others = results
    allowed_s = round(their_s / 3, 1)
    yield Figure("8 h at 50 Hz: NeuroKit2's ppg_process", their_s, "s")
    yield Figure("  its memory", their_mb, "MB")
    yield Figure("8 h: the host engine, wrist", our_s, "s", at_most=allowed_s)
    yield Figure("  its memory", our_mb, "MB", at_most=600)
    yield Figure("  its time against that for a tenth", our_s / tenth_s, "times", at_most=12)
    yield Figure("8 h: `eupnea analyze --out`, from CSV to CSV", command_s, "s")
    yield Figure("  its memory", command_mb, "MB", at_most=600)
    for name, (took_s, peak_mb) in zip(_OTHERS, others, strict=True):
        most_s = allowed_s if name in SITES else None  # the budget is for one usual node
        yield Figure(f"8 h: the host engine, {name}", took_s, "s", at_most=most_s)
        yield Figure("  its memory", peak_mb, "MB", at_most=600)


def _alone(work: Callable[..., Any], *args: object) -> Any:
    with pool() as workers:
        return workers.submit(work, *args).result()


def _write(folder: Path, length_s: int) -> Path:
    body, at = person("night"), np.arange(length_s * _RATE_HZ) / _RATE_HZ
    table = np.column_stack((at, body.light(at).round(), body.motion(at), body.truth("eda_us", at)))
    path = folder / f"{length_s}.npy"
    np.save(path, table)
    formats = ["%.2f", "%d", "%d", *["%.3f"] * 4]
    np.savetxt(path.with_suffix(".csv"), table, formats, ",", header=_COLUMNS, comments="")
    return path


def _measured(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds, and the process's peak resident MB."""
    began = time.perf_counter()
    work()
    took_s = time.perf_counter() - began
    if sys.platform == "win32":
        return took_s, psutil.Process().memory_info().peak_wset / 1e6
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return took_s, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def _neurokit(path: Path) -> tuple[float, float]:
    import neurokit2

    warnings.simplefilter("ignore")
    pulse = -np.load(path, mmap_mode="r")[:, 2]
    return _measured(lambda: neurokit2.ppg_process(pulse, sampling_rate=_RATE_HZ))


def _engine(path: Path) -> tuple[float, float]:
    from eupnea import analyze

    table = np.load(path)
    red, infrared, skin = table[:, 1], table[:, 2], table[:, 6]
    return _measured(
        lambda: analyze(rate_hz=_RATE_HZ, red=red, ir=infrared, accel_g=table[:, 3:6], eda_us=skin)
    )


def _nodes(path: Path, sites: Mapping[str, Sequence[str]]) -> tuple[float, float]:
    """Sound comes as band levels, as it does in a recording."""
    from eupnea.analysis.engines import Options, run
    from eupnea.formats.read.sound import sound_track

    table, body = np.load(path), person("night")
    heard = sound_track((body.sound(at, _SOUND_HZ, _SOUND_HZ) for at in range(_SOUND_S)), _SOUND_HZ)
    levels = np.tile(heard.values, (_NIGHT_S // _SOUND_S, 1))
    tracks = {
        PPG: Track(table[:, 0], table[:, 1:3]),
        MOTION: Track(table[:, 0], table[:, 3:6]),
        SKIN: Track(table[:, 0], table[:, 6:]),
        SOUND: Track(np.arange(len(levels)) / FRAMES_PER_S, levels),
    }
    signals = Signals({site: {one: tracks[one] for one in own} for site, own in sites.items()})
    return _measured(lambda: run(signals, Options()))


def _command(path: Path) -> tuple[float, float]:
    from eupnea.cli import app

    sys.stdout = (path.parent / "printed.txt").open("w", encoding="utf-8")
    line = ["analyze", str(path), "--out", str(path.parent / "out")]
    return _measured(lambda: app(line, standalone_mode=False))
