"""A recording's vitals: as its nodes computed them, or as the host engine can do better."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.ndimage import minimum_filter1d

from eupnea import events
from eupnea.analysis.engines import Options, Progress, by_site
from eupnea.analysis.front_ends.grid import Grid
from eupnea.analysis.sleep import with_sleep
from eupnea.analysis.wearer import Wearer
from eupnea.analysis.wearer.merging import site_breathing
from eupnea.errors import EupneaError
from eupnea.inputs import Input
from eupnea.profile import Line, Profile
from eupnea.recording.reader import RecordingFile
from eupnea.signals import LONGEST_S, Signals, Track
from eupnea.vitals import Column, Table, Vitals
from eupnea.vitals.column import Mask
from eupnea.vitals.table import CycleList
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.reading import MOTION, PPG, RESP_FROM, RESP_RATE, SKIN, SOUND, SPO2

# The stream behind each metric. All others come from the PPG.
_STREAMS = {
    **dict.fromkeys((names.CADENCE, names.ACTIVITY, names.POSTURE), MOTION),
    **{metric: stream for stream, metric in RESP_FROM.items()},
    names.EDA: SKIN,
}
_MEASURED = (names.HEART_RATE, RESP_RATE, SPO2, names.EDA, names.RMSSD, names.CADENCE)
_WINDOW_S = 31  # the host engine may need this much unbroken signal around a second
_ROW_DELAY_S = 2  # by which raw samples run ahead of a recording's last row


@dataclass(frozen=True)
class BestVitals:
    vitals: Vitals
    from_host: Mask  # the seconds at which any reading is the host engine's
    from_nodes: Mask  # those at which any value is a node's own
    warnings: list[str]
    inputs: Sequence[Input] = ()  # the raw streams that were analysed


def open_recording(path: str | Path) -> "Recording":
    """Open a `.eupnea` file for reading."""
    return Recording(Path(path))


class Recording(RecordingFile):
    def vitals(self) -> Vitals:
        """What the nodes computed live, joined. A second that never arrived is `not_received`."""
        return Vitals.of_table(Wearer(self.profile).join(*self.tables()))


class Reanalysed(Recording):
    """A recording with `best_vitals` in place of those that were live, and with their states."""

    def vitals(self) -> Vitals:
        return self._best.vitals

    def notes(self) -> list[events.Note]:
        kept = [note for note in super().notes() if note.kind != events.STATE]
        return sorted(kept + events.state_notes(self.vitals()), key=lambda note: note.time_s)

    def warnings(self) -> list[str]:
        unsampled = ["it has no raw samples, so these are the values that were live"]
        return super().warnings() + self._best.warnings + unsampled * (not self.has_samples)

    @property
    def inputs(self) -> Sequence[Input]:
        return self._best.inputs

    @cached_property
    def _best(self) -> BestVitals:
        return best_vitals(RecordingFile(self.path))


def best_vitals(
    recording: RecordingFile, profile: Profile | None = None, progress: Progress = lambda *_: None
) -> BestVitals:
    """The host engine's values wherever there are raw samples, and the nodes' own elsewhere.

    By default they are judged by the profile that they were recorded with.
    """
    profile = profile or recording.profile
    own, share = recording.tables()
    stored = filter(None, (*own.values(), share))
    count = max((int(table.seconds[-1]) + 1 for table in stored), default=0)
    signals, warnings = _usable_signals(recording)
    sites: Mapping[str, Mapping[str, Track]] = {}
    computed: Mapping[Hashable, Table] = {}
    computed_share = None
    if signals:
        sites = signals.sites
        count = signals.row_count if signals.row_count > count + _ROW_DELAY_S else max(count, 1)
        computed, computed_share = by_site(signals, count, Options(profile=profile), progress)

    seconds = np.arange(count)
    from_host, from_nodes, received, unlit = np.zeros((4, count), bool)
    tables = {}
    for site, node in recording.sites.items():
        table = _recalibrated(own[site], node.calibration, profile.spo2).spread(seconds)
        sampled = {stream: _sampled(track, count) for stream, track in sites.get(site, {}).items()}
        table, taken = _overlaid(table, computed.get(site, Table(seconds, {})), sampled)
        has_host = np.any([np.zeros(count), *taken.values()], axis=0)
        has_row = has_host | np.isin(seconds, own[site].seconds)
        tables[site] = table.take(has_row)
        from_host |= has_host
        received |= has_row
        unlit |= ~sampled.get(PPG, np.True_)
        for metric in _MEASURED:
            from_nodes |= table[metric].present & ~taken.get(metric, np.False_)
    if computed_share:
        live = (share or Table(seconds[:0], {})).spread(seconds)
        share = _overlaid(live, computed_share, {PPG: ~unlit})[0].take(received)
    joined = Wearer(profile).join(tables, share).from_zero()
    vitals = Vitals.of_table(with_sleep(joined, profile.sleep, recording.started_at))
    inputs = signals.all_inputs if signals else ()
    return BestVitals(vitals, from_host[: len(vitals)], from_nodes[: len(vitals)], warnings, inputs)


def _usable_signals(recording: RecordingFile) -> tuple[Signals | None, list[str]]:
    """Samples that cannot be analysed cost a warning, and not the nodes' own values."""
    if not recording.has_samples:
        return None, []
    try:
        signals = recording.signals()
    except EupneaError:
        return None, ["its raw samples are damaged, and were left out"]
    if not signals.end_s <= LONGEST_S:
        return None, [f"its raw samples were left out, since they span over {LONGEST_S // 3600} h"]
    return signals, []


