"""Follows a rate through a network's scores with a hidden Markov model, live or in hindsight.

The rate is in one of the bins, and either visible or hidden, as a pulse is by a jolt. While it is
hidden the filter coasts. A posterior is a row: each bin's probability as visible, then as hidden.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np
from scipy.ndimage import convolve1d, uniform_filter1d

from eupnea.analysis.models import Model
from eupnea.signals import Floats
from eupnea_node.vitals.reading import Reading, absent, present
from eupnea_node.vitals.tracking import Lock

_NEAR_BINS = 2  # a rate this close to another counts as the same
_CONFIDENCE_MEMORY = 0.75  # of the live mean confidence, each second
_CONFIDENCE_SPAN_S = 15  # of the mean confidence in hindsight
_PIECE_S = 64


@dataclass(slots=True)
class Observation:
    """One second's scores of each bin."""

    likelihood: Floats
    reliability: Floats  # the probability that the bin is right, if it is chosen
    reason: str  # to give if no rate stands out
    refined: Reading | None = None  # a finer measurement, to be used if the filter agrees with it


@dataclass
class Tracker:
    """One tracked rate. Quality is the probability, as training measured it, that it is right."""

    model: Model
    rate_at: Callable[[float], float]  # of a position among the bins
    limits: tuple[float, float]  # of the rate
    live_thresholds: tuple[float, float]  # the quality that gains the lock, and that keeps it
    hindsight_thresholds: tuple[float, float]  # doubt that remains in hindsight counts for more
    source: str | None = None

    def reading(
        self, seen: Observation, position: float, confidence: float, mean: float, lock: Lock
    ) -> Reading:
        """`mean` is the confidence over the seconds around this one."""
        rate = self.rate_at(position)
        quality = min(mean, (mean + confidence) / 2)
        refined = seen.refined
        if refined and refined.value:
            tolerance = abs(self.rate_at(position + _NEAR_BINS) - rate)
            if abs(refined.value - rate) < tolerance:
                rate, quality = refined.value, max(quality, refined.quality)
        if lock.holds(position, quality) and self.limits[0] <= rate <= self.limits[1]:
            return present(rate, quality, self.source)
        return absent(seen.reason)


class ForwardFilter:
    """Readings that rest on the past alone."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._lock = Lock(*tracker.live_thresholds)
        self._posterior: Floats | None = None
        self._mean: float | None = None

    def read(self, seconds: Iterable[Observation | str]) -> list[Reading]:
        """Take the next seconds. Text is why one has no observation, and restarts the filter."""
        readings: list[Reading] = []
        for _, group in groupby(seconds, lambda second: isinstance(second, str)):
            run = list(group)
            if observed := [one for one in run if not isinstance(one, str)]:
                readings += self._follow(observed)
            else:
                readings += [absent(reason) for reason in run if isinstance(reason, str)]
                self._posterior = self._mean = None
        return readings

    def _follow(self, observed: Sequence[Observation]) -> Iterator[Reading]:
        for some, posteriors in _forward(self._tracker.model, observed, self._posterior):
            self._posterior = posteriors[-1]
            for seen, (position, confidence) in zip(some, _modes(some, posteriors), strict=True):
                before = confidence if self._mean is None else self._mean
                self._mean = _CONFIDENCE_MEMORY * before + (1 - _CONFIDENCE_MEMORY) * confidence
                yield self._tracker.reading(seen, position, confidence, self._mean, self._lock)


def in_hindsight(tracker: Tracker, observed: Sequence[Observation]) -> list[Reading]:
    """Readings of consecutive seconds, by the forward-backward algorithm."""
    bins = len(observed[0].likelihood)
    pieces = list(_forward(tracker.model, observed))
    backward = _transitions(tracker.model, bins).T.copy()
    future = np.ones(2 * bins)  # the likelihood of all that follows, by state
    for some, posteriors in reversed(pieces):
        for seen, posterior in zip(some[::-1], posteriors[::-1], strict=True):
            posterior *= future
            future[:bins] *= seen.likelihood
            future = backward @ future
            future /= future.max()
        posteriors /= posteriors.sum(axis=1, keepdims=True)
    positions, confidences = zip(*(mode for one in pieces for mode in _modes(*one)), strict=True)
    means = uniform_filter1d(confidences, _CONFIDENCE_SPAN_S).tolist()
    seconds = list(zip(observed, positions, confidences, means, strict=True))

    # A rate that proves itself at any moment holds before that moment too.
    locks = [Lock(*tracker.hindsight_thresholds) for _ in range(2)]
    onward = [tracker.reading(*second, locks[0]) for second in seconds]
    back = [tracker.reading(*second, locks[1]) for second in seconds[::-1]][::-1]
    return [one if one.value else other for one, other in zip(onward, back, strict=True)]


@lru_cache(maxsize=8)
def _transitions(model: Model, bins: int) -> Floats:
    """One second's step as a matrix. A leap is from anywhere, and a posterior sums to 1."""
    drift = convolve1d(np.eye(bins), model.steps, axis=0, mode="constant")
    moved = np.kron(np.eye(2), drift)
    moved[bins:] += model.leap / bins
    switch = [[1 - model.hide, model.show], [model.hide, 1 - model.show]]
    return np.kron(switch, np.eye(bins)) @ moved


def _forward(
    model: Model, observed: Sequence[Observation], prior: Floats | None = None
) -> Iterator[tuple[Sequence[Observation], Floats]]:
    """The observations and their posteriors, in pieces, which keeps the arrays small."""
    bins = len(observed[0].likelihood)
    transitions = _transitions(model, bins)
    last = np.full(2 * bins, 0.5 / bins) if prior is None else prior
    for at in range(0, len(observed), _PIECE_S):
        some = observed[at : at + _PIECE_S]
        posteriors = np.empty((len(some), 2 * bins))
        for posterior, seen in zip(posteriors, some, strict=True):
            np.dot(transitions, last, out=posterior)
            posterior[:bins] *= seen.likelihood
            posterior /= posterior.sum()
            last = posterior
        yield some, posteriors


def _modes(observed: Sequence[Observation], posteriors: Floats) -> Iterator[tuple[float, float]]:
    """Each second's likeliest visible bin, interpolated, and the confidence that it is right."""
    bins = np.arange(posteriors.shape[1] // 2)
    visible = posteriors[:, : len(bins)]
    smooth = uniform_filter1d(visible, 3, mode="constant")
    smooth[:, :: len(bins) - 1] *= 3 / 2  # the end bins have one neighbour
    near = visible * (abs(bins - smooth.argmax(axis=1)[:, None]) <= _NEAR_BINS)
    positions = near @ bins / (near.sum(axis=1) + 1e-30)
    confidences = np.vecdot(near, np.array([seen.reliability for seen in observed]))
    return zip(positions.tolist(), confidences.tolist(), strict=True)
