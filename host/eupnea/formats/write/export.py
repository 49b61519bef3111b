"""Writes a recording in the format that a file's name asks for."""

from datetime import datetime
from pathlib import Path
from typing import Protocol

from eupnea import events
from eupnea.errors import EupneaError
from eupnea.formats.replacing import check_ours, staged
from eupnea.formats.write import csv
from eupnea.inputs import Input
from eupnea.signals import Signals
from eupnea.vitals import Vitals

_SUFFIXES = (".csv", ".parquet", ".edf", ".fit", ".tcx")
_ACTIVITIES = (".fit", ".tcx")
_DATED = (".edf", *_ACTIVITIES)
_YEARS = range(1990, 2085)  # FIT's first and EDF's last
_ANNOTATED = (events.MARKER, events.STATE, events.SENSOR, events.RESTARTED, events.ACKNOWLEDGED)


class Recording(Protocol):
    """What is exported. The vitals may come from either engine."""

    path: Path

    @property
    def started_at(self) -> datetime | None: ...
    def notes(self) -> list[events.Note]: ...
    def markers(self) -> list[tuple[float, str]]: ...
    def signals(self) -> Signals: ...
    def vitals(self) -> Vitals: ...


def check_target(out: Path, raw: bool) -> None:
    suffix = out.suffix.lower()
    if suffix not in _SUFFIXES:
        listed = ", ".join(_SUFFIXES)
        raise EupneaError(f"{out}: Eupnea writes CSV and four other formats: end it in {listed}")
    if raw and suffix in _ACTIVITIES:
        raise EupneaError(f"{out}: an activity holds no raw signals: use .csv, .parquet or .edf")
    if suffix == ".csv":
        csv.check_replaceable(out, raw)
    else:
        check_ours(out)


def export(
    recording: Recording, out: Path, raw: bool = False, start: datetime | None = None
) -> list[Input]:
    """The raw streams that it wrote. `start` stands for the recording's own time of day."""
    check_target(out, raw)
    start = start or recording.started_at
    if start and out.suffix.lower() in _DATED and start.year not in _YEARS:
        raise EupneaError(
            f"{out}: its start must be in {_YEARS[0]} to {_YEARS[-1]}, not {start.year}: give the "
            "right one with --start"
        )
    signals = recording.signals() if raw else None
    match out.suffix.lower():
        case ".csv" if signals:
            csv.write_signals(out, signals)
        case ".csv":
            csv.write_vitals(out, recording.vitals(), recording.markers())
        case ".parquet":
            _parquet(recording, out, signals, start)
        case ".edf":
            _edf(recording, out, signals, start)
        case suffix:
            from eupnea.formats.write.activity import write_fit, write_tcx

            if start is None:
                raise EupneaError(
                    f"{recording.path}: it has no time of day, which an activity needs: give "
                    'one, such as --start "2026-03-01 07:30"'
                )
            write = write_fit if suffix == ".fit" else write_tcx
            vitals = recording.vitals()
            with staged(out) as partial:
                write(partial, vitals, recording.markers(), start)
    return signals.all_inputs if signals else []


def _parquet(
    recording: Recording, out: Path, signals: Signals | None, start: datetime | None
) -> None:
    from eupnea.formats.write.columns import signal_columns, vital_columns
    from eupnea.formats.write.parquet import write_columns

    if signals:
        columns = dict(signal_columns(signals))
    else:
        columns = dict(vital_columns(recording.vitals(), recording.markers()))
    with staged(out) as partial:
        write_columns(partial, columns, start)


def _edf(recording: Recording, out: Path, signals: Signals | None, start: datetime | None) -> None:
    from eupnea.formats.write import edf

    notes = [(note.time_s, note.text) for note in recording.notes() if note.kind in _ANNOTATED]
    data = signals or recording.vitals()
    with staged(out) as partial:
        if isinstance(data, Signals):
            edf.write_signals(partial, data, notes, start)
        else:
            edf.write_vitals(partial, data, notes, start)
