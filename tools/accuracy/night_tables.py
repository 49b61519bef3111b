"""The tables of sleep, disturbed breathing and posture."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from eupnea.analysis.sleep.tachogram import EPOCH_S
from eupnea.analysis.sleep.totals import totals
from eupnea.metrics import DISTURBED, SLEEP_STAGE
from tools.accuracy.scores import Agreement
from tools.accuracy.store import Store
from tools.accuracy.trials import Trial

Table = Iterator[list[str]]

_HOST, _PPG, _RATE = Trial("host"), Trial("host", variant="ppg"), Trial("host", variant="rate")
STAGES = (
    ("sleep-walch", "Rate and movement", _HOST),
    ("sleep-walch", "Rate alone", _RATE),
    ("sleep-walch", "Rate alone, whole set left out", Trial("host", "auto", True, "rate")),
    ("sleep-slpdb", "Beats", _HOST),
    ("sleep-slpdb", "Beats made into a PPG", _PPG),
    ("sleep-slpdb", "Rate alone", _RATE),
    ("sleep-slpdb", "Rate alone, whole set left out", Trial("host", "auto", True, "rate")),
)
BREATHING = tuple(
    (name, title, trial)
    for name in ("apnea-ecg", "sleep-slpdb")
    for title, trial in (
        ("Beats", _HOST),
        ("Beats made into a PPG", _PPG),
        ("Beats, whole set left out", Trial("host", whole_set=True)),
    )
)
POSTURES = tuple(("posture-polimi", f"{it.title()} engine", Trial(it)) for it in ("device", "host"))

_TOTALS = {  # each one's title, and what it is divided by
    "asleep_s": ("Asleep, min", 60),
    "onset_s": ("Onset, min", 60),
    "awakenings": ("Awakenings", 1),
    "efficiency_pct": ("Efficiency, points", 1),
    "wake_s": ("Awake, min", 60),
    "light_s": ("Light, min", 60),
    "deep_s": ("Deep, min", 60),
    "rem_s": ("REM, min", 60),
}
_QUALITIES = (0, 0.5, 0.6, 0.7, 0.8, 0.9, 1)


def agreement(metric: str, rows: Sequence[tuple[str, str, Trial]], store: Store) -> Table:
    yield ["Set", "From", "Kappa", "Right, %", "Coverage, %"]
    for name, title, trial in rows:
        found = Agreement.of(store.results(trial, name, metric))
        yield [
            f"`{name}`",
            title,
            f"{found.kappa:.3f}",
            f"{found.right:.1f}",
            f"{found.coverage:.1f}",
        ]


def sleep_totals(store: Store) -> Table:
    """The mean absolute error, the mean error, and the first of these for a constant guess."""
    columns = {
        "`sleep-walch`, rate and movement": _totals(store, _HOST, "sleep-walch"),
        "`sleep-walch`, rate alone": _totals(store, _RATE, "sleep-walch"),
        "`sleep-slpdb`, beats": _totals(store, _HOST, "sleep-slpdb"),
    }
    yield ["Total", *columns]
    for name, (title, unit) in _TOTALS.items():
        cells = []
        for nights in columns.values():
            ours, true, hours = np.array(
                [[*(it[name] for it in pair), h] for *pair, h in nights], float
            ).T
            scale = hours if name.endswith("_s") and name != "onset_s" else 1
            guess = np.nanmedian(true / scale) * scale
            errors = np.nanmean([abs(ours - true), ours - true, abs(guess - true)], axis=1) / unit
            cells.append("{:.0f} / {:+.0f} / {:.0f}".format(*errors))
        yield [title, *cells]


def _totals(
    store: Store, trial: Trial, name: str
) -> list[tuple[Mapping[str, object], Mapping[str, object], int]]:
    """For each night: ours, the laboratory's, and its length."""
    return [
        (
            totals(one.values.repeat(EPOCH_S)),
            totals(one.references.repeat(EPOCH_S)),
            len(one.values),
        )
        for one in store.results(trial, name, SLEEP_STAGE)
    ]


def disturbed_totals(store: Store) -> Table:
    yield ["Set", "Mean error, min an hour", "Correlation", "Most in a night with under 1"]
    for name in ("apnea-ecg", "sleep-slpdb"):
        results = store.results(_HOST, name, DISTURBED)
        ours, true = (
            60 * np.array([np.nanmean([it.values, it.references], axis=1) for it in results]).T
        )
        calm = f"{ours[true < 1].max():.1f}" if (true < 1).any() else ""
        yield [
            f"`{name}`",
            f"{abs(ours - true).mean():.1f}",
            f"{np.corrcoef(ours, true)[0, 1]:.2f}",
            calm,
        ]


def quality(store: Store) -> Table:
    """The share of epochs that are right, by their quality."""
    sets = {
        "Stages": (SLEEP_STAGE, "sleep-walch", "sleep-slpdb"),
        "Disturbed breathing": (DISTURBED, "apnea-ecg", "sleep-slpdb"),
    }
    yield [
        "Right, %, at a quality of",
        *(f"{low:g}-{high:g}" for low, high in pairwise(_QUALITIES)),
    ]
    for title, (metric, *names) in sets.items():
        results = [one for name in names for one in store.results(_HOST, name, metric)]
        right = np.concatenate([(one.errors == 0)[one.answered] for one in results])
        bins = np.digitize(
            np.concatenate([it.qualities[it.answered] for it in results]), _QUALITIES[1:-1]
        )
        shares = (right[bins == at] for at in range(len(_QUALITIES) - 1))
        yield [title, *(f"{100 * one.mean():.0f}" if len(one) else "" for one in shares)]
