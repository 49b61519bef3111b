"""The firmware's rate filter (`vitals/tracking.py`) over many seconds at once, in both directions.

A belief is a row: the chance of each bin in view, then of each hidden.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby

import numpy as np
from scipy.ndimage import uniform_filter1d

from eupnea.signals import Floats
from eupnea_node.vitals.reading import Reading, absent
from eupnea_node.vitals.tracking import Evidence, Lock, Model, Tracked

_USUAL_S = 15
_PIECE_S = 64


def follow(estimator: Tracked, looks: Sequence[Evidence | str]) -> list[Reading]:
    """What `estimator.read` gives live. Text is the reason that a second has no evidence."""
    lock = Lock(*estimator.thresholds)
    readings = []
    for _, group in groupby(looks, lambda look: isinstance(look, str)):
        run = list(group)
        seen = [look for look in run if not isinstance(look, str)]
        readings += [absent(look) for look in run if isinstance(look, str)]
        if not seen:
            continue
        places, chances = _choose(_forward(estimator.model, seen), seen)
        usual = chances[0]
        for look, place, chance in zip(seen, places, chances, strict=True):
            usual = 0.75 * usual + 0.25 * chance
            readings.append(estimator.conclude(look, place, chance, usual, lock))
    return readings


def in_hindsight(estimator: Tracked, looks: Sequence[Evidence]) -> list[Reading]:
    model, bins = estimator.model, len(looks[0].trust)
    pieces = list(_forward(model, looks))
    moves = _moves(model, bins).T.copy()
    after = np.ones(2 * bins)  # the likelihood of all that follows, by state
    beliefs = (belief for piece in pieces[::-1] for belief in piece[::-1])
    for belief, look in zip(beliefs, looks[::-1], strict=True):
        belief *= after
        after[:bins] *= look.likelihood
        after = moves @ after
        after /= after.max()
    places, chances = _choose((one / one.sum(axis=1, keepdims=True) for one in pieces), looks)
    usual = uniform_filter1d(chances, _USUAL_S).tolist()
    seconds = list(zip(looks, places, chances, usual, strict=True))

    # A rate that proves itself at any moment holds before that moment too.
    locks = [Lock(*estimator.host_thresholds) for _ in range(2)]
    forward = [estimator.conclude(*second, locks[0]) for second in seconds]
    backward = [estimator.conclude(*second, locks[1]) for second in seconds[::-1]][::-1]
    return [one if one.value else other for one, other in zip(forward, backward, strict=True)]


@cache
def _moves(model: Model, bins: int) -> Floats:
    """One second's step as a matrix. A leap is from anywhere, and beliefs sum to 1."""
    spread = np.array([model.spread(row) for row in np.eye(bins)]).T
    none = np.zeros((bins, bins))
    moved = np.block([[spread, none], [none, spread]])
    moved[bins:] += model.leap / bins
    switch = [[1 - model.hide, model.show], [model.hide, 1 - model.show]]
    return np.kron(switch, np.eye(bins)) @ moved


def _forward(model: Model, looks: Sequence[Evidence]) -> Iterator[Floats]:
    """The beliefs, in pieces, which keeps the arrays of `_choose` small."""
    bins = len(looks[0].trust)
    moves = _moves(model, bins)
    last = np.full(2 * bins, 0.5 / bins)
    for at in range(0, len(looks), _PIECE_S):
        some = looks[at : at + _PIECE_S]
        beliefs = np.empty((len(some), 2 * bins))
        for belief, look in zip(beliefs, some, strict=True):
            np.dot(moves, last, out=belief)
            belief[:bins] *= look.likelihood
            belief /= belief.sum()
            last = belief
        yield beliefs


def _choose(pieces: Iterable[Floats], looks: Sequence[Evidence]) -> tuple[list[float], list[float]]:
    """As `Evidence.choose`."""
    bins = np.arange(len(looks[0].trust))
    places: list[float] = []
    chances: list[float] = []
    for beliefs in pieces:
        seen, some = beliefs[:, : len(bins)], looks[len(places) : len(places) + len(beliefs)]
        smooth = uniform_filter1d(seen, 3, mode="constant")
        smooth[:, [0, -1]] *= 1.5
        near = seen * (abs(bins - smooth.argmax(axis=1)[:, None]) <= 2)
        places += (near @ bins / (near.sum(axis=1) + 1e-30)).tolist()
        chances += np.einsum("sb,sb->s", near, np.array([look.trust for look in some])).tolist()
    return places, chances
