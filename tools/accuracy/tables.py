"""Each table of docs/accuracy.md, as rows of cells."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import cache, partial
from itertools import pairwise

import numpy as np

from eupnea.analysis import calibration
from eupnea.analysis.breath_host import HOST_RESP_METHODS
from eupnea_node.vitals.methods import HEART_METHODS, RESP_METHODS
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION
from eupnea_node.vitals.reading import HEART_RATE, RESP_RATE, SPO2
from tools.accuracy.peers import PEERS, peer_trial
from tools.accuracy.trials import ENGINES, PAIRED, WHOLE_SET, Result, board_trial, summary, trial
from tools.datasets import records
from tools.training import light_examples, sound_examples
from tools.training.heart_examples import EXERCISE, SETS

Table = Iterator[list[str]]

_QUALITIES = (0, 0.4, 0.6, 0.8, 0.9, 1.001)


@cache
def _trials(
    pool: Executor, name: str, metric: str, method: str, variant: str = ""
) -> list[dict[str, Result]]:
    return list(
        pool.map(partial(trial, metric=metric, method=method, variant=variant), records(name))
    )


def _rows(
    pool: Executor, sets: Sequence[str], metric: str, method: str, variant: str = ""
) -> Table:
    label = f"`{method}`" + f", {variant}" * bool(variant)
    for engine in ("host",) if method in HOST_RESP_METHODS else ENGINES:
        found = (_trials(pool, name, metric, method, variant) for name in sets)
        yield [label, engine, *(summary([one[engine] for one in trials]) for trials in found)]


def _peer_rows(pool: Executor, sets: Sequence[str], metric: str) -> Table:
    for peer, version in PEERS.items():
        run = partial(peer_trial, metric=metric, peer=peer)
        yield [f"{peer} {version}", "", *(summary(list(pool.map(run, records(s)))) for s in sets)]


def _by_quality(pool: Executor, sets: Sequence[str], metric: str, tolerance: int) -> Table:
    results = [one["device"] for name in sets for one in _trials(pool, name, metric, "auto")]
    errors = np.concatenate([one.errors for one in results])
    qualities = np.concatenate([one.qualities for one in results])[np.isfinite(errors)]
    errors = errors[np.isfinite(errors)]
    yield ["Quality", "Readings", "Mean error", f"Within {tolerance}"]
    for low, high in pairwise(_QUALITIES):
        some = errors[(low <= qualities) & (qualities < high)]
        if len(some):
            within = f"{100 * np.mean(some <= tolerance):.1f} %"
            yield [f"{low:.1f}-{high:.1f}", str(len(some)), f"{some.mean():.2f}", within]


def heart(pool: Executor) -> Table:
    yield ["Method", "Engine", *(f"`{name}`" for name in SETS)]
    for method in HEART_METHODS:
        yield from _rows(pool, SETS, HEART_RATE, method)
        if method == "auto":
            yield from ([*row, ""] for row in _rows(pool, EXERCISE, HEART_RATE, method, WHOLE_SET))
    yield from _peer_rows(pool, SETS, HEART_RATE)


def heart_quality(pool: Executor) -> Table:
    return _by_quality(pool, SETS, HEART_RATE, 5)


def spo2(pool: Executor) -> Table:
    yield ["Data", "Line", "Error in points"]
    (results,) = _trials(pool, "spo2-emotibit", SPO2, "auto")
    for engine in ENGINES:
        yield [f"`spo2-emotibit`, {engine}", "Default", f"Mean {summary([results[engine]])}"]
    clips = records("spo2-hypoxia-clips")
    pairs = [
        pair for one in clips for pair in calibration.pairs_in(one.signals(), one.path.name)[0]
    ]
    ratios, percents = np.array(pairs).T
    default = np.sqrt(np.mean((np.polyval(DEFAULT_CALIBRATION[::-1], ratios) - percents) ** 2))
    data = f"`spo2-hypoxia-clips`, {len(pairs)} of {len(clips)} clips"
    yield [data, "Default", f"RMS {default:.2f}"]
    yield [data, "Fitted, leaving each clip out", f"RMS {calibration.fit(pairs).left_out_rms:.2f}"]


def breath_light(pool: Executor) -> Table:
    sets = light_examples.SETS
    yield ["Method", "Engine", *(f"`{name}`" for name in sets)]
    for method in ("auto", "segments", *HOST_RESP_METHODS):
        yield from _rows(pool, sets, RESP_RATE, method)
    for method in RESP_METHODS:
        if method.startswith("guided"):
            yield from _rows(pool, sets, RESP_RATE, method, PAIRED)
    yield from _peer_rows(pool, sets, RESP_RATE)


def breath_motion(pool: Executor) -> Table:
    yield ["Method", "Engine", "`chest-accel`"]
    yield from _rows(pool, ["chest-accel"], RESP_RATE, "motion")


def breath_sound(pool: Executor) -> Table:
    sets = sound_examples.SETS
    yield ["Method", "Engine", *(f"`{name}`" for name in sets)]
    yield from _rows(pool, sets, RESP_RATE, "auto")
    on_board = (list(pool.map(partial(board_trial, metric=RESP_RATE), records(s))) for s in sets)
    yield ["`auto`", "virtual board", *map(summary, on_board)]
    yield from _rows(pool, sets, RESP_RATE, "bursts")


def breath_quality(pool: Executor) -> Table:
    return _by_quality(pool, (*light_examples.SETS, *sound_examples.SETS), RESP_RATE, 2)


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
