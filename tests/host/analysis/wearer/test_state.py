"""The respiration state and skin responses."""

import numpy as np
import pytest

import eupnea
from eupnea import EupneaError, Row
from eupnea.analysis.wearer import Wearer
from eupnea.formats.profile import read_profile
from eupnea.profile import Profile, Thresholds
from eupnea.virtual.person import Moment, Person
from eupnea.virtual.scenarios import person
from eupnea.vitals import Table
from eupnea_node.vitals.reading import absent, present
from tests.support import times

TABLE = {
    15: ("normal", "strain", "strain", "strain"),
    30: ("fast", "fast_low_oxygen", "fast_clammy", "urgent"),
    7: ("slow", "slow_low_oxygen", "slow_clammy", "urgent"),
}


def from_raw(body, duration_s, sound=False, **options):
    at = times(duration_s)
    red, infrared = body.light(at).T
    if sound:
        options |= {"sound": body.sound(0, 8000 * duration_s, 8000), "sound_rate_hz": 8000}
    skin = body.truth("eda_us", at)
    return eupnea.analyze(
        rate_hz=50, red=red, ir=infrared, accel_g=body.motion(at), eda_us=skin, **options
    )


def judged(seconds, thresholds=None, quality=1):
    """The readings for rows of (breathing, SpO2, conductance)."""
    names = ("resp_rate_bpm", "spo2_pct", "eda_us")
    qualities = np.broadcast_to(quality, len(seconds))
    rows = [
        Row(
            at,
            {
                n: present(v, q) if v else absent("no_signal")
                for n, v in zip(names, row, strict=True)
            },
        )
        for at, (row, q) in enumerate(zip(seconds, qualities, strict=True))
    ]
    joined = Wearer(Profile(state=thresholds or Thresholds())).join({"": Table.of_rows(rows)})
    return [row["state"] for row in joined.rows()]


def labels(readings):
    return [getattr(reading, "label", None) for reading in readings]


@pytest.mark.parametrize("engine", ["device", "host"])
@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("rate", TABLE)
def test_every_cell_of_the_table_from_raw_signals(rate, column, engine):
    spo2, skin = (88 if column % 2 else 97), (8 if column > 1 else 3)
    moments = [Moment(0, 84, rate), Moment(50, 84, rate), Moment(60, 84, rate, spo2, skin)]
    vitals = from_raw(Person([*moments, Moment(200, 84, rate, spo2, skin)]), 95, engine=engine)
    assert {row.state for row in vitals.rows[85:]} == {TABLE[rate][column]}


def test_a_run_raises_no_alert():
    vitals = from_raw(person("run"), 600, sound=True, engine="device")
    assert np.nanmax(vitals.column("resp_rate_bpm")) > 35
    assert {row.state for row in vitals} == {None, "normal"}
    assert "expected with exercise" in vitals[300]["state"].basis


def test_low_oxygen_counts_even_after_exercise():
    moments = [
        Moment(0, 80, 16),
        Moment(40, 80, 16),
        Moment(45, 140, 32, cadence_spm=165),
        Moment(110, 140, 32, 97, 9, 165),
        Moment(112, 135, 32, 97, 9),
        Moment(160, 130, 32, 97, 9),
        Moment(165, 130, 32, 87, 9),
        Moment(300, 130, 32, 87, 9),
    ]
    vitals = from_raw(Person(moments), 200, sound=True, engine="device")
    assert (vitals[158].state, vitals[199].state) == ("normal", "urgent")


def test_a_state_must_hold_before_it_is_announced():
    calm, fast = [(15, 97, 3)], [(30, 97, 3)]
    found = labels(judged(calm * 20 + fast * 9 + calm * 5 + fast * 10))
    assert found == [None] * 9 + ["normal"] * 34 + ["fast"]


def test_an_uncertain_rate_neither_sets_a_state_nor_counts_towards_one():
    calm, slow = [(15, 97, 3)], [(8, 97, 3)]
    found = judged(calm * 20 + slow * 22, quality=[0.9] * 20 + [0.6] * 12 + [0.9] * 10)
    assert {one.reason for one in found[20:32]} == {"uncertain_rate"}
    assert labels(found[32:]) == ["normal"] * 9 + ["slow"]


def test_a_rate_at_a_threshold_does_not_flicker():
    assert set(labels(judged([(24.3, 97, 3)] * 10 + [(23.8, 97, 3)] * 60))[9:]) == {"fast"}


def test_there_is_no_state_without_breathing_and_a_missing_sign_is_never_abnormal():
    found = judged([(30, None, None)] * 12 + [(None, 80, 30)])
    assert found[11].label == "fast"
    assert found[11].basis.endswith("judged without SpO2; judged without skin conductance")
    assert found[12] == absent("no_signal")


def test_thresholds_and_a_neutral_level_come_from_the_profile(tmp_path):
    path = tmp_path / "me.toml"
    path.write_text("[state]\nfast_bpm = 18\nneutral_eda_us = 2\nhold_s = 3")
    assert labels(judged([(20, 97, 4)] * 3, read_profile(path).state)) == [
        None,
        None,
        "fast_clammy",
    ]
    assert (
        from_raw(Person([Moment(0, 80, 20, eda_us=4)]), 60, profile=path)[40].state == "fast_clammy"
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[state]\nfast = 18", "no fast: choose from slow_bpm"),
        ("[state]\nfast_bpm = '18'", "needs fast_bpm, a number"),
        ("[state]\nslow_bpm = 30", "under fast_bpm"),
        ("state = 3", "must be a table"),
        ("[breathing]\nbelly = 0.3", "needs belly and chest"),
        ("[breathing]\nmeasure = 'riav'", "calibrate breathing"),
    ],
)
def test_a_wrong_profile_is_explained(tmp_path, text, cause):
    (tmp_path / "me.toml").write_text(text)
    with pytest.raises(EupneaError, match=f"me.toml: .*{cause}"):
        read_profile(tmp_path / "me.toml")


def test_skin_responses_are_found_and_drift_and_noise_are_not():
    at = times(200, 4)
    skin = 4 + at / 100 + np.random.default_rng(0).normal(0, 0.01, len(at))
    for onset_s in (30, 45, 120):
        since_s = np.maximum(0, at - onset_s)
        skin += np.exp(-since_s / 4) - np.exp(-since_s / 0.9)  # peaks after 1.73 s
    vitals = eupnea.analyze(rate_hz=4, eda_us=skin)
    assert [one.time_s for one in vitals.responses] == pytest.approx([31.7, 46.7, 121.7], abs=0.6)
    assert vitals.column("eda_responses")[[70, 150, 195]].tolist() == [2, 1, 0]


def test_skin_responses_agree_with_neurokit2s(recordings):
    """Its `eda_process`, in 0.3.0, also marks a ripple of 0.07 µS at 106.4 s."""
    theirs = [14.95, 23.04, 27.54, 47.48, 70.23, 122.05, 132.68, 147.41]
    vitals = eupnea.analyze_file(recordings / "as-saved/bio_eventrelated_100hz.csv", rate_hz=100)
    assert [one.time_s for one in vitals.responses] == pytest.approx(theirs, abs=0.5)
