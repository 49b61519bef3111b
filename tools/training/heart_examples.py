"""Training examples for the heart-rate network: real recordings, varied and remixed."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from eupnea.signals import Floats
from eupnea_node.vitals import heart_features
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.reading import HEART_RATE, MOTION, PPG
from eupnea_node.vitals.senses import Senses
from tools.datasets import Record, records
from tools.training.examples import NOTHING, Example, noise, stretched, wander

EXERCISE = ("run-spc", "run-bami", "arms-spc", "bike-walk-jarchi")
SETS = (*EXERCISE, "rest-capnobase")

_CLIP_S = 90
_WARM_S = 6


@dataclass(frozen=True)
class Clip:
    """At `RATE_HZ`. `bpm` is the mean rate of the 8 s around each sample."""

    wave: Floats
    motion: Floats
    bpm: Floats

    def part(self, random: np.random.Generator, speed: float) -> "Clip":
        """A stretch of it, played `speed` times as fast."""
        wave, motion, bpm = stretched(
            (self.wave, self.motion, self.bpm), _CLIP_S * RATE_HZ, speed, random
        )
        return Clip(wave, motion, bpm * speed)

    def pulse(self) -> Floats:
        """The part of the wave that follows the true rate and its overtones."""
        phase = 2 * np.pi * np.cumsum(self.bpm) / 60 / RATE_HZ
        narrow = signal.butter(2, 0.14, fs=RATE_HZ, output="sos")
        carriers = [np.exp(1j * overtone * phase) for overtone in (1, 2, 3)]
        parts = [signal.sosfiltfilt(narrow, self.wave / one) * one for one in carriers]
        return 2 * np.sum(parts, axis=0).real


@cache
def _clip(record: Record) -> Clip:
    tracks = record.signals().sites[""]
    times_s = np.arange(0, tracks[PPG].times_s[-1], 1 / RATE_HZ)

    def resampled(stream: str) -> Floats:
        track = tracks[stream]
        low = signal.butter(4, 10, fs=len(track.times_s) / track.end_s, output="sos")
        return CubicSpline(track.times_s, signal.sosfiltfilt(low, track.values, axis=0))(times_s)

    high = signal.butter(2, 0.2, "high", fs=RATE_HZ, output="sos")
    wave = signal.sosfiltfilt(high, resampled(PPG)[:, 0])
    motion = resampled(MOTION) if MOTION in tracks else np.zeros((len(wave), 3))
    truth = record.truth(HEART_RATE)
    return Clip(
        wave / wave.std(), motion, np.interp(times_s, truth[:, :2].mean(axis=1), truth[:, 2])
    )


def _varied(clip: Clip, random: np.random.Generator) -> Clip:
    """Slower or faster, to anywhere in the range for a pulse at rest."""
    moving = clip.motion.any()
    speed = random.uniform(0.72, 1.25) if moving else random.uniform(30, 215) / np.median(clip.bpm)
    part = clip.part(random, min(speed, 2.0))
    hiss = noise(random, len(part.wave)) * part.wave.std() * random.uniform(0, 0.7) ** 2
    return replace(part, wave=part.wave + hiss, motion=part.motion * random.uniform(0.6, 1.4))


def _remixed(clip: Clip, other: Clip, random: np.random.Generator) -> Clip:
    """One person's pulse under another's motion and its artefact, so that the two are unrelated."""
    donor = other.part(random, random.uniform(0.7, 1.25))
    artefact = donor.wave - donor.pulse()
    artefact = artefact / artefact.std() + _shaken(donor.motion, random) * max(0, random.normal())
    part = _varied(clip, random)
    pulse = part.pulse() if clip.motion.any() else part.wave
    share = np.exp(random.uniform(np.log(0.2), np.log(1.6)))
    motion = donor.motion * min(1, random.uniform(0.1, 2.5))  # a slight movement can mar it too
    return Clip(artefact / artefact.std() + share * pulse / pulse.std(), motion, part.bpm)


def _pulseless(other: Clip, random: np.random.Generator) -> Clip:
    """A sensor that is off the skin: at rest, or shaken so that the light follows the motion."""
    donor = other.part(random, random.uniform(0.7, 1.25))
    wave = noise(random, len(donor.wave))
    motion = donor.motion * (random.random() < 0.65)
    shaken = _shaken(motion, random) * random.uniform(0, 8)
    return Clip(wave + shaken, motion, np.full(len(wave), np.nan))


def _shaken(motion: Floats, random: np.random.Generator) -> Floats:
    """A made-up artefact: a filtered and bent mix of the axes, whose strength wanders."""
    band = signal.butter(2, (0.5, 6), "band", fs=RATE_HZ, output="sos")
    axes = signal.sosfiltfilt(band, motion, axis=0).T
    mix = np.sum([np.convolve(axis, random.normal(size=5), "same") for axis in axes], axis=0)
    mix /= np.std(mix) or 1
    bent = mix + np.roll(np.tanh(3 * mix + random.normal()), random.integers(4)) * random.normal(
        0, 2
    )
    return bent * np.exp(wander(random, len(mix), 12, 0.3)) / (np.std(bent) or 1)


def example(clip: Clip, sources: tuple[Record, ...]) -> Example:
    """Through the firmware's own front end and features."""
    senses, features = Senses(), heart_features.HeartFeatures()
    rows = []
    seconds = np.arange(_WARM_S, len(clip.wave) // RATE_HZ + 1)
    for second in range(1, seconds[-1] + 1):
        batch = slice((second - 1) * RATE_HZ, second * RATE_HZ)
        senses.add(PPG, [clip.wave[batch]], RATE_HZ, raw=False)
        if clip.motion.any():
            senses.add(MOTION, list(clip.motion[batch].T), RATE_HZ)
        if second >= _WARM_S:
            senses.prepare()
            rows.append(features.rows(senses.pulse, senses.swings, senses.motion_g))
    bins = clip.bpm[(seconds - 4) * RATE_HZ] / heart_features.BIN_BPM - heart_features.FIRST_BIN
    return Example.of(rows, np.nan_to_num(bins, nan=NOTHING), sources)


def make(number: int) -> Example:
    """The same example for the same number."""
    random = np.random.default_rng(number)
    weights = [0.27, 0.3, 0.16, 0.09, 0.18]
    record = random.choice(np.array(records(random.choice(SETS, p=weights))))
    kind = random.choice(["varied", "remixed", "pulseless"], p=[0.57, 0.33, 0.1])
    if kind == "varied":
        return example(_varied(_clip(record), random), (record,))
    # From the same fold, so that leaving one out costs a quarter of the examples and no more.
    donors = [one for one in records(*EXERCISE) if one.fold == record.fold]
    donor = random.choice(np.array(donors))
    if kind == "pulseless":
        return example(_pulseless(_clip(donor), random), (donor,))
    return example(_remixed(_clip(record), _clip(donor), random), (record, donor))
