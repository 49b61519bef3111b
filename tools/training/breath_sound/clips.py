"""Clips for breathing in sound, mixed as band powers.

Breaths are stretched, recoloured and mixed with music, speech, noise and footfalls. Those alone are
the clips with nothing to measure.
"""

from functools import cache

import numpy as np
import soundfile
from scipy.ndimage import gaussian_filter1d

from eupnea.formats.read.band_levels import band_levels, frame_size
from eupnea.signals import Floats
from eupnea_node.vitals.reading import RESP_RATE
from eupnea_node.vitals.sound import BAND_EDGES_HZ, BANDS, FRAMES_PER_S
from tools.datasets import Record, records
from tools.training.examples import Clip, places, wander

SETS = ("breath-ptit", "breath-music", "breath-nose", "no-breath")

_CLIP_S = 40
_COUNT = _CLIP_S * FRAMES_PER_S
_FINE = 2  # frames are cut this many times as often, so that stretching repeats none
_FREEDOM = np.diff(BAND_EDGES_HZ) / 60  # independent values in each band of one frame

Random = np.random.Generator


@cache
def _powers(record: Record) -> Floats:
    sound, rate_hz = soundfile.read(record.path)
    size = frame_size(rate_hz)
    starts = np.arange(0, len(sound) - size, rate_hz // (FRAMES_PER_S * _FINE))
    return 10 ** (band_levels(sound[starts[:, None] + np.arange(size)], rate_hz) / 10)


def _part(record: Record, random: Random, speed: float) -> tuple[Floats, Floats]:
    """Band powers, and the time in the recording that each frame comes from."""
    powers = _powers(record)
    frames = places(len(powers), _COUNT, speed * _FINE, random).astype(int)
    return powers[frames], frames / (FRAMES_PER_S * _FINE)


def _hiss(random: Random, envelope: Floats | float = 1.0, colour_db: float = 5) -> Floats:
    colour = 10 ** (np.cumsum(random.normal(0, colour_db / 2, BANDS)) / 10)
    grain = random.gamma(_FREEDOM, 1 / _FREEDOM, (_COUNT, BANDS))
    return np.reshape(envelope, (-1, 1)) * grain * colour / np.exp(np.log(colour).mean())


def _real_breaths(record: Record, random: Random) -> tuple[Floats, Floats]:
    speed = np.clip(np.exp(random.normal(-0.1, 0.4)), 0.4, 2) if random.random() < 0.7 else 1.0
    powers, times_s = _part(record, random, speed)
    truth = record.truth(RESP_RATE)
    return powers, speed * np.interp(times_s, truth[:, :2].mean(axis=1), truth[:, 2])


def _made_up_breaths(random: Random) -> tuple[Floats, Floats]:
    """One sound a breath or two, at any rate in the range."""
    bpm = np.exp(random.uniform(np.log(4.2), np.log(71)))
    rates = bpm * np.exp(
        wander(random, _COUNT, max(3, int(bpm / 3)), max(0, random.uniform(-0.03, 0.09)))
    )
    phase = (random.random() + np.cumsum(rates) / 60 / FRAMES_PER_S) % 1
    split, rest, sharpness = random.uniform((0.35, 0, 1), (0.5, 0.25, 8))
    out = np.sin(np.pi * np.clip((phase - split) / (1 - split - rest), 0, 1)) ** sharpness
    into = np.sin(np.pi * np.clip(phase / split, 0, 1)) ** sharpness * 10 ** random.uniform(
        -2.5, 0.3
    )
    both = _hiss(random, abs(out)) + _hiss(random, abs(into)) * (random.random() < 0.8)
    vigour = np.exp(wander(random, _COUNT, 12, random.uniform(0, 0.6)))[:, None]
    return both * vigour + _hiss(random) * 10 ** random.uniform(-4, -1), rates


def _made_up_noise(random: Random) -> Floats:
    kind = random.choice(["steady", "gusts", "footfalls", "notes", "chatter", "ticks"])
    frames = np.arange(_COUNT)
    if kind == "steady":
        return _hiss(random)
    if kind == "gusts":
        return _hiss(
            random,
            np.exp(wander(random, _COUNT, int(random.integers(4, 90)), random.uniform(0, 2))),
        )
    if kind == "ticks":  # a clock or a drip, or knocks at random
        phase = frames / random.uniform(6, 50) + wander(random, _COUNT, 30, random.choice([0, 1]))
        ticks = (np.diff(np.floor(phase), prepend=0) > 0) * np.exp(random.normal(0, 1, _COUNT))
        ringing = np.convolve(ticks, random.uniform(0, 0.4) ** np.arange(6))[:_COUNT]
        return _hiss(random, ringing) + _hiss(random) * 10 ** random.uniform(-3, -1)
    if kind == "chatter":
        talking = gaussian_filter1d(random.normal(size=_COUNT), random.uniform(3, 16)) > -0.03
        syllables = np.exp(4 * gaussian_filter1d(random.normal(size=(_COUNT, 3)), 1, axis=0))
        return sum(_hiss(random, talking * one, 8) for one in syllables.T) + _hiss(random) * 0.01
    period = 60 * FRAMES_PER_S / random.uniform(80 if kind == "footfalls" else 50, 190)
    beat, since = np.divmod(frames + random.uniform(0, period), period)
    if kind == "footfalls":
        thuds = np.exp(-since / random.uniform(0.3, 1.5)) * np.where(
            beat % 2, random.uniform(0.3, 1), 1
        )
        return _hiss(random, thuds) + _hiss(random) * 10 ** random.uniform(-3, -1)
    bar = random.choice([2, 3, 4, 8, 64])
    chords = 10 ** random.normal(0, random.uniform(0.3, 0.9), (bar, BANDS))
    return _hiss(random, np.exp(-since / random.uniform(1, 12))) * chords[beat.astype(int) % bar]


def _noise(random: Random, fold: int) -> tuple[Floats, tuple[Record, ...]]:
    if random.random() < 0.5:
        powers, sources = _made_up_noise(random), ()
    else:
        record = random.choice(np.array([one for one in records("no-breath") if one.fold == fold]))
        powers, sources = _part(record, random, np.exp(random.normal(0, 0.3)))[0], (record,)  # type: ignore[assignment]
    return powers, sources


def clip(number: int) -> Clip:
    """The same clip for the same number."""
    random = np.random.default_rng(number)
    name = random.choice(SETS, p=[0.45, 0.1, 0.17, 0.28])
    record = random.choice(np.array(records(name)))
    powers, sources = _noise(random, record.fold)
    rates = np.full(_COUNT, np.nan)
    if name != "no-breath":
        made_up = random.random() < 0.2
        breaths, rates = _made_up_breaths(random) if made_up else _real_breaths(record, random)
        if name != "breath-music" and random.random() < 0.45:
            level = breaths[:, 2:7].mean() / powers[:, 2:7].mean() * 10 ** random.uniform(-2.5, 0)
            powers = breaths + powers * level
        else:
            powers, sources = breaths, ()
        sources += () if made_up else (record,)
    if random.random() < (0.25 if name == "no-breath" else 0.05):  # a sleep aid's loop
        powers = powers[np.arange(_COUNT) % random.integers(40, 130)]
        powers = powers * np.exp(random.normal(0, random.uniform(0, 0.1), powers.shape))
        rates = np.full(_COUNT, np.nan)
    colour_db = np.cumsum(random.normal(0, 2, BANDS)) + random.uniform(-60, -25)
    levels = 10 * np.log10(powers / powers.mean() + 1e-9) + colour_db
    return Clip(levels, FRAMES_PER_S, rates, sources)
