"""A workout's figures. docs/report.md defines each."""

from itertools import pairwise
from statistics import median_low
from typing import Any

import numpy as np

from eupnea.report.series import spread, steadied
from eupnea.signals import Floats
from eupnea.vitals import Vitals
from eupnea_node.vitals import reading as names

ZONE_EDGES_PCT = (50, 60, 70, 80, 90, 100)
_RECOVERY_S = 60
_GOOD = 0.5  # of quality
_BAND_BPM = 10
_LEAST_BAND_S = 10


def max_heart_rate(given_bpm: float | None, age: float | None) -> float | None:
    return given_bpm or (age and 208 - 0.7 * age)


def figures(vitals: Vitals, max_hr_bpm: float | None) -> dict[str, Any]:
    heart = vitals.column(names.HEART_RATE)
    known = np.isfinite(heart).any()
    return {
        "peak_heart_rate_bpm": round(float(np.nanmax(heart)), 1) if known else None,
        "max_heart_rate_bpm": max_hr_bpm and round(max_hr_bpm, 1),
        "zones": zones(heart, max_hr_bpm) if max_hr_bpm and known else None,
        "recovery": _recovery(vitals, heart) if known else None,
        "cadence_spm": spread(vitals.column(names.CADENCE)),
        "by_heart_rate": _bands(vitals, heart),
    }


def zones(heart: Floats, max_hr_bpm: float) -> list[dict[str, float]]:
    """The top zone has no ceiling, since a maximum is only an estimate."""
    edges = [share * max_hr_bpm / 100 for share in ZONE_EDGES_PCT]
    places = np.digitize(heart[np.isfinite(heart)], edges[:-1])
    return [
        {
            "zone": zone,
            "from_bpm": round(low, 1),
            "to_bpm": round(high, 1),
            "time_s": int((places == zone).sum()),
        }
        for zone, (low, high) in enumerate(pairwise(edges), 1)
    ]


def _recovery(vitals: Vitals, heart: Floats) -> dict[str, float] | None:
    """Effort ends at the last crest within a tenth of the peak."""
    steady = steadied(heart)
    high = np.flatnonzero(steady >= 0.9 * np.nanmax(heart))
    crests = (
        at for at in high[::-1] if steady[at] >= np.nanmax(steady[max(0, at - 30) : at + 1]) - 2
    )
    end = int(next(crests, len(heart)))
    if end + _RECOVERY_S >= len(heart):
        return None
    then, later = (vitals[at][names.HEART_RATE] for at in (end, end + _RECOVERY_S))
    if then.value is None or later.value is None or min(then.quality, later.quality) < _GOOD:
        return None
    return {
        "drop_bpm": round(then.value - later.value, 1),
        "end_of_effort_s": end,
        "from_bpm": round(then.value, 1),
        "to_bpm": round(later.value, 1),
    }


def _bands(vitals: Vitals, heart: Floats) -> list[dict[str, Any]]:
    """Time, and the median breathing rate and cadence, in each band of heart rate."""
    others = {name: vitals.column(name) for name in (names.RESP_RATE, names.CADENCE)}
    lows = heart // _BAND_BPM * _BAND_BPM
    bands = []
    for low in np.unique(lows[np.isfinite(lows)]).tolist():
        band: dict[str, Any] = {
            "from_bpm": low,
            "to_bpm": low + _BAND_BPM,
            "time_s": int((lows == low).sum()),
        }
        for name, values in others.items():
            inside = values[(lows == low) & np.isfinite(values)].tolist()
            band[name] = round(median_low(inside), 1) if len(inside) >= _LEAST_BAND_S else None
        bands.append(band)
    return bands
