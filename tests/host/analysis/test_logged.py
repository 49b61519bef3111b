"""Another device's rate, beat intervals and activity counts."""

import numpy as np
import pytest

import eupnea
from tests.pulses import uneven

ALTERNATING_MS = np.resize([780.0, 820.0], 300)  # 75 a minute, with an RMSSD of 40


def from_intervals(intervals_ms, stamps_s=None):
    stamps_s = np.cumsum(intervals_ms) / 1000 if stamps_s is None else stamps_s
    return eupnea.analyze(time_s=stamps_s, beat_interval_ms=intervals_ms)


@pytest.mark.parametrize("stamp_s", [0.001, 1, 2])
def test_intervals_give_rate_and_rmssd_however_coarse_their_stamps(stamp_s):
    vitals = from_intervals(ALTERNATING_MS, np.cumsum(ALTERNATING_MS) / 1000 // stamp_s * stamp_s)
    assert vitals.column("heart_rate_bpm")[10:-10] == pytest.approx(75, abs=0.3)
    assert vitals.column("rmssd_ms")[30:-30] == pytest.approx(40, abs=0.01)
    assert len(vitals.beats) == pytest.approx(300, abs=2)


def test_a_missed_beat_and_an_early_one_do_not_count_as_variability():
    intervals_ms = np.concatenate(
        (ALTERNATING_MS, [1600], ALTERNATING_MS[:40], [560, 1040], ALTERNATING_MS)
    )
    vitals = from_intervals(intervals_ms)
    assert np.nanmax(vitals.column("rmssd_ms")) == pytest.approx(40, abs=0.01)
    assert np.nanmin(vitals.column("heart_rate_bpm")) > 72


def test_nothing_is_given_or_differenced_across_a_gap():
    intervals_ms = np.repeat([800.0, 900.0], 100)
    stamps_s = np.cumsum(intervals_ms) / 1000 + 20 * (np.arange(200) >= 100)
    vitals = from_intervals(intervals_ms, stamps_s)
    assert vitals[90]["heart_rate_bpm"].reason == "no_signal"
    assert np.nanmax(vitals.column("rmssd_ms")) == pytest.approx(0, abs=1e-6)
    assert [beat.interval_s for beat in vitals.beats].count(None) == 1


@pytest.mark.parametrize("kind", ["random", "pairs"])
def test_an_irregular_pulse_has_its_mean_rate_and_no_rmssd(kind):
    vitals = from_intervals(1000 * uneven(kind, 90, 300))
    assert np.nanmedian(vitals.column("heart_rate_bpm")) == pytest.approx(90, abs=2.5)
    assert vitals[150]["irregular_pulse"].value == 1
    assert vitals[150]["rmssd_ms"].reason == "irregular_pulse"


@pytest.mark.parametrize("step_s", [1, 5, 60])
def test_a_rate_is_held_until_the_next_is_overdue_and_a_code_is_none(step_s):
    steps = np.delete(np.arange(60), slice(30, 40))
    rates_bpm = np.where(steps == 10, 255, 60 + steps % 2)
    given = eupnea.analyze(time_s=steps * step_s, heart_rate_bpm=rates_bpm).column("heart_rate_bpm")
    assert given[: 10 * step_s].tolist() == rates_bpm[:10].repeat(step_s).tolist()
    assert np.isnan(given[[10 * step_s, 32 * step_s, 40 * step_s - 1]]).all()
    assert given[40 * step_s] == 60


@pytest.mark.parametrize("step_s", [0.5, 1, 30, 60])
def test_counts_come_to_the_same_movement_at_any_spacing(step_s):
    times_s = np.arange(0, 1200 + step_s, step_s)
    counts = 100 * step_s * ((times_s > 300) & (times_s <= 600))
    given = eupnea.analyze(time_s=times_s, activity_count=counts).column("activity_g")
    assert given[301:601] == pytest.approx(0.1664)
    assert not given[1:301].any()
    assert not given[601:1200].any()
