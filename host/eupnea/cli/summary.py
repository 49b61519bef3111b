"""The few lines that sum up a file or a session."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from eupnea.cli.terminal import say
from eupnea.inputs import Input, described
from eupnea.metrics import (
    DISTURBED,
    HOST_ONLY,
    METRICS,
    NOT_A_NIGHT,
    NOT_RECEIVED,
    RATIOS,
    clock,
    explain,
    in_words,
)
from eupnea.vitals import Vitals
from eupnea_node.vitals.reading import IRREGULAR, NO_SENSOR, RESP_FROM, SPO2, WARMING_UP, WORN

_DETAILS = (WORN, *RESP_FROM.values(), *RATIOS.values())
_SHORT_S = 3600  # nobody wonders why a shorter recording has no sleep


def summarise(title: str, vitals: Vitals, uncalibrated: bool) -> None:
    for line in summary(title, vitals, uncalibrated):
        say(line)


def account(inputs: Sequence[Input], notes: Sequence[str] = (), tool: str = "") -> list[str]:
    """Which of a file's columns were used and which were not, and what had to be worked out."""
    lines = [f"Read as a file of {tool}"] * bool(tool) + list(described(inputs))
    return [f"  {line}" for line in (*lines, *(f"Note: {note}" for note in notes))]


def summary(title: str, vitals: Vitals, uncalibrated: bool) -> Iterator[str]:
    yield f"{title}: {clock(len(vitals) - 1)}{', virtual board' * vitals.virtual}"
    shown, table = 0, vitals.table
    unsaid = {NO_SENSOR, NOT_RECEIVED, HOST_ONLY, *[NOT_A_NIGHT] * (len(vitals) < _SHORT_S)}
    for metric in METRICS:
        reasons = Counter(table[metric.name].reasons.tolist())
        if metric.name in _DETAILS or reasons.keys() <= unsaid:
            continue
        shown += 1
        values = table[metric.name].values
        values = values[np.isfinite(values)]
        if metric.choices and len(values):
            words = Counter(table.labels(metric.name).tolist())
            shares = ((in_words(w), n / len(vitals)) for w, n in words.most_common() if w)
            text = "; ".join(f"{word} {share:.0%}" for word, share in shares)
        elif metric.name in (IRREGULAR, DISTURBED) and len(values):
            text = f"{values.mean():.0%} of the time with a pulse" if values.any() else "not seen"
        elif len(values):
            low, middle, high = (
                f"{x:.{metric.decimals}f}" for x in np.percentile(values, (0, 50, 100))
            )
            text = f"median {middle} {metric.unit} ({low} to {high})"
            text += f", {len(values) / len(vitals):.0%} of the time"
            text += ", uncalibrated" * (metric.name == SPO2 and uncalibrated)
        else:
            reason = max(reasons, key=lambda one: (one != WARMING_UP, reasons[one]))
            text = f"none. {explain(reason)}"
        yield f"  {metric.label:19} {text}"
    if not shown:
        yield "  No vitals: the chosen methods need other signals."
