"""Breathing from the PPG against known truths, in both engines."""

import numpy as np
import pytest

import eupnea
from eupnea.analysis.breath.chest import rate_from_chest
from eupnea.analysis.front_ends.motion import Motion
from eupnea.formats.read import read_signals
from eupnea_node.vitals.breath.light_auto import LightAuto
from tests.support import read_csv, reasons, times

RESP = "resp_ppg_bpm"
TIMES_S = times(110, 25)
SETTLED = slice(50, 100)

both_engines = pytest.mark.parametrize("engine", ["device", "host"])


def rhythm(bpm, shift=0.0):
    return np.sin(2 * np.pi * np.cumsum(np.broadcast_to(bpm, TIMES_S.shape)) / 60 / 25 + shift)


def beating(heart_bpm, level=0.0, gain=0.0, timing=0.0):
    phase = 2 * np.pi * np.cumsum(np.full(len(TIMES_S), heart_bpm) * (1 + timing)) / 60 / 25
    noise = np.random.default_rng(0).normal(0, 0.01, len(phase))
    return (np.sin(phase) + 0.4 * np.sin(2 * phase)) * (1 + gain) + level + noise


def rates(engine, ppg):
    return eupnea.analyze(ppg=ppg, rate_hz=25, engine=engine).column(RESP)


@both_engines
@pytest.mark.parametrize(("way", "depth"), [("level", 0.2), ("gain", 0.08), ("timing", 0.04)])
@pytest.mark.parametrize("bpm", [12, 22])
def test_any_one_modulation_is_enough(engine, way, depth, bpm):
    found = rates(engine, beating(72, **{way: depth * rhythm(bpm)}))
    assert found[SETTLED] == pytest.approx(bpm, abs=0.7)


@both_engines
@pytest.mark.parametrize("bpm", [19, 28])
def test_fast_breathing_is_found_under_stronger_mayer_waves(engine, bpm):
    breath, mayer = rhythm(bpm), rhythm(6 + 0.7 * rhythm(1.3))
    level, timing = 0.6 * mayer + 0.1 * breath, 0.04 * mayer + 0.02 * breath
    ppg = beating(76, level, 0.01 * mayer + 0.04 * breath, timing)
    assert rates(engine, ppg)[SETTLED] == pytest.approx(bpm, abs=1)


@both_engines
@pytest.mark.parametrize(("bpm", "heart_bpm"), [(34, 95), (45, 125)])
def test_a_fast_rate_is_found(engine, bpm, heart_bpm):
    ppg = beating(heart_bpm, 0.15 * rhythm(bpm), 0.05 * rhythm(bpm, 1))
    assert rates(engine, ppg)[SETTLED] == pytest.approx(bpm, abs=1)


@both_engines
def test_a_wrists_baseline_may_swing_far_more_than_its_pulse(engine):
    breath, mayer = rhythm(17), rhythm(6 + 0.7 * rhythm(1.3))
    ppg = beating(78, 1.5 * breath + 3 * mayer, 0.08 * breath, 0.02 * breath + 0.04 * mayer)
    assert rates(engine, ppg)[SETTLED] == pytest.approx(17, abs=1)


@pytest.mark.parametrize("bpm", [19, 28])
def test_the_host_finds_faint_breathing_under_mayer_waves_that_swing_the_beats_size(bpm):
    breath, mayer = rhythm(bpm), rhythm(7 + 1.5 * rhythm(1.3))
    ppg = beating(76, 0.8 * mayer, 0.04 * mayer + 0.02 * breath, 0.05 * mayer + 0.015 * breath)
    assert rates("host", ppg)[SETTLED] == pytest.approx(bpm, abs=1)


@both_engines
@pytest.mark.parametrize("unsteadiness_bpm", [0, 1.5])
def test_mayer_waves_alone_are_not_breathing(engine, unsteadiness_bpm):
    mayer = rhythm(6 + unsteadiness_bpm * rhythm(1.7))
    assert np.isnan(rates(engine, beating(66, 0.4 * mayer, 0, 0.03 * mayer))).all()


@both_engines
@pytest.mark.parametrize("bpm", [5, 6])
def test_slow_paced_breathing_is_found(engine, bpm):
    ppg = beating(64, 0.4 * rhythm(bpm), 0.1 * rhythm(bpm, 1), 0.12 * rhythm(bpm, 2))
    assert rates(engine, ppg)[SETTLED] == pytest.approx(bpm, abs=0.6)


@both_engines
def test_a_stronger_second_harmonic_is_not_the_rate(engine):
    breath = 0.7 * rhythm(10) + rhythm(20, 1) + 0.3 * rhythm(30, 2)
    ppg = beating(84, 0.2 * breath, 0.05 * breath, 0.01 * rhythm(10))
    assert rates(engine, ppg)[SETTLED] == pytest.approx(10, abs=0.7)


