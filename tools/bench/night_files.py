"""Synthetic nights as CSV files, one for each set-up of nodes and sensors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from eupnea.formats.read.sound import sound_track
from eupnea.signals import COLUMNS, Floats
from eupnea.virtual.scenarios import SCENARIOS, at_sites
from eupnea.vitals.column import Texts, texts
from eupnea_node.vitals.reading import MOTION, PPG, SKIN, SOUND
from eupnea_node.vitals.sound import FRAMES_PER_S

RATE_HZ = 50
NIGHT_S = 8 * 3600

_DECIMALS = {PPG: 0, MOTION: 3, SKIN: 3, SOUND: 1}
_SOUND_HZ = 16_000
_SOUND_S = 600  # which is repeated
_GAP_S = 2  # short, so that the gaps do not pay for themselves with the samples that they remove
_ROWS_AT_ONCE = 100_000


@dataclass(frozen=True)
class SetUp:
    sites: Mapping[str, Sequence[str]]  # the streams of each
    length_s: int = NIGHT_S
    gaps: int = 0


def write_all(set_ups: Mapping[Path, SetUp], pulse_path: Path) -> None:
    """And the wrist's pulse alone, as an array."""
    for path, set_up in set_ups.items():
        _write(path, set_up)
    np.save(pulse_path, -_samples("wrist", PPG)[:, 1].round())


def _write(path: Path, set_up: SetUp) -> None:
    columns = {"time_s": _times()}
    for site, streams in set_up.sites.items():
        for stream in streams:
            named = (f"{site}_{name}" for name in COLUMNS[stream])
            columns |= zip(named, _cells(site, stream), strict=True)
    kept = np.ones(set_up.length_s * RATE_HZ, bool)
    for start in np.linspace(0, len(kept), set_up.gaps + 2)[1:-1].astype(int):
        kept[start : start + _GAP_S * RATE_HZ] = False
    rows = np.flatnonzero(kept)
    with path.open("w", encoding="utf-8") as file:
        file.write(",".join(columns) + "\n")
        for at in range(0, len(rows), _ROWS_AT_ONCE):
            cells = (column[rows[at : at + _ROWS_AT_ONCE]].tolist() for column in columns.values())
            file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


@cache
def _times() -> Texts:
    return _spelled(np.arange(NIGHT_S * RATE_HZ) / RATE_HZ, 2)


@cache
def _cells(site: str, stream: str) -> list[Texts]:
    """Sound comes as band levels, as in a recording, each on the row nearest to its time."""
    columns = [_spelled(values, _DECIMALS[stream]) for values in _samples(site, stream).T]
    if stream != SOUND:
        return columns
    rows = np.round(np.arange(NIGHT_S * FRAMES_PER_S) * (RATE_HZ / FRAMES_PER_S)).astype(int)
    sparse = [texts(NIGHT_S * RATE_HZ) for _ in columns]
    for column, cells in zip(sparse, columns, strict=True):
        column[rows] = cells
    return sparse


@cache
def _samples(site: str, stream: str) -> Floats:
    (body,) = at_sites(SCENARIOS["night"][1], [site])
    if stream == SOUND:
        seconds = (body.sound(at, _SOUND_HZ, _SOUND_HZ) for at in range(_SOUND_S))
        return np.tile(sound_track(seconds, _SOUND_HZ).values, (NIGHT_S // _SOUND_S, 1))
    times_s = np.arange(NIGHT_S * RATE_HZ) / RATE_HZ
    if stream == SKIN:
        return body.truth("eda_us", times_s)[:, None]
    return body.light(times_s) if stream == PPG else body.motion(times_s)


def _spelled(values: Floats, decimals: int) -> Texts:
    distinct, places = np.unique(values.round(decimals), return_inverse=True)
    return np.array([f"{value:.{decimals}f}" for value in distinct.tolist()], object)[places]
