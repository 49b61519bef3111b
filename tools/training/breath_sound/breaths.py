"""Simulated breathing, as band powers relative to the noise floor.

In and out may sound different, or nearly alike, or only one of them may be heard. When they are
alike, all that marks the whole breath is a small difference in level, length, colour or timing.
"""

import numpy as np

from eupnea.signals import Floats
from eupnea_node.vitals.sound import BANDS
from tools.training.breath_sound.curves import (
    BAND_NUMBERS,
    FRAMES,
    TIMES_S,
    Random,
    colour_db,
    drift,
    log_uniform,
    power,
)

_RANGES_BPM = ((4.2, 72), (7, 36), (38, 74))  # all, at rest, and panting
_SHORTEST_SOUND_S = 0.3


def breathing(random: Random) -> tuple[Floats, Floats]:
    """The powers, and the count of breaths up to each frame."""
    bpm = log_uniform(random, *_RANGES_BPM[random.choice(3, p=[0.45, 0.39, 0.16])])
    liveliness = 0.0 if random.random() < 0.1 else 1.0  # else every breath is the same
    count = _count(random, bpm, liveliness)
    numbers = count.astype(int)
    kind = random.choice(["alike", "different", "single"], p=[0.34, 0.43, 0.23])
    contrast = random.uniform(0.12, 0.6) if kind == "alike" else random.uniform(0.6, 2)

    def each_breath(spread: float) -> Floats:
        return random.normal(0, spread * liveliness, numbers[-1] + 1)[numbers]

    turn = np.clip(0.5 - contrast * random.normal(0.04, 0.06), 0.27, 0.62)
    turn = turn + each_breath(random.uniform(0, 0.03))
    fill = min(1, random.uniform(0.4 if kind == "single" else 0.12, 1.25))
    puffing = kind != "alike" and random.random() < (0.5 if kind == "single" else 0.3)
    shape = np.array([log_uniform(random, 0.5, 4), log_uniform(random, 0.7, 5)])
    rounded = random.random() < (0.12 if liveliness else 0.6)  # it swells and fades alike
    if rounded:
        shape, puffing = np.full(2, random.uniform(1, 9)), False
    levels_db = _audibility_db(random) + (puffing or rounded) * random.uniform(0, 25)
    unsteady_db = random.uniform(0, 2.2) ** 2
    vigour_db = each_breath(unsteady_db * random.random()) + drift(random, 12) * random.uniform(
        0, 4 * liveliness
    )
    steepness = 1 + random.uniform(-0.03, 0.08) * (BAND_NUMBERS - 4)  # fast air is brighter

    powers = np.zeros((FRAMES, BANDS))
    for exhaling in (True,) if kind == "single" else (False, True):
        start, room = (turn, 1 - turn) if exhaling else (0, turn)
        own_fill = fill * np.exp(random.normal(0, 0.2 * contrast) + each_breath(0.04 * unsteady_db))
        length = np.minimum(room, np.maximum(room * own_fill, _SHORTEST_SOUND_S * bpm / 60))
        if kind == "single" and random.random() < 0.4:
            start, length = 0, length * random.uniform(1, 1.4)
        own_shape = shape * np.exp(random.normal(0, 0.45 * contrast * (not rounded), 2))
        if exhaling and puffing:  # on a microphone under the nose, it starts at once and dies away
            own_shape = np.array([log_uniform(random, 0.03, 0.6), random.uniform(1.5, 7)])
        flow_db = _flow_db((count - numbers - start) / length, *own_shape)
        flow_db += vigour_db + each_breath(unsteady_db * 0.7)
        flow_db += (
            drift(random, random.uniform(0.08, 0.4)) * random.uniform(0, 1.6 * liveliness) ** 2
        )
        own_db = levels_db + colour_db(random, 1.3 * contrast) + random.normal(0, 3 * contrast)
        own_db += (BAND_NUMBERS - 4) * contrast * random.uniform(-0.3, 1) * (-1 if exhaling else 1)
        own_db -= puffing * (not exhaling) * random.uniform(0, 25)
        tilts_db = np.outer(each_breath(0.12 * unsteady_db), BAND_NUMBERS - 4)
        powers += power(np.outer(flow_db, steepness) + own_db + tilts_db)
        if kind != "alike" and random.random() < 0.2:  # wind on the microphone, or a snore
            rumble_db = flow_db + each_breath(random.uniform(1, 9)) + random.normal(0, 2, FRAMES)
            slope_db = random.uniform(-8, 10) - BAND_NUMBERS * random.uniform(1, 7)
            powers += power(np.add.outer(rumble_db, levels_db.max() + slope_db))
    if random.random() < 0.2:  # some breaths are too soft to hear
        powers *= (each_breath(1) < random.uniform(0.5, 1.5))[:, None]
    return powers, count


def _count(random: Random, bpm: float, liveliness: float) -> Floats:
    """From a metronome's steadiness to a restless person's, who may change pace or sigh."""
    rates = bpm * np.exp(
        drift(random, random.uniform(10, 40)) * max(0, random.uniform(-0.04, 0.13) * liveliness)
    )
    if random.random() < 0.08:
        since_s = (TIMES_S - random.uniform(10, 40)) / random.uniform(1, 8)
        rates *= np.exp(random.normal(0, 0.15) * np.tanh(since_s))
    steady = random.random() + np.cumsum(rates) * TIMES_S[1] / 60
    lengths = np.exp(
        random.normal(0, max(0, random.uniform(-0.03, 0.17) * liveliness), 2 * int(steady[-1]) + 6)
    )
    if random.random() < 0.12:
        lengths[random.integers(int(steady[-1]))] *= random.uniform(1.3, 2.2)
    return np.interp(steady, np.cumsum(lengths) - lengths[0], np.arange(len(lengths)))


def _flow_db(progress: Floats, rise: float, fall: float) -> Floats:
    """One sound, which lasts while `progress` runs from 0 to 1, and peaks at 0 dB."""
    inside, top = np.clip(progress, 1e-4, 1 - 1e-4), rise / (rise + fall)
    levels = 10 * (rise * np.log10(inside / top) + fall * np.log10((1 - inside) / (1 - top)))
    return np.where(inside == progress, levels, -100.0)


def _audibility_db(random: Random) -> Floats:
    """How far each band's loudest moment stands over the noise: in all, or in only a few."""
    peak_db = log_uniform(random, 7, 55) - 4
    centre = random.choice([0, 0.5, random.uniform(1, 5), random.uniform(0, 8), 8])
    slope_db = random.choice([0.5, 1.5, 3, 6, 10]) * random.uniform(0.5, 1.5)
    levels = colour_db(random, 1.5) - slope_db * abs(BAND_NUMBERS - centre)
    return np.asarray(levels - levels.max() + peak_db)
