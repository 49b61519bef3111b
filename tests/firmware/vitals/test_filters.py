import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from eupnea.formats.read.band_levels import band_levels, frame_size
from eupnea_node.vitals.filters import Window, butterworth
from eupnea_node.vitals.light import Light
from eupnea_node.vitals.shapes import find_peaks, moving_mean, vertex
from eupnea_node.vitals.sound import BAND_EDGES_HZ
from eupnea_node.vitals.workspace import Workspace
from tests.support import board_levels, pulse


@pytest.mark.parametrize(("order", "high"), [(2, True), (2, False), (6, False)])
def test_butterworth_matches_scipys(order, high):
    theirs = signal.butter(order, 1.3, "high" if high else "low", fs=50, output="sos")
    ours = np.array(butterworth(order, 1.3, 50, high))
    assert signal.sosfreqz(ours)[1] == pytest.approx(signal.sosfreqz(theirs)[1], abs=1e-9)


@given(st.lists(st.integers(1, 599), max_size=30), st.sampled_from([12.5, 25, 50.7, 128]))
def test_the_wave_does_not_depend_on_how_samples_are_batched(cuts, rate_hz):
    counts = pulse(600 / rate_hz, rate_hz)
    whole, pieces = Light(), Light()
    for light, batches in ((whole, [counts]), (pieces, np.split(counts, sorted(set(cuts))))):
        light.reset(rate_hz)
        for batch in batches:
            light.add([batch], rate_hz, True)
    for one, other in zip(*map(windows, (whole, pieces)), strict=True):
        assert one.total == other.total > 0
        assert one.samples == pytest.approx(other.samples, abs=1e-9)


def windows(light):
    return light.wave, light.pulse, light.baseline.window


def test_a_front_end_that_is_reset_is_as_new():
    new, used = Light(), Light()
    used.reset(100)
    used.add([pulse(9, 100, heart_rate_bpm=150)], 100, True)
    for light in (new, used):
        light.reset(50)
        light.add([pulse(3)], 50, True)
    for one, other in zip(*map(windows, (new, used)), strict=True):
        assert (one.total, list(one.samples)) == (other.total, list(other.samples))


def test_a_spectrum_holds_nothing_of_a_longer_one_before_it():
    workspace, samples = Workspace(1), np.random.default_rng(0).normal(size=256)
    for size in (256, 40, 100):
        expected = abs(np.fft.fft(samples[:size], 256))
        assert workspace.spectrum(samples[:size]) == pytest.approx(expected)


def test_a_moving_mean_narrows_at_both_ends():
    assert moving_mean(np.array([3.0, 0, 6, 3, 3, 0]), 5) == pytest.approx([3, 3, 3, 2.4, 3, 2])


def test_a_window_keeps_the_latest_samples():
    window = Window(4)
    window.add(np.array([1.0, 2]))
    assert list(window.latest(4)) == [1, 2]
    window.add(np.array([3.0, 4, 5]))
    assert list(window.latest(4)) == [2, 3, 4, 5]
    window.push(6.0)
    assert list(window.latest(4)) == [3, 4, 5, 6]
    window.add(np.arange(9.0))
    assert list(window.latest(4)) == [5, 6, 7, 8]


def test_a_flat_top_is_one_peak():
    assert find_peaks(np.array([0.0, 0, 1, 3, 3, 1, 0, 2, 0, 0]), 2, 0.5) == [3, 7]


def test_vertex_finds_a_parabolas_top():
    assert vertex(-((np.arange(6) - 2.3) ** 2), 2) == pytest.approx(2.3)


@pytest.mark.parametrize("rate_hz", [8000, 16129, 44100])
def test_a_tone_lands_in_its_band_at_its_level(rate_hz):
    tone = 0.1 * np.sin(2 * np.pi * 2150 * np.arange(frame_size(rate_hz)) / rate_hz)
    (levels,) = band_levels(tone[None], rate_hz)
    assert BAND_EDGES_HZ[np.argmax(levels)] == 2000
    assert levels.max() == pytest.approx(-20, abs=0.2)


@pytest.mark.parametrize("rate_hz", [16000, 16129])
@pytest.mark.parametrize("band", range(9))
def test_on_a_board_too_to_the_wires_half_decibel(rate_hz, band):
    tone_hz = np.mean(BAND_EDGES_HZ[band : band + 2]) - 15
    levels = board_levels(0.1 * np.sin(2 * np.pi * tone_hz * np.arange(512) / rate_hz), rate_hz)
    assert (np.argmax(levels), levels.max()) == (band, -20)


def test_a_whistle_at_6_khz_folds_back_over_20_db_down():
    assert board_levels(0.1 * np.sin(2 * np.pi * 5900 * np.arange(512) / 16000), 16000).max() < -40
