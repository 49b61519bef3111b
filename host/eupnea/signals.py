"""Raw signals as the host holds them, whatever they were read from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eupnea.errors import EupneaError
from eupnea.inputs import Input, own_unit, set_aside
from eupnea_node.vitals.reading import GREEN, MOTION, PPG, SKIN, SOUND
from eupnea_node.vitals.sound import BAND_EDGES_HZ

Floats = NDArray[np.float64]

# What another device worked out, which is passed through.
OXIMETER = "oximeter"  # its SpO2
PULSE_RATE = "pulse_rate"
INTERVALS = "intervals"  # a sample for each beat, timed at its end
COUNTS = "counts"  # ActiGraph counts of the time since the sample before
UNEVEN = (PULSE_RATE, INTERVALS, COUNTS)  # these may come at any spacing, and have no breaks
LOGGED = (OXIMETER, *UNEVEN)

LONGEST_S = 72 * 3600

# The columns of each stream in a table. PPG may also be one of its two, or `ppg`.
# Green is a stream only beside red and infrared; without them it is the PPG.
COLUMNS = {
    PPG: ("red", "ir"),
    GREEN: ("green",),
    MOTION: ("accel_x_g", "accel_y_g", "accel_z_g"),
    SKIN: ("eda_us",),
    SOUND: tuple(f"sound_{low}_{high}_db" for low, high in pairwise(BAND_EDGES_HZ)),
    OXIMETER: ("spo2_pct",),
    PULSE_RATE: ("heart_rate_bpm",),
    INTERVALS: ("beat_interval_ms",),
    COUNTS: ("activity_count",),
}


@dataclass(frozen=True)
class Track:
    """One stream: `values` has a row for each of `times_s`, and a column for each channel."""

    times_s: Floats
    values: Floats
    breaks: tuple[int, ...] = ()  # the indices of samples that follow a gap
    raw: bool = True  # False for a PPG of unknown scale

    @property
    def end_s(self) -> float:
        """When the last sample's period is over."""
        steps = np.diff(self.times_s[-50:])
        return float(self.times_s[-1] + (np.median(steps) if len(steps) else 0))

    @property
    def rate_hz(self) -> float | None:
        """Its samples a second, leaving gaps out."""
        edges = np.array((0, *self.breaks, len(self.times_s)))
        spanned_s = (self.times_s[edges[1:] - 1] - self.times_s[edges[:-1]]).sum()
        return round(float((edges[-1] - len(edges) + 1) / spanned_s), 3) if spanned_s > 0 else None


@dataclass(frozen=True)
class Signals:
    """The tracks of each body site, by stream. A table with no site prefix has the site ""."""

    sites: dict[str, dict[str, Track]]
    virtual: bool = False
    calibration: tuple[float, float] | None = (
        None  # the SpO2 line that the first node recorded with
    )
    markers: list[tuple[float, str]] = field(default_factory=list)
    started_at: datetime | None = None
    notes: list[str] = field(default_factory=list)  # what had to be worked out to read the file
    calibrations: dict[str, tuple[float, float]] = field(default_factory=dict)  # each site's own
    inputs: list[Input] = field(default_factory=list)  # what became of each of the file's columns
    tool: str = ""  # the program whose layout the file has

    @property
    def end_s(self) -> float:
        return max(track.end_s for tracks in self.sites.values() for track in tracks.values())

    @property
    def row_count(self) -> int:
        """One for each whole second, from 0."""
        return int(self.end_s + 0.001) + 1

    def inputs_for(self, used: Callable[[str, str], bool], reason: str) -> list[Input]:
        """`all_inputs`, for a job that uses only some sites and streams."""
        tracks = [(site, stream) for site, own in self.sites.items() for stream in own]
        return set_aside(self.all_inputs, [one for one in tracks if not used(*one)], reason)

    @property
    def all_inputs(self) -> list[Input]:
        """`inputs`, or for a file that has no columns, such as a recording, one for each stream."""
        return self.inputs or [
            Input(
                f"{site} {stream}".strip(),
                stream,
                own_unit(COLUMNS[stream][0]),
                rate_hz,
                None,
                (site, stream),
            )
            for site, tracks in self.sites.items()
            for stream, track in tracks.items()
            for rate_hz in [None if stream in UNEVEN else track.rate_hz]
        ]


def with_green(tracks: Mapping[str, Track]) -> Track:
    """A site's PPG, with green as a third column if it has any.

    That column is NaN where green is missing, and there is a break wherever it comes or goes.
    """
    light, green = tracks[PPG], tracks.get(GREEN)
    if green is None:
        return light
    if np.array_equal(green.times_s, light.times_s):
        return replace(light, values=np.column_stack((light.values, green.values)))
    # They were sampled together, but their times may have been rounded apart.
    order = np.argsort(green.times_s, kind="stable")
    known_s = green.times_s[order]
    nearest = np.searchsorted((known_s[1:] + known_s[:-1]) / 2, light.times_s)
    step_s = np.median(np.diff(known_s)) if len(known_s) > 1 else 0
    missing = abs(known_s[nearest] - light.times_s) > 0.75 * step_s
    column = np.where(missing, np.nan, green.values[order[nearest], 0])
    breaks = {*light.breaks, *(np.flatnonzero(np.diff(missing)) + 1).tolist()}
    return Track(light.times_s, np.column_stack((light.values, column)), tuple(sorted(breaks)))


def pulse_track(tracks: Mapping[str, Track]) -> Track:
    """The one column that gives a site's pulse, at the times of its PPG.

    It is green wherever there is green, and elsewhere infrared or the only channel.
    """
    light = with_green(tracks)
    pulse = light.values[:, -1:]
    if GREEN in tracks:
        pulse = np.where(np.isnan(pulse), light.values[:, -2:-1], pulse)
    return replace(light, values=pulse)


def likely_site(tracks: Mapping[str, Track]) -> str:
    """For a file that names none. Motion alone can only be meant to show the chest's breathing."""
    return "chest" if MOTION in tracks and not {PPG, SOUND} & tracks.keys() else "wrist"


def check_length(length_s: float) -> None:
    if length_s > LONGEST_S:
        raise EupneaError(f"it is longer than the limit of {LONGEST_S // 3600} h: split it")


def stretches(holds: ArrayLike) -> list[tuple[int, int]]:
    """Where something holds: each stretch's first index, and the index after its last."""
    edges = np.flatnonzero(np.diff(np.asarray(holds, bool), prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def hann(size: int) -> Floats:
    """A Hann window taken at the middle of each sample, so that neither end is 0."""
    return 0.5 - 0.5 * np.cos((np.arange(size) + 0.5) * (2 * np.pi / size))
