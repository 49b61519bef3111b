"""The two engines. The device's is the firmware's monitor; the host's works on arrays."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Self, get_args

import numpy as np

from eupnea.analysis.breath.zoned_weighted import HOST_RESP_METHODS
from eupnea.analysis.front_ends.light import Channel, Light
from eupnea.analysis.logged import logged_vitals
from eupnea.analysis.played import centred, play
from eupnea.analysis.site import site_vitals
from eupnea.analysis.sleep import with_sleep
from eupnea.analysis.wearer import Wearer
from eupnea.analysis.wearer.chest_share import ChestShare
from eupnea.analysis.wearer.merging import site_breathing
from eupnea.analysis.wearer.swings import SPAN_S, Swings
from eupnea.errors import EupneaError
from eupnea.formats.profile import read_profile
from eupnea.profile import Line, Profile
from eupnea.signals import LOGGED, OXIMETER, Signals, likely_site
from eupnea.vitals import Column, Table, Vitals
from eupnea.vitals.table import CycleList
from eupnea_node.vitals.methods import HEART_METHODS, RESP_METHODS, resp_method_at
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION
from eupnea_node.vitals.reading import BREATH, HEART_RATE, MOTION, PPG, RESP_FROM, RESP_RATE

Engine = Literal["host", "device"]
Progress = Callable[[float, float], None]  # is told the seconds of signal done, and their total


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

    def line_for(self, signals: Signals, site: str) -> Line:
        """The SpO2 calibration: the profile's, else the node's own, else the default."""
        own = signals.calibrations.get(site, signals.calibration)
        return self.profile.spo2 or own or DEFAULT_CALIBRATION

    def is_uncalibrated(self, signals: Signals) -> bool:
        """Whether the SpO2 of any site rests on the default line."""
        if any(OXIMETER in tracks for tracks in signals.sites.values()):
            return False
        lit = [site for site, tracks in signals.sites.items() if PPG in tracks] or signals.sites
        return any(self.line_for(signals, site) == DEFAULT_CALIBRATION for site in lit)


def run(signals: Signals, options: Options, progress: Progress = lambda *_: None) -> Vitals:
    """The wearer's vitals at every second of the signals."""
    table = Wearer(options.profile).join(*by_site(signals, signals.row_count, options, progress))
    if options.engine == "host":
        table = with_sleep(table, options.profile.sleep, signals.started_at, signals)
    return Vitals.of_table(table)


def by_site(
    signals: Signals, count: int, options: Options, progress: Progress
) -> tuple[dict[Hashable, Table], Table | None]:
    """Each site's vitals over `count` seconds, and the chest's share if the sites allow it."""
    done, total = 0, count * len(signals.sites)

    def advance(seconds: int) -> None:
        nonlocal done
        done += seconds
        progress(min(done, total), total)

    chest_share = ChestShare(options.profile.breathing)
    for site in (site for site, tracks in signals.sites.items() if PPG in tracks):
        chest_share.expect(site, site)
    tables: dict[Hashable, Table] = {}
    swings = {}
    for site, tracks in signals.sites.items():
        if tracks.keys() & LOGGED:
            tables[site, LOGGED] = logged_vitals(tracks, count)
        light = Light(tracks, count) if PPG in tracks else None
        table = _site_table(signals, site, light, count, options, advance)
        tables[site] = replace(table, virtual=signals.virtual)
        if light and chest_share.ready:
            swings[site] = _swings(light.infrared or light.pulse, table[HEART_RATE], options.engine)
    if not chest_share.ready:
        return tables, None
    found = chest_share.follow(tables, swings)
    if options.engine == "device":
        return tables, found
    ends = np.minimum(found.seconds + SPAN_S // 2, count - 1)  # of the window around each second
    return tables, Table(found.seconds, {it: one.take(ends) for it, one in found.columns.items()})


def _swings(channel: Channel, hearts: Column, engine: str) -> Swings:
    if engine == "host":
        return Swings.of_channel(channel, hearts)
    from eupnea.analysis.wearer.live_swings import played_swings  # which loads scipy.signal

    return played_swings(channel.grid.track, hearts)


def _site_table(
    signals: Signals,
    site: str,
    light: Light | None,
    count: int,
    options: Options,
    advance: Callable[[int], None],
) -> Table:
    """For a method other than `auto`, the host engine too plays the firmware's monitor."""
    tracks = {name: track for name, track in signals.sites[site].items() if name not in LOGGED}
    if site and MOTION in signals.sites.get("", {}):  # motion with no site is the whole body's
        tracks = {MOTION: signals.sites[""][MOTION], **tracks}
    heart_method = HEART_METHODS[options.hr_method]
    resp_method = HOST_RESP_METHODS.get(options.resp_method) or resp_method_at(
        site.rstrip("234") or likely_site(tracks), options.resp_method
    )
    line = options.line_for(signals, site)
    on_chest = _is_on_chest(signals, site)
    if options.engine == "device" and tracks:
        return play(tracks, count, heart_method, resp_method, line, advance, on_chest)[0]

    on_board, sought = ((), resp_method) if options.resp_method == "auto" else (resp_method, ())
    chosen: dict[str, Column] = {}
    cycles = []
    if tracks and (on_board or options.hr_method != "auto"):
        played, lags_s = play(tracks, count, heart_method, on_board, line, advance)
        wanted = [*RESP_FROM.values(), *[HEART_RATE] * (options.hr_method != "auto")]
        chosen = {it: centred(played[it], lags_s[it]) for it in wanted if it in lags_s}
        cycles.append(played.cycles.take(played.cycles.kinds == BREATH))
    rate = chosen.get(HEART_RATE)
    columns, found = site_vitals(tracks, light, count, dict(sought), line, rate, on_chest)
    advance(0 if chosen else count)
    columns |= chosen
    columns[RESP_RATE] = site_breathing(columns, count)
    cycles += [CycleList.of_kind(kind, one, count) for kind, one in found.items()]
    return Table(np.arange(count), columns, CycleList.joined(cycles))


def _is_on_chest(signals: Signals, site: str) -> bool:
    """Whether a site's motion is the chest's. A file with motion alone is taken to be."""
    if not site:
        return len(signals.sites) == 1 and signals.sites[site].keys() == {MOTION}
    own_motion = MOTION in signals.sites[site] or signals.sites.keys() == {site, ""}
    return site.rstrip("234") == "chest" and own_motion
