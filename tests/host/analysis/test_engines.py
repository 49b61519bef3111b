"""The host engine against known truths."""

import csv

import numpy as np
import pytest
from scipy.signal import resample_poly

from eupnea.analysis.engines import Options, run
from eupnea.formats.read import read_signals
from eupnea.formats.read.assembly import signals_from_columns
from eupnea.formats.read.sound import sound_track
from eupnea.signals import Signals, Track
from eupnea.virtual.scenarios import person
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.reading import CADENCE, EDA, HEART_RATE, RESP_RATE, RMSSD, SPO2, WORN
from eupnea_node.vitals.sound import BAND_EDGES_HZ
from tests.support import board_levels, reasons, steady, times

FROM_LIGHT = names.RESP_FROM[names.PPG]


def analysed(signals, **methods):
    """The rows, and the times of the beats and breaths."""
    vitals = run(signals, Options("host", **methods))
    return list(vitals), np.array([one.time_s for one in vitals.beats + vitals.breaths])


def values(rows, metric):
    return np.array([row[metric].value for row in rows], float)


def columns(at):
    body = person("run")
    light, motion = body.light(at), body.motion(at)
    axes = {f"accel_{axis}_g": values for axis, values in zip("xyz", motion.T, strict=True)}
    return {"red": light[:, 0], "ir": light[:, 1], "eda_us": body.truth("eda_us", at), **axes}


@pytest.mark.parametrize("rate_hz", [25, 50.4, 128])
def test_rest_then_a_run(rate_hz):
    at = times(130, rate_hz)
    rows, beats_s = analysed(signals_from_columns(columns(at), at, None))
    for metric, seconds, tolerance in (
        (HEART_RATE, np.r_[1:28], 1),
        (HEART_RATE, np.r_[28:126], 4),
        (SPO2, np.r_[1:26], 0.3),
        (EDA, np.r_[1:130], 0.05),
        (CADENCE, np.r_[40:76, 92:126], 1),
        (RESP_RATE, np.r_[1:15], 1),
    ):
        truth = person("run").truth(metric, seconds)
        assert values(rows, metric)[seconds] == pytest.approx(truth, abs=tolerance), metric
    assert reasons(rows[2:26], CADENCE) == {"no_steps"}
    assert set(values(rows[10:], WORN)) == {1}
    for metric in (SPO2, RMSSD, FROM_LIGHT):
        assert reasons(rows[40:], metric) == {"moving"}
    assert np.diff(beats_s[beats_s < 30]) == pytest.approx(60 / 75, abs=0.05)
    assert (beats_s < 30).sum() > 33


def test_gaps_darkness_a_flat_line_and_jitter():
    at = times(200) + np.random.default_rng(0).uniform(0, 0.004, 10_000)
    given, body = columns(at / 8), person("rest")
    given |= dict(zip(("red", "ir"), body.light(at).T, strict=True))
    for name, start_s, end_s, value in (
        ("ir", 40.5, 41.1, np.nan),
        ("ir", 80, 84, 100),
        ("ir", 86, 88, 2**18 - 1),
        ("ir", 130, 134, 90_000),
        ("red", 160, 170, 10),
        ("accel_x_g", 60.2, 63.3, np.nan),
        ("eda_us", 0, 20, np.nan),
    ):
        given[name] = np.where((at >= start_s) & (at < end_s), value, given[name])
    rows, _ = analysed(signals_from_columns(given, at, None))
    for metric in (HEART_RATE, SPO2, RMSSD, FROM_LIGHT):
        assert reasons(rows[81:84], metric) == {"not_worn"}
        assert reasons(rows[87:88], metric) == {"saturated"}
        assert reasons(rows[132:134], metric) == {"no_signal"}
    assert set(values(rows[81:84], WORN)) == {0}
    assert reasons(rows[161:166], SPO2) == {"no_red_light"}
    assert reasons(rows[62:64], CADENCE) == {"no_signal"}
    assert reasons(rows[:20], EDA) == {"no_signal"}
    assert values(rows[21:200], EDA) == pytest.approx(3, abs=0.02)
    for metric, tolerance in ((HEART_RATE, 2), (SPO2, 1), (RESP_RATE, 1)):
        window = np.arange(-16, 17) if metric == RESP_RATE else [0]  # that a reading stands for
        truth = body.truth(metric, np.maximum(0, np.arange(len(rows))[:, None] + window))
        errors = abs(values(rows, metric) - truth.mean(axis=1))
        assert np.nanmax(errors) < tolerance, metric
        assert np.isfinite(errors[[75, 125, 195]]).all(), metric


