"""Fits the board's sound encoder and network together.

The gradient must pass through the features, so they are written here a second time, for JAX and
for whole clips. A test holds the two to the same outputs.
"""

from collections.abc import Sequence
from itertools import pairwise

import jax.numpy as jnp
import numpy as np

from eupnea_node.vitals.breath import sound_encoder as encoder
from eupnea_node.vitals.breath import sound_features as features
from eupnea_node.vitals.breath.envelope import ENVELOPE_HZ
from eupnea_node.vitals.network import WEIGHT_STEP
from eupnea_node.vitals.sound import BANDS
from eupnea_node.vitals.workspace import POINTS
from tools.training.breath_sound.clips import WINDOW_S, SoundClip
from tools.training.breath_sound.curves import CLIP_S
from tools.training.breath_sound.fit import Array, Parameters, Trainer, chain

SIZES = {
    "encoder": ((encoder.TAPS + 1) * BANDS, 12, 10, encoder.CHANNELS),
    "head": (30, 15, 10, 2),
}
ENDS_S = np.arange(features.LEAST_S, CLIP_S + 1, features.EVERY_S)

_MOST_OUTPUT = 12  # as `Network` clips it
_BYTES_A_LINE = 22
_PERIODS = np.exp(np.arange(features.BINS) * -features.LOG_STEP) * 60 / features.FIRST_BPM


def _network(parameters: Parameters, name: str, inputs: Array, shared: Array) -> Array:
    """`inputs` has one axis more than `shared`, before its last."""
    first, count = parameters[f"{name}0"], inputs.shape[-1]
    values = inputs @ first[:count] + (shared @ first[count:-1] + first[-1])[..., None, :]
    for layer in range(1, len(SIZES[name]) - 1):
        matrix = parameters[f"{name}{layer}"]
        values = jnp.maximum(values, 0) @ matrix[:-1] + matrix[-1]
    return jnp.clip(values, -_MOST_OUTPUT, _MOST_OUTPUT)


def _encode(parameters: Parameters, half_db: Array) -> tuple[Array, Array]:
    """As `SoundEncoder`: the channels and the grain, by clip, channel and sample."""
    steps = jnp.floor((half_db[:, 0::2] + half_db[:, 1::2]) / 2 + 0.5)
    new = steps.reshape(len(steps), CLIP_S, ENVELOPE_HZ, BANDS)
    before = jnp.pad(new[:, :-1, 1 - encoder.TAPS :], ((0, 0), (1, 0), (0, 0), (0, 0)))
    levels = jnp.concatenate((before, new), axis=2)
    memory = np.eye(CLIP_S)
    for second in range(1, CLIP_S):
        share = 1 / min(second + 1, encoder.MEMORY_S)
        memory[second] = (1 - share) * memory[second - 1] + share * memory[second]
    means = (memory @ new.mean(axis=2))[:, :, None]
    spreads = memory @ abs(new - means).mean(axis=2) + encoder.LEAST_DEVIATION
    scaled = (levels - means) * 2 / (spreads + spreads.mean(axis=-1, keepdims=True))[:, :, None]
    scaled = jnp.clip(scaled, -encoder.MOST_DEVIATIONS, encoder.MOST_DEVIATIONS)
    taps = [scaled[:, :, tap : tap + ENVELOPE_HZ] for tap in range(encoder.TAPS)]
    outputs = _network(parameters, "encoder", jnp.concatenate(taps, axis=-1), jnp.log(spreads) - 2)
    apart = steps[..., encoder.GRAIN_BANDS[0]] - steps[..., encoder.GRAIN_BANDS[1]]
    grain = jnp.clip(jnp.diff(apart, prepend=0), -2 * encoder.GRAIN_DB, 2 * encoder.GRAIN_DB)
    channels = outputs.reshape(len(steps), -1, encoder.CHANNELS).swapaxes(1, 2)
    return channels * encoder.STEPS_PER_UNIT, grain[:, None] * encoder.STEPS_PER_UNIT


def _power(channels: Array, span: int, stride: int) -> tuple[Array, Array]:
    """By clip, channel and step, half of the window's power spectrum; and each window's length."""
    if stride == 2:
        channels = channels[..., 0::2] + channels[..., 1::2]
    size, ends = span // stride, ENDS_S * ENVELOPE_HZ // stride
    counts = np.minimum(size, ends)
    padded = jnp.pad(channels, ((0, 0), (0, 0), (size, 0)))
    windows = jnp.stack([padded[..., end : end + size] for end in ends], axis=2)
    inside = np.arange(size) >= size - counts[:, None]
    centred = (windows - windows.sum(axis=-1, keepdims=True) / counts[:, None]) * inside
    spectra = jnp.fft.rfft(centred, POINTS)
    return spectra.real**2 + spectra.imag**2, counts


