import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from eupnea_node.vitals.filters import Window, butterworth, summits, vertex
from eupnea_node.vitals.light import WINDOW, Channel
from eupnea_node.vitals.sound import BAND_EDGES_HZ, Bands
from tests.support import pulse


@pytest.mark.parametrize(("order", "high"), [(2, True), (2, False), (6, False)])
def test_butterworth_matches_scipys(order, high):
    theirs = signal.butter(order, 1.3, "high" if high else "low", fs=50, output="sos")
    ours = np.array(butterworth(order, 1.3, 50, high))
    assert signal.sosfreqz(ours)[1] == pytest.approx(signal.sosfreqz(theirs)[1], abs=1e-9)


@given(st.lists(st.integers(1, 599), max_size=30), st.sampled_from([12.5, 25, 50.7, 128]))
def test_the_wave_does_not_depend_on_how_samples_are_batched(cuts, rate_hz):
    counts = pulse(600 / rate_hz, rate_hz)
    whole, pieces = Channel(rate_hz, True), Channel(rate_hz, True)
    whole.add(counts, rate_hz)
    for batch in np.split(counts, sorted(set(cuts))):
        pieces.add(batch, rate_hz)
    assert pieces.wave.total == whole.wave.total
    assert pieces.wave.latest(WINDOW) == pytest.approx(whole.wave.latest(WINDOW), abs=1e-9)


def test_a_window_keeps_the_latest_samples():
    window = Window(4)
    window.add(np.array([1.0, 2]))
    assert list(window.latest(4)) == [1, 2]
    window.add(np.array([3.0, 4, 5]))
    assert list(window.latest(4)) == [2, 3, 4, 5]


def test_a_flat_top_is_one_summit():
    assert summits(np.array([0.0, 0, 1, 3, 3, 1, 0, 2, 0, 0]), 2, 0.5) == [3, 7]


def test_vertex_finds_a_parabolas_top():
    assert vertex(-((np.arange(6) - 2.3) ** 2), 2) == pytest.approx(2.3)


@pytest.mark.parametrize("rate_hz", [8000, 16129, 44100])
def test_a_tone_lands_in_its_band_at_its_level(rate_hz):
    bands = Bands(rate_hz)
    levels = bands.levels(0.1 * np.sin(2 * np.pi * 2150 * np.arange(bands.size) / rate_hz))
    assert BAND_EDGES_HZ[np.argmax(levels)] == 2000
    assert levels.max() == pytest.approx(-20, abs=0.2)