@pytest.mark.parametrize("rate_hz", [8000, 16_000, 44_100])
def test_a_tone_in_a_sound_file_lands_in_its_band_at_its_level(rate_hz):
    sound = 0.1 * np.sin(2 * np.pi * 2150 * times(1.5, rate_hz))
    track = sound_track([sound[:rate_hz], sound[rate_hz:]], rate_hz)
    assert track.times_s == pytest.approx(np.arange(24) / 16)
    assert set(track.values.argmax(axis=1)) == {BAND_EDGES_HZ.index(2000)}
    assert track.values.max(axis=1) == pytest.approx(-20, abs=0.2)


def without(track, start_s, end_s):
    """Later than any gap that it has."""
    kept = (track.times_s < start_s) | (track.times_s >= end_s)
    return Track(track.times_s[kept], track.values[kept], (*track.breaks, int(np.argmin(kept))))


def test_sound_with_a_pause_and_a_long_and_a_short_gap():
    body, metric = steady(resp_rate_bpm=17), names.RESP_FROM[names.SOUND]
    seconds = (body.sound(at, 8000, 8000) * (0.03 if 50 <= at < 70 else 1) for at in range(150))
    track = without(without(sound_track(seconds, 8000), 100.3, 103.6), 120.5, 120.9)
    rows, breaths_s = analysed(Signals({"": {"sound": track}}))
    assert reasons(rows[53:70], metric) == {"pause"}
    assert reasons(rows[102:104], metric) == {"no_signal"}
    assert values(rows, metric)[np.r_[20:50, 92:100, 140:150]] == pytest.approx(17, abs=0.5)
    assert np.diff(breaths_s[breaths_s < 50]) == pytest.approx(60 / 17, abs=0.4)
    assert (breaths_s < 50).sum() >= 10
    assert not ((breaths_s > 51) & (breaths_s < 70)).any()


def test_what_depends_on_the_heart_rate_follows_the_chosen_method():
    """`auto` finds this runner's pulse, and `peaks` does not."""
    at, body = times(60), steady(heart_rate_bpm=120, cadence_spm=190)
    tracks = {"ppg": Track(at, body.light(at)), "motion": Track(at, body.motion(at))}
    auto, peaks = (analysed(Signals({"": tracks}), hr_method=m)[0] for m in ("auto", "peaks"))
    assert set(values(auto[25:], WORN)) == {1}
    assert reasons(peaks[25:], HEART_RATE) == reasons(peaks[25:], WORN) == {"moving"}


def test_another_heart_method_leaves_the_other_metrics_right():
    at = times(40)
    rows = analysed(signals_from_columns(columns(at), at, None), hr_method="peaks")[0]
    assert values(rows[10:26], SPO2) == pytest.approx(98, abs=0.3)
    assert rows[14][FROM_LIGHT].value == pytest.approx(15, abs=1)


def test_another_breathing_method_changes_nothing_but_breathing():
    at = times(130)
    signals = signals_from_columns(columns(at), at, None)
    auto, segments = (analysed(signals, resp_method=method) for method in ("auto", "segments"))
    for metric in (HEART_RATE, RMSSD, SPO2, CADENCE, EDA, WORN):
        assert [row[metric] for row in segments[0]] == [row[metric] for row in auto[0]]
    assert list(segments[1]) == list(auto[1])


@pytest.mark.parametrize(
    ("name", "metric", "most_error"),
    [
        ("run-bami/bami1_01.csv.gz", HEART_RATE, 2),
        ("rest-capnobase/capno_0009.csv.gz", RESP_RATE, 1),
        ("breath-nose/nose_06.flac", RESP_RATE, 1),
    ],
)
def test_real_recordings(recordings, name, metric, most_error):
    path = recordings / name
    with (path.parent / "truth" / f"{path.name.partition('.')[0]}.csv").open() as file:
        truth = [row for row in csv.DictReader(file) if row["metric"] == metric]
    middles = [int((float(row["start_s"]) + float(row["end_s"])) / 2) for row in truth]
    found = values(analysed(read_signals(path))[0], metric)[middles]
    errors = abs(found - [float(row["value"]) for row in truth])
    assert np.isfinite(errors).mean() > 0.9
    assert np.nanmean(errors) < most_error


def test_a_sound_files_levels_are_those_that_a_node_records():
    """Of sound under 4 kHz. A node rounds to half decibels, and evens each band's droop as one."""
    sound = resample_poly(steady().sound(0, 12_000, 8000), 2, 1) * 10
    track = sound_track([sound[:16_000], sound[16_000:]], 16_000)
    levels = [board_levels(sound[at:][:512], 16_000) for at in range(0, 24_000, 1000)]
    assert np.mean(abs(track.values - levels)) < 0.25
    np.testing.assert_allclose(track.values[:, :-1], np.array(levels)[:, :-1], atol=0.75)
