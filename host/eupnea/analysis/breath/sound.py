"""Breathing from sound: its rate, its pauses and the time of each breath."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import label, maximum_filter1d, minimum_filter1d
from scipy.special import expit, softmax

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.arrays.smoother import Probabilities, forward_backward
from eupnea.analysis.arrays.weights import load_weights
from eupnea.analysis.arrays.windows import Wave, frames, pieces
from eupnea.analysis.breath.pauses import find_pauses
from eupnea.analysis.breath.sound_breaths import breath_times, counted_rates
from eupnea.analysis.breath.sound_network import (
    BINS,
    LOG_STEP,
    LOOP_S,
    REACH_S,
    STEP_S,
    loop_echo,
    score,
)
from eupnea.analysis.front_ends.grid import Grid
from eupnea.signals import Floats, Track
from eupnea.vitals.column import Column, Cycles, Mask
from eupnea_node.vitals.breath.envelope import ENVELOPE_HZ, LOUDEST_SHARE, RANGE_DB, SAMPLES
from eupnea_node.vitals.breath.pauses import PAUSE_S
from eupnea_node.vitals.breath.sound_features import FIRST_BPM, LEAST_S, LIMITS_BPM
from eupnea_node.vitals.reading import NO_RHYTHM, NO_SIGNAL, PAUSE, SOUND, WARMING_UP
from eupnea_node.vitals.sound import BANDS, FRAMES_PER_S, SILENCE_DB

WEIGHTS_FILE = Path(__file__).with_name("sound_weights.npz")

_PIECE_S = 800
_WINDOWS_AT_ONCE = 32
_NEAR_BINS = 2  # a rate this close to the likeliest counts as the same
_MOST_LOG_ODDS = 12
_LEAP_BINS = 6  # between two steps
_AGREEMENT = 0.15  # a count of the breaths that is this close to the rate is averaged with it
_SURE = 0.65  # the quality that a rate must reach somewhere, to be reported
_LEAST_QUALITY = 0.4  # down to which it is then followed, both ways
_FAST_BPM = 45  # clocks and the beat of music lie above it
_SURE_IF_FAST = 0.95
_FAST_CYCLE = FRAMES_PER_S + 1  # frames, about one fast breath
_AROUND_S = 21
_MOST_WANDER = 0.7  # of the bands from cycle to cycle, over their swing within one
_LEAST_LOOP_ECHO = 0.25  # a short or gated sound reaches this by chance
_USUAL_ECHO = 0.07


def rate_from_sound(track: Track, count: int) -> tuple[Column, Cycles]:
    """Quality is the probability that the rate is within 2 a minute."""
    grid = Grid(track, count)
    usable = grid.ends > grid.firsts
    levels_db, heard = _on_grid(track, -(-count // STEP_S) * STEP_S)
    rates, qualities = _by_second(*_follow(_scores(levels_db, heard)), count)
    brief = np.convolve(heard, np.ones(2 * LEAST_S + 1))[LEAST_S:][:count] < LEAST_S
    rates[brief | ~usable | (rates < LIMITS_BPM[0]) | (rates > LIMITS_BPM[1])] = np.nan

    loudness, swings, brief_swings = _loudness(levels_db[: count * FRAMES_PER_S])
    column = Column.of(rates, qualities, NO_RHYTHM, SOUND)
    column = column.without(find_pauses(swings, brief_swings, column.present, usable), PAUSE)
    column = column.without(brief, WARMING_UP).without(~usable, NO_SIGNAL)
    breaths = breath_times(loudness, column.values)
    counted = counted_rates(breaths, column.present)
    agreed = abs(counted / column.values - 1) < _AGREEMENT
    values = np.where(agreed, (column.values + counted) / 2, column.values)
    column = replace(column, values=values)
    if (values > _FAST_BPM).any():
        column = column.without(_room_rhythms(column, agreed, levels_db), NO_RHYTHM)
        breaths = breath_times(loudness, column.values)
    return column, breaths


def _room_rhythms(column: Column, counted: Mask, levels_db: Wave) -> Mask:
    """The fast rhythms that may be the room's.

    Panting can be counted breath by breath, and sounds the same from one breath to the next. The
    bands of music wander from note to note as much as they swing with the beat.
    """
    swing, wander = np.zeros((2, len(counted)))
    for band in levels_db[: len(counted) * FRAMES_PER_S].T:
        slow = moving_mean(band, _FAST_CYCLE)
        level = moving_mean(slow, _AROUND_S * FRAMES_PER_S + 1)
        swing += abs(band - slow).reshape(len(counted), -1).mean(axis=1)
        wander += abs(slow - level).reshape(len(counted), -1).mean(axis=1)
    steady = moving_mean(wander - _MOST_WANDER * swing, _AROUND_S) < 0
    panting = (counted & steady) | (column.qualities > _SURE_IF_FAST)
    proofs = np.where(column.values > _FAST_BPM, panting, column.qualities > _SURE)
    return column.present & ~_proved(column.present, proofs)


def _on_grid(track: Track, seconds: int) -> tuple[Wave, Mask]:
    """The nearest frame to each 1/16 s, above silence; and which seconds have most of theirs."""
    wanted_s = np.arange(seconds * FRAMES_PER_S) / FRAMES_PER_S
    nearest = np.interp(wanted_s, track.times_s, np.arange(len(track.times_s))).round().astype(int)
    near = abs(track.times_s[nearest] - wanted_s) < 2 / FRAMES_PER_S
    levels_db = track.values.astype(np.float32).take(nearest, axis=0)
    levels_db -= SILENCE_DB
    return levels_db, near.reshape(seconds, -1).mean(axis=1) > 0.5


def _scores(levels_db: Wave, heard: Mask) -> Wave:
    """The network's outputs at each step. A step with no sound gives no evidence."""
    outputs = np.empty((len(heard) // STEP_S, 2, BINS), np.float32)
    weights, mask = load_weights(WEIGHTS_FILE), heard.astype(np.float32)
    echoes = _echoes(levels_db, mask)
    for piece in pieces(len(heard), _PIECE_S):
        first, end = max(0, piece.start - REACH_S), piece.stop + REACH_S
        levels = levels_db[None, first * FRAMES_PER_S : end * FRAMES_PER_S]
        echo = echoes[None, first // STEP_S : end // STEP_S]
        scored = score(weights, levels, mask[None, first:end], echo)[0]
        own = slice((piece.start - first) // STEP_S, (piece.stop - first) // STEP_S)
        outputs[piece.start // STEP_S : piece.stop // STEP_S] = scored[own]
    outputs[~heard.reshape(-1, STEP_S).any(axis=1), 0] = 0
    return np.clip(outputs, -_MOST_LOG_ODDS, _MOST_LOG_ODDS, out=outputs)


def _echoes(levels_db: Wave, mask: Wave) -> Wave:
    """The `loop_echo` around each step, from windows that overlap by half."""
    span_s = min(LOOP_S, len(mask))
    starts = np.linspace(0, len(mask) - span_s, 2 * len(mask) // span_s - 1).astype(int)
    by_second, found = levels_db.reshape(len(mask), -1), np.empty(len(starts))
    for piece in pieces(len(starts), _WINDOWS_AT_ONCE):
        seconds = starts[piece, None] + np.arange(span_s)
        found[piece] = loop_echo(by_second[seconds].reshape(len(seconds), -1, BANDS), mask[seconds])
    found = np.where(found < _LEAST_LOOP_ECHO, np.minimum(found, _USUAL_ECHO), found)
    middles_s = np.arange(STEP_S / 2, len(mask), STEP_S)
    return np.interp(middles_s, starts + span_s / 2, found).astype(np.float32)


def _transitions() -> Probabilities:
    """Between the rates that can be heard, and then the same rates while hidden by other sounds."""
    weights = load_weights(WEIGHTS_FILE)
    hide, show, leap = weights["switches"]
    reach = len(weights["moves"]) // 2
    drift = sum(move * np.eye(BINS, k=at - reach) for at, move in enumerate(weights["moves"]))
    transitions = np.kron([[1 - hide, hide], [show, 1 - show]], drift)
    transitions[:, BINS:] += leap / BINS
    return transitions.astype(np.float32)


def _follow(outputs: Wave) -> tuple[Floats, Floats]:
    """At each step, the likeliest position among the bins, and the probability that it is right."""
    likelihoods = np.ones((len(outputs), 2 * BINS), np.float32)
    likelihoods[:, :BINS] = np.exp(outputs[:, 0])
    audible = forward_backward(likelihoods, _transitions(), overlap=20)[:, :BINS]
    tops = moving_mean(audible, 3).argmax(axis=1)
    near = audible * (abs(np.arange(BINS) - tops[:, None]) <= _NEAR_BINS)
    positions = near @ np.arange(BINS, dtype=float) / (near.sum(axis=1) + 1e-30)
    # The track tells which peak is the true one. Each step's own evidence places it more finely.
    distances = (np.arange(BINS) - positions[:, None]).astype(np.float32) / _NEAR_BINS
    own = softmax(outputs[:, 0] - distances**2 / 2, axis=1)
    return own @ np.arange(BINS, dtype=float), (near * expit(outputs[:, 1])).sum(
        axis=1, dtype=float
    )


def _by_second(positions: Floats, qualities: Floats, count: int) -> tuple[Floats, Floats]:
    """The rate and its quality. It is NaN but on a track, free of leaps, that is sure somewhere."""
    steps = (np.arange(count) - STEP_S / 2) / STEP_S
    positions, qualities = (
        np.interp(steps, np.arange(len(one)), one) for one in (positions, qualities)
    )
    smooth = abs(np.gradient(positions)) * STEP_S < _LEAP_BINS if count > 1 else True
    sure = _proved((qualities > _LEAST_QUALITY) & smooth, qualities > _SURE)
    return np.where(sure, FIRST_BPM * np.exp(LOG_STEP * positions), np.nan), qualities


def _proved(tracked: Mask, proofs: Mask) -> Mask:
    """The unbroken runs of `tracked` that hold a proof somewhere."""
    runs = label(tracked)[0]
    return np.isin(runs, runs[tracked & proofs])


def _loudness(levels_db: Wave) -> tuple[Wave, Floats, Floats]:
    """The mean level at `ENVELOPE_HZ`; and by second its range over 28 s, and over a pause's time.

    A noise gate's silence is brought up, and the loudest moments, which may be a cough, left out.
    """
    size = BANDS * FRAMES_PER_S // ENVELOPE_HZ
    loudness = moving_mean(levels_db.reshape(-1, size) @ np.full(size, 1 / size, np.float32), 3)
    padded = np.pad(loudness, SAMPLES // 2, "reflect")
    around = frames(padded, SAMPLES, ENVELOPE_HZ)[SAMPLES // 2 // ENVELOPE_HZ :][
        : -SAMPLES // 2 // ENVELOPE_HZ
    ]
    ranks = [0, -1 - SAMPLES // LOUDEST_SHARE, -1 - SAMPLES // (2 * LOUDEST_SHARE)]
    least, loud, loudest = np.concatenate(
        [np.sort(around[piece])[:, ranks] for piece in pieces(len(around))]
    ).T
    floors = loudest - RANGE_DB
    tops, bottoms = (
        np.maximum(floors, extreme(loudness, PAUSE_S * ENVELOPE_HZ + 1)[::ENVELOPE_HZ])
        for extreme in (maximum_filter1d, minimum_filter1d)
    )
    return (
        np.maximum(loudness, np.repeat(floors, ENVELOPE_HZ)),
        np.maximum(0, loud - np.maximum(floors, least)),
        tops - bottoms,
    )
