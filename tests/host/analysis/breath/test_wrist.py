"""Breathing from a resting wrist's own motion."""

import numpy as np
import pytest

import eupnea
from tests.support import times

TIMES_S = times(100, 25)
SETTLED = slice(25, 80)
PULSE = np.sin(2 * np.pi * 1.2 * TIMES_S) + 0.4 * np.sin(4 * np.pi * 1.2 * TIMES_S)


def rocked(bpm=14, noise_g=0.002, ppg=PULSE):
    accel = np.outer(np.sin(2 * np.pi * bpm / 60 * TIMES_S), [0.008, 0.004, 0])
    accel += np.random.default_rng(0).normal((0, 0, 1), noise_g, accel.shape)
    return eupnea.analyze(ppg=ppg, accel_g=accel, rate_hz=25)


def test_it_stands_in_for_a_pulse_that_shows_no_breathing_but_sets_no_state():
    vitals = rocked()
    assert vitals.column("resp_rate_bpm")[SETTLED] == pytest.approx(14, abs=0.4)
    assert {row["resp_rate_bpm"].source for row in vitals.rows[SETTLED]} == {"motion"}
    assert {row.state for row in vitals} == {None}


@pytest.mark.parametrize(
    "change",
    [{"noise_g": 0.03}, {"bpm": 50}, {"ppg": np.random.default_rng(1).normal(size=len(TIMES_S))}],
    ids=["a busy hand", "too fast for the heart", "no pulse"],
)
def test_other_rocking_is_not_breathing(change):
    assert np.isnan(rocked(**change).column("resp_rate_bpm")).all()
