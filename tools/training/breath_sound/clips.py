"""Clips of band levels to learn from: simulated, or real and stretched, recoloured and mixed."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import soundfile
from numpy.typing import NDArray

from eupnea.formats.read.band_levels import band_levels, frame_size
from eupnea.signals import Floats
from eupnea_node.vitals.reading import RESP_RATE
from eupnea_node.vitals.sound import BAND_EDGES_HZ, BANDS, FRAMES_PER_S, SILENCE_DB
from tools.datasets import Record, records
from tools.training.breath_sound.breaths import breathing
from tools.training.breath_sound.curves import (
    BAND_NUMBERS,
    CLIP_S,
    FRAMES,
    TIMES_S,
    Random,
    colour_db,
    drift,
    log_uniform,
    power,
    ringing,
)
from tools.training.breath_sound.distractors import distractor

SETS = ("breath-ptit", "breath-music", "breath-nose", "breath-rrujo", "no-breath")
# How many clips there are of each kind, in order.
SIMULATED = 24000
REAL = 6000
RECURRING = 1500  # noises that come round unevenly, so that their grain does not give them away
COUNT = SIMULATED + REAL + RECURRING
WINDOW_S = 20  # a true rate is the mean over this long

_SHARES = (0.36, 0.08, 0.16, 0.28, 0.12)  # of the real clips, by set
_FINE_HZ = 4 * FRAMES_PER_S  # real frames are cut this often, so that stretching repeats none
_FREEDOM = np.diff(BAND_EDGES_HZ) / 60  # independent values in each band of one frame of noise
_SECONDS = np.arange(CLIP_S + 1)


@dataclass(frozen=True)
class SoundClip:
    half_db: NDArray[np.uint8]  # a row of bands for each frame, above silence, as on the wire
    length_s: int  # the frames after it are to be ignored
    bpm: Floats  # the true rate around each second from 0; 0 where nobody breathes
    sources: tuple[Record, ...]


def clip(number: int) -> SoundClip:
    """The same clip for the same number."""
    random = np.random.default_rng(number)
    sources: tuple[Record, ...] = ()
    if number < SIMULATED:
        length_s = CLIP_S if random.random() < 0.8 else int(random.integers(18, CLIP_S))
        powers, bpm = _simulated(random, length_s)
    elif number < SIMULATED + REAL:
        powers, bpm, length_s, sources = _real(random)
    else:
        powers, bpm, length_s = _recurring(random), np.zeros(CLIP_S + 1), CLIP_S
    if random.random() < (0.02 if bpm.any() else 0.06):  # a loop of whole frames, of anything
        powers = powers[np.arange(FRAMES) % random.integers(2 * FRAMES_PER_S, 9 * FRAMES_PER_S)]
        powers = powers * power(random.normal(0, random.uniform(0, 0.3), powers.shape))
        bpm = np.zeros(CLIP_S + 1)
    levels_db = 10 * np.log10(powers / powers.mean() + 1e-12) + colour_db(random, 2)
    half_db = np.clip(2 * (levels_db + random.uniform(-60, -25) - SILENCE_DB), 0, 255).round()
    return SoundClip(half_db.astype(np.uint8), length_s, bpm, sources)


def _grainy(random: Random, powers: Floats, steadiness: float = 1) -> Floats:
    freedom = _FREEDOM * random.uniform(0.55, 1.1) * steadiness
    return powers * random.standard_gamma(freedom, (FRAMES, BANDS)) / freedom


def _simulated(random: Random, length_s: int) -> tuple[Floats, Floats]:
    noises, tones = np.ones((FRAMES, BANDS)), np.zeros((FRAMES, BANDS))
    if random.random() < 0.74:
        breaths, count = breathing(random)
        if random.random() < 0.08:  # a breath is held
            breaths[abs(TIMES_S - random.uniform(0, CLIP_S)) < random.uniform(3, 12)] = 0
        noises += ringing(breaths, log_uniform(random, 60, 1000))
        starts_s, ends_s = _windows_s(length_s)
        counts = np.interp(ends_s, TIMES_S, count) - np.interp(starts_s, TIMES_S, count)
        bpm = 60 * counts / (ends_s - starts_s)
        loudest_db = 10 * np.log10(noises.mean())
        others_db = loudest_db + random.uniform(-22, 6, random.choice(3, p=[0.35, 0.45, 0.2]))
    else:
        bpm = np.zeros(CLIP_S + 1)
        others_db = random.uniform(-5, 35, random.choice(3, p=[0.04, 0.7, 0.26]))
    for level_db in others_db:
        powers, tonal = distractor(random)
        (tones if tonal else noises)[:] += powers * power(level_db)
    powers = _grainy(random, noises)
    if tones.any():
        powers += _grainy(random, tones, log_uniform(random, 1, 30))
    if not bpm.any() and random.random() < 0.3:
        powers = _looped(random, noises + tones)
    return _processed(random, powers), bpm


def _looped(random: Random, powers: Floats) -> Floats:
    """A sleep aid's loop. Its grain recurs only where a frame falls on the same third of one."""
    places = np.arange(FRAMES) % (random.uniform(2, 9) * FRAMES_PER_S)
    frames, shares = np.divmod(places + random.integers(FRAMES // 2), 1)
    frames, shares = frames.astype(int), shares[:, None]
    played = powers[frames] * (1 - shares) + powers[frames + 1] * shares
    if random.random() < 0.3:  # it fades in at the seam
        played *= np.minimum(1, (places[:, None] + 0.1) / random.uniform(1, 4))
    return played * _grainy(random, np.ones((FRAMES, BANDS)))[(3 * places).astype(int)]


def _recurring(random: Random) -> Floats:
    """A few seconds of some noise, often nearly steady, that come round at an uneven pace."""
    turn_s = log_uniform(random, 0.2, 2)
    ripples_db = sum(
        np.outer(drift(random, turn_s), random.normal(size=BANDS).cumsum() / 3 + random.normal())
        for _ in range(3)
    )
    powers = power(ripples_db * random.uniform(0.1, 1))
    if random.random() < 0.35:
        powers += distractor(random)[0] * power(random.uniform(-10, 30))
    speeds = np.exp(drift(random, 5) * random.uniform(0, 0.2))
    frames = np.cumsum(speeds) % (random.uniform(3, 8) * FRAMES_PER_S) + random.integers(
        FRAMES // 2
    )
    return _grainy(random, powers[frames.astype(int)])


def _windows_s(length_s: int) -> tuple[Floats, Floats]:
    """The start and end of the window around each second, kept inside the clip."""
    starts_s = np.clip(_SECONDS - WINDOW_S / 2, 0, max(0, length_s - WINDOW_S))
    return starts_s, np.minimum(starts_s + WINDOW_S, length_s)


def _processed(random: Random, powers: Floats) -> Floats:
    """Now and then through a noise gate or an automatic gain, as phones record."""
    loudness = powers.mean(axis=1, keepdims=True)
    chance = random.random()
    if chance < 0.12:
        threshold = np.quantile(loudness, random.uniform(0.2, 0.6)) * random.uniform(1, 3)
        gains = np.minimum(loudness / threshold, 1) ** random.uniform(1, 8)
        return powers * (
            ringing(gains, log_uniform(random, 60, 600)) + power(-random.uniform(15, 50))
        )
    if chance < 0.2:
        recent = ringing(loudness, log_uniform(random, 2, 30))
        return np.asarray(powers / recent ** random.uniform(0.2, 0.7))
    return powers * power(drift(random, 10) * random.uniform(0, 1.5))[:, None]


@cache
def _recorded(record: Record) -> tuple[Floats, Floats]:
    """Its band levels at `_FINE_HZ`, and its reference windows."""
    sound, rate_hz = soundfile.read(record.path)
    size = frame_size(rate_hz)
    starts = np.arange(0, len(sound) - size, rate_hz // _FINE_HZ)
    return band_levels(sound[starts[:, None] + np.arange(size)], rate_hz), record.truth(RESP_RATE)


def _played(record: Record, random: Random) -> tuple[Floats, Floats]:
    """A part at an uneven speed and another pitch, and the time that each frame comes from."""
    levels_db = _recorded(record)[0]
    length_s = len(levels_db) / _FINE_HZ
    speed = np.clip(np.exp(random.normal(0, 0.4)), 0.4, min(2.5, length_s / 18))
    speeds = speed * np.exp(drift(random, random.uniform(3, 20)) * random.uniform(0, 0.1))
    times_s = np.cumsum(speeds) / FRAMES_PER_S
    times_s += random.uniform(0, max(1, length_s - times_s[-1]))
    levels_db = levels_db[(times_s * _FINE_HZ).astype(int) % len(levels_db)]
    if random.random() < 0.5:
        bands = np.round(BAND_NUMBERS * np.exp(random.normal(0, 0.3)) + random.normal(0, 0.8))
        heard = power(levels_db[:, np.clip(bands, 0, BANDS - 1).astype(int)])
        return _grainy(random, heard, 4), times_s
    return power(levels_db), times_s


def _real(random: Random) -> tuple[Floats, Floats, int, tuple[Record, ...]]:
    record = _one_of(random, records(random.choice(SETS, p=_SHARES)))
    powers, times_s = _played(record, random)
    levels_db, truth = _recorded(record)
    length_s = int((times_s < len(levels_db) / _FINE_HZ).sum()) // FRAMES_PER_S
    starts_s, ends_s = _windows_s(length_s)
    first_s, last_s = np.interp(starts_s, TIMES_S, times_s), np.interp(ends_s, TIMES_S, times_s)
    bpm = np.interp((first_s + last_s) / 2, truth[:, :2].mean(axis=1), np.nan_to_num(truth[:, 2]))
    bpm *= (last_s - first_s) / (ends_s - starts_s)

    sources: tuple[Record, ...] = (record,)
    powers /= np.exp(np.log(powers.mean(axis=0)).mean())
    usual = powers.mean(axis=0)
    chance = random.random()
    if chance < 0.12:
        other = _one_of(random, [one for one in records("no-breath") if one.fold == record.fold])
        noise, sources = _played(other, random)[0], (record, other)
        powers += noise * np.median(usual / noise.mean(axis=0)) * power(random.uniform(-22, -3))
    elif chance < 0.35:
        powers += _grainy(random, distractor(random)[0]) * usual * power(random.uniform(-22, -2))
    if random.random() < 0.3:  # a floor that hides the top bands, or the bottom ones
        slope_db = (BAND_NUMBERS - 4) * random.normal(1, 2.5)
        powers += _grainy(random, usual * power(slope_db + random.uniform(-25, -3)))
    return _processed(random, powers), bpm, length_s, sources


def _one_of(random: Random, choices: list[Record]) -> Record:
    return choices[random.integers(len(choices))]
