import math
import threading

import numpy as np
import pytest

import eupnea
from eupnea.virtual.person import Moment, Person
from tests.support import on_device, pulse, steady, times

HEART = "heart_rate_bpm"


def test_the_device_engine_never_looks_ahead():
    times_s = np.round(times(70, 64), 4)
    person = steady()
    arrays = {"time_s": times_s, "accel_g": person.motion(times_s)}
    arrays["red"], arrays["ir"] = person.light(times_s).T
    cut = {name: array[: 64 * 50] for name, array in arrays.items()}
    whole, part = (eupnea.analyze(**given, engine="device") for given in (arrays, cut))
    assert part[49].resp_rate_bpm is not None
    assert part.rows[:50] == whole.rows[:50]


def test_the_host_engine_has_no_lag_and_no_warm_up():
    person = Person([Moment(0, heart_rate_bpm=60), Moment(61, heart_rate_bpm=120)])
    counts, truth = person.light(times(60))[:, 1], person.truth(HEART, np.arange(61))
    host = eupnea.analyze(ir=counts, rate_hz=50).column(HEART)
    assert np.isfinite(host).all()
    assert host[8:52] == pytest.approx(truth[8:52], abs=1.5)
    assert np.mean((truth - on_device(ir=counts).column(HEART))[10:]) > 2


def test_a_profile_sets_the_spo2_line(tmp_path):
    red, ir = steady(spo2_pct=95).light(times(15)).T
    profile = tmp_path / "me.toml"
    profile.write_text("[spo2]\na = 104\nb = -17\n", encoding="utf-8-sig")
    vitals = on_device(red=red, ir=ir, profile=profile)
    assert vitals[12].spo2_pct == pytest.approx(104 - 17 * 0.6, abs=0.2)
    profile.write_text("```toml\n[spo2]\na\u00a0= 104\nb = -17\n```\n", encoding="utf-8")
    assert on_device(red=red, ir=ir, profile=profile) == vitals
    profile.write_text("[spo2]\na = 104\n")
    with pytest.raises(eupnea.EupneaError, match="needs b"):
        on_device(red=red, ir=ir, profile=profile)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "at least one"),
        ({"ppg": pulse(2)}, "sample rate"),
        ({"ppg": pulse(2), "rate_hz": -1}, "above 0"),
        ({"red": pulse(2), "ir": pulse(3), "rate_hz": 50}, "one length"),
        ({"accel_g": np.zeros((3, 99)), "rate_hz": 50}, "shape"),
        ({"ppg": ["a", "b"], "rate_hz": 50}, "numbers"),
        ({"sound": np.zeros(9000)}, "sound_rate_hz"),
        ({"engine": "cloud"}, "host, device"),
        ({"hr_method": "guess"}, "peaks"),
    ],
)
def test_wrong_arguments_name_their_cause(arguments, cause):
    with pytest.raises(eupnea.EupneaError, match=cause):
        eupnea.analyze(**arguments)


def test_live_yields_a_row_a_second_and_records(tmp_path):
    rows = list(eupnea.live(demo="rest", speed=math.inf, duration_s=15, out=tmp_path / "a.eupnea"))
    assert [row.time_s for row in rows] == list(range(16))
    assert rows[15].heart_rate_bpm == pytest.approx(71, abs=1.5)
    assert list(eupnea.open_recording(tmp_path / "a.eupnea").vitals()) == rows


def test_leaving_the_loop_stops_the_board():
    before = threading.active_count()
    for row in eupnea.live(demo="rest", speed=20):
        if row.time_s == 2:
            break
    assert threading.active_count() == before


def test_live_raises_in_the_callers_thread():
    with pytest.raises(eupnea.EupneaError, match="no scenario"):
        next(eupnea.live(demo="swim"))
