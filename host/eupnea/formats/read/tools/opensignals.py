"""OpenSignals' text files, from BITalino and biosignalsplux: a line of JSON, and then counts.

Each device's columns follow those of the one before. The transfer functions are PLUX's.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from eupnea.errors import EupneaError
from eupnea.formats.read.layout import Layout
from eupnea.formats.read.names import Column
from eupnea.formats.read.naming import UNKNOWN
from eupnea.formats.read.tools.headers import first_samples
from eupnea.signals import Floats

_EDA_FULL_SCALE_US = 25
# The shares of full scale that stand for -1 g and 1 g, without a calibration of the sensor's own.
_PLUX_G, _BITALINO_G = (28_000 / 65_536, 38_000 / 65_536), (400 / 1024, 600 / 1024)
_KINDS = {"bvp|ppg|pulse|spo2|fnirs": "ppg", "eda": "eda_us", "acc|xyz": "accel"}
_UNNAMED = re.compile("raw|custom", re.IGNORECASE)

Convert = Callable[[Floats], Floats]


def layout(lines: Sequence[str]) -> Layout | None:
    if not any("OpenSignals Text File Format" in line for line in lines[:5]):
        return None
    try:
        described = _described(next((line for line in lines if "{" in line), ""))
        devices = sorted(described.values(), key=lambda device: device.get("position", 0))
        return _layout(devices, *first_samples(lines))
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise EupneaError(
            "its second line is not the description that OpenSignals writes: export it again"
        ) from None


def _described(line: str) -> Any:
    text = line[line.index("{") : line.rindex("}") + 1]
    return json.loads(text.replace('""', '"') if line.startswith('"') else text)  # as a CSV cell


def _layout(devices: Sequence[Any], first_row: int, delimiter: str) -> Layout:
    labels: list[str] = []
    meanings: dict[int, Column | str] = {}
    conversions: dict[int, Convert] = {}
    for number, device in enumerate(devices, 1):
        first = len(labels)
        owner = f"device {number} " * (len(devices) > 1)
        labels += [f"{owner}{label}" for label in device["column"]]
        meanings |= dict.fromkeys(range(first, len(labels)), "it is a counter or a digital pin")
        for at, sensor, meaning, convert in _channels(device):
            at += first
            labels[at] += f" ({sensor})"
            meanings[at] = meaning
            if convert and not device.get("convertedValues"):
                conversions[at] = convert
    rates_hz = {float(device["sampling rate"]) for device in devices}
    if len(rates_hz) > 1:
        raise EupneaError("its devices have different sample rates: save a file for each")
    return Layout(
        labels,
        meanings,
        first_row=first_row,
        delimiter=delimiter,
        rate_hz=rates_hz.pop(),
        started_at=_start(devices[0]),
        conversions=conversions,
        tool="OpenSignals",
    )


def _channels(device: Any) -> Iterator[tuple[int, str, Column | str, Convert | None]]:
    """Each sensor's position among the device's columns, its name, its meaning and its scale."""
    sensors, columns = device["sensor"], device["column"]
    places = list(range(len(columns) - len(sensors), len(columns)))
    if len(own := [columns.index(one) for one in device.get("label", ()) if one in columns]) == len(
        sensors
    ):
        places = own
    kinds = [_kind(sensor, columns[at]) for sensor, at in zip(sensors, places, strict=True)]
    # A BITalino lists the bits of every column, and a biosignalsplux those of its sensors.
    bits = device["resolution"][-len(sensors) :]
    axes = iter("xyz" if kinds.count("accel") >= 3 else "")
    model = device.get("device", "")
    for at, sensor, kind, size in zip(places, sensors, kinds, bits, strict=True):
        full = 2.0**size
        if kind == "ppg":
            yield at, sensor, Column("ppg"), None
        elif kind == "eda_us" and (sensor.upper() == "EDABIT" or model == "bitalino"):
            yield at, sensor, Column("eda_us", "kohm"), _linear(-1000 / full, 1000)
        elif kind == "eda_us":
            yield at, sensor, Column("eda_us", "us"), _linear(_EDA_FULL_SCALE_US / full, 0)
        elif kind == "accel" and (axis := next(axes, None)):
            low, high = _BITALINO_G if model.startswith("bitalino") else _PLUX_G
            gain = 2 / (high - low)
            yield at, sensor, Column(f"accel_{axis}_g", "g"), _linear(gain / full, -1 - gain * low)
        else:
            yield at, sensor, _why_not(sensor, kind), None


def _why_not(sensor: str, kind: str | None) -> str:
    if kind:
        return "only three axes together are used"
    return UNKNOWN if _UNNAMED.match(sensor) else "Eupnea does not use this sensor"


def _kind(sensor: str, label: str) -> str | None:
    """By the sensor, or where that is only `RAW` or `CUSTOM`, by the label that the user gave."""
    name = label if _UNNAMED.match(sensor) else sensor
    return next((kind for start, kind in _KINDS.items() if re.match(start, name, re.I)), None)


def _linear(gain: float, offset: float) -> Convert:
    return lambda counts: gain * counts + offset


def _start(device: Any) -> datetime | None:
    with suppress(KeyError, ValueError):
        form = "%Y-%m-%d %H:%M:%S" + ".%f" * ("." in device["time"])
        return datetime.strptime(f"{device['date']} {device['time']}", form)
    return None
