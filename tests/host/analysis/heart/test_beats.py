import numpy as np
import pytest

from eupnea.analysis.heart.beats import find_beats
from tests.pulses import beating

INTERVALS_S = np.random.default_rng(0).normal(0.9, 0.05, 60)


def found_in(wave):
    return find_beats(wave.astype(np.float32))


@pytest.mark.parametrize("scale", [1e-4, -3e6])
def test_beats_are_timed_between_samples_at_any_scale_and_polarity(scale):
    wave, beats_s = beating(INTERVALS_S, 25)
    beats = found_in(scale * (wave + 1))
    assert beats.times_s == pytest.approx(beats_s[:-1], abs=0.02)
    assert beats.intervals_s[1:] == pytest.approx(INTERVALS_S[:-1], abs=0.005)
    assert beats.upstrokes.polarity == np.sign(scale)
    assert beats.heights[1:] == pytest.approx(1.35 * abs(scale), rel=0.1)


def test_a_weak_beat_is_found_where_one_is_missing():
    wave, beats_s = beating(INTERVALS_S, 25, np.where(np.arange(61) % 9 == 4, 0.3, 1))
    assert found_in(wave + 1).times_s == pytest.approx(beats_s[:-1], abs=0.02)


def test_no_interval_spans_a_gap():
    wave = beating([0.8] * 50, 25)[0] + 1
    wave[400:500] = 0
    beats = found_in(wave)
    assert not any((beats.times_s > 15.9) & (beats.times_s < 20))
    assert beats.intervals_s[np.isfinite(beats.intervals_s)] == pytest.approx(0.8, abs=0.005)
    rates_bpm, filled = beats.rates(40)
    assert rates_bpm[4:36] == pytest.approx(75, abs=0.2)
    assert filled[18] < 0.6 < 0.95 < filled[8]


@pytest.mark.parametrize("size", [1, 10, 25, 500])
def test_a_flat_wave_has_no_beats(size):
    beats = found_in(np.zeros(size))
    assert len(beats.times_s) == 0
    assert np.isnan(beats.rates(3)[0]).all()
