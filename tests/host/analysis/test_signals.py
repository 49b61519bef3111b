"""Two minutes each of signals that invite a wrong number, through both engines."""

from pathlib import Path

import numpy as np
import pytest

import eupnea

HEART, BREATHING, SPO2 = "heart_rate_bpm", "resp_rate_bpm", "spo2_pct"
FOLDER = Path(__file__).parents[2] / "data" / "signals"


@pytest.fixture(params=["device", "host"])
def vitals_of(request):
    return lambda name: eupnea.analyze_file(FOLDER / f"{name}.csv.gz", engine=request.param)


def share_given(vitals, metric):
    return np.isfinite(vitals.column(metric)).mean()


def is_right_or_absent(vitals, metric, truth, tolerance):
    wrong = abs(vitals.column(metric) - truth) > tolerance
    return wrong.mean() <= 0.1 * share_given(vitals, metric) or share_given(vitals, metric) <= 0.03


def is_right(vitals, metric, truth, tolerance):
    given = share_given(vitals, metric) >= 0.5
    return given and is_right_or_absent(vitals, metric, truth, tolerance)


def test_paired_beats_are_counted_once_each(vitals_of):
    vitals = vitals_of("bigeminy_75")
    assert is_right(vitals, HEART, 75, 5)
    assert is_right_or_absent(vitals, BREATHING, 15, 2)
    assert np.nanmean(vitals.column("irregular_pulse")) > 0.8


def test_a_pulse_under_the_range_is_not_doubled(vitals_of):
    vitals = vitals_of("brady_28")
    assert not share_given(vitals, HEART)
    assert vitals[60][HEART].reason == "out_of_range"
    assert is_right_or_absent(vitals, BREATHING, 10, 2)


def test_a_fast_irregular_pulse_keeps_its_spo2(vitals_of):
    vitals = vitals_of("af_140")
    assert is_right_or_absent(vitals, HEART, 140, 15)
    assert is_right(vitals, SPO2, 97, 2)
    assert np.nanmean(vitals.column("irregular_pulse")) > 0.8
    assert not share_given(vitals, "rmssd_ms")


@pytest.mark.parametrize("name", ["flicker_on_desk", "car_no_skin"])
def test_a_sensor_on_nobody_gives_no_vitals(vitals_of, name):
    vitals = vitals_of(name)
    for metric in (HEART, BREATHING, SPO2):
        assert share_given(vitals, metric) <= 0.03, metric


@pytest.mark.parametrize("name", ["clip_65535", "flicker_on_skin"])
def test_spoiled_light_keeps_its_rate_and_gives_no_low_spo2(vitals_of, name):
    vitals = vitals_of(name)
    assert is_right(vitals, HEART, 72, 2)
    assert is_right_or_absent(vitals, SPO2, 97, 2)
