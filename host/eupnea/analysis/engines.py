"""The two engines. Both run the firmware's monitor; the host's then uses hindsight."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self, get_args

import numpy as np

from eupnea.analysis.feeder import Feeder
from eupnea.analysis.hindsight import revise
from eupnea.analysis.profile import read_calibration
from eupnea.errors import EupneaError
from eupnea.signals import OXIMETER, Signals, Track
from eupnea.vitals import Cycle, Row, Vitals, merge
from eupnea_node.vitals.methods import HEART_METHODS, RESP_METHODS
from eupnea_node.vitals.monitor import Monitor, best
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION
from eupnea_node.vitals.reading import NO_SIGNAL, SPO2, Reading, absent, present
from eupnea_node.vitals.tracking import Evidence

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
    sources = []
    cycles: list[list[tuple[Cycle, ...]]] = []
    for tracks in signals.sites.values():
        if OXIMETER in tracks:
            sources.append(_oximeter(tracks[OXIMETER], count))
        site = SiteRun(tracks, options, options.line_for(signals), count)
        sources.append(site.live if options.engine == "device" else site.in_hindsight())
        cycles.append(site.cycles)
    # A beat reaches each site at its own time, so one site's are kept.
    chosen = next((found for found in cycles if any(found)), cycles[0])
    seconds = enumerate(zip(*sources, strict=True))
    return Vitals(
        [Row(at, merge(readings), signals.virtual, chosen[at]) for at, readings in seconds]
    )


class SiteRun:
    """One site's tracks, played through the firmware's monitor."""

    def __init__(
        self, tracks: Mapping[str, Track], options: Options, line: tuple[float, float], count: int
    ) -> None:
        feeders = [Feeder(stream, track) for stream, track in tracks.items() if stream != OXIMETER]
        monitor = Monitor(list(tracks), options.hr_method, options.resp_method, line)
        self.live: list[dict[str, Reading]] = []
        self.cycles: list[tuple[Cycle, ...]] = []
        self._slots = monitor.slots
        self._readings: list[list[Reading]] = [[] for _ in monitor.slots]
        self._evidence: list[list[Evidence | None]] = [[] for _ in monitor.slots]
        for second in range(count):
            for feeder in feeders:
                feeder.feed(monitor, second)
            self.live.append(monitor.read())
            self.cycles.append(Cycle.announced(second, monitor.cycles))
            for index, slot in enumerate(monitor.slots):
                self._readings[index].append(slot.reading)
                self._evidence[index].append(getattr(slot.estimator, "evidence", None))

    def in_hindsight(self) -> list[dict[str, Reading]]:
        by_metric: dict[str, list[list[Reading]]] = {}
        for slot, live, evidence in zip(self._slots, self._readings, self._evidence, strict=True):
            by_metric.setdefault(slot.metric, []).append(revise(slot.estimator, live, evidence))
        rows = [dict(row) for row in self.live]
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
