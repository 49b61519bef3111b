"""The host's network that counts the beats of an uneven pulse. It sees no recording."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jax.numpy as jnp
import numpy as np

from eupnea.analysis.heart import counting
from eupnea.analysis.heart.counting import CLIP_S, DILATIONS, EDGE_S, STEP, STEPS_SEEN
from eupnea_node.vitals.filters import RATE_HZ
from tools.training.counting.simulation import simulate
from tools.training.optimiser import Example, Stage, Weights, descend
from tools.training.recipe import Recipe

_WIDTH = 32
_STAGE = Stage(steps=6000, batch=16, learning_rate=0.01, real_share=0)
_UPSTROKE_S = 0.1  # from a beat to its steepest rise, as the sensor gives it
_STEP_WEIGHT = 25  # of the error in each step's beats, which teaches faster than the rate alone


def example(number: int) -> Example:
    """The input, the true beats in each step, and the true rate of each second's window."""
    wave, beats_s = simulate(np.random.default_rng(number), CLIP_S)
    beats_s += _UPSTROKE_S
    edges_s = np.arange(0, len(wave) + 1, STEP) / RATE_HZ
    beats = np.diff(np.interp(edges_s, beats_s, np.arange(len(beats_s))))
    seconds = np.arange(CLIP_S)
    firsts, lasts = (
        beats_s.searchsorted(seconds - EDGE_S),
        beats_s.searchsorted(seconds + EDGE_S) - 1,
    )
    rates_bpm = 60 * (lasts - firsts) / (beats_s[lasts] - beats_s[firsts])
    slope = counting.even_slope(wave.astype(np.float32))
    return Example((slope, beats.astype(np.float32), rates_bpm.astype(np.float32)), ())


def _loss(weights: Weights, slopes: Any, true_beats: Any, true_bpm: Any) -> Any:
    """The rate's errors are taken to follow a Laplace law, whose scale the network gives."""
    beats, rates_bpm, errors_bpm = counting.count_beats(weights, slopes, jnp)
    surprise = abs(rates_bpm - true_bpm) / errors_bpm + jnp.log(errors_bpm)
    return surprise[:, EDGE_S:-EDGE_S].mean() + _STEP_WEIGHT * abs(beats - true_beats).mean()


def fitted(examples: Sequence[Example], _notice: str) -> bytes:
    random = np.random.default_rng(0)
    layers = {"first": (STEPS_SEEN * STEP, _WIDTH, 0.3), "last": (_WIDTH, 2, 0.005)}
    layers |= {f"layer{at}": (3 * _WIDTH, _WIDTH, 0.05) for at in range(len(DILATIONS))}
    weights: Weights = {"context": np.zeros((_WIDTH, _WIDTH))}
    for name, (inputs, outputs, spread) in layers.items():
        weights[name] = random.normal(0, spread, (inputs, outputs))
        weights[f"{name}_bias"] = np.zeros(outputs)
    weights = descend(_loss, weights, examples, _STAGE)
    file = io.BytesIO()
    np.savez_compressed(file, **{name: one.astype(np.float16) for name, one in weights.items()})
    return file.getvalue()


RECIPES = (
    Recipe(
        "host_counting",
        "host",
        counting.WEIGHTS,
        "eupnea.analysis.heart.counting.WEIGHTS",
        example,
        12000,
        fitted,
        read=Path,
        simulated=True,
    ),
)
