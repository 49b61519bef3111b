import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import eupnea
from eupnea.formats.read.band_levels import band_levels
from eupnea_node.vitals.breath.bursts import BANDS_HZ
from eupnea_node.vitals.methods import RESP_METHODS
from eupnea_node.vitals.monitor import Monitor
from tests.support import reasons, steady, times

RESP = "resp_rate_bpm"
RATE_HZ = 8000
METHODS = ["auto", "bursts"]
ENGINES = ["device", "host"]


def breathing(duration_s, bpm):
    return steady(resp_rate_bpm=bpm).sound(0, duration_s * RATE_HZ, RATE_HZ)


def hiss(duration_s, level):
    return np.random.default_rng(1).normal(0, level, duration_s * RATE_HZ)


def footfalls(duration_s):
    return hiss(duration_s, 0.05) * np.exp(-(times(duration_s, RATE_HZ) % (60 / 150)) / 0.03)


def tune(duration_s):
    """Random notes with overtones, four a second."""
    times_s = times(duration_s, RATE_HZ)
    pitches = 220 * 2 ** (np.random.default_rng(2).integers(0, 24, 4 * duration_s) / 12)
    phase = 2 * np.pi * pitches[(4 * times_s).astype(int)] * times_s
    return 0.01 * sum(np.sin(n * phase) / n for n in (1, 2, 3, 4)) * np.exp(-(times_s % 0.25) / 0.3)


def gusts(duration_s, bpm, *sounds):
    """White noise in each breath. A sound is its start and length, in breaths, and its size."""
    phase = times(duration_s, RATE_HZ) * bpm / 60 % 1
    shapes = (
        size * np.sin(np.pi * np.clip((phase - at) / length, 0, 1)) for at, length, size in sounds
    )
    return np.random.default_rng(3).normal(0, 0.03, len(phase)) * sum(shapes)


def clock(duration_s, period_s):
    """A tick and a softer tock, which ring for a moment."""
    count, since_s = np.divmod(times(duration_s, RATE_HZ) + 0.01, period_s)
    return hiss(duration_s, 0.1) * np.exp(-since_s / 0.05) * np.where(count % 2, 0.6, 1)


def heard(sound, method="auto", engine="device"):
    return eupnea.analyze(sound=sound, sound_rate_hz=RATE_HZ, resp_method=method, engine=engine)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("bpm", "gain"), [(8, 1), (15, 0.02), (15, 10), (45, 1)])
def test_the_rate_is_found_at_any_gain(bpm, gain, method):
    vitals = heard(gain * breathing(50, bpm), method)
    assert vitals.column(RESP)[30:] == pytest.approx(bpm, rel=0.04)
    assert vitals[40][RESP].source == "sound"


@pytest.mark.parametrize("bpm", [5, 18, 66])
@pytest.mark.parametrize("sounds", [1, 2])
@pytest.mark.parametrize("engine", ENGINES)
def test_auto_copes_with_one_sound_a_breath_or_two(bpm, sounds, engine):
    exhaling = times(60, RATE_HZ) * bpm / 60 % 1 > 0.5
    sound = breathing(60, bpm) * (exhaling | (sounds == 2)) + hiss(60, 0.001)
    assert heard(sound, engine=engine).column(RESP)[40:] == pytest.approx(bpm, rel=0.05)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("bpm", [8, 12, 20])
def test_in_and_out_of_one_colour_and_nearly_one_size_are_one_breath(bpm, engine):
    sound = gusts(60, bpm, (0, 0.4, 0.8), (0.47, 0.45, 1)) + hiss(60, 0.002)
    found = heard(sound, engine=engine).column(RESP)
    assert found[45:] == pytest.approx(bpm, rel=0.05)
    assert np.nanmax(found) < bpm + 2


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("bpm", [10, 18])
def test_short_even_puffs_that_are_loud_and_soft_by_turns_are_not_doubled(bpm, engine):
    sound = gusts(60, bpm, (0, 0.15, 0.65), (0.5, 0.15, 1)) + hiss(60, 0.002)
    assert not (heard(sound, engine=engine).column(RESP)[24:] > bpm + 2).any()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_breath_that_is_heard_only_under_800_hz_is_found(engine):
    dull = sosfilt(butter(8, 600, fs=RATE_HZ, output="sos"), breathing(50, 14))
    found = heard(dull + hiss(50, 0.005), engine=engine).column(RESP)
    assert found[30:] == pytest.approx(14, rel=0.05)


@pytest.mark.parametrize(
    ("method", "engine"), [("auto", "device"), ("auto", "host"), ("bursts", "device")]
)
@pytest.mark.parametrize("period_s", [1, 2.3])
def test_a_ticking_clock_is_not_breathing(period_s, method, engine):
    assert np.isnan(heard(clock(50, period_s) + hiss(50, 0.001), method, engine).column(RESP)).all()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_looped_recording_of_surf_is_not_breathing(engine):
    surf = gusts(5, 12, (0, 1, 1)) + hiss(5, 0.003)
    assert np.isnan(heard(np.tile(surf, 10), engine=engine).column(RESP)).all()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("noise", [footfalls, tune])
def test_auto_hears_breaths_through_noise_and_none_in_the_noise_alone(noise, engine):
    mixed, alone = breathing(50, 20) + noise(50), noise(50) + hiss(50, 0.001)
    assert heard(mixed, engine=engine).column(RESP)[25:] == pytest.approx(20, abs=1)
    assert np.isnan(heard(alone, engine=engine).column(RESP)).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("level", [0, 0.1])
def test_silence_and_steady_noise_give_no_rate(level, method):
    assert np.isnan(heard(hiss(60, level), method).column(RESP)).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("engine", "first"), [("device", 52), ("host", 42)])
def test_a_breath_hold_is_a_pause_and_not_a_slow_rate(method, engine, first):
    sound = breathing(110, 15)
    sound[40 * RATE_HZ : 70 * RATE_HZ] = hiss(30, 0.001)
    vitals = heard(sound, method, engine)
    assert reasons(vitals.rows[first:70], RESP) == {"pause"}
    assert np.nanmin(vitals.column(RESP)) > 12
    assert vitals[105].resp_rate_bpm == pytest.approx(15, abs=0.6)
    assert not [breath for breath in vitals.breaths if 41 < breath.time_s < 70]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("method", METHODS)
def test_each_breath_is_announced_once(method, engine):
    breaths = heard(breathing(70, 15), method, engine).breaths
    times_s = np.array([breath.time_s for breath in breaths])
    assert len(times_s) >= 12
    assert np.diff(times_s[1:]) == pytest.approx(4, abs=0.4)


def test_bursts_narrows_its_band_and_starts_again_after_a_pause():
    sound = np.concatenate((breathing(60, 20), hiss(20, 0.001)))
    monitor, used = Monitor(["sound"], resp_method=RESP_METHODS["bursts"]), []
    for second in sound.reshape(-1, 16, 500):
        monitor.add("sound", list(band_levels(second[:, :256], RATE_HZ)), 16)
        monitor.read()
        used.append(BANDS_HZ[monitor.slots[0].estimator.band])
    assert (used[10], used[59], used[-1]) == ((800, 2500), (2000, 2300), (800, 2500))
