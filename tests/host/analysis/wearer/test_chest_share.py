"""Chest or belly, and its calibration."""

import numpy as np
import pytest

import eupnea
from eupnea import EupneaError, Row
from eupnea.analysis.wearer.guided_calibration import GuidedCalibration
from eupnea.analysis.wearer.live_swings import LiveSwings
from eupnea.events import Chunk
from eupnea.formats.profile import read_profile
from eupnea_node.link import wire
from eupnea_node.vitals.reading import absent, present
from tests.support import cli, read_csv, times

AT = times(70, 25)


def light(swing, modulation=0.1, breath_bpm=10, level=100_000, depth=0.01, seed=0):
    """Infrared whose baseline swings `swing` times as much as its pulse."""
    breath = np.sin(2 * np.pi * breath_bpm / 60 * AT)
    beat = 2 * np.pi * 66 / 60 * AT
    pulse = (np.sin(beat) + 0.4 * np.sin(2 * beat)) * (1 + modulation * breath)
    noise = np.random.default_rng(seed).normal(0, 0.01, len(AT))
    return level * (1 - depth * (pulse + swing * breath + noise))


@pytest.fixture
def analyse(tmp_path):
    def analyse(profile=None, engine="host", **columns):
        table = np.column_stack([AT, *columns.values()])
        header = ",".join(["time_s", *columns])
        np.savetxt(tmp_path / "a.csv", table, "%.5f", ",", header=header, comments="")
        return eupnea.analyze_file(tmp_path / "a.csv", profile=profile, engine=engine)

    return analyse


@pytest.mark.parametrize("engine", ["host", "device"])
@pytest.mark.parametrize(
    ("ratio", "kind", "share"), [(0.30, "belly", 0), (0.55, "mixed", 50), (0.64, "chest", 100)]
)
def test_the_three_ratios_give_the_three_kinds(analyse, ratio, kind, share, engine):
    vitals = analyse(engine=engine, wrist_ir=light(ratio), ankle_ir=light(1, seed=1))
    assert {row.breathing_type for row in vitals.rows[35:]} == {kind}
    assert vitals.column("chest_pct")[35:] == pytest.approx(share, abs=6)
    assert vitals[50]["riiv_ratio"].value == pytest.approx(ratio, abs=0.01)


def test_all_three_measures_are_given_and_none_depends_on_gain_or_light_level(analyse, tmp_path):
    found = []
    for wrist, ankle in ((100_000, 100_000), (20_000, 230_000)):
        row = analyse(
            wrist_ir=light(0.5, 0.08, level=wrist, depth=0.004), ankle_ir=light(1, 0.2, level=ankle)
        )[50]
        found.append([row[f"{name}_ratio"].value for name in ("riiv", "riav", "dc")])
    assert found[0] == pytest.approx([0.5, 0.4, 0.2], rel=0.06)
    assert found[1] == pytest.approx(found[0], rel=1e-3)
    row = analyse(wrist_ppg=5 - light(0.5) / 1e4, ankle_ppg=light(1) * 30)[50]
    assert (row["riiv_ratio"].value, row["dc_ratio"].value) == (pytest.approx(0.5, abs=0.01), None)

    cli("analyze", tmp_path / "a.csv", "--out", tmp_path / "out", check=True)
    cells = read_csv(tmp_path / "out" / "a.csv")[50]
    assert (cells["breathing_type"], cells["state"]) in {("mixed", "normal"), ("mixed", "slow")}


def test_a_further_site_is_used(analyse):
    row = analyse(wrist_ir=light(0.4), ear_ir=light(0.625), ankle_ir=light(1))[50]
    assert row["riiv_ratio"].value == pytest.approx(0.5, abs=0.01)


def test_it_is_absent_when_the_sites_disagree_on_the_rate(analyse):
    vitals = analyse(wrist_ir=light(0.5, breath_bpm=18), ankle_ir=light(1))
    assert {row["chest_pct"].reason for row in vitals.rows[20:]} == {"sources_disagree"}


