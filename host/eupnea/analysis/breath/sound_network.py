"""The host's network for breathing in sound: from band levels to a score for each candidate rate.

A convolutional encoder turns the bands into a few channels that follow the breath and pass over
clicks, notes and syllables. Their autocorrelations and spectra, over 20 s and 44 s, are then read
at each candidate's period and at its multiples and fractions. Those tell a whole breath from half
of one, even where in and out sound nearly alike.

Arguments and results have a first axis of clips. In between, the units come before the clips, so
that a layer is one product of matrices. The code runs on numpy's arrays and on JAX's, so that
tools/training fits the very function that is shipped.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from eupnea_node.vitals.breath.envelope import ENVELOPE_HZ
from eupnea_node.vitals.breath.sound_features import FIRST_BPM
from eupnea_node.vitals.sound import BANDS, FRAMES_PER_S

Array = Any  # numpy's or JAX's
Weights = Mapping[str, Array]

STEP_S = 4  # between two scores, each of which is for the middle of its step
REACH_S = 40  # no score depends on sound that is further away
BINS = 73  # up to 73 a minute
_OCTAVE, _TWELFTH = 17, 27  # bins from a rate to twice and to three times that rate
LOG_STEP = float(np.log(2)) / _OCTAVE
DILATIONS = (2, 5)  # of the encoder's later layers, in samples at `ENVELOPE_HZ`

_LEVELLING_REACH_S = 8
_LEAST_DEVIATION_DB = 0.5
_MOST_DEVIATIONS = 5
_POINTS = 320  # of each DFT
_LEAST_OVERLAP = 0.4  # of a window with itself, below which a correlation is let fade
LOOP_S = 48  # the window in which a loop is sought
_LOOP_LAGS = slice(24, 28 * FRAMES_PER_S)  # in frames
_LOOP_POINTS = 1280
_GRAIN_DB = 0.5
# The bins, relative to a candidate's own, at which the network reads each curve.
_CORRELATION_TAPS = (0, -2, 2, _OCTAVE, -_OCTAVE, _TWELFTH, _OCTAVE - _TWELFTH)
_SPECTRUM_TAPS = (0, _OCTAVE, -_OCTAVE)
_OVERLAP_TAPS = (0, -_OCTAVE)
_RATES_HZ = FIRST_BPM / 60 * np.exp(LOG_STEP * np.arange(-_OCTAVE, BINS + _TWELFTH))


def score(weights: Weights, levels_db: Array, heard: Array, echoes: Array) -> Array:
    """For each step, a row of log likelihoods and a row of log odds that a bin is the right one.

    `levels_db` has a row of bands for each frame of a whole number of steps. `heard` is 1 for each
    second that can be used, and else 0. `echoes` has the `loop_echo` around each step.
    """
    xp = levels_db.__array_namespace__()
    mask = xp.repeat(heard, ENVELOPE_HZ, axis=1)[None]
    channels = _encode(weights, levels_db, heard)
    brief = _windows(channels, mask, ENVELOPE_HZ, 5)
    slow = (channels[..., 0::2] + channels[..., 1::2]) / 2
    long = _windows(slow, mask[..., ::2], ENVELOPE_HZ // 2, 11)
    short_rows, short_energies = _periodicity(*brief, ENVELOPE_HZ)
    long_rows, long_energies = _periodicity(*long, ENVELOPE_HZ // 2)
    context = xp.concat((short_energies, long_energies, 5 * echoes[None]))

    hidden = _layer(weights, "head1", xp.concat(short_rows + long_rows))
    hidden += _layer(weights, "shared", context)[..., None]
    hidden += weights["position"][:, None, None, None] * np.linspace(-1, 1, BINS, dtype=np.float32)
    hidden = _rectified(hidden)
    overall = _layer(weights, "overall", hidden @ np.full(BINS, 1 / BINS, np.float32))
    hidden = _rectified(_layer(weights, "head2", hidden) + overall[..., None])
    return xp.permute_dims(_layer(weights, "head3", hidden), (1, 2, 0, 3))


def _layer(weights: Weights, name: str, inputs: Array) -> Array:
    """The weighted sums over the first axis, and the layer's bias if it has one."""
    sums = weights[name] @ inputs.reshape(len(inputs), -1)
    if f"{name}_bias" in weights:
        sums += weights[f"{name}_bias"][:, None]
    return sums.reshape(-1, *inputs.shape[1:])


def _rectified(values: Array) -> Array:
    return values * (values > 0)


def loop_echo(levels_db: Array, heard: Array) -> Array:
    """How exactly each clip of up to `LOOP_S` repeats itself, at any lag, from 0 to 1.

    Even the grain of a recorded loop repeats, and that of breathing never does. The grain is what
    is left of the difference between neighbouring bands, once its smooth course is taken out.
    """
    xp = levels_db.__array_namespace__()
    apart = xp.permute_dims(levels_db[..., 1:7:2] - levels_db[..., 2:8:2], (0, 2, 1))
    grain = xp.clip(xp.diff(apart, n=2), -_GRAIN_DB, _GRAIN_DB)
    spectra = xp.fft.rfft(grain * xp.repeat(heard, FRAMES_PER_S, axis=1)[:, None, 2:], _LOOP_POINTS)
    sums = xp.fft.irfft((spectra.real**2 + spectra.imag**2).sum(axis=1))
    return sums[:, _LOOP_LAGS].max(axis=1) / (sums[:, 0] + 1)


