"""Clips for the heart-rate networks: simulated wearers, and real recordings varied and remixed."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.random import Generator
from scipy import signal
from scipy.interpolate import CubicSpline

from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.reading import HEART_RATE, MOTION, PPG
from tools.datasets import Record, records
from tools.training.examples import UNKNOWN, places
from tools.training.heart import simulation
from tools.training.heart.simulation import COUNT, bursts, coloured, drift, log_uniform, unit

# Each set's share of the real clips.
SHARES = {
    "run-spc": 0.14,
    "run-bami": 0.19,
    "arms-spc": 0.09,
    "bike-walk-jarchi": 0.08,
    "gym-max30101-ir": 0.08,
    "gym-max30101-green": 0.08,
    "daily-galaxy": 0.12,
    "rest-capnobase": 0.05,
    "rest-padua": 0.06,
    "icu-regular": 0.06,
    "icu-irregular": 0.05,
}
_EXERCISE = tuple(SHARES)[:6]
_GREEN, _INFRARED = "gym-max30101-green", "gym-max30101-ir"  # one sensor's, at the same time
_REFERENCE_REACH_S = 2  # from the middle of a reference window
_ABOVE_BASELINE = signal.butter(2, 0.2, "high", fs=RATE_HZ, output="sos")
_ABOVE_BREATHING = signal.butter(2, 0.5, "high", fs=RATE_HZ, output="sos")


@dataclass(frozen=True)
class Clip:
    """At `RATE_HZ`, before either engine has made features of it."""

    wave: Floats  # a PPG of any scale
    bpm: Floats  # the mean rate of the 8 s around each sample: NaN if no pulse shows, or UNKNOWN
    motion: Floats | None = None  # a row for each axis, in g
    other_colour: Floats | None = None
    sources: tuple[Record, ...] = ()


def clip(number: int, real_every: int) -> Clip:
    """The same clip for the same number. One in `real_every` is real, and the rest simulated."""
    random = np.random.default_rng(number)
    if number % real_every:
        return _simulated(random)
    record = random.choice(np.array(records(random.choice(list(SHARES), p=list(SHARES.values())))))
    part = _varied(record, random)
    if random.random() < 0.68:
        return part
    if part.motion is None and random.random() < 0.5:
        return _worn(random, unit(part.wave), part.bpm, simulation.activity(random), part.sources)
    # From the same fold, so that leaving one out costs a quarter of the examples and no more.
    donors = [one for one in records(*_EXERCISE) if one.fold == record.fold]
    return _remixed(part, random.choice(np.array(donors)), random)


def _simulated(random: Generator) -> Clip:
    activity = simulation.activity(random) if random.random() < 0.72 else None
    rate_bpm = simulation.heart_rate(random, activity.effort if activity else None)
    irregular = not activity and 45 < rate_bpm.mean() < 180 and random.random() < 0.35
    return _worn(random, *simulation.pulse(random, rate_bpm, irregular), activity)


def _worn(
    random: Generator,
    pulse: Floats,
    bpm: Floats,
    activity: simulation.Activity | None,
    sources: tuple[Record, ...] = (),
) -> Clip:
    """What sensors make of a pulse: it fades, or is lost, under artefacts, drift and noise."""
    shown = _shown(random)
    if activity and random.random() < 0.12:  # a gripping hand can squeeze the pulse away
        shown *= activity.moving < 0.5
    pulse, bpm = pulse * shown, np.where(shown > 0, bpm, np.nan)
    fidgets = bursts(random, random.poisson(log_uniform(random, 0.3, 14)), 24)
    artefact = fidgets * simulation.rumble(random) * log_uniform(random, 0.7, 12)
    motion = np.array([coloured(random, 2.5, 1) for _ in range(3)])
    motion *= fidgets * log_uniform(random, 0.003, 0.3) + log_uniform(random, 0.001, 0.012)
    # Each beat shakes the body a little.
    motion += np.outer(random.normal(0, 0.002, 3), unit(np.gradient(pulse)))
    if activity:
        motion += activity.motion
        ratios = (0.3, 5) if random.random() < 0.7 else (3, 25)  # as in green, or in infrared
        artefact += activity.artefact * log_uniform(random, *ratios)
        pulse *= 1 + activity.moving * (log_uniform(random, 0.3, 1.5) - 1)
        pulse *= 1 + np.tanh(activity.artefact) * 0.7 * random.random() ** 2
    artefact += simulation.breathing(random) * log_uniform(random, 0.05, 2)
    artefact += coloured(random, 0.2, random.uniform(1, 2)) * log_uniform(random, 0.05, 1.5)
    hiss = log_uniform(random, 0.01, 0.9)
    wave = pulse + artefact + random.normal(0, hiss, COUNT)
    other = None
    if random.random() < 0.35:
        ratio = log_uniform(random, 0.3, 1.2)
        share = ratio * log_uniform(random, 0.7, 6) + drift(random, 6) * 0.3 * random.random() ** 2
        own = np.roll(artefact, random.integers(1, 12)) * log_uniform(random, 0.01, 0.8)
        other = pulse * ratio + artefact * share + own + random.normal(0, hiss, COUNT)
    elif random.random() < 0.35:  # a monitor's wave, which has been filtered
        high = signal.butter(1, log_uniform(random, 0.3, 2.5), "high", fs=RATE_HZ)
        wave = signal.lfilter(*high, wave)
    sensed = random.random() < (0.95 if activity else 0.5)
    return Clip(wave, bpm, motion if sensed else None, other, sources)


def _shown(random: Generator) -> Floats:
    """1 where the light carries the pulse, and 0 where the sensor has lost it."""
    start_s = random.uniform(-60, simulation.LENGTH_S)
    end_s = start_s + log_uniform(random, 12, 400)
    lost = (start_s < simulation.TIMES_S) & (end_s > simulation.TIMES_S)
    return np.where(lost & (random.random() < 0.16), 0.0, 1.0)


@cache
def _whole(record: Record) -> Clip:
    tracks = record.signals().sites[""]
    times_s = np.arange(0, tracks[PPG].times_s[-1], 1 / RATE_HZ)

    def resampled(stream: str) -> Floats:
        track = tracks[stream]
        low = signal.butter(4, 10, fs=len(track.times_s) / track.end_s, output="sos")
        smooth = signal.sosfiltfilt(low, track.values, axis=0)
        return signal.sosfiltfilt(_ABOVE_BASELINE, CubicSpline(track.times_s, smooth)(times_s).T)

    colours = resampled(PPG)
    truth = record.truth(HEART_RATE)
    middles_s = truth[:, :2].mean(axis=1)
    nearest = np.interp(times_s, middles_s, np.arange(len(truth))).round().astype(int)
    known = abs(times_s - middles_s[nearest]) <= _REFERENCE_REACH_S
    other_colour = unit(colours[0]) if len(colours) > 1 else None
    if record.set_name == _GREEN:
        (twin,) = (one for one in records(_INFRARED) if one.path.name == record.path.name)
        other_colour = _whole(twin).wave
    return Clip(
        unit(colours[-1]),
        np.where(known, np.interp(times_s, middles_s, truth[:, 2]), UNKNOWN),
        resampled(MOTION) if MOTION in tracks else None,
        other_colour,
        (record,),
    )


def _part(record: Record, random: Generator, speed: float) -> Clip:
    """A stretch of it, played `speed` times as fast."""
    whole = _whole(record)
    at = places(len(whole.wave), COUNT, speed, random)
    near = slice(int(at.min()), int(at.max()) + 2)
    grid = np.arange(len(whole.wave))[near]

    def played(rows: Floats) -> Floats:
        return CubicSpline(grid, rows[..., near], axis=-1)(at)

    return Clip(
        played(whole.wave),
        whole.bpm[at.round().astype(int)] * speed,
        None if whole.motion is None else played(whole.motion) * random.uniform(0.6, 1.4),
        None if whole.other_colour is None else played(whole.other_colour),
        whole.sources,
    )


def _varied(record: Record, random: Generator) -> Clip:
    """Slower or faster, a pulse at rest more so, and with noise added."""
    speeds = (0.75, 1.25) if _whole(record).motion is not None else (0.55, 1.7)
    part = _part(record, random, log_uniform(random, *speeds))
    hiss = coloured(random, log_uniform(random, 0.3, 8), 1) * 0.4 * random.random() ** 3
    part = replace(part, wave=part.wave + hiss * np.median(abs(part.wave)))
    return part if random.random() < 0.5 else replace(part, other_colour=None)


def _pulse(part: Clip) -> Floats:
    """The part of the wave that follows the true rate and its overtones."""
    known = np.flatnonzero(part.bpm < UNKNOWN / 10)
    bpm = np.interp(np.arange(COUNT), known, part.bpm[known]) if len(known) else np.zeros(COUNT)
    phase = 2 * np.pi * np.cumsum(bpm) / 60 / RATE_HZ
    narrow = signal.butter(2, 0.14, fs=RATE_HZ, output="sos")
    carriers = np.exp(1j * np.outer((1, 2, 3), phase))
    return 2 * (signal.sosfiltfilt(narrow, part.wave / carriers) * carriers).sum(axis=0).real


def _remixed(part: Clip, record: Record, random: Generator) -> Clip:
    """One person's pulse, or none, under another's motion and its artefact."""
    donor = _part(record, random, random.uniform(0.7, 1.25))
    assert donor.motion is not None
    artefact = unit(signal.sosfilt(_ABOVE_BREATHING, donor.wave - _pulse(donor)))
    artefact = unit(artefact + simulation.shaken(random, donor.motion) * max(0, random.normal()))
    pulse = unit(part.wave if part.motion is None else _pulse(part))
    shown = _shown(random)
    return Clip(
        artefact + pulse * shown * log_uniform(random, 0.12, 1.6),
        np.where(shown > 0, part.bpm, np.nan),
        donor.motion * min(1, random.uniform(0.1, 2.5)),  # a slight movement can mar it too
        sources=(*part.sources, record),
    )
