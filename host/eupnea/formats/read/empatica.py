"""An Empatica E4 session: a folder or a zip of CSV files, each led by its start and its rate."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.read.channels import Channel, signals_from_channels
from eupnea.formats.read.clock import epoch_of
from eupnea.formats.read.layout import Layout
from eupnea.formats.read.table import read_numbers
from eupnea.formats.text import check_size, decode, read_text
from eupnea.signals import Signals

# Each file's channels, and the size of its unit in ours.
_FILES = {
    "bvp": (("ppg",), 1),
    "acc": (("accel_x_g", "accel_y_g", "accel_z_g"), 1 / 64),
    "eda": (("eda_us",), 1),
}
_START = re.compile(rb"\W{0,3}1\d{9}(\.\d+)?\s*([,;].*)?[\r\n]")


def is_part(path: Path, start: bytes) -> bool:
    """Whether it is one file of a session."""
    known = path.stem.lower().partition("_")[0] in (*_FILES, "hr", "ibi", "temp", "tags")
    return known and _START.match(start) is not None


def read_session(path: Path) -> Signals:
    channels: list[Channel] = []
    tags_s: list[float] = []
    for name, text in _texts(path):
        try:
            if name.lower().startswith("tags"):
                tags_s += map(float, text.split())
            else:
                channels += _channels(text, *_FILES[name[:3].lower()])
        except (EupneaError, ValueError) as error:
            raise EupneaError(f"{name}: {error}") from None
    if not channels and path.is_dir():
        raise EupneaError("it is a directory, but not an Empatica E4's: name the files in it")
    if not channels:
        raise EupneaError(
            "it has no E4 signal that Eupnea uses: give an E4's folder or zip, or save it as CSV"
        )
    signals, zero_s = signals_from_channels(channels)
    markers = [(at - zero_s, "Button") for at in tags_s if 0 <= at - zero_s <= signals.end_s]
    return replace(signals, markers=markers, started_at=epoch_of(zero_s))


def _is_used(name: str) -> bool:
    return re.fullmatch(r"(bvp|acc|eda|tags)(_.*)?\.csv", name, re.IGNORECASE) is not None


def _texts(path: Path) -> Iterator[tuple[str, str]]:
    if path.is_dir() or not zipfile.is_zipfile(path):
        for file in sorted(path.iterdir()) if path.is_dir() else [path]:
            if _is_used(file.name):
                yield file.name, read_text(file)
        return
    try:
        with zipfile.ZipFile(path) as archive:
            used = [one for one in archive.infolist() if _is_used(PurePosixPath(one.filename).name)]
            check_size(sum(member.file_size for member in used))
            for member in used:
                yield PurePosixPath(member.filename).name, decode(archive.read(member))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        cause = str(error) or "it is cut short"
        raise EupneaError(f"the zip file cannot be read ({cause}): unpack it") from None


def _channels(text: str, labels: tuple[str, ...], scale: float) -> Iterator[Channel]:
    delimiter = next((mark for mark in ";\t" if mark in text[:200]), ",")
    values = np.column_stack(
        read_numbers(text.encode(), Layout(labels, delimiter=delimiter), range(len(labels)))
    )
    if len(values) < 2 or not epoch_of(values[0, 0]) or not values[1, 0] > 0:
        raise EupneaError("its first two lines must be its start time and its sample rate")
    times_s = values[0, 0] + np.arange(len(values) - 2) / values[1, 0]
    for label, column in zip(labels, values[2:].T, strict=True):
        yield Channel(label, "", column * scale, times_s)