def _encode(weights: Weights, levels_db: Array, heard: Array) -> Array:
    """Channels from -1 to 1 at `ENVELOPE_HZ`, whatever the gain and the microphone's colour."""
    xp = levels_db.__array_namespace__()
    clips, seconds = heard.shape
    levels = xp.permute_dims(levels_db.reshape(clips, seconds, FRAMES_PER_S, BANDS), (0, 2, 3, 1))
    levels = levels - _running_mean(levels.mean(axis=1), heard)[:, None]
    deviations = _running_mean(abs(levels).mean(axis=1), heard) + _LEAST_DEVIATION_DB
    scales = 2 * heard[:, None] / (deviations + deviations.mean(axis=1, keepdims=True))
    levels = xp.clip(levels * scales[:, None], -_MOST_DEVIATIONS, _MOST_DEVIATIONS)
    pairs = levels.reshape(clips, ENVELOPE_HZ, 2 * BANDS, seconds)
    pairs = xp.permute_dims(pairs, (2, 0, 3, 1)).reshape(2 * BANDS, clips, -1)

    slowly = _layer(weights, "deviations", xp.permute_dims(xp.log(deviations) - 1, (1, 0, 2)))
    hidden = _layer(weights, "encoder0", _with_neighbours(pairs, 1))
    hidden = _rectified(hidden + xp.repeat(slowly, ENVELOPE_HZ, axis=2))
    for layer, dilation in enumerate(DILATIONS, 1):
        change = _layer(weights, f"encoder{layer}", _with_neighbours(hidden, dilation))
        hidden = _rectified(hidden + change)
    return xp.tanh(_layer(weights, "channels", hidden))


def _running_mean(values: Array, heard: Array) -> Array:
    """Of each band's seconds, over those that were heard, weighted by a triangle."""
    xp = values.__array_namespace__()
    sums = xp.concat((values * heard[:, None], heard[:, None]), axis=1)
    for _ in range(2):
        sums = sum(_shifts(sums, range(-_LEVELLING_REACH_S // 2, _LEVELLING_REACH_S // 2 + 1)))
    return sums[:, :-1] / xp.maximum(sums[:, -1:], 1)


def _shifts(values: Array, offsets: range, axis: int = -1) -> list[Array]:
    """Views of `values` from each offset on, with zeros beyond both ends."""
    widths, size = [(0, 0)] * values.ndim, values.shape[axis]
    widths[axis] = -offsets[0], offsets[-1]
    padded = values.__array_namespace__().pad(values, widths)
    after = (slice(None),) * (-1 - axis)
    return [padded[..., slice(at - offsets[0], at - offsets[0] + size), *after] for at in offsets]


def _with_neighbours(rows: Array, distance: int) -> Array:
    shifted = _shifts(rows, range(-distance, distance + 1, distance))
    return rows.__array_namespace__().concat(shifted)


def _windows(channels: Array, mask: Array, rate_hz: int, steps: int) -> tuple[Array, Array]:
    """Each channel's power spectrum over that many steps around each, and that of the window."""
    xp = channels.__array_namespace__()
    size = steps * STEP_S * rate_hz
    edge = np.minimum(np.arange(size) + 0.5, np.arange(size)[::-1] + 0.5) / size

    def framed(rows: Array) -> Array:
        blocks = rows.reshape(*rows.shape[:2], -1, STEP_S * rate_hz)
        around = _shifts(blocks, range(-(steps // 2), steps // 2 + 1), axis=-2)
        return xp.concat(around, axis=-1)

    def power(rows: Array) -> Array:
        spectra = xp.fft.rfft(rows, _POINTS, norm="ortho")
        return spectra.real**2 + spectra.imag**2

    taper = framed(mask) * np.minimum(1, 8 * edge, dtype=np.float32)
    tapered = framed(channels) * taper
    means = tapered.sum(axis=-1, keepdims=True) / (taper.sum(axis=-1, keepdims=True) + 1e-3)
    return power(tapered - means * taper), power(taper)


def _periodicity(power: Array, window: Array, rate_hz: int) -> tuple[list[Array], Array]:
    """Rows over the bins, from the channels in pairs; and the log energy of each pair."""
    xp = power.__array_namespace__()
    correlating, sampling = _transforms(rate_hz)
    power = power[0::2] + power[1::2]
    energies, length = (one @ _TOTAL + 1e-3 for one in (power, window))
    shares = (power / energies).reshape(-1, power.shape[-1])
    shape = (*power.shape[:-1], -1)
    overlaps = (window / length) @ correlating
    correlations = (shares @ correlating).reshape(shape) / xp.maximum(overlaps, _LEAST_OVERLAP)
    amplitudes = 3 * xp.sqrt((shares @ sampling).reshape(shape) + 1e-4)
    rows = [
        curves[..., _OCTAVE + tap : _OCTAVE + tap + BINS]
        for curves, taps in (
            (2 * correlations, _CORRELATION_TAPS),
            (amplitudes, _SPECTRUM_TAPS),
            (overlaps, _OVERLAP_TAPS),
        )
        for tap in taps
    ]
    return rows, xp.log(energies / length)[..., 0] / 2 + 1


def _cosines(lags: Array) -> Array:
    """The matrix from a power spectrum to the autocorrelation at those lags, in samples."""
    matrix = np.cos(np.outer(np.arange(_POINTS // 2 + 1), lags) * (2 * np.pi / _POINTS))
    matrix[[0, -1]] /= 2
    return matrix.astype(np.float32)


_TOTAL = _cosines(np.zeros(1))


@cache
def _transforms(rate_hz: int) -> tuple[Array, Array]:
    """From a power spectrum to the autocorrelation at each rate's period, and to its own power."""
    lags = rate_hz / _RATES_HZ
    distances = np.subtract.outer(np.arange(_POINTS // 2 + 1), _POINTS / lags)
    sampling = np.maximum(0, 1 - abs(distances), dtype=np.float32)
    return _cosines(lags) * (lags < 0.44 * _POINTS), sampling
