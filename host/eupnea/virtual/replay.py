"""A recorded file as a body, so that real signals reach the virtual chips."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal
from scipy.interpolate import CubicSpline

from eupnea.errors import EupneaError, about
from eupnea.formats.read import kind_of, read_signals
from eupnea.formats.read.sound import heard_s, mono, open_sound
from eupnea.inputs import Input
from eupnea.signals import Floats, Track, likely_site, pulse_track
from eupnea_node.vitals.reading import GREEN, MOTION, PPG, SKIN, SOUND

_SENSORS = {PPG: "max30102", MOTION: "lis3dh", SKIN: "gsr", GREEN: "max30101"}
_LEVEL = 130_000


@contextmanager
def open_replay(
    path: Path,
    rate_hz: float | None = None,
    columns: Sequence[str] | None = None,
    dates: str | None = None,
) -> Iterator["Replay"]:
    """Of a file with several sites, the first is replayed."""
    if kind_of(path) == "sound":
        with ExitStack() as stack:
            with about(path):
                audio = stack.enter_context(open_sound(path))
            replay = Replay("glasses", {}, audio)
            replay.inputs = [Input(SOUND, SOUND, rate_hz=audio.samplerate)]
            yield replay
        return
    signals = read_signals(path, rate_hz, columns, dates)
    site, tracks = next(iter(signals.sites.items()))
    usable = {stream: track for stream, track in tracks.items() if stream in _SENSORS}
    if not usable:
        raise EupneaError(f"{path}: nothing to replay: it needs PPG, motion, EDA or raw sound")
    replay = Replay(site or likely_site(usable), usable, None)
    replay.notes = signals.notes
    replay.inputs = signals.inputs_for(
        lambda own, stream: own == site and stream in _SENSORS,
        "a replay has one site's light, motion and skin conductance",
    )
    yield replay


class Replay:
    def __init__(
        self, site: str, tracks: dict[str, Track], audio: soundfile.SoundFile | None
    ) -> None:
        self.name = "Virtual replay"
        self.site = site
        self.inputs: Sequence[Input] = ()
        self.notes: Sequence[str] = ()
        self._tracks = tracks
        self._audio = audio
        if GREEN in tracks:  # where the file's green is missing, infrared stands in for it
            self._tracks[GREEN] = _as_counts(pulse_track(tracks))
        if PPG in tracks:
            self._tracks[PPG] = _as_counts(tracks[PPG])
        if audio is None:
            chips = (stream for stream in tracks if stream != PPG or GREEN not in tracks)
            self.sensors = tuple(_SENSORS[stream] for stream in chips)
            self.length_s = max(track.end_s for track in tracks.values())
        else:
            self.sensors = ("microphone",)
            self.length_s = heard_s(audio)

    def light(self, times_s: Floats) -> Floats:
        return _sample(self._tracks[PPG], times_s, in_gap=0.0)

    def green(self, times_s: Floats) -> Floats:
        return _sample(self._tracks[GREEN], times_s, in_gap=0.0)[:, -1]

    def motion(self, times_s: Floats) -> Floats:
        return _sample(self._tracks[MOTION], times_s)

    def skin(self, time_s: float) -> float:
        return float(_sample(self._tracks[SKIN], np.array([time_s]), in_gap=0.0)[0, 0])

    def sound(self, start_s: float, count: int, rate_hz: float) -> Floats:
        audio = self._audio
        if audio is None or start_s >= self.length_s:
            return np.zeros(count)
        try:
            audio.seek(int(start_s * audio.samplerate))
            block = audio.read(
                round(count * audio.samplerate / rate_hz), always_2d=True, fill_value=0
            )
        except soundfile.LibsndfileError:
            raise EupneaError(f"the sound file is damaged at {start_s:.0f} s") from None
        return np.asarray(signal.resample(mono(np.nan_to_num(block)), count))


def _as_counts(track: Track) -> Track:
    """Red and infrared counts. A lone channel leaves red dark, so that no SpO2 is made up."""
    values = track.values
    if not track.raw:
        wave = values - np.median(values)
        step = np.percentile(abs(np.diff(wave, axis=0)), 90) * len(wave) / track.end_s
        # About 1 % a beat, unless the drift would then leave the converter's range.
        values = _LEVEL - wave * min(5000 / (step or 1), 80_000 / (abs(wave).max() or 1))
    elif values.max() > 2**18:
        values = values * (_LEVEL / np.median(values))
    if values.shape[1] == 1:
        values = np.column_stack((np.zeros(len(values)), values))
    return Track(track.times_s, values, track.breaks)


def _sample(track: Track, times_s: Floats, in_gap: float | None = None) -> Floats:
    """The track between its samples. A gap holds the last value unless `in_gap` is given."""
    known_s = track.times_s
    times_s = np.clip(times_s, known_s[0], known_s[-1])
    before = np.searchsorted(known_s, times_s, side="right") - 1
    gaps = np.isin(before + 1, track.breaks)
    near = slice(max(0, before[0] - 4), before[-1] + 6)
    if len(known_s) < 2 or any(near.start < index < near.stop for index in track.breaks):
        values = track.values[before]
    else:
        values = CubicSpline(known_s[near], track.values[near])(times_s)
    if in_gap is not None:
        values[gaps] = in_gap
    return np.asarray(values)
