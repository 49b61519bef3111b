"""Each table of docs/accuracy.md, as rows of cells."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

import numpy as np

from eupnea.analysis import calibration
from eupnea.analysis.breath_host import HOST_RESP_METHODS
from eupnea_node.vitals.methods import HEART_METHODS, RESP_METHODS
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION
from eupnea_node.vitals.reading import HEART_RATE, RESP_RATE, SPO2
from tools.accuracy.page import Kept, Row
from tools.accuracy.peers import PEERS, peer_trial
from tools.accuracy.trials import PAIRED, WHOLE_SET, Result, board_trial, rests_on, summary, trial
from tools.datasets import records
from tools.training import light_examples, sound_examples
from tools.training.heart_examples import EXERCISE, SETS
from tools.training.recipes import ENGINES

Table = Iterator[Row]

_QUALITIES = (0, 0.4, 0.6, 0.8, 0.9, 1.001)


@dataclass(frozen=True)
class Job:
    """With an `engine`, only the rows that rest on it are remade."""

    pool: Executor
    engine: str | None = None

    def remakes(self, engine: str) -> bool:
        return self.engine in (None, engine)


@cache
def _trials(
    job: Job, name: str, metric: str, method: str, engine: str, variant: str
) -> list[Result]:
    run = partial(trial, metric=metric, method=method, engine=engine, variant=variant)
    return list(job.pool.map(run, records(name)))


def _rows(job: Job, sets: Sequence[str], metric: str, method: str, variant: str = "") -> Table:
    label = f"`{method}`" + f", {variant}" * bool(variant)
    for engine in ("host",) if method in HOST_RESP_METHODS else ENGINES:
        if job.remakes(rests_on(engine, method)):
            found = (_trials(job, name, metric, method, engine, variant) for name in sets)
            yield [label, engine, *map(summary, found)]
        else:
            yield Kept(f"{label} | {engine} |")


def _peer_rows(job: Job, sets: Sequence[str], metric: str) -> Table:
    for peer, version in PEERS.items():
        if job.engine:
            yield Kept(peer)
        else:
            run = partial(peer_trial, metric=metric, peer=peer)
            found = (list(job.pool.map(run, records(name))) for name in sets)
            yield [f"{peer} {version}", "", *map(summary, found)]


def _by_quality(job: Job, sets: Sequence[str], metric: str, tolerance: int) -> Table:
    yield ["Quality", "Readings", "Mean error", f"Within {tolerance}"]
    if not job.remakes("device"):
        yield Kept("")
        return
    results = [one for name in sets for one in _trials(job, name, metric, "auto", "device", "")]
    errors = np.concatenate([one.errors for one in results])
    qualities = np.concatenate([one.qualities for one in results])[np.isfinite(errors)]
    errors = errors[np.isfinite(errors)]
    for low, high in pairwise(_QUALITIES):
        some = errors[(low <= qualities) & (qualities < high)]
        if len(some):
            within = f"{100 * np.mean(some <= tolerance):.1f} %"
            yield [f"{low:.1f}-{high:.1f}", str(len(some)), f"{some.mean():.2f}", within]


def heart(job: Job) -> Table:
    yield ["Method", "Engine", *(f"`{name}`" for name in SETS)]
    for method in HEART_METHODS:
        yield from _rows(job, SETS, HEART_RATE, method)
        if method == "auto":
            for row in _rows(job, EXERCISE, HEART_RATE, method, WHOLE_SET):
                yield row if isinstance(row, Kept) else [*row, ""]
    yield from _peer_rows(job, SETS, HEART_RATE)


def heart_quality(job: Job) -> Table:
    return _by_quality(job, SETS, HEART_RATE, 5)


def spo2(job: Job) -> Table:
    yield ["Data", "Line", "Error in points"]
    for engine in ENGINES:
        label = f"`spo2-emotibit`, {engine}"
        if job.remakes(engine):
            results = _trials(job, "spo2-emotibit", SPO2, "auto", engine, "")
            yield [label, "Default", f"Mean {summary(results)}"]
        else:
            yield Kept(label)
    if not job.remakes("host"):
        yield Kept("`spo2-hypoxia-clips`")
        return
    clips = records("spo2-hypoxia-clips")
    pairs = [
        pair for one in clips for pair in calibration.pairs_in(one.signals(), one.path.name)[0]
    ]
    ratios, percents = np.array(pairs).T
    default = np.sqrt(np.mean((np.polyval(DEFAULT_CALIBRATION[::-1], ratios) - percents) ** 2))
    data = f"`spo2-hypoxia-clips`, {len(pairs)} of {len(clips)} clips"
    yield [data, "Default", f"RMS {default:.2f}"]
    yield [data, "Fitted, leaving each clip out", f"RMS {calibration.fit(pairs).left_out_rms:.2f}"]


def breath_light(job: Job) -> Table:
    sets = light_examples.SETS
    yield ["Method", "Engine", *(f"`{name}`" for name in sets)]
    for method in ("auto", "segments", *HOST_RESP_METHODS):
        yield from _rows(job, sets, RESP_RATE, method)
    for method in RESP_METHODS:
        if method.startswith("guided"):
            yield from _rows(job, sets, RESP_RATE, method, PAIRED)
    yield from _peer_rows(job, sets, RESP_RATE)


def breath_motion(job: Job) -> Table:
    yield ["Method", "Engine", "`chest-accel`"]
    yield from _rows(job, ["chest-accel"], RESP_RATE, "motion")


def breath_sound(job: Job) -> Table:
    sets = sound_examples.SETS
    yield ["Method", "Engine", *(f"`{name}`" for name in sets)]
    yield from _rows(job, sets, RESP_RATE, "auto")
    if job.remakes("device"):
        run = partial(board_trial, metric=RESP_RATE)
        on_board = (list(job.pool.map(run, records(name))) for name in sets)
        yield ["`auto`", "virtual board", *map(summary, on_board)]
    else:
        yield Kept("`auto` | virtual board |")
    yield from _rows(job, sets, RESP_RATE, "bursts")


def breath_quality(job: Job) -> Table:
    return _by_quality(job, (*light_examples.SETS, *sound_examples.SETS), RESP_RATE, 2)


TABLES = {
    table.__name__: table
    for table in (
        heart,
        heart_quality,
        spo2,
        breath_light,
        breath_motion,
        breath_sound,
        breath_quality,
    )
}
