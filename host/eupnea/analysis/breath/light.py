"""Breathing rate from the PPG: a network scores each rate, and a smoother follows the scores."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from eupnea.analysis.arrays.smoother import forward_backward, modes
from eupnea.analysis.arrays.weights import Weights, load_weights
from eupnea.analysis.arrays.windows import pieces
from eupnea.analysis.breath.light_features import HOP_S, RATES_BPM, alias_mask, features
from eupnea.analysis.breath.light_modulations import Modulations, modulations
from eupnea.analysis.breath.light_network import scores
from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.heart.pulse import Pulse
from eupnea.signals import Floats
from eupnea.vitals.column import Column, Mask
from eupnea_node.vitals.breath.baseline import CALM_G, PULSE_PATIENCE_S
from eupnea_node.vitals.breath.light_auto import MAYER_UP_TO_BPM, LightAuto
from eupnea_node.vitals.reading import MOVING, NO_RHYTHM, PPG, WARMING_UP

WEIGHTS = load_weights(Path(__file__).with_name("light_weights.npz"))
TOLERANCE_BPM = 2  # quality is the chance of being this close

_PIECE_FRAMES = 192
_MARGIN_FRAMES = 24  # that a piece sees beyond its ends
_LEAST_S = 20  # of usable light, among the 40 s around a reading
_GAIN, _KEEP = 0.8, 0.15  # the quality that a stretch of readings must reach, and stay above
_LEAST_SLOW_QUALITY = 0.7  # of a rate that could be a blood-pressure wave's


def rate_from_light(light: Light, motion: Motion, pulse: Pulse) -> Column:
    """Absent in motion, where the light follows a stride, and wherever the pulse stays unseen."""
    channel = light.pulse
    moving = motion.intensity_g > CALM_G
    pulseless = ~ndimage.maximum_filter1d(pulse.rate.present, PULSE_PATIENCE_S + 1)
    usable = channel.usable & ~moving & ~pulseless
    found = modulations(channel.wave, pulse.found, usable)
    rates_bpm, qualities = track(found, usable[::HOP_S], WEIGHTS)
    rates_bpm, qualities = _by_second(rates_bpm, qualities, light.count)

    brief = np.convolve(usable, np.ones(2 * _LEAST_S + 1))[_LEAST_S:-_LEAST_S] < _LEAST_S
    slowest_bpm, fastest_bpm = LightAuto.limits
    possible = usable & (slowest_bpm <= rates_bpm) & (rates_bpm <= fastest_bpm)
    could_be_mayer = (rates_bpm < MAYER_UP_TO_BPM) & (qualities < _LEAST_SLOW_QUALITY)
    shown = _proven(rates_bpm, qualities * possible) & ~could_be_mayer
    column = Column.of(np.where(shown, rates_bpm, np.nan), qualities, NO_RHYTHM, PPG)
    column = column.without(brief, WARMING_UP).without(pulseless, pulse.rate.reasons)
    return column.without(moving, MOVING).unless(channel.troubles)


def track(found: Modulations, observed: Mask, weights: Weights) -> tuple[Floats, Floats]:
    """The likeliest rate in each frame, and the chance that it is right."""
    count = len(observed)
    outputs = np.zeros((2, count, len(RATES_BPM)), np.float32)
    for piece in pieces(count, _PIECE_FRAMES):
        if observed[piece].any():
            seen = range(
                max(0, piece.start - _MARGIN_FRAMES), min(count, piece.stop + _MARGIN_FRAMES)
            )
            own = slice(piece.start - seen.start, piece.stop - seen.start)
            outputs[:, piece] = scores(weights, features(found, seen))[:, own]
            outputs[1, piece][alias_mask(found, range(piece.start, piece.stop))] = -np.inf
    evidence, log_odds = outputs
    likelihoods = np.exp(evidence - evidence.max(axis=1, keepdims=True))
    posteriors = forward_backward(likelihoods, weights["transitions"])
    rates_bpm = RATES_BPM[0] + modes(posteriors, TOLERANCE_BPM)[0]
    near = np.clip(TOLERANCE_BPM + 0.5 - abs(RATES_BPM - rates_bpm[:, None]), 0, 1)
    return rates_bpm, (posteriors * near * (1 + np.tanh(log_odds / 2)) / 2).sum(axis=1)


def _by_second(rates_bpm: Floats, qualities: Floats, count: int) -> tuple[Floats, Floats]:
    """Between frames. A leap is not glided over, since the rates between would be false."""
    places, frames = np.arange(count) / HOP_S, np.arange(len(rates_bpm))
    glided = np.interp(places, frames, rates_bpm)
    nearest = rates_bpm.take(places.round().astype(int), mode="clip")
    leaping = abs(glided - nearest) > TOLERANCE_BPM / 2
    return np.where(leaping, nearest, glided), np.interp(places, frames, qualities)


def _proven(rates_bpm: Floats, qualities: Floats) -> Mask:
    """The stretches in which the rate never leaps, and its quality at some time is high."""
    kept = qualities > _KEEP
    leaps = abs(np.diff(rates_bpm, prepend=0)) > 2 * TOLERANCE_BPM
    stretches = np.cumsum(leaps | ~kept)
    return kept & (np.bincount(stretches, qualities > _GAIN) > 0)[stretches]
