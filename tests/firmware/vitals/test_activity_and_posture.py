"""Movement and posture, in both engines."""

import numpy as np
import pytest

from eupnea.analysis.engines import Options, run
from eupnea.signals import Signals, Track
from tests.support import on_device, reasons, steady, times

ACTIVITY, POSTURE = "activity_g", "posture"
UP = {
    "supine": (0, 0, 1),
    "prone": (0, 0, -1),
    "left": (-1, 0, 0),
    "right": (1, 0, 0),
    "upright": (0, 1, 0),
}

pytestmark = pytest.mark.parametrize("engine", ["device", "host"])


def still(up, duration_s=10, rate_hz=50, noise_g=0.004):
    return up + np.random.default_rng(0).normal(0, noise_g, (duration_s * rate_hz, 3))


def rolled(degrees):
    """From the back towards the right side."""
    angles = np.radians(degrees)
    return np.column_stack((np.sin(angles), 0 * angles, np.cos(angles)))


def postures(accel_g, engine):
    return on_device(accel_g=accel_g, engine=engine).table.labels(POSTURE).tolist()


def changes(labels):
    given = list(filter(None, labels))
    return [now for now, before in zip(given, ["", *given], strict=False) if now != before]


@pytest.mark.parametrize("rate_hz", [25, 52, 400])
def test_a_sensors_noise_is_no_movement(rate_hz, engine):
    vitals = on_device(accel_g=still(UP["left"], 10, rate_hz), rate_hz=rate_hz, engine=engine)
    assert vitals.column(ACTIVITY)[2:].tolist() == [0] * 9


@pytest.mark.parametrize("rate_hz", [12.5, 25, 52, 200])
@pytest.mark.parametrize("size_g", [0.03, 0.6])
def test_movement_is_its_rms_less_the_noise_at_any_rate_and_angle(size_g, rate_hz, engine):
    swing = np.outer(size_g * np.sin(4 * np.pi * times(12, rate_hz)), (0.6, 0.48, -0.64))
    vitals = on_device(accel_g=swing + UP["prone"], rate_hz=rate_hz, engine=engine)
    expected = (size_g**2 / 2 - 0.01**2) ** 0.5
    share = 0.13 if rate_hz < 25 else 0.05  # a board draws straight lines between samples
    assert vitals.column(ACTIVITY)[4:11] == pytest.approx(expected, rel=share)


def test_a_twitch_shows_in_its_own_second(engine):
    axes = still(UP["supine"], 20)
    axes[510:535, 0] += 0.1 * np.sin(8 * np.pi * times(0.5))
    found = on_device(accel_g=axes, engine=engine).column(ACTIVITY)
    assert np.flatnonzero(found > 0).tolist() == [11]
    assert found[11] == pytest.approx(0.048, abs=0.004)


@pytest.mark.parametrize("name", UP)
def test_each_posture_is_told_from_gravity_with_the_node_askew(name, engine):
    askew = np.array(UP[name]) + 0.25 * (np.array(UP[name]) == 0)
    assert postures(still(askew / np.linalg.norm(askew)), engine)[4:] == [name] * 7


def test_a_runner_is_upright(engine):
    stride = steady(cadence_spm=170).motion(times(20)) - steady().motion(times(20))
    assert set(postures(stride[:, [0, 2, 1]] + UP["upright"], engine)[4:]) == {"upright"}


def test_posture_does_not_flicker_at_a_boundary(engine):
    labels = postures(rolled(44 + 6 * np.sin(2 * np.pi * times(80) / 16)), engine)
    assert len(set(labels[4:])) == 1
    assert labels[4] in ("supine", "right")


def test_a_turn_gives_no_posture_that_it_only_passes_through(engine):
    axes = rolled(np.interp(times(24), (10, 13), (0, 180)))
    vitals = on_device(accel_g=axes, engine=engine)
    assert changes(vitals.table.labels(POSTURE)) == ["supine", "prone"]
    assert reasons(vitals.rows[10:17], POSTURE) == {None, "moving"}


@pytest.mark.parametrize("mean_g", [(0, -0.95, 0.3), (0, 0, 0), (0, 0, 1.5)])
def test_a_node_upside_down_or_without_gravity_gives_no_posture(mean_g, engine):
    track = Track(times(10), still(mean_g))
    vitals = run(Signals({"chest": {"motion": track}}), Options(engine))
    assert reasons(vitals.rows[2:], POSTURE) == {"out_of_range"}


def test_a_gap_gives_neither(engine):
    times_s = np.concatenate((times(8), 14 + times(8)))
    track = Track(times_s, np.vstack((still(UP["left"], 8), still(UP["right"], 8))), (400,))
    vitals = run(Signals({"chest": {"motion": track}}), Options(engine))
    for metric in (ACTIVITY, POSTURE):
        assert reasons(vitals.rows[9:15], metric) == {"no_signal"}
    assert changes(vitals.table.labels(POSTURE)) == ["left", "right"]
    assert vitals.column(ACTIVITY)[[6, 7, 8, 16, 17]].tolist() == [0] * 5


def test_posture_is_the_chests_and_movement_that_of_the_node_that_moves_most(engine):
    times_s = times(20)
    swing = np.outer(np.sin(4 * np.pi * times_s), (0, 0.2 * 2**0.5, 0))
    wrist = still(UP["prone"], 20) + swing * (times_s < 10)[:, None]
    chest = still(UP["left"], 20) + swing / 2
    sites = {"wrist": {"motion": Track(times_s, wrist)}, "chest": {"motion": Track(times_s, chest)}}
    vitals = run(Signals(sites), Options(engine))
    assert set(vitals.table.labels(POSTURE)[4:]) == {"left"}
    assert vitals.column(ACTIVITY)[[6, 16]] == pytest.approx([0.2, 0.1], rel=0.05)


def test_motion_that_may_be_a_wrists_gives_no_posture(engine):
    motion = Track(times(5), still(UP["supine"], 5))
    light = Track(times(5), steady().light(times(5)))
    for sites in (
        {"wrist": {"motion": motion}},
        {"": {"motion": motion, "ppg": light}},
        {"": {"motion": motion}, "wrist": {"ppg": light}},
    ):
        vitals = run(Signals(sites), Options(engine))
        assert (reasons(vitals, POSTURE), vitals[4][ACTIVITY].value) == ({"no_sensor"}, 0)
