import numpy as np
import pytest

from eupnea.analysis.models import Model
from eupnea.analysis.trellis import ForwardFilter, Observation, Tracker, in_hindsight

STEPS = np.array([0.25, 0.5, 0.25])
TRACKER = Tracker(Model((), STEPS, 0.02, 0.2, 1e-6), float, (0, 99), (0.8, 0.15), (0.8, 0.15))


def test_the_network_is_a_perceptron_applied_to_each_bin():
    random = np.random.default_rng(0)
    first, second = (random.normal(0, 0.3, shape) for shape in ((4, 21), (2, 5)))
    features = random.normal(size=(20, 3, 7))
    hidden = np.maximum(0, features.T @ first[:, :-1].T + first[:, -1])
    odds = np.exp(hidden @ second[:, :-1].T + second[:, -1]).T
    likelihoods, reliabilities = Model((first, second), STEPS, 0, 0, 0).score(features)
    assert likelihoods == pytest.approx(odds[0])
    assert reliabilities == pytest.approx(odds[1] / (1 + odds[1]))


def seen(peak):
    """A peak at that bin, or nothing."""
    at_peak = np.arange(40) == peak
    return Observation(np.exp(np.where(at_peak, 4, -1)), np.where(at_peak, 0.982, 0.5), "moving")


def follow(peaks):
    observed = list(map(seen, peaks))
    sides = ForwardFilter(TRACKER).read(observed), in_hindsight(TRACKER, observed)
    return np.array([[reading.value for reading in side] for side in sides], float)


def test_a_few_bad_windows_cause_no_leap():
    for rates in follow([10] * 15 + [30] * 2 + [10] * 10):
        assert np.nanmax(abs(rates - 10)) < 0.5
        assert np.isfinite(rates[[14, -1]]).all()


def test_a_lasting_change_is_followed_and_hindsight_sees_it_sooner():
    live, hindsight = follow([10] * 15 + [30] * 25)
    assert live[-1] == pytest.approx(30, abs=0.1)
    assert np.argmax(hindsight > 29) < np.argmax(live > 29)


def test_it_abstains_once_the_peak_is_gone():
    assert np.isnan(follow([10] * 15 + [None] * 15)[:, -5:]).all()


def test_seconds_may_be_given_singly_or_together():
    seconds = [*map(seen, [10] * 70), "pause", *map(seen, [12] * 10)]
    forward = ForwardFilter(TRACKER)
    singly = [forward.read([second])[0].value for second in seconds]
    assert singly == pytest.approx([one.value for one in ForwardFilter(TRACKER).read(seconds)])
    assert singly[69:71] == [pytest.approx(10, abs=0.1), None]
