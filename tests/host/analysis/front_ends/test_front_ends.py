import numpy as np
import pytest

from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.front_ends.motion import Motion
from eupnea.signals import Track
from tests.support import times

GRID_S = np.arange(91 * 25) / 25
MIDDLE = slice(20 * 25, 70 * 25)


def volume(at):
    return 0.01 * np.sin(2 * np.pi * 1.2 * at) + 0.004 * np.sin(2 * np.pi * 0.2 * at)


def counts(at):
    return 100_000 * np.exp(at / 2000 - volume(at))


def channel(at, samples, breaks=()):
    return Light({"ppg": Track(at, samples[:, None], breaks)}, 91).pulse


@pytest.mark.parametrize("rate_hz", [12.5, 25.2, 50, 128, 1000])
def test_the_wave_is_the_swing_of_blood_volume_without_delay_or_drift(rate_hz):
    at = times(90, rate_hz)
    assert channel(at, counts(at)).wave[MIDDLE] == pytest.approx(volume(GRID_S)[MIDDLE], abs=2e-4)


def test_jitter_in_the_stamps_is_not_taken_for_the_signals():
    at = times(90)
    stamps = np.sort(at + np.random.default_rng(0).uniform(-0.02, 0.02, len(at)))
    wave = channel(stamps, counts(at)).wave
    assert wave[MIDDLE] == pytest.approx(volume(GRID_S)[MIDDLE], abs=3e-4)


def test_a_step_of_the_led_and_flicker_leave_the_wave_its_size():
    at = times(90, 128)
    flicker = 1 + 0.005 * np.sin(2 * np.pi * 51 * at)
    wave = channel(at, counts(at) * flicker * np.where(at > 45, 1.5, 1)).wave
    assert wave[MIDDLE] == pytest.approx(volume(GRID_S)[MIDDLE], abs=0.004)


def test_each_unusable_second_has_its_reason_and_no_wave():
    at = times(90)
    samples = counts(at)
    for start_s, level in ((10, 100), (20, 2**18 - 1), (30, 90_000)):
        samples[(at >= start_s) & (at < start_s + 3)] = level
    kept = (at < 40) | (at >= 43)
    found = channel(at[kept], samples[kept], (2000,))
    assert {at: reason for at, reason in enumerate(found.troubles) if reason} == {
        **dict.fromkeys((11, 12, 13), "not_worn"),
        **dict.fromkeys((21, 22, 23), "saturated"),
        **dict.fromkeys((32, 33, 41, 42, 43), "no_signal"),
    }
    assert not found.wave[np.r_[250:325, 500:575, 1000:1075]].any()
    assert abs(found.wave).max() < 0.03


def test_green_gives_the_pulse_even_when_it_is_dim():
    at = times(90)
    infrared = Track(at, np.column_stack([counts(at / 2)] * 2))
    light = Light({"ppg": infrared, "green": Track(at, counts(at)[:, None] / 50)}, 91)
    assert light.pulse.wave[MIDDLE] == pytest.approx(volume(GRID_S)[MIDDLE], abs=2e-4)
    assert light.infrared.wave[MIDDLE] == pytest.approx(volume(GRID_S / 2)[MIDDLE], abs=3e-4)


def test_the_intensity_of_motion_is_centred_and_leaves_out_gravity():
    at = times(90)
    shake = np.sin(2 * np.pi * 2 * at) * (abs(at - 45) < 10)
    motion = Motion(Track(at, np.column_stack((0.3 * shake, 0.4 * shake, 1 + 0 * at))), 91)
    expected = 0.5 * np.sqrt([0, 1 / 4, 1 / 2, 1 / 4, 0])
    assert motion.intensity_g[[25, 35, 45, 55, 90]] == pytest.approx(expected, abs=0.01)
    assert not Motion(None, 91).intensity_g.any()
