"""An Empatica E4's files, each led by its start and, but for the beats, its rate."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.read import table
from eupnea.formats.read.channels import Channel, signals_from_channels
from eupnea.formats.read.clock import epoch_of
from eupnea.formats.read.layout import Layout
from eupnea.formats.read.names import BEAT_INTERVAL, HEART_RATE, Column
from eupnea.formats.text import read_text
from eupnea.signals import Signals

# What each file's columns are, and the size of their unit in ours.
_FILES = {
    "BVP": ([Column("ppg")], 1),
    "ACC": ([Column(f"accel_{axis}_g", "g") for axis in "xyz"], 1 / 64),
    "EDA": ([Column("eda_us", "us")], 1),
    "HR": ([Column(HEART_RATE, "bpm")], 1),
    "IBI": ([Column(BEAT_INTERVAL, "s")], 1),
}
_TIME = r"1\d{9}(?:\.\d+)?|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d+)?"  # in UTC
# A start, alone or for each column, and not a row of a table that has no header.
_START = re.compile(rf'\W{{0,3}}({_TIME})"?\s*([,;\t]\s*"?(\1|IBI)?"?\s*)*[\r\n]'.encode())


def is_named(path: Path) -> bool:
    """Whether it has the name of one of a session's files."""
    return _signal(path) in (*_FILES, "TEMP", "TAGS") and ".csv" in path.name.lower()


def is_part(path: Path, start: bytes) -> bool:
    return is_named(path) and _START.match(start) is not None


def read_files(files: Sequence[Path]) -> Signals:
    """Of one session."""
    channels: list[Channel] = []
    tags_s: list[float] = []
    left_out: dict[str, str] = {}
    notes = []
    for index, file in enumerate(files):
        if twin := next((one for one in files[:index] if _signal(one) == _signal(file)), None):
            raise EupneaError(f"it holds two sessions' {twin.name}: name the folder of one")
        try:
            if _signal(file) == "TAGS":
                tags_s += map(_seconds, re.findall(_TIME, read_text(file)))
            elif _signal(file) in _FILES:
                channels += _channels(file)
            else:
                left_out[file.name] = "it is not a signal that Eupnea uses"
        except EupneaError as error:
            left_out[file.name] = str(error)
            notes.append(f"{file.name} cannot be used: {error}")
    if not channels:
        causes = "".join(f"{name}: {why}; " for name, why in left_out.items())
        raise EupneaError(f"{causes}give the E4's folder or zip, with its BVP, ACC, EDA, HR or IBI")
    signals, zero_s = signals_from_channels(channels, left_out)
    markers = [(at - zero_s, "Button") for at in tags_s if 0 <= at - zero_s <= signals.end_s]
    return replace(
        signals,
        markers=markers,
        started_at=epoch_of(zero_s),
        notes=signals.notes + notes,
        tool="Empatica E4",
    )


def _signal(path: Path) -> str:
    return re.split("[_. ]", path.name.upper())[0]


def _seconds(text: str) -> float:
    try:
        return (
            datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()
            if ":" in text
            else float(text)
        )
    except ValueError:
        raise EupneaError(f"{text} is not a date") from None


def _channels(file: Path) -> Iterator[Channel]:
    meanings, scale = _FILES[signal := _signal(file)]
    top = "\n".join(table.head(file)[:3])
    if not top.strip():  # as the beats' file is when the E4 found none
        yield Channel(signal, "", np.zeros(0), np.zeros(0), meanings[0])
        return
    fault = EupneaError("its first two lines must be its start time and its sample rate")
    if not (start := re.match(rf"\W*({_TIME})", top)):
        raise fault
    labels = [f"{signal} {axis}" for axis in "xyz"] if len(meanings) > 1 else [signal]
    header = ["time", *labels] if signal == "IBI" else labels
    layout = Layout(header, first_row=1, delimiter=next((m for m in ";\t" if m in top), ","))
    columns = table.read_numbers(file, layout, range(len(header)))
    if signal == "IBI":
        times_s = columns.pop(0)
    elif len(columns[0]) and columns[0][0] > 0:
        times_s = np.arange(len(columns[0]) - 1) / columns[0][0]
        columns = [column[1:] for column in columns]
    else:
        raise fault
    for label, meaning, column in zip(labels, meanings, columns, strict=True):
        yield Channel(label, "", column * scale, _seconds(start[1]) + times_s, meaning)
