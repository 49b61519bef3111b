"""What both kinds of report do with a column of seconds."""

from collections import Counter
from itertools import pairwise
from statistics import median_low

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eupnea.metrics import STATE
from eupnea.signals import Floats
from eupnea.vitals import Vitals
from eupnea.vitals.column import Texts


def spread(values: Floats) -> dict[str, float] | None:
    """`coverage_pct` is the share of the time that has a value."""
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    found = {
        "mean": known.mean(),
        "median": median_low(known.tolist()),  # not half-way between a walk and a run
        "min": known.min(),
        "max": known.max(),
        "coverage_pct": min(100, 100 * len(known) / max(1, len(values) - 1)),
    }
    return {name: round(float(value), 1) for name, value in found.items()}


def mean_before(values: Floats, span_s: int, least_s: int) -> Floats:
    """Over the `span_s` seconds before each; NaN unless `least_s` of them have a value."""
    known = np.isfinite(values)
    sums, counts = (
        np.cumsum(np.concatenate((np.zeros(span_s + 1), part)))
        for part in (np.where(known, values, 0), known)
    )
    sums, counts = (total[span_s:-1] - total[: -span_s - 1] for total in (sums, counts))
    return np.where(counts >= least_s, sums / np.maximum(1, counts), np.nan)


def steadied(values: Floats) -> Floats:
    """The median of five seconds, where all five have a value."""
    return np.asarray(np.median(sliding_window_view(np.pad(values, 2, "edge"), 5), axis=1), float)


def states(vitals: Vitals) -> dict[str, int]:
    return dict(Counter(filter(None, vitals.table.labels(STATE))).most_common())


def runs(labels: Texts) -> list[tuple[int, int, str]]:
    """Each stretch with one label: its first second, the second after its last, and the label."""
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return [(at, end, labels[at]) for at, end in pairwise(edges) if at < end and labels[at]]
