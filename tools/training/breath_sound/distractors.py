"""Simulated sounds that are not breathing, as band powers. Many have a rhythm in its range."""

from collections.abc import Callable

import numpy as np

from eupnea.signals import Floats
from eupnea_node.vitals.sound import BANDS, FRAMES_PER_S
from tools.training.breath_sound.curves import (
    BAND_NUMBERS,
    CLIP_S,
    FRAMES,
    Random,
    colour_db,
    drift,
    events,
    log_uniform,
    power,
    ringing,
)


def _starts_s(random: Random, period_s: float, spread: float) -> Floats:
    gaps = period_s * np.exp(random.normal(0, spread, int(2 * CLIP_S / period_s) + 3))
    return np.cumsum(gaps) - gaps[0] - random.random() * gaps[1]


def _knocks(random: Random, starts_s: Floats, spread_db: float, decay_db_s: float) -> Floats:
    """Sudden sounds that die away. Every other one may differ, as a tock does from a tick."""
    numbers, since_s = events(starts_s)
    levels_db = random.normal(0, spread_db, len(starts_s))[numbers]
    levels_db -= decay_db_s * since_s ** random.uniform(0.6, 1)
    timbres_db = np.array([np.zeros(BANDS), colour_db(random, 1.5) + random.normal(0, 3)])
    return power(levels_db[:, None] + timbres_db[numbers % 2] * (random.random() < 0.6))


def _ticks(random: Random) -> Floats:
    """A clock, a drip or a hammer."""
    period_s = 1.0 if random.random() < 0.25 else log_uniform(random, 0.4, 5)
    starts_s = _starts_s(random, period_s, random.choice([0, 0, 0.02, 0.15]))
    return _knocks(random, starts_s, random.uniform(0, 4), log_uniform(random, 35, 400))


def _footfalls(random: Random) -> Floats:
    starts_s = _starts_s(random, 60 / random.uniform(80, 195), random.uniform(0, 0.04))
    return _knocks(random, starts_s, random.uniform(0, 3), log_uniform(random, 50, 300))


def _heartbeat(random: Random) -> Floats:
    """Two dull thuds to a beat, as a microphone on the skin hears them."""
    starts_s = _starts_s(random, 60 / random.uniform(45, 120), 0.04)
    first, second = (_knocks(random, starts_s - lag_s, 2, 200) for lag_s in (0.3, 0))
    return (first + second * random.random()) * power(-BAND_NUMBERS * random.uniform(3, 10))


def _crackles(random: Random) -> Floats:
    """Rubbing, typing or a fire: clicks that come in bouts."""
    busy = drift(random, log_uniform(random, 0.4, 5)) * random.uniform(0, 2) + random.uniform(
        -4, -1
    )
    clicks = (random.random(FRAMES) < np.exp(busy)) * power(random.normal(0, 6, FRAMES))
    tilts = power(np.outer(random.normal(0, 0.7, FRAMES), BAND_NUMBERS - 4))
    return ringing(clicks[:, None] * tilts, log_uniform(random, 80, 600))


def _gusts(random: Random) -> Floats:
    """Wind, surf or traffic."""
    turn_s = log_uniform(random, 0.3, 8)
    levels_db = drift(random, turn_s) + drift(random, turn_s * random.uniform(0.3, 3))
    tilts_db = np.outer(drift(random, turn_s), BAND_NUMBERS - 4) * random.random()
    return power(levels_db[:, None] * random.uniform(0.5, 6) + tilts_db)


def _bangs(random: Random) -> Floats:
    """Coughs, barks and doors, at random times."""
    starts_s = _starts_s(random, log_uniform(random, 1, 15), 0.9)
    numbers, since_s = events(starts_s)
    lengths_s = log_uniform(random, 0.1, 1) * np.exp(random.normal(0, 0.5, len(starts_s)))
    timbres_db = random.normal(0, 2, (len(starts_s), BANDS)).cumsum(axis=1)
    sounding = (since_s < lengths_s[numbers])[:, None]
    return ringing(sounding * power(timbres_db[numbers]), log_uniform(random, 40, 300))


