import numpy as np
import pytest

from eupnea.metrics import explain
from tests.support import on_device, reasons, steady, times

SPO2 = "spo2_pct"


def light(**truth):
    return steady(**truth).light(times(30)).T


@pytest.mark.parametrize("percent", [78, 90, 99])
def test_spo2_follows_the_ratio_of_ratios(percent):
    red, ir = light(spo2_pct=percent)
    assert on_device(red=red * 0.4, ir=ir).column(SPO2)[10:] == pytest.approx(percent, abs=0.3)


def test_swapped_colours_withhold_spo2_and_name_the_setting():
    red, ir = light(spo2_pct=97.5)
    vitals = on_device(red=ir, ir=red)
    assert reasons(vitals.rows[10:], SPO2) == {"channels_swapped"}
    assert "EUPNEA_SWAP_RED_IR" in explain("channels_swapped")
    assert vitals[20].heart_rate_bpm == pytest.approx(68, abs=1)


def test_spo2_is_withheld_in_motion():
    red, ir = light()
    accel = steady(cadence_spm=150).motion(times(30))
    assert reasons(on_device(red=red, ir=ir, accel_g=accel).rows[10:], SPO2) == {"moving"}


def test_spo2_is_withheld_when_red_shows_no_pulse():
    red = np.random.default_rng(0).normal(100_000, 200, 1500)
    assert reasons(on_device(red=red, ir=light()[1]).rows[10:], SPO2) == {"channels_disagree"}


def test_spo2_is_withheld_at_low_perfusion():
    red, ir = 120_000 + (light() - light().mean(axis=1, keepdims=True)) / 100
    assert reasons(on_device(red=red, ir=ir).rows[10:], SPO2) == {"low_perfusion"}


@pytest.mark.parametrize(
    ("microsiemens", "value", "reason"),
    [(4.5, 4.5, None), (0, None, "no_contact"), (99, None, "out_of_range")],
)
def test_skin_conductance(microsiemens, value, reason):
    reading = on_device(eda_us=np.full(20, microsiemens), rate_hz=4)[3]["eda_us"]
    assert (reading.value, reading.reason) == (value, reason)


def test_a_knocked_electrode_lowers_the_quality_but_not_the_value():
    samples = np.full(20, 2.0)
    samples[9] = 3.0
    vitals = on_device(eda_us=samples, rate_hz=4)
    assert vitals[3].eda_us == 2
    assert vitals[3]["eda_us"].quality < 0.5 < vitals[2]["eda_us"].quality
