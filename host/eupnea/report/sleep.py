"""A night's sleep, posture and disturbed breathing. docs/report.md defines each figure."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from eupnea.analysis.sleep.errors import TYPICAL_ERRORS
from eupnea.analysis.sleep.totals import totals
from eupnea.metrics import DISTURBED, NOT_RECEIVED, SLEEP_STAGE, SLEEP_STAGES
from eupnea.report.series import runs
from eupnea.signals import stretches
from eupnea.vitals import Column, Table
from eupnea.vitals.column import Mask, Texts
from eupnea_node.vitals.reading import POSTURE, POSTURES

Span = dict[str, Any]  # with `start_s` and `end_s`

_OXYGEN_LAG_S = 30  # by which a dip may follow the breathing that caused it
_LEAST_SHARE_S = 600  # in a stage or a posture, for it to have a rate


def figures(table: Table, dips: Sequence[Span], pauses: Sequence[Span] | None) -> dict[str, Any]:
    postures = Counter(filter(None, table.labels(POSTURE).tolist()))
    return {
        "sleep": _sleep(table),
        "sleep_reason": _reason(table[SLEEP_STAGE]),
        "disturbed_breathing": _disturbed(table, dips, pauses),
        "disturbed_breathing_reason": _reason(table[DISTURBED]),
        "postures_s": dict(postures.most_common()),
    }


def _reason(column: Column) -> str | None:
    """The commonest reason, if it has no value at all."""
    if column.present.any():
        return None
    reasons = Counter(column.reasons.tolist())
    return max(reasons, key=lambda one: (one != NOT_RECEIVED, reasons[one]), default=NOT_RECEIVED)


def _sleep(table: Table) -> dict[str, Any] | None:
    stages = table[SLEEP_STAGE]
    if not stages.present.any():
        return None
    return totals(stages.values) | {
        "judged_s": int(stages.present.sum()),
        "typical_errors": dict(TYPICAL_ERRORS),
        "hypnogram": [
            {"start_s": start, "end_s": end, "stage": stage}
            for start, end, stage in runs(table.labels(SLEEP_STAGE))
        ],
    }


def _disturbed(
    table: Table, dips: Sequence[Span], pauses: Sequence[Span] | None
) -> dict[str, Any] | None:
    flags = table[DISTURBED].values
    judged, disturbed = np.isfinite(flags), flags == 1
    if not judged.any():
        return None

    def rate(where: Mask, least_s: int = _LEAST_SHARE_S) -> dict[str, Any]:
        total_s, judged_s = int((disturbed & where).sum()), int((judged & where).sum())
        hourly = round(60 * total_s / judged_s, 1) if judged_s >= least_s else None
        return {"total_s": total_s, "judged_s": judged_s, "minutes_per_hour": hourly}

    def rates(labels: Texts, choices: Sequence[str]) -> dict[str, Any]:
        return {one: rate(labels == one) for one in choices if (judged & (labels == one)).any()}

    spans = stretches(disturbed)
    dips_in, pauses_in = _counts(spans, dips, _OXYGEN_LAG_S), _counts(spans, pauses or (), 0)
    return rate(judged, 1) | {
        "dips": sum(dips_in),
        "pauses": sum(pauses_in),
        "by_stage": rates(table.labels(SLEEP_STAGE), SLEEP_STAGES),
        "by_posture": rates(table.labels(POSTURE), POSTURES),
        "spells": [
            {"start_s": start, "end_s": end, "length_s": end - start}
            | {"dips": dips_in[at], "pauses": pauses_in[at]}
            for at, (start, end) in enumerate(spans)
        ],
    }


def _counts(spans: Sequence[tuple[int, int]], events: Sequence[Span], lag_s: int) -> list[int]:
    """How many events overlap each span or the `lag_s` after it. Each is counted for one only."""
    counts = [0] * len(spans)
    ends_s = np.array([end + lag_s for _, end in spans])
    for event in events:
        at = int(ends_s.searchsorted(event["start_s"], "right"))
        if at < len(spans) and spans[at][0] < event["end_s"]:
            counts[at] += 1
    return counts
