"""The mean rate of an uneven pulse, from a small network that counts its beats.

An early beat pumps little and may not show at all, and a dicrotic wave can look like a beat. The
network tells them apart by the shapes and intervals around them. It gives the beats in each 0.16 s
and how far their sum may be off, and was fitted on simulated pulses alone.
"""

from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.arrays.weights import Weights, load_weights
from eupnea.analysis.arrays.windows import Wave, pieces
from eupnea.vitals.column import Column, Mask
from eupnea_node.vitals.filters import RATE_HZ, WINDOW
from eupnea_node.vitals.heart.beats import FASTEST_BPM, SLOWEST_BPM
from eupnea_node.vitals.reading import IRREGULAR, OUT_OF_RANGE

WEIGHTS = Path(__file__).with_name("counting.npz")

CLIP_S = 32
EDGE_S = WINDOW // RATE_HZ // 2  # of a clip, in which a window is not whole
STEP = 4  # samples
STEPS_SEEN = 5  # by the first layer
DILATIONS = (1, 2, 4, 8, 1)  # in steps, of the layers after it

_TOLERANCE_BPM = 5
_REAL_ERRORS = 1.4  # times those that it expects, as measured on intensive-care patients
_MOST_ERROR_BPM = 6
_CONTEXT_LAYER = 3  # which also sees the whole clip's mean
_USUAL_BEATS = 0.28  # in a step
_MOST_SLOPE = 4  # deviations
_CLIPS_AT_ONCE = 64
_STEP_TIMES_S = (np.arange(CLIP_S * RATE_HZ // STEP) + 0.5) * STEP / RATE_HZ
_WINDOWS = np.float32(abs(_STEP_TIMES_S[:, None] - np.arange(CLIP_S)) < EDGE_S)
_WINDOW_MEANS = _WINDOWS / _WINDOWS.sum(axis=0)


def counted_rate(wave: Wave, wanted: Mask) -> Column:
    """Over the 8 s around each `wanted` second, of a wave whose beats rise.

    Quality is the chance that it is within 5 bpm.
    """
    count, hop_s = len(wanted), CLIP_S - 2 * EDGE_S
    slope = np.pad(even_slope(wave), (EDGE_S * RATE_HZ, CLIP_S * RATE_HZ), "reflect")
    rates_bpm, errors_bpm = np.full((2, -(-count // hop_s), hop_s), np.nan)
    clips = np.unique(np.flatnonzero(wanted) // hop_s)
    for piece in pieces(len(clips), _CLIPS_AT_ONCE):
        samples = clips[piece, None] * (hop_s * RATE_HZ) + np.arange(CLIP_S * RATE_HZ)
        _, rates, errors = count_beats(load_weights(WEIGHTS), slope[samples])
        rates_bpm[clips[piece]] = rates[:, EDGE_S:-EDGE_S]
        errors_bpm[clips[piece]] = _REAL_ERRORS * errors[:, EDGE_S:-EDGE_S]
    rates_bpm, errors_bpm = rates_bpm.ravel()[:count], errors_bpm.ravel()[:count]
    rates_bpm[~wanted | (errors_bpm > _MOST_ERROR_BPM)] = np.nan
    column = Column.of(rates_bpm, 1 - np.exp(-_TOLERANCE_BPM / errors_bpm), IRREGULAR)
    return column.without((rates_bpm < SLOWEST_BPM) | (rates_bpm > FASTEST_BPM), OUT_OF_RANGE)


def even_slope(wave: Wave) -> Wave:
    """The network's input: the steps between samples, in deviations of the 6 s around them."""
    steps = np.diff(wave, prepend=wave[:1]).astype(float)
    steps -= moving_mean(steps, 2 * RATE_HZ + 1)
    steps /= np.sqrt(np.maximum(moving_mean(steps * steps, 6 * RATE_HZ + 1), 1e-30))
    return np.clip(steps, -_MOST_SLOPE, _MOST_SLOPE).astype(np.float32)


def count_beats(weights: Weights, slopes: Any, xp: ModuleType = np) -> tuple[Any, Any, Any]:
    """By clip: the beats in each step; and by second, the rate and its expected error in bpm.

    Training passes JAX's numpy as `xp`.
    """
    clips, steps, reach = len(slopes), len(_STEP_TIMES_S), STEPS_SEEN // 2 * STEP
    padded = xp.pad(slopes, ((0, 0), (reach, reach))).reshape(clips, -1, STEP)
    seen = xp.concatenate([padded[:, at : at + steps] for at in range(STEPS_SEEN)], axis=-1)
    hidden = xp.maximum(seen @ weights["first"] + weights["first_bias"], 0)
    for layer, dilation in enumerate(DILATIONS):
        padded = xp.pad(hidden, ((0, 0), (dilation, dilation), (0, 0)))
        seen = xp.concatenate((padded[:, :steps], hidden, padded[:, 2 * dilation :]), axis=-1)
        sums = seen @ weights[f"layer{layer}"] + weights[f"layer{layer}_bias"]
        if layer == _CONTEXT_LAYER:
            sums += hidden.mean(axis=1, keepdims=True) @ weights["context"]
        hidden += xp.maximum(sums, 0)
    outputs = hidden @ weights["last"] + weights["last_bias"]
    beats = _USUAL_BEATS * xp.exp(outputs[..., 0])
    rates_bpm = beats @ _WINDOW_MEANS * (60 * RATE_HZ / STEP)
    return beats, rates_bpm, 1 + xp.logaddexp(0, 4 * outputs[..., 1] @ _WINDOW_MEANS + 2)
