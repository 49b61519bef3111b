"""Breathing from the PPG and from motion."""

import numpy as np
import pytest

import eupnea
from eupnea.virtual.person import Moment, Person
from eupnea_node.vitals.breath.guided import half_width, some_amplitudes
from eupnea_node.vitals.breath.light_auto import LightAuto
from eupnea_node.vitals.breath.spectra import amplitudes, breath_taper
from eupnea_node.vitals.monitor import Monitor
from eupnea_node.vitals.workspace import Workspace
from tests.support import finish, on_device, pulse, times

RESP = "resp_rate_bpm"
METHODS = ["auto", "segments", "zones", "weighted", "zones+weighted"]
GUIDED = ["guided", "guided-overlap", "guided-nearest"]
TIMES_S = times(100)


def rhythm(bpm):
    return np.sin(2 * np.pi * bpm / 60 * TIMES_S)


def rates(method, **arrays):
    engine = "host" if "zones" in method or "weighted" in method else "device"
    return eupnea.analyze(**{"rate_hz": 50} | arrays, resp_method=method, engine=engine).column(
        RESP
    )


def beating(heart_bpm, level=0.0, gain=0.0, timing=0.0):
    phase = 2 * np.pi * np.cumsum(np.full(len(TIMES_S), heart_bpm) * (1 + timing)) / 60 / 50
    noise = np.random.default_rng(0).normal(0, 0.01, len(phase))
    return (np.sin(phase) + 0.4 * np.sin(2 * phase)) * (1 + gain) + level + noise


def chest(bpm, size_g=0.012):
    noise = np.random.default_rng(0).normal(0, 0.004, (len(TIMES_S), 3))
    return np.outer(rhythm(bpm) * size_g, [0.8, 0, -0.6]) + noise + np.array([0.6, 0, 0.8])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("bpm", "heart"), [(6, 60), (12, 60), (25, 80), (50, 150)])
def test_the_rate_is_found_paced_breathing_at_6_included(bpm, heart, method):
    found = rates(method, ir=pulse(80, resp_rate_bpm=bpm, heart_rate_bpm=heart))
    assert found[45:] == pytest.approx(bpm, abs=0.6)


@pytest.mark.parametrize("method", METHODS)
def test_a_perfectly_regular_pulse_has_no_breathing_rate(method):
    phase = 2 * np.pi * 1.2 * times(90, 25)
    assert np.isnan(rates(method, ppg=np.sin(phase) + 0.4 * np.sin(2 * phase), rate_hz=25)).all()


def test_breathing_is_found_under_stronger_blood_pressure_waves():
    breath, slow = rhythm(16), rhythm(6)
    ppg = beating(66, 0.2 * breath + 0.6 * slow, 0.05 * breath, 0.02 * breath + 0.04 * slow)
    assert rates("auto", ppg=ppg)[45:] == pytest.approx(16, abs=0.6)


@pytest.mark.parametrize("method", ["auto", "segments", "guided", "motion"])
def test_a_stride_is_not_breathing(method):
    stride = rhythm(48)
    accel = np.outer(stride, [0.25, 0, 0]) + np.outer(rhythm(96), [0, 0, 0.15])
    assert np.isnan(rates(method, ppg=beating(115, 0.8 * stride), accel_g=accel)).all()


@pytest.mark.parametrize("method", GUIDED)
def test_guided_is_right_where_a_stronger_ultra_low_peak_fools_the_plain_spectrum(method):
    arrays = {"ppg": beating(70, 0.15 * rhythm(17) + 0.9 * rhythm(7.5)), "accel_g": chest(17.6)}
    assert rates("segments", **arrays)[45:] == pytest.approx(7.5, abs=0.5)
    assert rates(method, **arrays)[45:] == pytest.approx(17, abs=0.5)


def test_guided_widens_its_range_when_no_peak_is_near():
    found = rates("guided", ppg=beating(70, 0.05 * rhythm(20)), accel_g=chest(15))
    first = np.argmax(np.isfinite(found))
    assert first == np.argmax(np.isfinite(rates("motion", accel_g=chest(15)))) + 1
    assert found[40:] == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize(
    "accel", [None, chest(15, 0), chest(10) + chest(24, 0.007) + chest(35, 0.007)]
)
def test_guided_falls_back_without_one_clear_peak_of_motion(accel):
    ppg = beating(70, 0.3 * rhythm(18))
    assert rates("guided", ppg=ppg, accel_g=accel)[45:] == pytest.approx(18, abs=0.3)


def test_the_partial_transform_matches_the_whole_one():
    samples = np.random.default_rng(0).normal(size=96)
    levels = finish(some_amplitudes(samples, 20, 31))
    assert levels[20:31] == pytest.approx(
        amplitudes(Workspace(1), samples, breath_taper(96))[20:31]
    )
    assert np.count_nonzero(levels) == 11
    assert half_width(np.array([0, 3, 6, 10, 5, 4]), 3) == (2, 4)


def test_the_hosts_methods_are_refused_on_the_device_engine():
    with pytest.raises(eupnea.EupneaError, match="host engine"):
        on_device(ppg=pulse(2), resp_method="zones")


@pytest.mark.parametrize(("chest_bpm", "longest_s"), [(15, 16), (26, 4)])
def test_the_light_network_runs_seldom_while_the_chest_agrees(chest_bpm, longest_s, monkeypatch):
    seconds, features = [], LightAuto.features
    monkeypatch.setattr(
        LightAuto, "features", lambda self: seconds.append(self.front.second) or features(self)
    )
    ppg, accel = beating(70, 0.3 * rhythm(15), 0.08 * rhythm(15)), chest(chest_bpm)
    monitor = Monitor(["ppg", "motion"])
    for batch in np.split(np.arange(len(ppg)), 100):
        monitor.add("ppg", [ppg[batch]], 50, raw=False)
        monitor.add("motion", list(accel[batch].T), 50)
        readings = monitor.read()
    assert set(np.diff([one for one in seconds if one > 40])) == {longest_s}
    assert readings["resp_ppg_bpm"].value == pytest.approx(15, abs=0.5)


def test_auto_trusts_motion_only_on_the_chest(tmp_path):
    person = Person([Moment(0, resp_rate_bpm=12)], site="chest")
    table = np.column_stack((TIMES_S, person.light(TIMES_S)[:, 1], person.motion(TIMES_S)))
    for site, expected in (("chest", pytest.approx(12, abs=0.3)), ("wrist", None)):
        names = [f"{site}_{name}" for name in ("ir", "accel_x_g", "accel_y_g", "accel_z_g")]
        np.savetxt(tmp_path / "a.csv", table, delimiter=",", header=",".join(["time_s", *names]))
        row = eupnea.analyze_file(tmp_path / "a.csv")[50]
        assert row["resp_motion_bpm"].value == expected
        assert row.resp_rate_bpm == pytest.approx(12, abs=0.4)