def _sampled(track: Track, count: int) -> Mask:
    grid = Grid(track, count)
    return grid.ends > grid.firsts


def _overlaid(
    own: Table, computed: Table, sampled: Mapping[str, Mask]
) -> tuple[Table, dict[str, Mask]]:
    """The node's table with the host's readings in it, and by metric where those were taken.

    Close to a stretch that only the node saw, its value also stands where the host has none.
    """
    blank, none = Column.blank(len(own)), np.zeros(len(own), bool)
    columns, taken = dict(own.columns), {}
    for metric in computed.columns.keys() - {RESP_RATE}:
        live, column = columns.get(metric, blank), computed.columns[metric]
        raw = sampled.get(_STREAMS.get(metric, PPG), none)
        whole = minimum_filter1d(raw, _WINDOW_S)
        taken[metric] = raw & (whole | column.present | ~live.present)
        columns[metric] = live.replaced(taken[metric], column)
    if breathing := [taken[metric] for metric in RESP_FROM.values() if metric in taken]:
        taken[RESP_RATE] = np.any(breathing, axis=0)
        fused = site_breathing(columns, len(own))
        columns[RESP_RATE] = columns.get(RESP_RATE, blank).replaced(taken[RESP_RATE], fused)

    def is_sampled(cycles: CycleList) -> Mask:
        seconds = np.clip(np.floor(cycles.times_s) + 1, 0, len(own) - 1).astype(np.intp)
        breaths, beats = (sampled.get(stream, none)[seconds] for stream in (SOUND, PPG))
        return np.where(cycles.kinds == names.BREATH, breaths, beats)

    cycles = (
        own.cycles.take(~is_sampled(own.cycles)),
        computed.cycles.take(is_sampled(computed.cycles)),
    )
    return replace(own, columns=columns, cycles=CycleList.joined(cycles)), taken


def _recalibrated(table: Table, old: Line, new: Line | None) -> Table:
    """With its SpO2 on another line, so that a night does not step between two."""
    if new is None or SPO2 not in table.columns:
        return table
    spo2 = table.columns[SPO2]
    values = np.minimum(100, new[0] + new[1] * (spo2.values - old[0]) / old[1])
    return replace(table, columns={**table.columns, SPO2: replace(spo2, values=values)})