def _speech(random: Random) -> Floats:
    """Syllables of changing colour, in phrases that may come about as often as breaths."""
    starts_s = _starts_s(random, random.uniform(1.5, 6), random.uniform(0.15, 0.6))
    numbers, since_s = events(starts_s)
    gaps_s = np.diff(starts_s, append=np.inf)[numbers]
    talking = since_s < gaps_s * random.uniform(0.4, 0.95)
    syllables = events(_starts_s(random, random.uniform(0.1, 0.22), 0.4))[0]
    timbres_db = random.normal(0, 4, (syllables[-1] + 1, BANDS)).cumsum(axis=1)
    timbres_db -= timbres_db.mean(axis=1, keepdims=True)
    levels_db = timbres_db[syllables] + 7 * drift(random, 0.12)[:, None]
    return ringing(talking[:, None] * power(levels_db), log_uniform(random, 80, 400))


def _music(random: Random) -> Floats:
    """A few voices on one beat, each with a figure that repeats after some notes, or never."""
    beat_s, lead = 60 / random.uniform(50, 190), random.random()
    total = np.zeros((FRAMES, BANDS))
    for _ in range(random.integers(1, 4)):
        note_s = beat_s * random.choice([0.5, 1, 1, 2, 4])
        numbers, since_s = events((np.arange(CLIP_S / note_s + 2) - lead) * note_s)
        notes = random.choice([2, 3, 4, 8, 16, 256, 256])
        chords_db = random.normal(0, random.uniform(3, 10), (notes, BANDS))
        chords_db += random.normal(0, 3, (notes, 1)) + colour_db(random, 3)
        swell = 1 - np.exp(-(since_s + 0.01) / (note_s * log_uniform(random, 0.003, 0.4)))
        notes_db = (
            chords_db[numbers % notes]
            + random.normal(0, random.uniform(0, 3), (numbers[-1] + 1, BANDS))[numbers]
        )
        total += power(notes_db - since_s[:, None] * log_uniform(random, 2, 60)) * swell[:, None]
    total = ringing(total, log_uniform(random, 30, 300))
    return total * power(drift(random, random.uniform(1, 6)) * random.uniform(0, 5))[:, None]


def _beeps(random: Random) -> Floats:
    """An alarm, a monitor or a bird: a tone in a band or two, switched on and off."""
    period_s = log_uniform(random, 0.5, 6)
    since_s = events(_starts_s(random, period_s, random.choice([0, 0, 0.1])))[1]
    tone = power(-30 * abs(BAND_NUMBERS - random.uniform(0, 8)))
    tone += np.roll(tone, random.integers(1, 5)) * random.random() ** 4
    sounding = since_s < max(2 / FRAMES_PER_S, period_s * random.uniform(0.05, 0.6))
    return ringing(np.outer(sounding, tone), log_uniform(random, 80, 600))


# Each kind, how often it comes, and whether it is made of tones, whose level has little grain.
_KINDS: tuple[tuple[Callable[[Random], Floats], float, bool], ...] = (
    (_ticks, 0.15, False),
    (_footfalls, 0.09, False),
    (_heartbeat, 0.06, False),
    (_crackles, 0.16, False),
    (_gusts, 0.11, False),
    (_bangs, 0.1, False),
    (_speech, 0.11, False),
    (_music, 0.18, True),
    (_beeps, 0.04, True),
)


def distractor(random: Random) -> tuple[Floats, bool]:
    """Powers whose mean is 1, and whether they are of tones."""
    make, _, tonal = _KINDS[random.choice(len(_KINDS), p=[kind[1] for kind in _KINDS])]
    powers = make(random) * power(colour_db(random, 2.5)) + 1e-12
    return powers / powers.mean(), tonal
