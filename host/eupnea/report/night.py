"""A night's figures. docs/report.md defines each."""

from typing import Any

import numpy as np

from eupnea.analysis.wearer.movement import is_moving
from eupnea.metrics import NOT_RECEIVED
from eupnea.report.series import mean_before, spread
from eupnea.signals import Floats, stretches
from eupnea.vitals import Vitals
from eupnea.vitals.column import Mask
from eupnea_node.vitals import reading as names

_BASELINE_S = 120
_LEAST_BASELINE_S = 30
_LEAST_DIP_S = 10
_RESTING_S = 300
_PAUSE_S = 10  # that have passed when a node reports one
_PAUSE_SOURCES = (names.RESP_FROM[names.SOUND], names.RESP_FROM[names.MOTION])


def figures(vitals: Vitals, from_nodes: Mask) -> dict[str, Any]:
    # As exported, so that 89.96 is not both "90.0" and "under 90".
    spo2, heart = vitals.column(names.SPO2).round(1), vitals.column(names.HEART_RATE)
    valid_s = int(np.isfinite(spo2).sum())
    resting = spread(mean_before(np.append(heart, np.nan), _RESTING_S, _RESTING_S * 4 // 5))
    rmssd = spread(vitals.column(names.RMSSD))
    moved = movement(vitals)
    oxygen = {"odi3": None, "odi4": None, "t90_s": None, "t90_pct": None, "lowest_spo2_pct": None}
    return {
        "valid_hours": round(valid_s / 3600, 3),
        **(_oxygen(spo2, valid_s) if valid_s else oxygen),
        "resting_heart_rate_bpm": resting and resting["min"],
        "rmssd_ms": rmssd and rmssd["median"],
        "pauses": _pauses(vitals, from_nodes),
        "movement": None
        if moved is None
        else {"total_s": int(moved.sum()), "bouts": len(stretches(moved))},
    }


def _oxygen(spo2: Floats, valid_s: int) -> dict[str, Any]:
    under_s = int((spo2 < 90).sum())
    judged = valid_s >= _BASELINE_S + _LEAST_DIP_S
    found = {points: dips(spo2, points) for points in (3, 4)}
    return {
        **{
            f"odi{n}": round(len(one) * 3600 / valid_s, 1) if judged else None
            for n, one in found.items()
        },
        "t90_s": under_s,
        "t90_pct": round(100 * under_s / valid_s, 2),
        "lowest_spo2_pct": round(float(np.nanmin(spo2)), 1),
        "dips": [
            {"start_s": start, "end_s": end, "lowest_pct": round(float(spo2[start:end].min()), 1)}
            for start, end in found[3]
        ],
    }


def dips(spo2: Floats, points: float) -> list[tuple[int, int]]:
    """Falls under the mean of the 120 s before they began. A gap ends one.

    After 120 s the mean moves on, so that a lasting fall is one event and does not hide others.
    """
    limits = (mean_before(spo2, _BASELINE_S, _LEAST_BASELINE_S) - points + 1e-6).tolist()
    found, start = [], None
    for at, value in enumerate([*spo2.tolist(), np.nan]):
        limit = limits[
            min(at, len(limits) - 1) if start is None or at > start + _BASELINE_S else start
        ]
        if value <= limit:
            start = at if start is None else start
        elif start is not None:
            found += [(start, at)] * (at - start >= _LEAST_DIP_S)
            start = None
    return found


def movement(vitals: Vitals) -> Mask | None:
    """None without an accelerometer."""
    table = vitals.table
    if set(table[names.CADENCE].reasons) <= {names.NO_SENSOR, NOT_RECEIVED}:
        return None
    return is_moving(table) | (table[names.RESP_FROM[names.MOTION]].reasons == names.MOVING)


def _pauses(vitals: Vitals, from_nodes: Mask) -> list[dict[str, int]] | None:
    """Only sound and the chest's motion can show one, and not while the other shows breathing."""
    sources = [vitals.table[source] for source in _PAUSE_SOURCES]
    breathing = np.any([source.present for source in sources], axis=0)
    if not breathing.any():
        return None
    paused = np.any([source.reasons == names.PAUSE for source in sources], axis=0) & ~breathing
    return [
        {"start_s": max(0, start - _PAUSE_S * bool(from_nodes[start])), "end_s": end}
        for start, end in stretches(paused)
    ]
