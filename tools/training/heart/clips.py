"""Clips for the heart-rate networks: real recordings, varied and remixed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.reading import HEART_RATE, MOTION, PPG
from tools.datasets import Record, records
from tools.training.examples import Clip, noise, stretched, wander

EXERCISE = ("run-spc", "run-bami", "arms-spc", "bike-walk-jarchi")
SETS = (*EXERCISE, "rest-capnobase")
DAILY = ("gym-max30101-ir", "gym-max30101-green", "daily-galaxy")
# Each set's share of the clips.
SHARES = dict(zip(SETS, (0.27, 0.3, 0.16, 0.09, 0.18), strict=True))
SHARES_WITH_DAILY = dict(
    zip(SETS + DAILY, (0.21, 0.24, 0.13, 0.09, 0.13, 0.07, 0.05, 0.08), strict=True)
)

_CLIP_S = 90


@dataclass(frozen=True)
class Segment:
    """At `RATE_HZ`. `bpm` is the mean rate of the 8 s around each sample."""

    wave: Floats
    motion: Floats
    bpm: Floats

    def part(self, random: np.random.Generator, speed: float) -> "Segment":
        """A stretch of it, played `speed` times as fast."""
        wave, motion, bpm = stretched(
            (self.wave, self.motion, self.bpm), _CLIP_S * RATE_HZ, speed, random
        )
        return Segment(wave, motion, bpm * speed)

    def pulse(self) -> Floats:
        """The part of the wave that follows the true rate and its overtones."""
        phase = 2 * np.pi * np.cumsum(self.bpm) / 60 / RATE_HZ
        narrow = signal.butter(2, 0.14, fs=RATE_HZ, output="sos")
        carriers = [np.exp(1j * overtone * phase) for overtone in (1, 2, 3)]
        parts = [signal.sosfiltfilt(narrow, self.wave / one) * one for one in carriers]
        return 2 * np.sum(parts, axis=0).real


@cache
def _whole(record: Record) -> Segment:
    tracks = record.signals().sites[""]
    times_s = np.arange(0, tracks[PPG].times_s[-1], 1 / RATE_HZ)

    def resampled(stream: str) -> Floats:
        track = tracks[stream]
        low = signal.butter(4, 10, fs=len(track.times_s) / track.end_s, output="sos")
        return CubicSpline(track.times_s, signal.sosfiltfilt(low, track.values, axis=0))(times_s)

    high = signal.butter(2, 0.2, "high", fs=RATE_HZ, output="sos")
    wave = signal.sosfiltfilt(high, resampled(PPG)[:, -1])
    motion = resampled(MOTION) if MOTION in tracks else np.zeros((len(wave), 3))
    truth = record.truth(HEART_RATE)
    return Segment(
        wave / wave.std(), motion, np.interp(times_s, truth[:, :2].mean(axis=1), truth[:, 2])
    )


def _varied(segment: Segment, random: np.random.Generator) -> Segment:
    """Slower or faster, to anywhere in the range for a pulse at rest."""
    moving = segment.motion.any()
    speed = (
        random.uniform(0.72, 1.25) if moving else random.uniform(30, 215) / np.median(segment.bpm)
    )
    part = segment.part(random, min(speed, 2.0))
    hiss = noise(random, len(part.wave)) * part.wave.std() * random.uniform(0, 0.7) ** 2
    return replace(part, wave=part.wave + hiss, motion=part.motion * random.uniform(0.6, 1.4))


def _remixed(segment: Segment, other: Segment, random: np.random.Generator) -> Segment:
    """One person's pulse under another's motion and its artefact, so that the two are unrelated."""
    donor = other.part(random, random.uniform(0.7, 1.25))
    artefact = donor.wave - donor.pulse()
    artefact = artefact / artefact.std() + _shaken(donor.motion, random) * max(0, random.normal())
    part = _varied(segment, random)
    pulse = part.pulse() if segment.motion.any() else part.wave
    share = np.exp(random.uniform(np.log(0.2), np.log(1.6)))
    motion = donor.motion * min(1, random.uniform(0.1, 2.5))  # a slight movement can mar it too
    return Segment(artefact / artefact.std() + share * pulse / pulse.std(), motion, part.bpm)


def _pulseless(other: Segment, random: np.random.Generator) -> Segment:
    """A sensor that is off the skin: at rest, or shaken so that the light follows the motion."""
    donor = other.part(random, random.uniform(0.7, 1.25))
    wave = noise(random, len(donor.wave))
    motion = donor.motion * (random.random() < 0.65)
    shaken = _shaken(motion, random) * random.uniform(0, 8)
    return Segment(wave + shaken, motion, np.full(len(wave), np.nan))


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


def _labelled(segment: Segment, *sources: Record) -> Clip:
    motion = segment.motion if segment.motion.any() else None
    return Clip(segment.wave, RATE_HZ, segment.bpm, sources, motion)


def clip(number: int, shares: Mapping[str, float] = SHARES) -> Clip:
    """The same clip for the same number."""
    random = np.random.default_rng(number)
    record = random.choice(np.array(records(random.choice(list(shares), p=list(shares.values())))))
    kind = random.choice(["varied", "remixed", "pulseless"], p=[0.57, 0.33, 0.1])
    if kind == "varied":
        return _labelled(_varied(_whole(record), random), record)
    # From the same fold, so that leaving one out costs a quarter of the examples and no more.
    donors = [one for one in records(*EXERCISE) if one.fold == record.fold]
    donor = random.choice(np.array(donors))
    if kind == "pulseless":
        return _labelled(_pulseless(_whole(donor), random), donor)
    return _labelled(_remixed(_whole(record), _whole(donor), random), record, donor)
