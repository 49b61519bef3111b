"""The report of a night or a workout: its figures, and one page that needs nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from eupnea.inputs import Input
from eupnea.metrics import NOT_A_NIGHT
from eupnea.report import night, workout
from eupnea.report.series import spread, states
from eupnea.report.summary import LEAST_NIGHT_S, sentences
from eupnea.signals import stretches
from eupnea.vitals import Vitals
from eupnea.vitals.column import Mask
from eupnea_node.vitals import reading as names

KINDS = ("night", "workout")

_LONG_S = 4 * 3600


@dataclass(frozen=True)
class Subject:
    """What is reported on. A node's own values lag their signal, and the host engine's do not."""

    path: Path
    vitals: Vitals
    started_at: datetime | None = None
    markers: list[tuple[float, str]] = field(default_factory=list)
    from_nodes: Mask | None = None  # the seconds that have a node's own values; None if no second
    uncalibrated: bool = False
    warnings: list[str] = field(default_factory=list)
    engine: str = "host"  # or "device" if all values are the nodes' own, or "both"
    passed_through: tuple[str, ...] = ()  # the columns that another device worked out
    has_samples: bool = True  # False if the file has nothing but those
    inputs: Sequence[Input] = ()  # what became of each of its columns


def kind_of(vitals: Vitals) -> str:
    """A workout has steps or a raised, even heart rate for a good part of its length."""
    effort = np.isfinite(vitals.column(names.CADENCE))
    if len(vitals) < _LONG_S:
        effort |= (vitals.column(names.HEART_RATE) > 110) & (vitals.column(names.IRREGULAR) != 1)
    return "workout" if effort.sum() > 0.2 * len(vitals) else "night"


def _irregular_pulse(vitals: Vitals) -> dict[str, int] | None:
    flags = vitals.column(names.IRREGULAR)
    judged_s = int(np.isfinite(flags).sum())
    return {"total_s": int(np.nansum(flags)), "judged_s": judged_s} if judged_s else None


def _title(found: dict[str, Any]) -> str:
    """What has a night's figures is only a rest if it is short, or was recorded by day."""
    if found["kind"] == "workout":
        return "Workout"
    is_rest = found["duration_s"] < LEAST_NIGHT_S or found["sleep_reason"] == NOT_A_NIGHT
    return "Rest" if is_rest and not found["sleep"] else "Night"


def figures(
    subject: Subject, kind: str | None = None, max_hr_bpm: float | None = None
) -> dict[str, Any]:
    """As JSON. A figure that cannot be had is None."""
    vitals = subject.vitals
    kind = kind or kind_of(vitals)
    lost = stretches(~vitals.table.received)
    from_nodes = np.zeros(len(vitals), bool) if subject.from_nodes is None else subject.from_nodes
    found = {
        "kind": kind,
        "file": subject.path.name,
        "started_at": subject.started_at and subject.started_at.isoformat(timespec="seconds"),
        "duration_s": max(0, len(vitals) - 1),
        "virtual": vitals.virtual,
        "heart_rate_bpm": spread(vitals.column(names.HEART_RATE)),
        "resp_rate_bpm": spread(vitals.column(names.RESP_RATE)),
        "spo2_pct": spread(vitals.column(names.SPO2)),
        "spo2_uncalibrated": subject.uncalibrated,
        "irregular_pulse": _irregular_pulse(vitals),
        "states_s": states(vitals),
    }
    found |= (
        night.figures(vitals, from_nodes)
        if kind == "night"
        else workout.figures(vitals, max_hr_bpm)
    )
    return found | {
        "title": _title(found),
        "summary": sentences(found),
        "passed_through": list(subject.passed_through),
        "engine": subject.engine,
        "from_nodes": [{"start_s": start, "end_s": end} for start, end in stretches(from_nodes)],
        "gaps": [{"start_s": start, "end_s": end} for start, end in lost],
        "markers": [{"time_s": round(at_s, 2), "text": text} for at_s, text in subject.markers],
        "warnings": subject.warnings,
        "columns": [one.as_json() for one in subject.inputs],
    }
