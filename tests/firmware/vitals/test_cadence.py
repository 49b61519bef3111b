"""Cadence at each place on the body, in both engines."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from tests.support import on_device, reasons, steady, times

CADENCE = "cadence_spm"

pytestmark = pytest.mark.parametrize("engine", ["device", "host"])


def striding(steps, amplitudes_g):
    """Each multiple of the stride's rate, from the first, swings along a direction of its own."""
    random = np.random.default_rng(0)
    axes = random.normal(0, 0.03, (1000, 3)) + np.array([0, 0, 1])
    for multiple, size_g in enumerate(amplitudes_g, 1):
        wave = size_g * np.sin(multiple * np.pi * steps / 60 * times(20) + random.uniform(0, 6))
        direction = random.normal(size=3)
        axes += np.outer(wave, direction / np.linalg.norm(direction))
    return axes


@pytest.mark.parametrize("steps", [90, 118, 150, 172, 195])
def test_cadence_counts_steps_and_not_swings_of_the_arm(steps, engine):
    vitals = on_device(accel_g=steady(cadence_spm=steps).motion(times(20)), engine=engine)
    assert vitals.column(CADENCE)[8:] == pytest.approx(steps, abs=1)


@pytest.mark.parametrize(
    ("steps", "amplitudes_g"),
    [
        pytest.param(104, (0.35, 0.4, 0.4, 0.4, 0.55, 0.3, 0.4), id="thigh"),
        pytest.param(108, (0.6, 0.6, 0.7, 0.55, 0.4, 0.3), id="ankle"),
        pytest.param(166, (1.5, 1.4, 1.0, 0.6), id="ankle in a run"),
        pytest.param(98, (0.12, 0.6, 0.25, 0.35, 0.15, 0.15), id="bag"),
        pytest.param(100, (0, 0.5, 0, 0.3, 0, 0.1), id="trunk"),
    ],
)
def test_the_overtones_of_a_stride_are_not_its_steps(steps, amplitudes_g, engine):
    vitals = on_device(accel_g=striding(steps, amplitudes_g), engine=engine)
    assert vitals.column(CADENCE)[8:] == pytest.approx(steps, abs=1)


@pytest.mark.parametrize("shaking_g", [0.003, 0.5])
def test_stillness_and_fidgeting_are_not_steps(shaking_g, engine):
    axes = np.random.default_rng(0).normal(0, shaking_g, (3000, 3))
    assert reasons(on_device(accel_g=axes, engine=engine).rows[8:], CADENCE) == {"no_steps"}


def test_a_car_that_bounces_on_its_springs_takes_no_steps(engine):
    road = np.random.default_rng(0).normal(0, 1, (3, 3000))
    bounce = sosfilt(butter(1, (1.0, 2.2), "bandpass", fs=50, output="sos"), road).T
    axes = bounce * [0.2, 0.2, 0.4] + road.T * 0.05 + [0, 0, 1]
    assert np.linalg.norm(axes.std(axis=0)) > 0.12
    assert reasons(on_device(accel_g=axes, engine=engine).rows[8:], CADENCE) == {"no_steps"}
