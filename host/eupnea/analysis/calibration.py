"""Fits SpO2 = a + b R to an oximeter's readings, with R as the host engine measures it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.oximetry import compare_colours
from eupnea.errors import EupneaError
from eupnea.inputs import Input
from eupnea.profile import Line
from eupnea.signals import OXIMETER, Floats, Signals, Track
from eupnea.vitals.column import Column
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.oxygen import CALIBRATION_LIMITS, DEFAULT_CALIBRATION
from eupnea_node.vitals.reading import MOTION, PPG

Pair = tuple[float, float]  # R and the reference in percent

_WINDOW_S = 8
_LEAST_PAIRS = 3
_LEAST_SPREAD = 2.0  # points of standard deviation; with less, a slope would be fitted to noise


@dataclass(frozen=True)
class Fit:
    line: Line
    slope_fitted: bool
    left_out_rms: float


def pairs_in(signals: Signals, file_name: str) -> tuple[list[Pair], str]:
    """The usable pairs, and why any others were not."""
    tracks = next((one for one in signals.sites.values() if _has_both(one)), None)
    if tracks is None:
        raise EupneaError("calibrating needs the columns red and ir")
    pairs, reason = [], names.NO_SIGNAL
    ratios = _ratios(tracks, signals.row_count)
    for time_s, percent in _references(signals, file_name):
        second = min(max(0, round(time_s)), len(ratios) - 1)
        if abs(second - time_s) > _WINDOW_S / 2:
            continue
        ratio = ratios[second]
        if ratio.value is None:
            reason = ratio.reason or reason
        else:
            pairs.append((ratio.value, percent))
    return pairs, reason


def inputs_of(signals: Signals) -> list[Input]:
    """The columns that `pairs_in` uses, and those that it does not."""
    lit = next(site for site, tracks in signals.sites.items() if _has_both(tracks))
    return signals.inputs_for(
        lambda site, stream: stream == OXIMETER or (site == lit and stream in (PPG, MOTION)),
        "calibrating needs only one site's red, infrared and motion, and the oximeter",
    )


def fit(pairs: Sequence[Pair]) -> Fit:
    if len(pairs) < _LEAST_PAIRS:
        raise EupneaError(
            f"only {len(pairs)} reference readings have a clear signal: give {_LEAST_PAIRS} or "
            "more, taken while still"
        )
    data = np.array(pairs)
    sloped = bool(data[:, 1].std() >= _LEAST_SPREAD)
    line = _line(data, sloped)
    limits = zip(line, CALIBRATION_LIMITS, strict=True)
    if not all(least <= value <= most for value, (least, most) in limits):
        raise EupneaError(
            f"the readings give SpO2 = {line[0]:g} + {line[1]:g} R, which no sensor follows: "
            "check them, and that red and infrared are not swapped"
        )
    errors = []
    for index, (ratio, percent) in enumerate(data):
        offset, slope = _line(np.delete(data, index, axis=0), sloped)
        errors.append(offset + slope * ratio - percent)
    return Fit(line, sloped, float(np.sqrt(np.mean(np.square(errors)))))


def _line(data: Floats, sloped: bool) -> Line:
    ratios, percents = (data - data.mean(axis=0)).T
    slope = ratios @ percents / (ratios @ ratios or 1) if sloped else DEFAULT_CALIBRATION[1]
    offset = data[:, 1].mean() - slope * data[:, 0].mean()
    return round(float(offset), 2), round(float(slope), 2)


def _has_both(tracks: dict[str, Track]) -> bool:
    return PPG in tracks and tracks[PPG].values.shape[1] == 2


def _references(signals: Signals, file_name: str) -> list[tuple[float, float]]:
    """Times and percentages: from markers, else from a column, else from the file's name."""
    marked = (
        (time_s, re.fullmatch(r"(?:spo2\W*)?(\d+(?:[.,]\d+)?) *%?", text.strip(), re.I))
        for time_s, text in signals.markers
    )
    found = [(time_s, float(match[1].replace(",", "."))) for time_s, match in marked if match]
    for tracks in signals.sites.values():
        if OXIMETER in tracks and not found:
            track = tracks[OXIMETER]
            firsts = np.unique(track.times_s // _WINDOW_S, return_index=True)[1]
            found = list(zip(track.times_s[firsts], track.values[firsts, 0], strict=True))
    if not found and (named := re.search(r"spo2[_ -]?(\d+)", file_name, re.I)):
        middles = np.arange(_WINDOW_S / 2, max(signals.end_s - 3, 5), _WINDOW_S)
        found = [(middle, float(named[1])) for middle in middles]
    found = [(time_s, percent) for time_s, percent in found if 50 <= percent <= 100]
    if not found:
        raise EupneaError(
            "no reference reading from 50 to 100: add markers such as 97, an spo2_pct column, or "
            "spo2_97 to its name"
        )
    return found


def _ratios(tracks: dict[str, Track], count: int) -> Column:
    light = Light(tracks, count)
    assert light.red
    assert light.infrared
    oximetry = compare_colours(light.red, light.infrared)
    faults = oximetry.faults(Motion(tracks.get(MOTION), count).intensity_g)
    return Column.of(oximetry.ratios, 1).unless(faults)
