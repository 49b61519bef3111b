"""Fits the host's heart-rate model, through the forward-backward algorithm that will use it."""

import io
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.heart.rate import network
from eupnea.analysis.heart.rate.features import BIN_BPM, RATES_BPM, features
from eupnea.analysis.heart.rate.waves import FRAME_S, prepare
from eupnea_node.vitals.filters import RATE_HZ
from tools.training.examples import UNKNOWN
from tools.training.heart.clips import clip
from tools.training.heart.simulation import bursts
from tools.training.optimiser import Example, Stage, Weights, descend

SIMULATED = Stage(steps=12000, batch=3, learning_rate=0.01, real_share=0)
REAL = Stage(steps=1000, batch=3, learning_rate=0.004, real_share=0.6)

_REAL_EVERY = 3
_WIDTH = 16
_CLUES = 3
_JUDGES = 16
_REGIME_DRIFTS_BINS = (0, 1, -1)
_CELL_STEP = 1 / 127  # features lie between -1 and 1, and are kept in a byte each


def example(number: int) -> Example:
    """A clip as the front ends would give it, now and then with a gap."""
    one, random = clip(number, _REAL_EVERY), np.random.default_rng([number, 1])
    valid = bursts(random, random.poisson(0.15), 40) == 0
    other = None if one.other_colour is None else np.asarray(one.other_colour * valid, np.float32)
    swings_g = None
    if one.motion is not None:
        swings_g = np.asarray((one.motion - moving_mean(one.motion, RATE_HZ)) * valid, np.float32)
    bpm = np.where(valid, one.bpm, UNKNOWN)[:: FRAME_S * RATE_HZ].astype(np.float32)
    waves = prepare(np.asarray(one.wave * valid, np.float32), other, swings_g)
    inputs = features(waves, range(len(bpm)))
    cells = np.round(inputs.cells / _CELL_STEP).astype(np.int8)
    return Example((cells, inputs.context, bpm), one.sources)


def loss(weights: Weights, cells: Any, context: Any, bpm: Any) -> Any:
    inputs = cells.swapaxes(0, 1).astype(jnp.float32) * _CELL_STEP
    scores = network.score(weights, inputs, context.swapaxes(0, 1))
    posterior = network.smooth(weights, scores.log_likelihood, scores.regimes, jax.lax.scan)
    shown = bpm < UNKNOWN / 10
    known = shown | jnp.isnan(bpm)
    bpm = jnp.where(shown, jnp.minimum(bpm, RATES_BPM[-1]), 0)
    wanted = jnp.maximum(0, 1 - abs(RATES_BPM - bpm[..., None]) / BIN_BPM)
    surprise = -(wanted * jnp.log(posterior + 1e-5)).sum(axis=-1)
    near = network.peak(posterior)
    error_bpm = abs(network.rate_bpm(near, scores) - bpm)
    miss = jnp.log1p(jnp.minimum(error_bpm, 3 * network.TOLERANCE_BPM) / 2)
    posterior, near = jax.lax.stop_gradient((posterior, near))
    right = jnp.stack([shown & (error_bpm <= times * network.TOLERANCE_BPM) for times in (1, 2)])
    log_odds = network.confidence(weights, posterior, near, scores)
    doubt = optax.sigmoid_binary_cross_entropy(log_odds, right)
    return ((0.6 * surprise + 1.5 * miss) * shown + doubt.sum(axis=0) * known).mean()


def initial(one: Example) -> Weights:
    random = np.random.default_rng(0)

    def matrix(rows: int, columns: int, gain: float = 1) -> Any:
        return random.normal(0, gain / columns**0.5, (rows, columns))

    steps = np.arange(-network.MOST_STEP_BINS, network.MOST_STEP_BINS + 1)
    judged = (_CLUES + 3) * len(network.CONFIDENCE_SPANS)
    weights = {
        "cells": matrix(_WIDTH, len(one.arrays[0]), 2),
        "context": matrix(_WIDTH, len(one.arrays[1]), 0.5),
        "positions": matrix(_WIDTH, 2, 0.2),
        "bias": np.zeros(_WIDTH),
        "outputs": matrix(2 + _CLUES, _WIDTH, 0.2),
        "regimes": matrix(len(_REGIME_DRIFTS_BINS), _WIDTH, 0.2),
        "regimes_bias": np.array([1.0, 0, 0]),
        "steps": np.array([-abs(steps - by) * (2.5 - 1.5 * abs(by)) for by in _REGIME_DRIFTS_BINS]),
        "leap": np.array(-13.0),
        "judge": matrix(_JUDGES, judged),
        "judge_bias": np.zeros(_JUDGES),
        "verdict": matrix(2, _JUDGES),
        "verdict_bias": np.zeros(2),
    }
    for layer in range(len(network.DILATIONS)):
        weights[f"taps{layer}"] = matrix(_WIDTH, 3 * _WIDTH, 0.6)
        weights[f"pooled{layer}"] = matrix(_WIDTH, _WIDTH, 0.2)
        weights[f"floor{layer}"] = np.zeros(_WIDTH)
    return weights


def pretrained(simulated: Sequence[Example]) -> Weights:
    return descend(loss, initial(simulated[0]), simulated, SIMULATED)


def fitted(examples: Sequence[Example], _notice: str, start: Weights) -> bytes:
    file = io.BytesIO()
    np.savez(file, **descend(loss, start, examples, REAL))
    return file.getvalue()
