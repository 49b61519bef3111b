"""The two engines. Both run the firmware's monitor; the host's then uses hindsight."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self, get_args

import numpy as np

from eupnea.analysis.feeder import Feeder
from eupnea.analysis.hindsight import recentre
from eupnea.analysis.profile import read_calibration
from eupnea.errors import EupneaError
from eupnea.signals import OXIMETER, Signals, Track
from eupnea.vitals import Row, Vitals, merge
from eupnea_node.vitals.methods import HEART_METHODS, RESP_METHODS
from eupnea_node.vitals.monitor import Monitor, best
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION
from eupnea_node.vitals.reading import NO_SIGNAL, SPO2, Reading, absent, present

Engine = Literal["host", "device"]


@dataclass(frozen=True)
class Options:
    engine: str = "host"
    hr_method: str = "auto"
    resp_method: str = "auto"
    calibration: tuple[float, float] | None = None

    @classmethod
    def checked(
        cls, engine: str, hr_method: str, resp_method: str, profile: str | Path | None
    ) -> Self:
        for what, given, choices in (
            ("engine", engine, get_args(Engine)),
            ("heart-rate method", hr_method, HEART_METHODS),
            ("breathing method", resp_method, RESP_METHODS),
        ):
            if given not in choices:
                raise EupneaError(
                    f"no {what} is called {given!r}: choose from {', '.join(choices)}"
                )
        calibration = None if profile is None else read_calibration(Path(profile))
        return cls(engine, hr_method, resp_method, calibration)

    def line_for(self, signals: Signals) -> tuple[float, float]:
        """The SpO2 calibration: the profile's, else the one recorded with, else the default."""
        return self.calibration or signals.calibration or DEFAULT_CALIBRATION


def run(signals: Signals, options: Options) -> Vitals:
    count = int(signals.end_s + 0.001) + 1
    calibration = options.line_for(signals)
    sources = []
    for tracks in signals.sites.values():
        if OXIMETER in tracks:
            sources.append(_oximeter(tracks[OXIMETER], count))
        sensed = {stream: track for stream, track in tracks.items() if stream != OXIMETER}
        monitor = Monitor(list(sensed), options.hr_method, options.resp_method, calibration)
        sources.append(_site(monitor, sensed, count, options.engine))
    seconds = enumerate(zip(*sources, strict=True))
    return Vitals([Row(at, merge(readings), signals.virtual) for at, readings in seconds])


def _site(
    monitor: Monitor, tracks: Mapping[str, Track], count: int, engine: str
) -> list[dict[str, Reading]]:
    feeders = [Feeder(stream, track) for stream, track in tracks.items()]
    rows = []
    histories: list[list[Reading]] = [[] for _ in monitor.slots]
    for second in range(count):
        for feeder in feeders:
            feeder.feed(monitor, second)
        rows.append(monitor.read())
        for history, slot in zip(histories, monitor.slots, strict=True):
            history.append(slot.reading)
    if engine == "device":
        return rows

    by_metric: dict[str, list[list[Reading]]] = {}
    for history, slot in zip(histories, monitor.slots, strict=True):
        by_metric.setdefault(slot.metric, []).append(recentre(history, slot.estimator.lag_s))
    for metric, columns in by_metric.items():
        for row, *readings in zip(rows, *columns, strict=True):
            row[metric] = best(readings)
    return rows


def _oximeter(track: Track, count: int) -> list[dict[str, Reading]]:
    """Another device's SpO2 at each second. Such devices write 0 or 127 for no reading."""
    step_s = max(1.0, float(np.median(np.diff(track.times_s))))
    rows = []
    for second, index in enumerate(np.searchsorted(track.times_s, np.arange(count) + 1e-6) - 1):
        value = track.values[index, 0]
        valid = index >= 0 and second - track.times_s[index] < step_s and 0 < value <= 100
        rows.append({SPO2: present(value, 1) if valid else absent(NO_SIGNAL)})
    return rows
