"""The names under which people save signals, and those that stand for several things."""

import numpy as np
import pytest

from eupnea.formats.read.homonyms import settled
from eupnea.formats.read.names import identify, in_our_units
from tests.support import pulse, times

RATE, BEATS, COUNTS = "heart_rate_bpm", "beat_interval_ms", "activity_count"
SPELLINGS = {
    "ppg": "PPG Finger|PPG1|PlethWV|Plethysmogram|Pulse Waveform|PulseSensor|PPG_raw",
    "ir": "IR_value|irValue|PPG_IR|Pleth IR",
    "green": "PPG_GRN|Green Count",
    "spo2_pct": "SpO2.1s|SaO2 finger|SaO2 SpO2|OSAT|O2 Sat|%SpO2|Blood Oxygen (%)|SpO2 B-B|SP02",
    RATE: "Pulse|Pulse.1s|Pulse Rate(bpm)|PR|H.R.|HeartRate|BPM|HR [1/min]|Puls",
    BEATS: "RR|R-R|RR-interval [ms]|IBI (s)|rri|PP-interval [ms]|Interbeat interval",
    COUNTS: "Activity|Activity counts|Vector Magnitude",
    None: "Resp Rate|HRV|SpO2 Status|PR Reminder|Motion|PP|Beat|Pulse pressure|Heart|O2|OX stat",
}
WAVE = pulse(60, 50, heart_rate_bpm=70)
WAVE = (WAVE - WAVE.mean()) / WAVE.std()
SECONDS = times(600, 1)
RATES_BPM = np.round(62 + 8 * np.sin(SECONDS / 7))
INTERVALS_S = 60 / RATES_BPM


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_usual_spelling_is_known(name):
    for label in SPELLINGS[name].split("|"):
        assert getattr(identify(label), "name", None) == name, label


@pytest.mark.parametrize(
    ("label", "values", "times_s", "name", "first"),
    [
        ("Pulse", RATES_BPM, SECONDS, RATE, 62),
        ("Pulse", RATES_BPM, None, RATE, 62),
        ("Pulse", np.repeat(RATES_BPM, 100), times(600, 100), RATE, 62),
        ("Pulse", np.where(SECONDS > 99, 511, RATES_BPM), SECONDS, RATE, 62),
        ("Pulse", 512 + 90 * WAVE, None, "ppg", None),
        ("Pulse", 100 + WAVE, times(60), "ppg", None),
        ("Pulse", WAVE, times(60), "ppg", None),
        ("RR", INTERVALS_S, np.cumsum(INTERVALS_S), BEATS, 60_000 / 62),
        ("RR", 1000 * INTERVALS_S, np.cumsum(INTERVALS_S) // 1, BEATS, 60_000 / 62),
        ("IBI", 1000 * INTERVALS_S, None, BEATS, 60_000 / 62),
        ("IBI", np.repeat(1000 * INTERVALS_S, 25), times(600, 25), RATE, 62),
        ("RR", INTERVALS_S, SECONDS, RATE, 62),
        ("Activity", 400.0 * (SECONDS % 9 == 0), 30 * SECONDS, COUNTS, 400),
    ],
)
def test_a_name_with_several_meanings_is_settled_by_its_values(label, values, times_s, name, first):
    column = settled(identify(label), values, times_s)
    assert column.name == name
    assert settled(column, values, times_s) == column
    assert in_our_units(column, values)[0] == pytest.approx(first or values[0])


@pytest.mark.parametrize(
    ("label", "values", "why"),
    [
        ("RR", RATES_BPM / 4, "may be a breathing rate"),
        ("PR", 150_000 + RATES_BPM, "not a heart rate"),
        ("hr", 22 + SECONDS // 400, "not a heart rate"),
        ("Pulse", 512 + RATES_BPM, "not a heart rate"),
        ("Activity", SECONDS // 100, "not activity counts"),
    ],
)
def test_values_that_do_not_fit_the_name_are_left_out(label, values, why):
    assert why in settled(identify(label), values, SECONDS)


@pytest.mark.parametrize("per_s", [1000, 1024])
def test_intervals_that_add_up_to_1024_a_second_are_a_straps_ticks(per_s):
    intervals_s = 0.8 + 0.05 * np.sin(np.arange(600))
    logged = (per_s * intervals_s).round()
    column = settled(identify("RR"), logged, np.cumsum(intervals_s).round())
    assert in_our_units(column, logged) == pytest.approx(1000 * intervals_s, abs=0.5)
