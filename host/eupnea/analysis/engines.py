"""The two engines. The device's is the firmware's monitor; the host's works on arrays."""

import gc
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Self, TypeVar, get_args

import numpy as np

from eupnea.analysis.breath_host import HOST_RESP_METHODS
from eupnea.analysis.feeder import Feeder
from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.hindsight import Series, revise
from eupnea.analysis.shares import shares
from eupnea.analysis.site import site_vitals
from eupnea.analysis.wearer import Wearer
from eupnea.analysis.wearer.swings import SPAN_S
from eupnea.column import Column, Cycles
from eupnea.errors import EupneaError
from eupnea.formats.profile import read_profile
from eupnea.profile import Profile
from eupnea.signals import OXIMETER, Signals, Track, likely_site, with_green
from eupnea.vitals import Announced, Cycle, Row, Vitals
from eupnea_node.vitals.fusion import Fusion
from eupnea_node.vitals.methods import HEART_METHODS, RESP_METHODS, resp_method_at
from eupnea_node.vitals.monitor import Monitor
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION
from eupnea_node.vitals.reading import (
    BREATH,
    GREEN,
    HEART_RATE,
    MOTION,
    NO_SIGNAL,
    PPG,
    RESP_FROM,
    RESP_RATE,
    SPO2,
    Reading,
    absent,
    present,
)

Engine = Literal["host", "device"]
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Options:
    engine: str = "host"
    hr_method: str = "auto"
    resp_method: str = "auto"
    profile: Profile = field(default_factory=Profile)

    @classmethod
    def checked(
        cls, engine: str, hr_method: str, resp_method: str, profile: str | Path | None
    ) -> Self:
        for what, given, choices in (
            ("engine", engine, get_args(Engine)),
            ("heart-rate method", hr_method, HEART_METHODS),
            ("breathing method", resp_method, [*RESP_METHODS, *HOST_RESP_METHODS]),
        ):
            if given not in choices:
                raise EupneaError(
                    f"no {what} is called {given!r}: choose from {', '.join(choices)}"
                )
        if engine == "device" and resp_method in HOST_RESP_METHODS:
            raise EupneaError(f"{resp_method} does not run on a board: use the host engine")
        return cls(engine, hr_method, resp_method, read_profile(profile) or Profile())

    def line_for(self, signals: Signals) -> tuple[float, float]:
        """The SpO2 calibration: the profile's, else the one recorded with, else the default."""
        return self.profile.spo2 or signals.calibration or DEFAULT_CALIBRATION

    def is_uncalibrated(self, signals: Signals) -> bool:
        ours = not any(OXIMETER in tracks for tracks in signals.sites.values())
        return ours and self.line_for(signals) == DEFAULT_CALIBRATION


