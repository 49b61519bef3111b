from types import SimpleNamespace

import numpy as np
import pytest

from eupnea_node.vitals.tracking import WEIGHT_STEP, Evidence, Model, Tracked

STEPS = (0.25, 0.5, 0.25)


def test_the_network_is_a_perceptron_applied_to_each_bin():
    random = np.random.default_rng(0)
    first, second = (random.integers(-500, 500, shape) for shape in ((21, 4), (5, 2)))
    weights = np.concatenate((first.ravel(), second.ravel())).astype("<i2").tobytes()
    rows = random.normal(size=(20, 7))
    hidden = np.maximum(0, (rows.T @ first[:-1] + first[-1]) * WEIGHT_STEP)
    expected = (hidden @ second[:-1] + second[-1]) * WEIGHT_STEP
    assert Model((20, 4, 2), STEPS, (0, 0, 0), weights).outputs(list(rows)) == pytest.approx(
        expected
    )


class Scripted(Tracked):
    """Sees a peak at the bin that it is given, or nothing."""

    model = Model((), STEPS, (0.02, 0.2, 1e-6), b"")
    limits = (0, 99)
    thresholds = (0.8, 0.15)

    def look(self, senses):
        outputs = np.tile([-1.0, 0.0], (40, 1))
        if senses.peak:
            outputs[senses.peak] = 4, 4
        return Evidence(outputs, "moving")

    def rate_at(self, place):
        return place


def follow(peaks):
    estimator = Scripted()
    readings = [estimator.read(SimpleNamespace(peak=peak, evidence={})) for peak in peaks]
    return np.array([reading.value for reading in readings], float)


def test_a_few_bad_windows_cause_no_leap():
    rates = follow([10] * 15 + [30] * 2 + [10] * 10)
    assert np.nanmax(abs(rates - 10)) < 0.5
    assert np.isfinite(rates[[14, -1]]).all()


def test_a_lasting_change_is_followed():
    assert follow([10] * 15 + [30] * 25)[-1] == pytest.approx(30, abs=0.1)


def test_it_abstains_once_the_peak_is_gone():
    assert np.isnan(follow([10] * 15 + [None] * 15)[-5:]).all()