def test_no_window_reaches_back_over_a_time_off_the_skin(analyse):
    wrist = np.where(abs(AT - 20) < 2, 100, light(0.3))
    vitals = analyse(engine="device", wrist_ir=wrist, ankle_ir=light(1))
    live, found = LiveSwings(), []
    for row in vitals.rows[1:]:
        second = wrist[25 * row.time_s - 25 :][:25]
        live.add(Chunk("ppg", row.time_s - 1, 0.04, 25, wire.pack_values("ppg", [second] * 2)))
        heart = absent("not_worn") if second[-1] == 100 else present(66, 1)
        found.append(live.at(heart))
    assert {one.rates[0].reason for one in found[25:50]} == {
        row["chest_pct"].reason for row in vitals.rows[26:51]
    }
    assert (found[45].rates[0].reason, vitals[55].breathing_type) == ("warming_up", "belly")
    assert found[55].measures["riiv"][0] == pytest.approx(0.3, abs=0.02)


def test_the_device_engine_uses_no_later_sample(analyse):
    first, second = (
        analyse(
            engine="device", wrist_ir=np.where(AT < 50, light(0.3), light(later)), ankle_ir=light(1)
        )
        for later in (0.3, 0.9)
    )
    assert first[50].breathing_type == "belly"
    assert first.rows[:51] == second.rows[:51]
    assert first[65] != second[65]


def test_it_is_absent_in_motion_without_breathing_and_with_one_site(analyse):
    shake = 0.3 * np.sin(2 * np.pi * 2.3 * AT) * (abs(AT - 50) < 5)
    motion = {"accel_x_g": shake, "accel_y_g": 0 * AT, "accel_z_g": 1 + 0 * AT}
    vitals = analyse(engine="device", wrist_ir=light(0.3), ankle_ir=light(1), **motion)
    assert vitals[44].breathing_type == "belly"
    assert {row["breathing_type"].reason for row in vitals.rows[48:]} == {"moving"}
    assert (
        analyse(wrist_ir=light(0, 0), ankle_ir=light(0, 0))[50]["chest_pct"].reason == "no_rhythm"
    )
    assert analyse(wrist_ir=light(0.3), ear_ir=light(1))[50]["chest_pct"].reason == "no_sensor"


def test_a_guided_calibration_saves_anchors_that_are_then_used(analyse, tmp_path):
    path = tmp_path / "me.toml"
    path.write_text("# mine\n[spo2]\na = 108\nb = -24\n")
    result = cli("calibrate", "breathing", "--demo", "--speed", "max", "--out", path, check=True)
    assert result.stdout.index("with your belly") < result.stdout.index("with your chest")
    profile = read_profile(path)
    assert (profile.breathing.belly, profile.breathing.chest) == pytest.approx(
        (0.42, 0.81), abs=0.02
    )
    assert (profile.spo2, path.read_text()[:6]) == ((108, -24), "# mine")
    assert analyse(path, wrist_ir=light(0.62), ankle_ir=light(1))[50].breathing_type == "mixed"


@pytest.mark.parametrize(
    ("reading", "cause"),
    [
        (lambda at: present(0.5 + at / 5000, 1), "cannot be told apart"),
        (lambda at: present(0.5 + at / 400 + 0.2 * np.sin(at), 1), "cannot be told apart"),
        (lambda at: absent("moving"), r"belly breathing could not be measured \(too much movement"),
        (lambda at: absent("no_sensor"), "at the ankle"),
    ],
)
def test_a_calibration_that_fails_says_why(reading, cause):
    guided = GuidedCalibration("riiv")
    for at in range(140):
        guided.update(Row(at, {"riiv_ratio": reading(at)}))
    with pytest.raises(EupneaError, match=cause):
        guided.anchors()