@contextmanager
def _no_cycle_search() -> Iterator[None]:
    """A night makes a million readings and no cycles: the collector would only reread them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_no_cycle_search()
def run(
    signals: Signals, options: Options, progress: Callable[[float, float], None] = lambda *_: None
) -> Vitals:
    """`progress` is told the seconds of signal that are done, and their total."""
    done, total = 0, signals.row_count * len(signals.sites)

    def advance(seconds: int) -> None:
        nonlocal done
        done += seconds
        progress(min(done, total), total)

    sources: dict[Hashable, list[Row]] = {}
    for name, tracks in signals.sites.items():
        if OXIMETER in tracks:
            seconds = enumerate(_oximeter(tracks[OXIMETER], signals.row_count))
            sources[name, OXIMETER] = [Row(at, one, signals.virtual) for at, one in seconds]
        site = SiteRun(signals, name, options, advance)
        seconds = enumerate(site.live if options.engine == "device" else site.in_hindsight())
        sources[name] = [Row(at, one, signals.virtual, site.cycles[at]) for at, one in seconds]
        del site
    by_second = [
        dict(zip(sources, rows, strict=True)) for rows in zip(*sources.values(), strict=True)
    ]
    del sources
    wearer = Wearer(options.profile)
    found = shares(signals, by_second, options.profile.breathing)
    if options.engine == "host":  # to the middle of each window
        lag_s = min(SPAN_S // 2, len(found))
        found = found[lag_s:] + found[-1:] * lag_s
    return Vitals(list(map(wearer.row, _drained(by_second), _drained(found))))


def _drained(items: list[_Item]) -> Iterator[_Item]:
    """In order, letting each go, so that what is made from them can reuse their memory."""
    items.reverse()
    while items:
        yield items.pop()


class SiteRun:
    """One site's tracks through one engine.

    The host engine has only `auto`. For any other method it plays the firmware's monitor, and takes
    that method's readings from it.
    """

    def __init__(
        self,
        signals: Signals,
        site: str,
        options: Options,
        advance: Callable[[int], None] = lambda _: None,
    ) -> None:
        tracks = {name: track for name, track in signals.sites[site].items() if name != OXIMETER}
        if site and MOTION in signals.sites.get("", {}):  # motion with no site is the whole body's
            tracks = {MOTION: signals.sites[""][MOTION], **tracks}
        resp_method = HOST_RESP_METHODS.get(options.resp_method) or resp_method_at(
            site.rstrip("234") or likely_site(tracks), options.resp_method
        )
        self._count = signals.row_count
        self._series: dict[str, Series] = {}
        self._announced: list[Announced] = [[] for _ in range(self._count)]
        line = options.line_for(signals)
        heart_method = HEART_METHODS[options.hr_method]
        streams = [stream for stream in tracks if stream != GREEN]
        auto_breathing = options.resp_method == "auto"
        light = Light(tracks, self._count) if PPG in tracks else None
        if options.engine == "device":
            if tracks:
                self._play(Monitor(streams, heart_method, resp_method, line), tracks, advance)
        elif options.hr_method == "auto" and auto_breathing:
            self._join(*site_vitals(tracks, light, self._count, dict(resp_method), line))
            advance(self._count)
        elif tracks:
            played, sought = ((), resp_method) if auto_breathing else (resp_method, ())
            self._play(Monitor(streams, heart_method, played, line), tracks, advance)
            heart = None if options.hr_method == "auto" else self._series.get(HEART_RATE)
            given = Column.of_readings(revise(heart)) if heart else None
            self._join(*site_vitals(tracks, light, self._count, dict(sought), line, given))
        self.cycles = [Cycle.announced(*second) for second in enumerate(self._announced)]

    @property
    def live(self) -> list[dict[str, Reading]]:
        return self._fused({metric: one.readings for metric, one in self._series.items()})

    def in_hindsight(self) -> list[dict[str, Reading]]:
        return self._fused({metric: revise(one) for metric, one in self._series.items()})

    def _play(
        self, monitor: Monitor, tracks: Mapping[str, Track], advance: Callable[[int], None]
    ) -> None:
        fed = {**tracks, PPG: with_green(tracks)} if PPG in tracks else tracks
        feeders = [Feeder(stream, track) for stream, track in fed.items() if stream != GREEN]
        self._series = {
            slot.metric: Series([], slot.estimator.lag_s)
            for slot in monitor.slots
            if slot.estimator
        }
        for second in range(self._count):
            for feeder in feeders:
                feeder.feed(monitor, second)
            readings = monitor.read()
            self._announced[second] += monitor.cycles
            for metric, series in self._series.items():
                series.readings.append(readings[metric])
            advance(1)

    def _join(self, columns: Mapping[str, Column], cycles: Mapping[str, Cycles]) -> None:
        """Take all those, and keep only the breathing that was played."""
        breathing = {name: one for name, one in self._series.items() if name in RESP_FROM.values()}
        self._series = {name: Series(list(one)) for name, one in columns.items()} | breathing
        self._announced = [[it for it in some if it[0] == BREATH] for some in self._announced]
        for kind, found in cycles.items():
            intervals_s = np.nan_to_num(found.intervals_s).tolist()
            for time_s, interval_s in zip(found.times_s.tolist(), intervals_s, strict=True):
                second = min(int(time_s) + 1, self._count - 1)
                self._announced[second].append((kind, second - time_s, interval_s))

    def _fused(self, columns: Mapping[str, Sequence[Reading]]) -> list[dict[str, Reading]]:
        fusion = Fusion()
        rows = [{name: column[at] for name, column in columns.items()} for at in range(self._count)]
        for row in rows:
            row[RESP_RATE] = fusion.update(row)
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
