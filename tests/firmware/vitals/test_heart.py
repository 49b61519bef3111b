import numpy as np
import pytest

import eupnea
from tests.support import on_device, pulse, reasons, steady, times

HEART = "heart_rate_bpm"
METHODS = ["auto", "peaks"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bpm", [32, 38, 72, 130, 190, 215])
def test_clean_pulses_give_their_rate(bpm, method):
    rates = on_device(ir=pulse(30, heart_rate_bpm=bpm), hr_method=method).column(HEART)
    assert rates[10:] == pytest.approx(bpm, abs=1.5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rate_hz", "scale", "offset"), [(25, 1, 0), (64, -1, 0), (125, 1e-6, -7), (500, 1e3, 1e9)]
)
def test_rate_scale_offset_and_polarity_do_not_matter(rate_hz, scale, offset, method):
    ppg = pulse(20, rate_hz, heart_rate_bpm=83) * scale + offset
    rates = on_device(ppg=ppg, rate_hz=rate_hz, hr_method=method).column(HEART)
    assert rates[10:] == pytest.approx(83, abs=0.8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("engine", ["device", "host"])
@pytest.mark.parametrize(
    ("level", "noise", "reason"),
    [
        (90_000, 20, "no_pulse"),
        (90_000, 0, "no_signal"),
        (400, 20, "not_worn"),
        (262_143, 0, "saturated"),
    ],
)
def test_a_sensor_on_a_desk_gives_nothing_and_says_why(level, noise, reason, engine, method):
    red, ir = np.random.default_rng(1).normal(level, noise, (2, 50 * 120))
    vitals = eupnea.analyze(red=red, ir=ir, rate_hz=50, engine=engine, hr_method=method)
    for metric in (HEART, "spo2_pct", "resp_rate_bpm"):
        assert np.isnan(vitals.column(metric)).all()
    assert vitals[60][HEART].reason == reason


@pytest.mark.parametrize("method", METHODS)
def test_a_stride_twice_as_strong_as_the_pulse_is_not_reported(method):
    stride = np.sin(2 * np.pi * 165 / 60 * times(60))
    ppg = pulse(60, heart_rate_bpm=120)
    accel = np.outer(stride, [0.3, 0.1, 0.6]) + np.array([0, 0, 1])
    rates = on_device(ppg=ppg + np.ptp(ppg) * stride, accel_g=accel, hr_method=method).column(HEART)
    assert not (abs(rates - 120) > 3).any()


@pytest.mark.parametrize("engine", ["device", "host"])
@pytest.mark.parametrize("filling", [np.nan, 0.0, 130_000.0])
def test_a_dropout_leaves_empty_cells_and_no_wrong_value(filling, engine):
    counts = pulse(80, heart_rate_bpm=70)
    counts[30 * 50 : 50 * 50] = filling
    rates = eupnea.analyze(ir=counts, rate_hz=50, engine=engine).column(HEART)
    assert np.isnan(rates[32:50]).all()
    assert np.isfinite(rates[[20, 62]]).all()
    assert (np.nanmin(rates), np.nanmean(rates)) == pytest.approx((70, 70), abs=1.5)


def test_a_change_of_led_current_costs_no_reading():
    red, ir = steady(heart_rate_bpm=66, spo2_pct=95).light(times(40)).T
    ir[1000] *= 1.03  # the chip averages across the change
    ir[1001:] *= 1.6
    vitals = on_device(red=red, ir=ir)
    assert vitals.column(HEART)[10:] == pytest.approx(66, abs=1)
    assert vitals.column("spo2_pct")[10:] == pytest.approx(95, abs=1)


def test_wear_is_noticed_going_on_and_coming_off():
    desk = np.random.default_rng(0).normal(129_000, 10, 40 * 50)
    vitals = on_device(ir=np.concatenate((np.full(250, 300), pulse(25), desk)))
    assert [vitals[at]["worn"].value for at in (3, 20, 69)] == [0, 1, 0]
    assert reasons(vitals.rows[1:5], HEART) == {"not_worn"}
