from types import SimpleNamespace

import numpy as np
import pytest

from eupnea_node.vitals.network import WEIGHT_STEP, Network
from eupnea_node.vitals.tracking import Model, Tracked
from eupnea_node.vitals.workspace import Workspace
from tests.support import finish

STEPS = (0.25, 0.5, 0.25)


def test_the_network_is_a_perceptron_applied_to_each_bin():
    random = np.random.default_rng(0)
    first, second = (random.integers(-500, 500, shape) for shape in ((21, 4), (5, 2)))
    weights = np.concatenate((first.T.ravel(), second.T.ravel())).astype("<i2").tobytes()
    table, context = random.normal(size=(18, 40)), [0.5, -2.0]
    inputs = np.column_stack((table.T, np.tile(context, (40, 1))))
    hidden = np.maximum(0, (inputs @ first[:-1] + first[-1]) * WEIGHT_STEP)
    expected = (hidden @ second[:-1] + second[-1]) * WEIGHT_STEP
    assert pytest.approx(expected) == finish(Network((20, 4, 2), weights).outputs(table, context)).T


class Scripted(Tracked):
    """Sees a peak at the bin that it is given, or nothing."""

    # Outputs of 4 and 4 at the peak, and -1 and 0 elsewhere.
    model = Model((1, 2), STEPS, (0.02, 0.2, 1e-6), (np.int16([5, -1, 4, 0]) * 1024).tobytes())
    bins = 40
    limits = (0, 99)
    thresholds = (0.8, 0.15)

    def observe(self):
        return None

    def features(self):
        self.front.workspace.clear()
        self.front.workspace.add((np.arange(40) == self.front.peak) * 1.0)
        yield
        return []

    def rate_at(self, place):
        return place

    def doubt(self):
        return "moving"


def follow(peaks, every_s=1):
    front = SimpleNamespace(workspace=Workspace(40))
    estimator, readings = Scripted(front), []
    estimator.every_s = every_s
    for front.second, front.peak in enumerate(peaks):
        readings.append(finish(estimator.read()))
    return np.array([reading.value for reading in readings], float)


def test_a_slower_tracker_looks_only_in_its_own_seconds_and_answers_in_all():
    assert follow([10, 30] * 20, every_s=2)[8:] == pytest.approx(10, abs=0.01)


def test_a_few_bad_windows_cause_no_leap():
    rates = follow([10] * 15 + [30] * 2 + [10] * 10)
    assert np.nanmax(abs(rates - 10)) < 0.5
    assert np.isfinite(rates[[14, -1]]).all()


def test_a_lasting_change_is_followed():
    assert follow([10] * 15 + [30] * 25)[-1] == pytest.approx(30, abs=0.1)


def test_it_abstains_once_the_peak_is_gone():
    assert np.isnan(follow([10] * 15 + [None] * 15)[-5:]).all()
