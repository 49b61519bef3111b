"""From the named channels of any file to signals: which to use, and in what units."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.read.names import G_UNITS, TIME, Column, identify, in_our_units
from eupnea.formats.read.tracks import signals_consuming, signals_from_columns
from eupnea.signals import LONGEST_S, Floats, Signals, Track, check_length

KNOWN = "ppg, red, ir, green, accel_x_g, accel_y_g, accel_z_g, eda_us, spo2_pct"
_GRAVITY_G = (0.5, 2.5)  # the usual length of the acceleration, at rest and in a run


@dataclass(frozen=True)
class Channel:
    """Of a file in which each signal has its own clock."""

    label: str
    unit: str
    values: Floats
    times_s: Floats
    meaning: Column | None = None  # where the label does not tell it


def choose(labels: Sequence[str], units: Sequence[str] = ()) -> dict[int, Column]:
    """By position. Our own name wins over another spelling; two spellings are an error."""
    rivals: dict[str, list[tuple[int, Column]]] = defaultdict(list)
    for index, label in enumerate(labels):
        if column := identify(label, units[index] if index < len(units) else ""):
            rivals[column.name].append((index, column))
    chosen = {}
    for name, found in rivals.items():
        found = [one for one in found if one[1].exact] or found
        if len(found) > 1 and (name != TIME or found[0][1].exact):
            both = " and ".join(repr(labels[index]) for index, _ in found[:2])
            raise EupneaError(f"two columns, {both}, are {name}: rename or remove one")
        # Of several clocks, one with a unit is best, and one called `date` may have no hours.
        index, column = max(
            found, key=lambda it: (bool(it[1].unit), "time" in labels[it[0]].lower())
        )
        chosen[index] = column
    names = {column.name for column in chosen.values()}
    return {
        at: one for at, one in sorted(chosen.items()) if one.exact or _is_wanted(one.name, names)
    }


def choose_in_table(
    labels: Sequence[str], units: Sequence[str] = ()
) -> tuple[dict[int, Column], int | None]:
    """And which of them is the time, if any."""
    chosen = choose(labels, units)
    if all(column.name == TIME for column in chosen.values()):
        raise EupneaError(f"no signal column: acceleration needs x, y and z; use {KNOWN}")
    return chosen, next((index for index, column in chosen.items() if column.name == TIME), None)


def _is_wanted(name: str, names: set[str]) -> bool:
    """A lone `x` is no acceleration, and an `SpO2` beside raw light is a sketch's own estimate."""
    if "accel_" in name:
        return all(f"{name[:-3]}{axis}_g" in names for axis in "xyz")
    return not (name == "spo2_pct" and {"red", "ir"} <= names)


def converted(found: dict[Column, Floats], notes: list[str]) -> dict[str, Floats]:
    """By our names. Gravity tells the unit of an acceleration that has none."""
    unknown = [column for column in found if "accel_" in column.name and not column.unit]
    if unknown:
        squares = sum(np.square(found[column]) for column in unknown) * 3 / len(unknown)
        lengths = np.sqrt(np.asarray(squares)[np.isfinite(squares)])
        length = float(np.median(lengths)) if len(lengths) else 0.0
        unit = next(
            (u for u, g in G_UNITS.items() if _GRAVITY_G[0] < length * g < _GRAVITY_G[1]), ""
        )
        others = {column: values for column, values in found.items() if column not in unknown}
        found = others | {replace(column, unit=unit): found[column] for column in unknown if unit}
        if not unit:
            notes.append(
                "acceleration is left out, since its unit is unknown: name it accel_x_g etc."
            )
        elif unit != "g":
            notes.append(f"acceleration has no unit; by gravity it is in {unit}")
    return {column.name: in_our_units(column, values) for column, values in found.items()}


def signals_from_table(
    found: dict[Column, Floats],
    times_s: Floats | None,
    rate_hz: float | None,
    virtual: bool,
    notes: list[str],
) -> Signals:
    """Of a file in which the signals share their rows. It empties `found`, to free its memory."""
    if times_s is None and rate_hz is None:
        raise EupneaError(
            "it has no time_s column: add one, or give the sample rate with --rate HZ"
        )
    named = converted(found, notes)
    found.clear()
    if not named:
        raise EupneaError(notes[-1])
    return replace(signals_consuming(named, times_s, rate_hz, virtual), notes=notes)


def signals_from_channels(
    channels: Sequence[Channel], left_out: Mapping[str, str] | None = None
) -> tuple[Signals, float]:
    """And the time, on the channels' clock, that is their 0 s."""
    chosen = choose([one.label for one in channels], [one.unit for one in channels])
    chosen |= {at: one.meaning for at, one in enumerate(channels) if one.meaning}
    groups: dict[tuple[int, float, float], list[int]] = defaultdict(list)
    for index, column in chosen.items():
        times_s = channels[index].times_s
        if column.name != TIME and np.isfinite(channels[index].values).sum() > 1:
            groups[len(times_s), times_s[0], times_s[-1]].append(index)
    if not groups:
        labels = ", ".join(one.label for one in channels)[:120]
        raise EupneaError(f"no signal among its channels ({labels}): it needs any of {KNOWN}")
    zero_s = min(first_s for _, first_s, _ in groups)
    if max(last_s for *_, last_s in groups) - zero_s > LONGEST_S:
        raise EupneaError(f"it spans more than the limit of {LONGEST_S // 3600} h: split it")
    sites: dict[str, dict[str, Track]] = defaultdict(dict)
    notes = [f"{label} is left out: {why}" for label, why in (left_out or {}).items()]
    for (_, first_s, _), indices in groups.items():
        if columns := converted({chosen[at]: channels[at].values for at in indices}, notes):
            part = signals_from_columns(columns, channels[indices[0]].times_s, None)
            for site, tracks in part.sites.items():
                for stream, track in tracks.items():
                    moved = replace(track, times_s=track.times_s + (first_s - zero_s))
                    sites[site].setdefault(stream, moved)
    if not sites:
        raise EupneaError(notes[0])
    return Signals(dict(sites), notes=notes), zero_s


def joined(parts: Sequence[Signals]) -> Signals:
    """The files of one session as one, placed by their starts."""
    starts = [part.started_at for part in parts if part.started_at]
    start = min(starts, key=datetime.timestamp, default=None)
    sites: dict[str, dict[str, Track]] = defaultdict(dict)
    for part in parts:
        late_s = part.started_at.timestamp() - start.timestamp() if part.started_at and start else 0
        check_length(late_s + part.end_s)
        for site, tracks in part.sites.items():
            for stream, track in tracks.items():
                sites[site].setdefault(stream, replace(track, times_s=track.times_s + late_s))
    return Signals(dict(sites), started_at=start, notes=[n for part in parts for n in part.notes])
