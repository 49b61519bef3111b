"""All of a wearer's nights and workouts together. docs/report.md defines each figure."""

import os
import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from eupnea.formats.replacing import result_name
from eupnea.report.history.entries import Entry, Outcome
from eupnea.report.history.usual import TRENDS, standing, usual_ranges
from eupnea.report.workout import zones

_ASSUMED_MAX_BPM = 180  # that of someone aged 40
_SAME_TIME_S = 5
_SAME_RATE_BPM = 3


def figures(outcomes: Sequence[Outcome], max_hr_bpm: float | None = None) -> dict[str, Any]:
    """As JSON, with the entries from the oldest, after those with no date."""
    exports = _redundant_exports(outcomes)
    read = sorted((one for one in outcomes if one.entry and one.path not in exports), key=_order)
    entries = _entries(read)
    counted = [one for one in entries if one["counted"]]
    peaks = [one["peak_heart_rate_bpm"] or 0 for one in counted]
    most_bpm = max_hr_bpm or max([_ASSUMED_MAX_BPM, *peaks])
    for entry, outcome in zip(entries, read, strict=True):
        if outcome.heart_rates:
            rates, seconds = zip(*outcome.heart_rates, strict=True)
            entry["zones_s"] = [one["time_s"] for one in zones(np.repeat(rates, seconds), most_bpm)]
    return {
        "entries": entries,
        "usual": _judge([one for one in counted if one["kind"] == "night"]),
        "weeks": _weeks([one for one in counted if one["kind"] == "workout"]),
        "max_heart_rate_bpm": round(most_bpm, 1),
        "max_heart_rate_assumed": not max_hr_bpm,
        "exports": [str(one.path) for one in outcomes if one.path in exports],
        "unread": [
            {"path": str(one.path), "cause": one.fault}
            for one in outcomes
            if one.fault and one.path not in exports
        ],
    }


def _order(outcome: Outcome) -> tuple[str, str, list[str]]:
    """By time, and then by name, with `night2` before `night10`."""
    name = [
        part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", str(outcome.path))
    ]
    return outcome.entry["date"] or "", outcome.entry["started_at"] or "", name


def _entries(read: Sequence[Outcome]) -> list[Entry]:
    """A copy does not count, nor does a virtual board beside a real wearer."""
    longest_first = sorted(read, key=lambda one: len(str(one.path)))[::-1]
    originals = {one.fingerprint: one.path for one in longest_first}  # so the shortest name wins
    has_real = not all(one.entry["virtual"] for one in read)
    entries: list[Entry] = []
    for one in read:
        original = (
            None if originals[one.fingerprint] == one.path else str(originals[one.fingerprint])
        )
        entries.append(
            {"file": os.path.basename(os.path.abspath(one.path)), "path": str(one.path)}
            | one.entry
            | {"zones_s": None, "usual": {}, "duplicate_of": original, "report": None}
            | {"counted": not original and not (has_real and one.entry["virtual"])}
        )
    return entries


def _redundant_exports(outcomes: Sequence[Outcome]) -> set[Path]:
    """The paths of Eupnea's own exports, but for those that are all there is of a recording."""
    kept = [one for one in outcomes if one.entry and not one.is_export]
    redundant = set()
    for export in (one for one in outcomes if one.is_export):
        if export.fault or any(_is_export_of(export, other) for other in kept):
            redundant.add(export.path)
        else:
            kept.append(export)
    return redundant


def _is_export_of(export: Outcome, other: Outcome) -> bool:
    own, its = export.entry, other.entry
    if own["started_at"] and its["started_at"]:
        first, second = (
            datetime.fromisoformat(one["started_at"]).timestamp() for one in (own, its)
        )
        return abs(first - second) <= _SAME_TIME_S
    if result_name(export.path, "") == result_name(other.path, ""):
        if export.path.parent == other.path.parent:
            return True
    elif other.is_export:
        return False
    rates = own["heart_rate_bpm"], its["heart_rate_bpm"]
    alike = None in rates or abs(rates[0] - rates[1]) <= _SAME_RATE_BPM
    return bool(alike and abs(own["duration_s"] - its["duration_s"]) <= _SAME_TIME_S)


def _judge(nights: Sequence[Entry]) -> dict[str, Any]:
    """Sets each night against its usual ranges, and returns the latest of these."""
    latest: dict[str, Any] = dict.fromkeys(trend.key for trend in TRENDS)
    for trend in TRENDS:
        having = [night for night in nights if night[trend.key] is not None]
        ranges = usual_ranges([night[trend.key] for night in having], trend.least_margin)
        for night, usual in zip(having, ranges, strict=True):
            if usual:
                night["usual"][trend.key] = usual | {"is": standing(night[trend.key], usual)}
                latest[trend.key] = usual
    return latest


def _weeks(workouts: Sequence[Entry]) -> list[dict[str, Any]]:
    """Each week that has a workout, by its Monday. Those with no date are taken together."""
    weeks: dict[str | None, list[Entry]] = {}
    for workout in workouts:
        day = date.fromisoformat(workout["date"]) if workout["date"] else None
        weeks.setdefault(str(day - timedelta(day.weekday())) if day else None, []).append(workout)
    return [
        {
            "monday": monday,
            "workouts": len(own),
            "duration_s": sum(one["duration_s"] for one in own),
            "zones_s": np.sum([one["zones_s"] or [0] * 5 for one in own], axis=0).tolist(),
        }
        for monday, own in weeks.items()
    ]
