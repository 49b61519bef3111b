import numpy as np
import pytest

from tests.support import on_device, pulse, reasons, steady, times

RESP = "resp_rate_bpm"


def breath_sound(duration_s, bpm, rate_hz=8000):
    return steady(resp_rate_bpm=bpm).sound(0, duration_s * rate_hz, rate_hz)


@pytest.mark.parametrize(("bpm", "heart"), [(6, 60), (12, 60), (25, 80), (50, 150)])
def test_segments_finds_the_rate_in_the_baseline(bpm, heart):
    vitals = on_device(
        ir=pulse(70, resp_rate_bpm=bpm, heart_rate_bpm=heart), resp_method="segments"
    )
    assert vitals.column(RESP)[45:] == pytest.approx(bpm, abs=0.6)
    assert vitals[60][RESP].source == "ppg"


def test_a_perfectly_regular_pulse_has_no_breathing_rate():
    phase = 2 * np.pi * 1.2 * times(90, 25)
    vitals = on_device(ppg=np.sin(phase) + 0.4 * np.sin(2 * phase), rate_hz=25)
    assert vitals[60].heart_rate_bpm == pytest.approx(72, abs=0.2)
    assert np.isnan(vitals.column(RESP)).all()


@pytest.mark.parametrize(("bpm", "gain"), [(8, 1), (15, 0.02), (15, 10), (45, 1)])
def test_bursts_finds_the_rate_at_any_gain(bpm, gain):
    vitals = on_device(sound=gain * breath_sound(50, bpm), sound_rate_hz=8000, resp_method="bursts")
    assert vitals.column(RESP)[30:] == pytest.approx(bpm, abs=0.5)
    assert vitals[40][RESP].source == "sound"


def test_a_breath_hold_is_a_pause_and_not_a_slow_rate():
    sound = breath_sound(100, 15)
    sound[40 * 8000 : 70 * 8000] = np.random.default_rng(0).normal(0, 0.001, 30 * 8000)
    vitals = on_device(sound=sound, sound_rate_hz=8000)
    assert reasons(vitals.rows[52:70], RESP) == {"pause"}
    assert np.nanmin(vitals.column(RESP)) > 13


@pytest.mark.parametrize("level", [0, 0.1])
def test_silence_and_steady_noise_give_no_rate(level):
    sound = np.random.default_rng(0).normal(0, level, 60 * 8000)
    assert np.isnan(on_device(sound=sound, sound_rate_hz=8000).column(RESP)).all()
