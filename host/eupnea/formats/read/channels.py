"""Signals from a file in which each channel has its own clock, or from several files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.read import assembly, values
from eupnea.formats.read.account import Account
from eupnea.formats.read.clock import Clock, jumps
from eupnea.formats.read.layout import Hints, Layout
from eupnea.formats.read.names import TIME, Column
from eupnea.formats.read.naming import KNOWN, meanings_of, renamed
from eupnea.formats.read.tracks import Sites, add_tracks
from eupnea.inputs import Input, set_aside
from eupnea.signals import LONGEST_S, Floats, Signals, check_length


@dataclass(frozen=True)
class Channel:
    """One that was not loaded has empty arrays."""

    label: str
    unit: str
    values: Floats
    times_s: Floats
    meaning: Column | str | None = None  # where the label does not tell it, or why it is left out


def choose(
    labels: Sequence[str], units: Sequence[str] = (), hints: Hints | None = None
) -> dict[int, Column]:
    """The channels that are worth loading, by position."""
    meanings = meanings_of(Layout(labels, units=units), _by_label(hints))
    return {at: one for at, one in enumerate(meanings) if isinstance(one, Column)}


def _by_label(hints: Hints | None) -> Hints:
    """A rate, and columns named in order, are meant for the tables among the files."""
    return Hints(columns=hints.columns) if hints and not hints.in_order else Hints()


def signals_from_channels(
    channels: Sequence[Channel],
    left_out: Mapping[str, str] | None = None,
    hints: Hints | None = None,
) -> tuple[Signals, float]:
    """And the time, on the channels' clock, that is their 0 s. `left_out` has reasons by label."""
    account = _account(channels, left_out or {}, hints)
    columns = {at: channels[at].values for at in account.signals}
    assembly.settle(account, columns, lambda at: channels[at].times_s)
    assembly.drop_rivals(account, columns)
    groups: dict[tuple[int, float, float], list[int]] = {}
    for at in account.signals:
        times_s = channels[at].times_s
        groups.setdefault((len(times_s), times_s[0], times_s[-1]), []).append(at)
    if not groups:
        raise EupneaError(_why_none(channels, account))
    zero_s = min(first_s for _, first_s, _ in groups)
    if max(last_s for *_, last_s in groups) - zero_s > LONGEST_S:
        raise EupneaError(f"it spans more than the limit of {LONGEST_S // 3600} h: split it")
    sites: Sites = {}
    for (_, first_s, _), positions in groups.items():
        group = {at: columns[at] for at in positions}
        clock = Clock(np.array(channels[positions[0]].times_s, float), "its time")
        try:
            times_s, _ = jumps.in_order(clock, group, account.notes)
        except EupneaError as error:
            account.reject(positions, str(error))
            continue
        times_s += first_s - zero_s
        values.convert(account, group)
        add_tracks(sites, account, group, times_s)
    return assembly.finished(sites, account), zero_s


def _account(
    channels: Sequence[Channel], left_out: Mapping[str, str], hints: Hints | None
) -> Account:
    layout = Layout([one.label for one in channels], units=[one.unit for one in channels])
    meanings = meanings_of(layout, _by_label(hints))
    named = renamed(layout, _by_label(hints))
    for at, channel in enumerate(channels):
        meaning = meanings[at] if at in named else channel.meaning or meanings[at]
        if isinstance(meaning, Column) and meaning.name == TIME:
            meaning = "each channel has its own clock"
        elif isinstance(meaning, Column) and np.isfinite(channel.values).sum() < 2:
            meaning = "it is empty"
        meanings[at] = meaning
    labels = [*layout.labels, *left_out]
    return Account(labels, [*meanings, *left_out.values()], hints and _by_label(hints))


def _why_none(channels: Sequence[Channel], account: Account) -> str:
    if account.names:
        return account.why_nothing()
    labels = ", ".join(one.label for one in channels)[:120]
    naming = ". If one is such a signal, name it with --columns LABEL=name" * bool(account.hints)
    return f"no signal among its channels ({labels}): it needs any of {KNOWN}{naming}"


def joined(parts: Sequence[Signals]) -> Signals:
    """The files of one session as one, placed by their starts. The first of each stream is kept."""
    starts = [part.started_at for part in parts if part.started_at]
    start = min(starts, key=datetime.timestamp, default=None)
    sites: Sites = {}
    markers: list[tuple[float, str]] = []
    inputs: list[Input] = []
    for part in parts:
        late_s = part.started_at.timestamp() - start.timestamp() if part.started_at and start else 0
        check_length(late_s + part.end_s)
        held = [(site, stream) for site, tracks in sites.items() for stream in tracks]
        inputs += set_aside(part.inputs, held, "an earlier file gives the same signal")
        markers += [(at_s + late_s, text) for at_s, text in part.markers]
        for site, tracks in part.sites.items():
            for stream, track in tracks.items():
                moved = replace(track, times_s=track.times_s + late_s)
                sites.setdefault(site, {}).setdefault(stream, moved)
    for site, tracks in sites.items():
        for stream in [one for one in tracks if assembly.RAW_OF.get(one) in tracks]:
            del tracks[stream]
            inputs = set_aside(inputs, [(site, stream)], assembly.ESTIMATE)
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    return Signals(sites, markers=sorted(markers), started_at=start, notes=notes, inputs=inputs)
