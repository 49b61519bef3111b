"""Each table of docs/accuracy.md, as rows of cells."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from eupnea.analysis import calibration
from eupnea.metrics import DISTURBED, SLEEP_STAGE
from eupnea_node.vitals.methods import HEART_METHODS
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION
from eupnea_node.vitals.reading import CADENCE, HEART_RATE, POSTURE, RESP_RATE, RMSSD, SPO2
from tools.accuracy import night_tables, oxygen_dips
from tools.accuracy.peers import PEERS
from tools.accuracy.scores import TOLERANCES
from tools.accuracy.store import Store
from tools.accuracy.trials import BOARD, Trial
from tools.datasets import records
from tools.training.recipe import ENGINES

Table = Iterator[list[str]]

_FIRST_HEART = ("run-spc", "run-bami", "arms-spc", "bike-walk-jarchi", "rest-capnobase")
_HEART = (
    *_FIRST_HEART,
    *("gym-max30101-ir", "gym-max30101-green", "daily-galaxy"),
    *("rest-padua", "icu-regular", "icu-irregular"),
)
_HOSPITAL = ("rest-bidmc", "rest-capnobase")
_LIGHT = (*_HOSPITAL, "rest-padua", "paced-marsh")
_SOUND = ("breath-ptit", "breath-music", "breath-nose", "breath-rrujo", "no-breath")

_AUTO = {engine.title(): Trial(engine) for engine in ENGINES}
_WITH_PEERS = _AUTO | {title: Trial(peer) for peer, title in PEERS.items()}
_UNSEEN = {engine.title(): Trial(engine, whole_set=True) for engine in ENGINES}
_HOST_ONLY = ("zones", "weighted", "zones+weighted")
_GUIDED = ("guided", "guided-overlap", "guided-nearest")
_QUALITIES = (0, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 1)


def _by_set(metric: str, sets: Sequence[str], trials: Mapping[str, Trial], store: Store) -> Table:
    yield ["Set", *trials]
    for name in sets:
        yield [f"`{name}`", *(str(store.score(one, name, metric)) for one in trials.values())]


def _by_method(metric: str, sets: Sequence[str], methods: Sequence[str], store: Store) -> Table:
    """The patents' methods, in the board's engine where they run on a board."""
    yield ["Method", *(f"`{name}`" for name in sets)]
    for method in methods:
        trial = Trial("host" if method in _HOST_ONLY else "device", method)
        yield [f"`{method}`", *(str(store.score(trial, name, metric)) for name in sets)]


def _by_quality(metric: str, sets: Sequence[str], store: Store) -> Table:
    """A reading where there is nothing to measure counts as one that is not right."""
    yield [
        "Quality",
        *(f"{title}: {it}" for title in _UNSEEN for it in ("readings", "said", "right")),
    ]
    found = []
    for trial in _UNSEEN.values():
        results = [one for name in sets for one in store.results(trial, name, metric)]
        qualities = np.concatenate([one.qualities[one.answered] for one in results])
        errors = np.concatenate([one.errors[one.answered] for one in results])
        found.append((qualities, errors <= TOLERANCES[metric]))
    for low, high in pairwise(_QUALITIES):
        row = [f"{low:g}-{high:g}"]
        for qualities, right in found:
            some = (low <= qualities) & ((qualities < high) | (high == 1))
            shares = (f"{one[some].mean():.0%}" if some.any() else "" for one in (qualities, right))
            row += [f"{some.sum():,}", *(share.replace("%", " %") for share in shares)]
        yield row


def _hypoxia(_: Store) -> Table:
    clips = records("spo2-hypoxia-clips")
    pairs = [
        pair for one in clips for pair in calibration.pairs_in(one.signals(), one.path.name)[0]
    ]
    ratios, percents = np.array(pairs).T
    default = np.sqrt(np.mean((np.polyval(DEFAULT_CALIBRATION[::-1], ratios) - percents) ** 2))
    yield [f"`spo2-hypoxia-clips`, {len(pairs)} of {len(clips)} clips", "RMS error in points"]
    yield ["The default line", f"{default:.2f}"]
    yield ["Fitted, leaving each clip out", f"{calibration.fit(pairs).left_out_rms:.2f}"]


TABLES: dict[str, Callable[[Store], Table]] = {
    "heart": partial(_by_set, HEART_RATE, _HEART, _WITH_PEERS),
    "heart_unseen": partial(_by_set, HEART_RATE, _HEART, _UNSEEN),
    "heart_quality": partial(_by_quality, HEART_RATE, _HEART),
    "heart_patents": partial(
        _by_method, HEART_RATE, _FIRST_HEART, [name for name in HEART_METHODS if name != "auto"]
    ),
    "rmssd": partial(_by_set, RMSSD, ("rest-padua", "daily-galaxy"), _WITH_PEERS),
    "spo2": partial(_by_set, SPO2, ("spo2-emotibit",), _AUTO),
    "hypoxia": _hypoxia,
    "oxygen_dips": oxygen_dips.table,
    "breath_light": partial(_by_set, RESP_RATE, _LIGHT, _WITH_PEERS),
    "breath_light_unseen": partial(_by_set, RESP_RATE, _LIGHT, _UNSEEN),
    "breath_light_quality": partial(_by_quality, RESP_RATE, _LIGHT),
    "breath_light_patents": partial(
        _by_method, RESP_RATE, _HOSPITAL, ("segments", *_HOST_ONLY, *_GUIDED)
    ),
    "breath_motion": partial(_by_set, RESP_RATE, ("chest-accel",), _AUTO),
    "breath_sound": partial(_by_set, RESP_RATE, _SOUND, _AUTO),
    "breath_sound_unseen": partial(_by_set, RESP_RATE, _SOUND, _UNSEEN),
    "breath_sound_quality": partial(_by_quality, RESP_RATE, _SOUND),
    "breath_sound_board": partial(_by_set, RESP_RATE, _SOUND, {"Virtual board": Trial(BOARD)}),
    "breath_sound_patents": partial(_by_method, RESP_RATE, _SOUND, ("bursts",)),
    "cadence": partial(_by_set, CADENCE, ("steps-oxford", "no-steps"), _AUTO),
    "sleep": partial(night_tables.agreement, SLEEP_STAGE, night_tables.STAGES),
    "sleep_totals": night_tables.sleep_totals,
    "disturbed": partial(night_tables.agreement, DISTURBED, night_tables.BREATHING),
    "disturbed_totals": night_tables.disturbed_totals,
    "night_quality": night_tables.quality,
    "posture": partial(night_tables.agreement, POSTURE, night_tables.POSTURES),
}
