"""The host's many-seconds-at-once code gives what the firmware's gives a second at a time."""

import numpy as np
import pytest

from eupnea.analysis.bulk import runs
from eupnea.analysis.engines import Options, SiteRun
from eupnea.formats import read_signals
from eupnea.formats.sound import sound_track
from eupnea.formats.tracks import signals_from_columns
from eupnea.signals import Signals, Track
from eupnea.virtual.person import Moment, Person
from eupnea.virtual.scenarios import person
from eupnea_node.vitals.sound import Bands
from tests.support import steady, times


def check(signals, site=""):
    fast, slow = (SiteRun(signals, site, Options(engine)) for engine in ("host", "device"))
    for ours, theirs in ((fast.live, slow.live), (fast.in_hindsight(), slow.in_hindsight())):
        assert ours[0].keys() == theirs[0].keys()
        for metric in theirs[0]:
            assert [row[metric].reason for row in ours] == [row[metric].reason for row in theirs]
            numbers = [
                [(row[metric].value or 0, row[metric].quality) for row in rows]
                for rows in (ours, theirs)
            ]
            np.testing.assert_allclose(*numbers, atol=0.02, err_msg=metric)
    beats = [[cycle.time_s for found in run.cycles for cycle in found] for run in (fast, slow)]
    np.testing.assert_allclose(*beats, atol=0.001)
    return slow.live


def columns(at):
    body = person("run")
    light, motion = body.light(at), body.motion(at)
    axes = {f"accel_{axis}_g": values for axis, values in zip("xyz", motion.T, strict=True)}
    return {"red": light[:, 0], "ir": light[:, 1], "eda_us": body.truth("eda_us", at), **axes}


@pytest.mark.parametrize("rate_hz", [25, 50.4, 128])
def test_rest_then_a_run(rate_hz, monkeypatch):
    monkeypatch.setattr(runs, "_PIECE", 777)  # so that it is filtered in pieces, as a night is
    at = times(130, rate_hz)
    rows = check(signals_from_columns(columns(at), at, None))
    assert rows[30]["resp_ppg_bpm"].value
    assert rows[125]["cadence_spm"].value


def test_gaps_darkness_a_flat_line_and_jitter():
    at = times(200) + np.random.default_rng(0).uniform(0, 0.004, 10_000)
    given = columns(at / 8)
    given |= {name: person("rest").light(at)[:, index] for index, name in enumerate(("red", "ir"))}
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
    rows = check(signals_from_columns(given, at, None))
    reasons = {row[name].reason for row in rows for name in ("heart_rate_bpm", "spo2_pct")}
    assert reasons >= {None, "not_worn", "saturated", "no_signal", "no_red_light"}


@pytest.mark.parametrize("rate_hz", [8000, 16_000, 44_100])
def test_a_sound_files_levels_are_the_firmwares(rate_hz):
    sound, bands = steady().sound(0, rate_hz * 3 // 2, rate_hz), Bands(rate_hz)
    starts = np.arange(24) * rate_hz // 16
    track = sound_track([sound[:rate_hz], sound[rate_hz:]], rate_hz)
    np.testing.assert_allclose(
        track.values, [bands.levels(sound[at:][: bands.size]) for at in starts]
    )


def without(track, start_s, end_s):
    """Later than any gap that it has."""
    kept = (track.times_s < start_s) | (track.times_s >= end_s)
    return Track(track.times_s[kept], track.values[kept], (*track.breaks, int(np.argmin(kept))))


def test_sound_with_a_pause_and_a_long_and_a_short_gap():
    body = steady(resp_rate_bpm=17)
    seconds = (body.sound(at, 8000, 8000) * (0.03 if 50 <= at < 70 else 1) for at in range(150))
    track = without(without(sound_track(seconds, 8000), 100.3, 103.6), 120.5, 120.9)
    rows = check(Signals({"": {"sound": track}}))
    reasons = {row["resp_sound_bpm"].reason for row in rows}
    assert reasons >= {None, "warming_up", "pause", "no_signal"}
    assert rows[145]["resp_sound_bpm"].value == pytest.approx(17, abs=0.5)


def test_a_chest_that_breathes_stops_is_jolted_and_has_a_gap():
    at = times(240)
    values = Person([Moment(0, resp_rate_bpm=17)], site="chest").motion(at)
    values[60 * 50 : 80 * 50] = values.mean(axis=0)
    values[120 * 50 : 122 * 50] += np.random.default_rng(0).normal(0, 0.5, (100, 3))
    rows = check(Signals({"chest": {"motion": without(Track(at, values), 170, 174)}}), "chest")
    reasons = {row["resp_motion_bpm"].reason for row in rows}
    assert reasons >= {None, "warming_up", "pause", "moving", "no_signal"}
    assert rows[235]["resp_motion_bpm"].value == pytest.approx(17, abs=0.5)


@pytest.mark.parametrize(
    ("name", "metric"),
    [
        ("run-bami/bami1_01.csv.gz", "heart_rate_bpm"),
        ("rest-capnobase/capno_0009.csv.gz", "resp_ppg_bpm"),
        ("breath-nose/nose_06.flac", "resp_sound_bpm"),
    ],
)
def test_real_recordings(recordings, name, metric):
    assert any(row[metric].value for row in check(read_signals(recordings / name)))
