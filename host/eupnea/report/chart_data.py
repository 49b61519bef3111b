"""What a report's charts draw, kept small enough for a year of reports."""

from typing import Any

import numpy as np

from eupnea.metrics import (
    CHEST,
    DISTURBED,
    METRICS,
    POSTURE_WORDS,
    SLEEP_STAGE,
    STAGE_WORDS,
    STATE,
    STATE_WORDS,
)
from eupnea.report import Subject
from eupnea.report.night import movement
from eupnea.report.series import runs
from eupnea.signals import Floats, stretches
from eupnea.vitals import Table, Vitals
from eupnea_node.vitals import reading as names

_CHARTS = {
    "night": (names.SPO2, names.HEART_RATE, names.RESP_RATE, names.RMSSD, names.EDA, CHEST),
    "workout": (names.HEART_RATE, names.RESP_RATE, names.CADENCE, names.SPO2, names.EDA),
}
_METRICS = {metric.name: metric for metric in METRICS}
_STAGES_DOWNWARDS = ("wake", "rem", "light", "deep")
_POSTURES_DOWNWARDS = {
    "upright": "Upright",
    "left": "Left",
    "supine": "Back",
    "right": "Right",
    "prone": "Front",
}
_BAR_S = 30
_MOST_BARS_S = 3600  # under this, movement is drawn second by second


def chart_data(subject: Subject, figures: dict[str, Any]) -> dict[str, Any]:
    vitals, start, table = subject.vitals, subject.started_at, subject.vitals.table
    shown = table.labels(STATE)
    states = [state for state in figures["states_s"] if state != "normal"]
    return {
        "start": start and start.replace(tzinfo=None).isoformat(timespec="seconds"),
        "charts": [
            _chart(name, table[name].values)
            for name in _CHARTS[figures["kind"]]
            if table[name].present.any()
        ],
        "states": [
            _lane(STATE_WORDS[one], "heart" if one == "urgent" else "skin", stretches(shown == one))
            for one in states
        ],
        **(_night(vitals, figures) if figures["kind"] == "night" else {}),
        **{name: figures.get(name) for name in ("duration_s", "gaps", "markers", "by_heart_rate")},
    }


def _chart(name: str, values: Floats) -> dict[str, Any]:
    """Each unbroken stretch is its first second, and each value's change in whole steps."""
    metric = _METRICS[name]
    decimals = min(2, metric.decimals)
    steps = np.nan_to_num(values * 10**decimals).round().astype(int)
    parts = [
        (start, np.diff(steps[start:end], prepend=0).tolist())
        for start, end in stretches(np.isfinite(values))
    ]
    label = metric.label.replace("SpO2", "Oxygen (SpO₂)")
    return {"name": name, "label": label, "unit": metric.unit, "decimals": decimals, "parts": parts}


def _lane(label: str, tone: str, spans: list[tuple[int, int]]) -> dict[str, Any]:
    return {"label": label, "tone": tone, "spans": spans}


def _night(vitals: Vitals, figures: dict[str, Any]) -> dict[str, Any]:
    table, lanes = vitals.table, []
    if figures["disturbed_breathing"]:
        flags = table[DISTURBED]
        lane = _lane("Disturbed breathing", "disturbed", stretches(flags.values == 1))
        lanes.append(lane | {"judged": stretches(flags.present)})
    for label, tone, key in (("Pauses", "breath", "pauses"), ("Oxygen dips", "oxygen", "dips")):
        if spans := [(one["start_s"], one["end_s"]) for one in figures[key] or ()]:
            lanes.append(_lane(label, tone, spans))
    activity, moved = _activity(table), movement(vitals)
    bouts = [] if activity or moved is None else stretches(moved)
    return {
        "stages": {
            "levels": [(one, STAGE_WORDS[one], STAGE_WORDS[one]) for one in _STAGES_DOWNWARDS],
            "runs": runs(table.labels(SLEEP_STAGE)),
        },
        "postures": {
            "levels": [
                (one, tick, POSTURE_WORDS[one]) for one, tick in _POSTURES_DOWNWARDS.items()
            ],
            "runs": runs(table.labels(names.POSTURE)),
        },
        "breathing": lanes,
        "activity": activity,
        "bouts": [_lane("Movement", "quiet", bouts)] if bouts else [],
    }


def _activity(table: Table) -> dict[str, Any] | None:
    """The most movement in each bar, in thousandths of g."""
    column = table[names.ACTIVITY]
    if not column.present.any():
        return None
    step_s = _BAR_S if len(column) > _MOST_BARS_S else 1
    most = np.fmax.reduceat(column.values, np.arange(0, len(column), step_s)).tolist()
    return {"step_s": step_s, "mg": [None if one != one else round(1000 * one) for one in most]}
