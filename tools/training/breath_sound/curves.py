"""Random curves over the frames of a clip, and over the bands, from which sounds are simulated."""

import numpy as np
from scipy.signal import lfilter

from eupnea.signals import Floats
from eupnea_node.vitals.sound import BANDS, FRAMES_PER_S

CLIP_S = 48
FRAMES = CLIP_S * FRAMES_PER_S
TIMES_S = np.arange(FRAMES) / FRAMES_PER_S
BAND_NUMBERS = np.arange(BANDS, dtype=float)

Random = np.random.Generator


def power(levels_db: Floats | float) -> Floats:
    return np.exp(np.asarray(levels_db) * (np.log(10) / 10))


def log_uniform(random: Random, least: float, most: float) -> float:
    return float(least * (most / least) ** random.random())


def drift(random: Random, turn_s: float) -> Floats:
    """A curve around 0, of a spread near 1, that turns about every `turn_s`."""
    places = TIMES_S / turn_s + random.random()
    knots = random.normal(size=int(places[-1]) + 2)
    before = places.astype(int)
    share = places - before
    return knots[before] + (knots[before + 1] - knots[before]) * share * share * (3 - 2 * share)


def colour_db(random: Random, step_db: float) -> Floats:
    """A random walk over the bands, around 0."""
    walk = np.cumsum(random.normal(0, step_db, BANDS))
    return walk - walk.mean()


def ringing(powers: Floats, decay_db_s: float) -> Floats:
    """Each frame dies away at that speed, as in a room."""
    return np.asarray(lfilter([1], [1, -float(power(-decay_db_s / FRAMES_PER_S))], powers, axis=0))


def events(starts_s: Floats) -> tuple[np.ndarray, Floats]:
    """For each frame, the number of the latest event and the time since. The first is before 0."""
    numbers = np.searchsorted(starts_s, TIMES_S, "right") - 1
    return numbers, TIMES_S - starts_s[numbers]
