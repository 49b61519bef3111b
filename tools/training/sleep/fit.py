"""Fits an ensemble of the night's networks."""

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.random import Generator

from eupnea.analysis.sleep.network import logits
from eupnea.metrics import SLEEP_STAGES
from tools.training.optimiser import Weights, minimise
from tools.training.sleep.nights import UNSCORED, Night

_SMOOTHING = 0.04  # of a label


@dataclass(frozen=True)
class Plan:
    inputs: Mapping[str, float]  # the share of each one's features that a member is shown
    shares: Mapping[str, float]  # of a batch, by set
    stage_weight: float  # of that loss, beside disturbed breathing's
    members: int
    layers: int = 6
    width: int = 24
    steps: int = 400
    batch: int = 16
    epochs: int = 96  # in a clip
    learning_rate: float = 0.006
    decay: float = 0.1
    noise: float = 0.2  # added to each feature of an epoch, and again to each of a whole clip
    dropout: float = 0.1  # of a feature, for a whole clip
    missing: float = 0.0  # the share of clips that are shown without beats and movement
    # Added to the logits: disturbed breathing's, then each stage's. A network that is unsure
    # gives the commonest class, and so too little of the others.
    biases: tuple[float, ...] = (0, 0, 0, 0, 0)


def fitted(plan: Plan, nights: Sequence[Night], _notice: str) -> bytes:
    ensemble = [member(plan, nights, seed) for seed in range(plan.members)]
    file = io.BytesIO()
    stacked = {name: np.array([one[name] for one in ensemble], np.float16) for name in ensemble[0]}
    np.savez_compressed(file, allow_pickle=False, **stacked)
    return file.getvalue()


def member(plan: Plan, nights: Sequence[Night], seed: int) -> Weights:
    random = np.random.default_rng(seed)
    sizes = {
        name: one.shape[1]
        for night in nights
        for name in plan.inputs
        if (one := getattr(night.evidence, name)) is not None
    }
    outputs, spread = 1 + len(SLEEP_STAGES), 0.8 / np.sqrt(sum(sizes.values()))
    weights = {name: random.normal(0, spread, (size, plan.width)) for name, size in sizes.items()}
    weights["last"] = random.normal(0, 0.06, (plan.width, outputs))
    weights["last_bias"] = np.zeros(outputs)
    for layer in range(plan.layers):
        weights[f"layer{layer}"] = random.normal(0, 0.035, (3 * plan.width, plan.width))
        weights[f"bias{layer}"] = np.zeros(plan.width)
    shown = {
        name: np.append(random.random(size - 1) < plan.inputs[name], 1)
        for name, size in sizes.items()
    }
    batch = partial(_batch, plan, nights, _odds(plan, nights), shown, random)
    weights = minimise(_loss, weights, batch, plan.steps, plan.learning_rate, plan.decay)
    weights |= {name: weights[name] * one[:, None] for name, one in shown.items()}
    return weights | {"last_bias": weights["last_bias"] + np.array(plan.biases, np.float32)}


def _odds(plan: Plan, nights: Sequence[Night]) -> Any:
    """That each night is drawn. A person with many nights counts for little more than others."""
    owners = [(night.sources[0].set_name, night.sources[0].person) for night in nights]
    counts, sets = Counter(owners), np.array([set_name for set_name, _ in owners])
    odds = np.array([len(night.stages) for night in nights]) / [counts[it] ** 0.7 for it in owners]
    for name in set(sets):
        odds[sets == name] *= plan.shares.get(name, 0) / odds[sets == name].sum()
    return odds / odds.sum()


def _batch(
    plan: Plan, nights: Sequence[Night], odds: Any, shown: Mapping[str, Any], random: Generator
) -> tuple[Any, ...]:
    shape = plan.batch, plan.epochs
    inputs = {name: np.zeros((*shape, len(one)), np.float32) for name, one in shown.items()}
    stages, disturbed = np.full((2, *shape), UNSCORED, np.int32)
    for row, chosen in enumerate(random.choice(len(nights), plan.batch, p=odds)):
        night, bare = nights[chosen], random.random() < plan.missing
        count = len(night.stages)
        start = max(0, min(int(random.integers(count)) - plan.epochs // 2, count - plan.epochs))
        clip, length = slice(start, start + plan.epochs), min(count, plan.epochs)
        stages[row, :length], disturbed[row, :length] = night.stages[clip], night.disturbed[clip]
        for name in shown:
            values = getattr(night.evidence, name)
            if values is not None and not (bare and name in ("beats", "movement")):
                inputs[name][row, :length] = values[clip]
    for name, values in inputs.items():
        features, whole = values[..., :-1], (plan.batch, 1, values.shape[2] - 1)
        noise = random.standard_normal((plan.epochs, whole[2]), np.float32)
        offsets = random.standard_normal(whole, np.float32)
        features += plan.noise * (noise + offsets) * values[..., -1:]
        kept = (random.random(whole) > plan.dropout) * shown[name][:-1]
        features *= np.float32(kept / (1 - plan.dropout))
    return inputs, stages, disturbed, np.float32(plan.stage_weight)


def _loss(weights: Weights, inputs: Any, stages: Any, disturbed: Any, stage_weight: Any) -> Any:
    of_stages, of_breathing = logits(weights, inputs, jnp)
    targets = optax.smooth_labels(jax.nn.one_hot(stages, len(SLEEP_STAGES)), _SMOOTHING)
    staging = optax.softmax_cross_entropy(of_stages, targets) * (stages != UNSCORED)
    flags = disturbed * (1 - _SMOOTHING) + _SMOOTHING / 2
    flagging = optax.sigmoid_binary_cross_entropy(of_breathing, flags) * (disturbed != UNSCORED)
    return stage_weight * staging.mean() + flagging.mean()
