"""WAV and FLAC files, heard as a node hears: one short frame every 1/16 s."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from eupnea.errors import EupneaError
from eupnea.formats.read.band_levels import band_levels, frame_size
from eupnea.signals import Floats, Signals, Track, check_length
from eupnea_node.vitals.reading import SOUND
from eupnea_node.vitals.sound import FRAMES_PER_S

_RATES_HZ = (8000, 384000)


@contextmanager
def open_sound(path: Path) -> Iterator[soundfile.SoundFile]:
    try:
        with soundfile.SoundFile(path) as file:
            _check_rate(file.samplerate)
            if heard_s(file) <= 0:
                raise EupneaError("it holds no sound")
            check_length(file.frames / file.samplerate)
            yield file
    except soundfile.LibsndfileError as error:
        cause = error.error_string.rstrip(".")
        raise EupneaError(f"not a readable WAV or FLAC file ({cause}): save it again") from None


def heard_s(file: soundfile.SoundFile) -> float:
    """Its length in whole frames."""
    last = (file.frames - frame_size(file.samplerate)) * FRAMES_PER_S // file.samplerate
    return (last + 1) / FRAMES_PER_S


def read_sound(path: Path) -> Signals:
    with open_sound(path) as file:
        seconds = (
            mono(np.asarray(block, float)) for block in file.blocks(file.samplerate, always_2d=True)
        )
        return Signals({"": {SOUND: sound_track(seconds, file.samplerate)}})


def mono(block: Floats) -> Floats:
    """The channels' mean, or the loudest channel where they are wired to cancel."""
    if block.shape[1] == 1:
        return block[:, 0]
    mean, powers = block.mean(axis=1), block.var(axis=0)
    return block[:, powers.argmax()] if mean.var() * len(powers) ** 2 < 0.5 * powers.max() else mean


def sound_track(seconds: Iterable[Floats], rate_hz: int) -> Track:
    """The band levels of sound that is given one second at a time."""
    _check_rate(rate_hz)
    starts = np.arange(FRAMES_PER_S) * rate_hz // FRAMES_PER_S
    places = np.add.outer(starts, np.arange(frame_size(rate_hz)))
    levels = []
    for at, second in enumerate(seconds):
        if not np.isfinite(second).all():
            raise EupneaError(f"the sound at {at} s has samples that are not numbers: repair it")
        levels.append(band_levels(second[places[places[:, -1] < len(second)]], rate_hz))
    if not (count := sum(map(len, levels))):
        raise EupneaError("it holds no sound")
    return Track(np.arange(count) / FRAMES_PER_S, np.concatenate(levels))


def _check_rate(rate_hz: int) -> None:
    least, most = _RATES_HZ
    if not least <= rate_hz <= most:
        raise EupneaError(f"sound must be sampled at {least} to {most} Hz, not {rate_hz}")
