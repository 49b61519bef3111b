"""Breathing from the tilt of the chest, in both engines."""

import numpy as np
import pytest

from eupnea.signals import stretches
from eupnea.virtual.person import Moment, Person
from tests.support import on_device, reasons, times

RESP = "resp_rate_bpm"
TIMES_S = times(90)

pytestmark = pytest.mark.parametrize("engine", ["device", "host"])


def chest(bpm, size_g=0.012, noise_g=0.004):
    noise = np.random.default_rng(0).normal(0, noise_g, (len(TIMES_S), 3))
    tilt = np.sin(2 * np.pi * bpm / 60 * TIMES_S) * size_g
    return np.outer(tilt, [0.8, 0, -0.6]) + noise + np.array([0.6, 0, 0.8])


@pytest.mark.parametrize("bpm", [5, 14, 45])
def test_motion_alone_gives_the_chests_rate(bpm, engine):
    vitals = on_device(accel_g=chest(bpm), engine=engine)
    assert vitals.column(RESP)[40:] == pytest.approx(bpm, abs=0.5)
    assert vitals[50][RESP].source == "motion"


@pytest.mark.parametrize("noise_g", [0, 0.004, (0.004, 0.004, 0.06)])
def test_a_still_accelerometer_gives_no_rate(noise_g, engine):
    assert np.isnan(on_device(accel_g=chest(14, 0, noise_g), engine=engine).column(RESP)).all()


@pytest.mark.parametrize("noise_g", [(0.004, 0.08, 0.004), (0.004, 0.004, 0.08)])
def test_one_noisy_axis_does_not_hide_a_shallow_breath(noise_g, engine):
    vitals = on_device(accel_g=chest(11, 0.005, noise_g), engine=engine)
    assert vitals.column(RESP)[40:] == pytest.approx(11, abs=0.5)


def test_a_knock_does_not_move_the_chests_rate(engine):
    accel = chest(14)
    accel[2500:2530, 1] += 0.25
    assert on_device(accel_g=accel, engine=engine).column(RESP)[40:] == pytest.approx(14, abs=0.7)


def test_a_breath_hold_in_the_chest_is_a_pause(engine):
    accel = chest(15)
    accel[52 * 50 : 82 * 50] = chest(15, 0)[: 30 * 50]
    vitals = on_device(accel_g=accel, engine=engine)
    assert reasons(vitals.rows[63 if engine == "device" else 54 : 82], RESP) == {"pause"}
    assert np.nanmin(vitals.column(RESP)) > 12


@pytest.mark.parametrize("turn_s", [2, 8])
@pytest.mark.parametrize("at_s", [12, 60])
def test_a_turn_in_bed_is_no_pause_and_hides_none(at_s, turn_s, engine):
    moments = [Moment(0), Moment(at_s), Moment(at_s + turn_s, roll_deg=90)]
    depths = ((150, 1), (151, 0), (175, 0), (176, 1), (200, 1))
    moments += [Moment(time_s, breath_depth=depth, roll_deg=90) for time_s, depth in depths]
    vitals = on_device(accel_g=Person(moments, site="chest").motion(times(200)), engine=engine)
    ((first_s, end_s),) = stretches(vitals.table[RESP].reasons == "pause")
    assert 148 < first_s < 164 < end_s < 182
    assert np.nanmin(vitals.column(RESP)[:150]) > 12
