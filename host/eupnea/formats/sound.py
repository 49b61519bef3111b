"""WAV and FLAC files, heard as a node hears: one short frame every 1/16 s."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from eupnea.errors import EupneaError
from eupnea.signals import Floats, Signals, Track, check_length
from eupnea_node.vitals.reading import SOUND
from eupnea_node.vitals.sound import FRAMES_PER_S, Bands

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
    last = (file.frames - Bands(file.samplerate).size) * FRAMES_PER_S // file.samplerate
    return (last + 1) / FRAMES_PER_S


def read_sound(path: Path) -> Signals:
    with open_sound(path) as file:
        seconds = (
            mono(np.asarray(block, float)) for block in file.blocks(file.samplerate, always_2d=True)
        )
        return Signals({"": {SOUND: sound_track(seconds, file.samplerate)}})


def mono(block: Floats) -> Floats:
    """The channels' mean, or the loudest channel where they are wired to cancel."""
    mean, powers = block.mean(axis=1), block.var(axis=0)
    return block[:, powers.argmax()] if mean.var() * len(powers) ** 2 < 0.5 * powers.max() else mean


def sound_track(seconds: Iterable[Floats], rate_hz: int) -> Track:
    """The band levels of sound that is given one second at a time."""
    _check_rate(rate_hz)
    bands = Bands(rate_hz)
    starts = [frame * rate_hz // FRAMES_PER_S for frame in range(FRAMES_PER_S)]
    levels = []
    for at, second in enumerate(seconds):
        if not np.isfinite(second).all():
            raise EupneaError(f"the sound at {at} s has samples that are not numbers: repair it")
        whole = [start for start in starts if start + bands.size <= len(second)]
        levels += [bands.levels(second[start : start + bands.size]) for start in whole]
    if not levels:
        raise EupneaError("it holds no sound")
    return Track(np.arange(len(levels)) / FRAMES_PER_S, np.array(levels))


def _check_rate(rate_hz: int) -> None:
    least, most = _RATES_HZ
    if not least <= rate_hz <= most:
        raise EupneaError(f"sound must be sampled at {least} to {most} Hz, not {rate_hz}")
