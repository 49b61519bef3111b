"""Fits a sound network, from the band levels on, through the hidden Markov model that will use it.

It learns from simulated clips first. That fit has heard no recording, so every left-out model can
start from it. It is then tuned on real clips and simulated ones alike.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from eupnea_node.vitals.breath.sound_features import FIRST_BPM
from tools.accuracy.scores import TOLERANCES
from tools.training.breath_sound.clips import SoundClip

Array = Any
Parameters = dict[str, Array]

_BATCH = 16
_NEAR_BINS = 2
_LEAP = 1e-4  # the chance, at each step, of a rate unrelated to the last
_TOO_FAST_BPM = 88  # such breathing is to give no reading, rather than a fraction of its rate
_CHAIN = ("moves", "switches")  # the parameters of the Markov model, which do not decay
_TOLERANCE_SHARE = 0.04  # above 50 a minute, a bin is wider than the tolerance


def chain(parameters: Parameters) -> tuple[Array, Array, Array, float]:
    """The chances of each move between bins, of hiding, of showing again, and of a leap."""
    half = parameters["moves"]
    hide, show = jax.nn.sigmoid(parameters["switches"])
    return jax.nn.softmax(jnp.concatenate((half[:0:-1], half))), hide, show, _LEAP


def posteriors(parameters: Parameters, evidence: Array, both_ways: bool) -> tuple[Array, Array]:
    """By clip, step and bin: the probability of that rate in view, and of that rate hidden."""
    moves, hide, show, leap = chain(parameters)
    bins, reach = evidence.shape[-1], len(moves) // 2
    distances = np.subtract.outer(np.arange(bins), np.arange(bins))
    drift = moves[np.clip(distances + reach, 0, 2 * reach)] * (abs(distances) <= reach)
    leaps = jnp.concatenate((jnp.zeros(bins), jnp.full(bins, leap / bins)))
    transitions = jnp.kron(jnp.array([[1 - hide, hide], [show, 1 - show]]), drift) + leaps
    likelihoods = jnp.exp(jnp.clip(evidence, -12, 12)).swapaxes(0, 1)
    likelihoods = jnp.concatenate((likelihoods, jnp.ones_like(likelihoods)), axis=-1)

    def scaled(values: Array) -> Array:
        return values / values.sum(axis=-1, keepdims=True)

    def forward(before: Array, likelihood: Array) -> tuple[Array, Array]:
        now = scaled(before @ transitions * likelihood)
        return now, now

    def backward(after: Array, likelihood: Array) -> tuple[Array, Array]:
        return scaled((after * likelihood) @ transitions.T), after

    start = scaled(jnp.ones_like(likelihoods[0]))
    result = jax.lax.scan(forward, start, likelihoods)[1]
    if both_ways:
        result = scaled(result * jax.lax.scan(backward, start, likelihoods, reverse=True)[1])
    seen, hidden = jnp.split(result.swapaxes(0, 1), 2, axis=-1)
    return seen, hidden


@dataclass
class Trainer:
    """`score` maps parameters, levels and lengths to the two rows of outputs for each step."""

    score: Callable[[Parameters, Array, Array], Array]
    shapes: dict[str, tuple[tuple[int, ...], float]]  # of each weight, with its spread at first
    log_step: float  # between bins
    ends_s: Array  # how much of a clip each step needs
    middles_s: Array  # the second whose true rate each step should give
    both_ways: bool
    steps: tuple[int, int]  # of the first fit, and of the tuning
    rates: tuple[float, float]  # of learning, in each

    def pretrain(self, simulated: Sequence[SoundClip]) -> Parameters:
        return self.descend(self.initial(), [simulated], self.steps[0], self.rates[0])

    def tune(self, clips: Sequence[SoundClip], start: Parameters) -> Parameters:
        pools = [[one for one in clips if bool(one.sources) == real] for real in (False, True)]
        return self.descend(start, pools, self.steps[1], self.rates[1])

    def initial(self) -> Parameters:
        random = np.random.default_rng(0)
        values = {name: random.normal(0, one[1], one[0]) for name, one in self.shapes.items()}
        values |= {"moves": -1.2 * np.arange(7.0), "switches": np.array([-3.0, -3.0])}
        return {name: one.astype(np.float32) for name, one in values.items()}

    def descend(
        self, parameters: Parameters, pools: Sequence[Sequence[SoundClip]], steps: int, rate: float
    ) -> Parameters:
        """Each batch is drawn in equal parts from the pools."""
        random, state = np.random.default_rng(1), self._optimiser.init(parameters)
        for step in range(steps):
            batch = [
                pool[at]
                for pool in pools
                for at in random.integers(len(pool), size=_BATCH // len(pools))
            ]
            parameters, state = self._update(
                parameters,
                state,
                np.float32(rate * min(20 * (step + 1) / steps, 1, 1.5 * (1 - step / steps))),
                np.stack([one.half_db for one in batch]),
                np.array([one.length_s for one in batch]),
                np.stack([one.bpm[self.middles_s] for one in batch]),
                np.array([not one.sources for one in batch]),
            )
        return {name: np.asarray(one) for name, one in parameters.items()}

    @cached_property
    def _optimiser(self) -> optax.GradientTransformation:
        decay = optax.add_decayed_weights(0.03, lambda all_: {n: n not in _CHAIN for n in all_})
        return optax.chain(optax.clip_by_global_norm(2), optax.scale_by_adam(b2=0.99), decay)

    @cached_property
    def _update(self) -> Callable[..., tuple[Parameters, Any]]:
        def update(parameters: Parameters, state: Any, rate: Array, *batch: Array) -> Any:
            gradients = jax.grad(self.loss)(parameters, *batch)
            changes, state = self._optimiser.update(gradients, state, parameters)
            return {name: one - rate * changes[name] for name, one in parameters.items()}, state

        return jax.jit(update)

    def loss(
        self, parameters: Parameters, half_db: Array, lengths_s: Array, bpm: Array, exact: Array
    ) -> Array:
        """Only a simulated clip's rate is `exact`. A real one's only picks the true peak."""
        outputs = self.score(parameters, half_db.astype(jnp.float32), lengths_s)
        inside = self.ends_s <= lengths_s[:, None]
        evidence = outputs[:, :, 0] * inside[..., None]
        seen, hidden = posteriors(parameters, evidence, self.both_ways)
        bins, breathing = jnp.arange(seen.shape[-1]), (bpm > 0) & (bpm < _TOO_FAST_BPM)
        truth = jnp.log(jnp.maximum(bpm, 1) / FIRST_BPM) / self.log_step
        offsets = bins - truth[..., None]
        wanted = jnp.maximum(0, 1 - abs(offsets))
        credit, close = seen + 0.3 * hidden + 1e-5, abs(offsets) < _NEAR_BINS
        sharply = -(wanted * jnp.log(credit)).sum(axis=-1)
        roughly = -jnp.log((credit * close).sum(axis=-1) + 1e-5) * breathing
        surprise = jnp.where(exact[:, None], sharply, roughly)
        surprise -= ~breathing * jnp.log(hidden.sum(axis=-1) + 1e-5)
        around = seen * (abs(offsets) < _NEAR_BINS + 0.5)
        miss = abs((around * offsets).sum(axis=-1)) / (around.sum(axis=-1) + 0.02)
        miss *= 1.5 * exact[:, None]

        # The quality, made as the engines make it, learns whether that step's reading is right.
        fixed = jax.lax.stop_gradient(seen)
        top = (fixed @ (abs(bins[:, None] - bins) <= 1)).argmax(axis=-1, keepdims=True)
        near = fixed * (abs(bins - top) <= _NEAR_BINS)
        read_bpm = FIRST_BPM * jnp.exp(self.log_step * (near @ bins) / (near.sum(axis=-1) + 1e-20))
        right = abs(read_bpm - bpm) <= jnp.maximum(
            TOLERANCES["resp_rate_bpm"], _TOLERANCE_SHARE * bpm
        )
        near = seen * (abs(bins - top) <= _NEAR_BINS)
        quality = (near * jax.nn.sigmoid(outputs[:, :, 1])).sum(axis=-1)
        doubt = -jnp.log(jnp.where(right, quality, 1 - quality) + 0.003)
        known = inside & (~breathing | ((truth >= 0) & (truth <= bins[-1])))
        return ((surprise + miss + doubt) * known).sum() / known.sum()
