"""From columns of numbers on one clock to tracks: which go together, and which can be used."""

from collections.abc import Iterator, Mapping

import numpy as np

from eupnea.formats.read.account import Account
from eupnea.formats.read.clock.spacing import Timing, some_of
from eupnea.formats.read.names import site_of
from eupnea.signals import COLUMNS, OXIMETER, UNEVEN, Floats, Track
from eupnea_node.vitals.reading import GREEN, MOTION, PPG, SKIN, SOUND

FASTEST_HZ = 4000
RATES_HZ = {
    PPG: (10, FASTEST_HZ),
    GREEN: (10, FASTEST_HZ),
    MOTION: (5, FASTEST_HZ),
    SKIN: (1, FASTEST_HZ),
    SOUND: (15, 17),
    OXIMETER: (0.2, FASTEST_HZ),
}

_LEAST_GREEN_COUNTS = 500  # a slot with no LED reads up to 128
_STREAMS = {"ppg": PPG} | {name: stream for stream, names in COLUMNS.items() for name in names}

Sites = dict[str, dict[str, Track]]


def stream_of(name: str) -> str:
    """Of one of Eupnea's names for a signal, with any site prefix."""
    return _STREAMS[name.removeprefix(f"{site_of(name)}_")]


def add_tracks(
    sites: Sites, account: Account, columns: dict[int, Floats], stamps_s: Floats
) -> None:
    """It takes each column out of `columns`, so that a night is never in memory twice."""
    by_site: dict[str, dict[str, int]] = {}
    for at in list(columns):
        if at not in account.columns:
            del columns[at]
        elif np.count_nonzero(np.isfinite(columns[at])) < 2:
            account.set_aside([at], "it is empty")
        else:
            column = account.columns[at]
            names = by_site.setdefault(column.prefix.removesuffix("_"), {})
            names[column.name.removeprefix(column.prefix)] = at
    every_row = Timing(stamps_s)
    for site, names in by_site.items():
        for stream, positions in _streams(names, account, columns):
            if stream in sites.get(site, {}):
                account.set_aside(positions, "other columns give the same signal")
            elif track := _track(stream, positions, account, columns, every_row):
                sites.setdefault(site, {})[stream] = track
                for at in positions:
                    account.use(at, None if stream in UNEVEN else track.rate_hz, (site, stream))
        if GREEN in sites.get(site, {}) and PPG not in sites[site]:  # then it gives the pulse alone
            green = sites[site].pop(GREEN)
            sites[site][PPG] = Track(green.times_s, green.values, green.breaks, raw=False)


def _streams(
    names: Mapping[str, int], account: Account, columns: Mapping[int, Floats]
) -> Iterator[tuple[str, list[int]]]:
    """Each stream that one site's columns make, with its columns in order."""
    light = [name for name in COLUMNS[PPG] if name in names]
    if len(light) < 2:
        light = [name for name in ("ppg", GREEN) if name in names][:1] or light
    green = [GREEN] * (len(light) == 2 and GREEN in names)
    if green and not _is_green(*(columns[names[name]] for name in (GREEN, *light))):
        account.set_aside([names[green.pop()]], "it is dark, filtered or a copy of another colour")
    for name in {"ppg", GREEN, *COLUMNS[PPG]}.intersection(names).difference(light, green):
        if names[name] in account.columns:
            givers = account.label(*(names[one] for one in light))
            account.set_aside([names[name]], f"the pulse is taken from {givers}")
    for stream, own in {**COLUMNS, PPG: light, GREEN: green}.items():
        positions = [names[name] for name in own if name in names]
        if len(positions) < len(own) and positions:
            missing = next(name for name in own if name not in names)
            # A lone `x` is no acceleration, and so no loss.
            leave = account.reject if account.columns[positions[0]].exact else account.set_aside
            leave(positions, f"{missing} is missing or empty, and {', '.join(own)} go together")
        elif positions:
            yield stream, positions


def _is_green(green: Floats, *others: Floats) -> bool:
    """Whether it is counts of light: a sketch may log the third slot of a chip with two LEDs."""
    least, high = np.nanmin(green), np.percentile(some_of(green[np.isfinite(green)]), 95)
    if least < 0 or high < _LEAST_GREEN_COUNTS or high == least:
        return False
    return not any(np.mean(green == other) > 0.5 for other in others)


def _track(
    stream: str, positions: list[int], account: Account, columns: dict[int, Floats], timing: Timing
) -> Track | None:
    """None if the account rejects it."""
    filled = [np.isfinite(columns[at]) for at in positions]
    whole = np.logical_and.reduce(filled)
    partial = np.count_nonzero(np.logical_or.reduce(filled)) - np.count_nonzero(whole)
    del filled
    rows = slice(None) if whole.all() else whole
    timing = Timing(timing.stamps_s[whole]) if rows is whole else timing
    if len(timing.stamps_s) < 2 or timing.stamps_s[0] == timing.stamps_s[-1]:
        account.reject(positions, "it needs samples on the same rows, at two times or more")
        return None
    if stream in UNEVEN:
        return Track(timing.stamps_s, columns.pop(positions[0])[rows][:, None])
    least, most = RATES_HZ[stream]
    rate_hz = 1 / timing.step_s
    if not 0.98 * least <= rate_hz <= 1.02 * most:
        account.reject(
            positions, f"it is sampled at {rate_hz:.4g} Hz but needs {least:g} to {most:g}"
        )
        return None
    label = account.label(*positions)
    if timing.was_bunched:
        note = f"the stamps of {label} come in bunches, so the samples were spaced evenly"
        account.remark(positions[0], note)
    if partial > 0.01 * len(timing.stamps_s):
        account.remark(positions[0], f"{partial} rows have only some of {label}, and are left out")
    first = account.columns[positions[0]]
    is_raw = stream != PPG or first.name.removeprefix(first.prefix) in COLUMNS[PPG]
    values = np.empty((len(positions), len(timing.times_s)))
    for channel, at in zip(values, positions, strict=True):
        timing.bridge(columns.pop(at)[rows], channel)
    return Track(timing.times_s, values.T, timing.breaks, is_raw)