@both_engines
def test_breathing_too_fast_for_the_heart_is_not_reported_as_slow(engine):
    breath = rhythm(36)
    found = rates(engine, beating(54, 0.3 * breath, 0.1 * breath, 0.02 * breath))
    assert not (abs(found - 36) > 2).any()


@both_engines
@pytest.mark.parametrize("heart_bpm", [72, 83.5, 140, 146, 175])
def test_a_steady_pulse_beating_against_the_sample_rate_is_not_breathing(engine, heart_bpm):
    phase = 2 * np.pi * heart_bpm / 60 * TIMES_S
    assert np.isnan(rates(engine, np.sin(phase) + 0.4 * np.sin(2 * phase))).all()


@both_engines
def test_a_stride_is_not_breathing(engine):
    accel = np.outer(rhythm(48), [0.25, 0, 0]) + np.outer(rhythm(96), [0, 0, 0.15])
    ppg = beating(115, 0.8 * rhythm(48))
    vitals = eupnea.analyze(ppg=ppg, accel_g=accel, rate_hz=25, engine=engine)
    assert reasons(vitals.rows[SETTLED], RESP) == {"moving"}


@both_engines
def test_a_rhythm_in_the_wrists_own_motion_never_overrules_the_light(engine):
    accel = np.outer(rhythm(24), [0.01, 0, 0]) + np.array([0, 0, 1])
    ppg = beating(72, 0.2 * rhythm(13), 0.06 * rhythm(13))
    vitals = eupnea.analyze(ppg=ppg, accel_g=accel, rate_hz=25, engine=engine)
    assert vitals.column("resp_rate_bpm")[SETTLED] == pytest.approx(13, abs=0.7)


@both_engines
def test_blood_pressure_waves_that_swing_the_beats_size_set_no_state(engine):
    mayer = rhythm(6.5 + 1.5 * rhythm(1.7)) * (1 + 0.5 * rhythm(2.3))
    ppg = beating(70, 0.8 * mayer, 0.02 * mayer, 0.03 * mayer)
    assert {row.state for row in eupnea.analyze(ppg=ppg, rate_hz=25, engine=engine)} == {None}


@both_engines
def test_at_a_desk_a_slow_rate_is_given_only_where_it_is_breathing(engine, recordings):
    """This person does breathe slowly in quiet sitting: the other wrist moves at the same rate."""
    path = recordings / "daily-galaxy" / "p04.csv.gz"
    found = eupnea.analyze_file(path, engine=engine).column(RESP)
    busy = np.zeros(len(found), bool)
    for row in read_csv(path.parent / "activity" / "p04.csv"):
        if row["metric"] in ("type", "speak"):
            busy[int(float(row["start_s"])) : int(float(row["end_s"]))] = True
    assert (found[busy] < 10).mean() < 0.1

    other_wrist = rate_from_chest(Motion(read_signals(path).sites[""]["motion"], len(found)))
    moved = np.roll(other_wrist.values, LightAuto.lag_s * (engine == "device"))
    errors = abs(found - moved)[(found < 10) & np.isfinite(moved)]
    assert len(errors) > 100
    assert (errors < 2).mean() > 0.85


def test_the_host_places_a_change_of_pace_in_time_and_gives_no_rate_between():
    breath = rhythm(np.where(TIMES_S < 55, 10, 24))
    found = rates("host", beating(72, 0.3 * breath, 0.08 * breath, 0.04 * breath))
    assert found[5:40] == pytest.approx(10, abs=1)
    assert found[70:105] == pytest.approx(24, abs=1)
    assert not ((found > 14) & (found < 20)).any()


def test_the_host_reads_a_long_recording_without_seams():
    times_s = times(1700, 25)
    bpm = 15 + 4 * np.sin(times_s / 150)
    breath = np.sin(2 * np.pi * np.cumsum(bpm) / 60 / 25)
    phase = 2 * np.pi * 1.17 * times_s
    ppg = (np.sin(phase) + 0.4 * np.sin(2 * phase)) * (1 + 0.08 * breath) + 0.2 * breath
    assert rates("host", ppg)[10:1690] == pytest.approx(bpm[250:42250:25], abs=0.5)


def test_the_host_gives_no_rate_from_a_few_seconds():
    ppg = beating(72, 0.3 * rhythm(20))[: 15 * 25]
    vitals = eupnea.analyze(ppg=ppg, rate_hz=25, engine="host")
    assert reasons(vitals.rows[4:12], RESP) == {"warming_up"}
