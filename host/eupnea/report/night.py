"""A night's figures. docs/report.md defines each."""

from dataclasses import asdict
from typing import Any

import numpy as np

from eupnea.analysis.desaturations import desaturations, lowest_held
from eupnea.analysis.logged import COUNT_G
from eupnea.analysis.wearer.movement import is_moving
from eupnea.metrics import NOT_RECEIVED
from eupnea.report import sleep
from eupnea.report.series import mean_before, spread
from eupnea.signals import Floats, stretches
from eupnea.vitals import Vitals
from eupnea.vitals.column import Mask
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.heart.beats import STILL_G

_LEAST_OXYGEN_S = 130
_RESTING_S = 300
_COUNTED_G = COUNT_G * 50 / 30  # 50 counts in 30 s. They spread a turn over their whole epoch
_PAUSE_S = 10  # that have passed when a node reports one
_PAUSE_SOURCES = (names.RESP_FROM[names.SOUND], names.RESP_FROM[names.MOTION])


def figures(vitals: Vitals, from_nodes: Mask) -> dict[str, Any]:
    # As exported, so that 89.96 is not both "90.0" and "under 90".
    spo2, heart = vitals.column(names.SPO2).round(1), vitals.column(names.HEART_RATE)
    resting = spread(mean_before(np.append(heart, np.nan), _RESTING_S, _RESTING_S * 4 // 5))
    rmssd = spread(vitals.column(names.RMSSD))
    moved, oxygen, pauses = movement(vitals), _oxygen(spo2), _pauses(vitals, from_nodes)
    return {
        **oxygen,
        "resting_heart_rate_bpm": resting and resting["min"],
        "rmssd_ms": rmssd and rmssd["median"],
        "pauses": pauses,
        "movement": None
        if moved is None
        else {"total_s": int(moved.sum()), "bouts": len(stretches(moved))},
        **sleep.figures(vitals.table, oxygen["dips"], pauses),
    }


def _oxygen(spo2: Floats) -> dict[str, Any]:
    valid_s, under_s = int(np.isfinite(spo2).sum()), int((spo2 < 90).sum())
    dips, lowest = desaturations(spo2), lowest_held(spo2)

    def hourly(total: float) -> float | None:
        return round(total * 3600 / valid_s, 1) if valid_s >= _LEAST_OXYGEN_S else None

    return {
        "valid_hours": round(valid_s / 3600, 3),
        "odi3": hourly(len(dips)),
        "odi4": hourly(sum(dip.depth >= 4 for dip in dips)),
        "hypoxic_burden_pct_min_h": hourly(sum(dip.area_pct_min for dip in dips)),
        "t90_s": under_s if valid_s else None,
        "t90_pct": round(100 * under_s / valid_s, 2) if valid_s else None,
        "lowest_spo2_pct": lowest,
        "dips": [asdict(dip) | {"area_pct_min": round(dip.area_pct_min, 2)} for dip in dips],
    }


def movement(vitals: Vitals) -> Mask | None:
    """None without an accelerometer. Without `activity_g`, it is told from other readings."""
    table = vitals.table
    activity, cadence = table[names.ACTIVITY], table[names.CADENCE]
    unsensed = set(cadence.reasons) <= {names.NO_SENSOR, NOT_RECEIVED}
    if activity.present.any():
        return (activity.values > (_COUNTED_G if unsensed else STILL_G)) | cadence.present
    if unsensed:
        return None
    return is_moving(table) | (table[names.RESP_FROM[names.MOTION]].reasons == names.MOVING)


def _pauses(vitals: Vitals, from_nodes: Mask) -> list[dict[str, int]] | None:
    """Only sound and the chest's motion can show one, and not while the other shows breathing."""
    sources = [vitals.table[source] for source in _PAUSE_SOURCES]
    breathing = np.any([source.present for source in sources], axis=0)
    if not breathing.any():
        return None
    paused = np.any([source.reasons == names.PAUSE for source in sources], axis=0) & ~breathing
    for start, _ in stretches(paused):
        paused[max(0, start - _PAUSE_S * bool(from_nodes[start])) : start] = True
    return [{"start_s": start, "end_s": end} for start, end in stretches(paused)]