def _correlations(power: Array, counts: Array) -> tuple[Array, Array]:
    """As `SoundFeatures._autocorrelation`, and the sum that the spectrum was scaled by."""
    lags = np.arange(features.LAGS)
    cosines = 2 * np.cos(np.outer(np.arange(POINTS // 2 + 1), lags) * 2 * np.pi / POINTS)
    cosines[[0, -1]] /= 2
    sums = power @ cosines
    totals = sums[..., :1] + POINTS * POINTS
    kept = lags < np.minimum(features.LAGS, 3 * counts[:, None] // 4) - 1
    return sums / totals * (kept / np.maximum(1 - lags / counts[:, None], 0.5)), totals


def _sampled(curves: Array, places: Array) -> Array:
    """Interpolated at a row of places for each multiple: by clip, step, bin and input."""
    held = np.minimum(places.T.ravel(), features.LAGS - 1)
    rows = curves @ np.maximum(0, 1 - abs(np.subtract.outer(np.arange(features.LAGS), held)))
    return rows.reshape(*rows.shape[:-1], features.BINS, -1)


def score(parameters: Parameters, half_db: Array, _lengths_s: Array = None) -> Array:
    """The network's two rows of outputs at each of `ENDS_S`."""
    channels, grain = _encode(parameters, half_db)
    rows, shared = [], []
    for span, stride, harmonics, multiples in features.VIEWS:
        power, counts = _power(channels, span, stride)
        power = power[:, 0::2] + power[:, 1::2]
        correlations, totals = _correlations(power, counts)
        lags = _PERIODS * ENVELOPE_HZ / stride
        amplitudes = jnp.sqrt(power[..., : features.LAGS] / totals + 1e-9)
        spectral = _sampled(amplitudes, np.outer(harmonics, POINTS / lags))
        repeating = _sampled(correlations, np.outer(multiples, lags))
        for pair in range(encoder.CHANNELS // 2):
            rows += [spectral[:, pair], repeating[:, pair]]
            shared.append(jnp.log(totals[:, pair, :, 0] / (counts * stride**2)) / 2 - 5)
    power, counts = _power(grain, features.RECENT, 1)
    echo = _correlations(power, counts)[0][:, 0, :, features.SHORTEST_LOOP :].max(axis=-1)
    heard = np.minimum(1, ENDS_S * ENVELOPE_HZ / encoder.SAMPLES)
    shared += [2 * echo, jnp.broadcast_to(heard, echo.shape)]
    spans = np.minimum(_PERIODS * ENVELOPE_HZ / counts[:, None], 1)
    for row in (np.linspace(-1, 1, features.BINS), spans):
        rows.append(jnp.broadcast_to(row, rows[0].shape[:-1])[..., None])
    inputs = jnp.concatenate(rows, axis=-1)
    return _network(parameters, "head", inputs, jnp.stack(shared, axis=-1)).swapaxes(-1, -2)


TRAINER = Trainer(
    score,
    {
        f"{name}{layer}": ((inputs + 1, units), (1.5 / inputs) ** 0.5)
        for name, sizes in SIZES.items()
        for layer, (inputs, units) in enumerate(pairwise(sizes))
    },
    features.LOG_STEP,
    ENDS_S,
    np.maximum(ENDS_S - WINDOW_S // 2, ENDS_S // 2),
    both_ways=False,
    steps=(11000, 1000),
    rates=(0.008, 0.003),
)


def _literal(parameters: Parameters, name: str) -> str:
    """A network's weights as `Network` takes them, in lines of source."""
    layers = [parameters[f"{name}{layer}"].T.ravel() for layer in range(len(SIZES[name]) - 1)]
    values = np.round(np.concatenate(layers) / WEIGHT_STEP)
    if abs(values).max() >= 2**15:
        raise ValueError("a weight is too large for int16")
    data = values.astype("<i2").tobytes()
    lines = (data[at : at + _BYTES_A_LINE] for at in range(0, len(data), _BYTES_A_LINE))
    return "\n".join('    b"' + "".join(f"\\x{byte:02x}" for byte in line) + '"' for line in lines)


def fitted_source(clips: Sequence[SoundClip], start: Parameters) -> str:
    return source(TRAINER.tune(clips, start))


def source(parameters: Parameters) -> str:
    """The firmware module that holds these weights."""
    moves, hide, show, leap = chain(parameters)
    move_lines = "".join(f"        {move:.3g},\n" for move in np.asarray(moves))
    return (
        "from ..breath.sound_encoder import SoundModel\nfrom ..network import Network\n\n"
        f"MODEL = SoundModel(\n    {SIZES['head']},\n    (\n{move_lines}    ),\n"
        f"    ({hide:.4g}, {show:.4g}, {leap:g}),\n{_literal(parameters, 'head')},\n)\n"
        f"MODEL.encoder = Network(\n    {SIZES['encoder']},\n"
        f"{_literal(parameters, 'encoder')},\n)\n"
    )
