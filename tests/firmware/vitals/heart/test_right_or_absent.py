"""The ways in which a heart-rate tracker can be confidently wrong, in both engines."""

import numpy as np
import pytest

import eupnea
from eupnea.virtual.person import Moment, Person
from tests.support import pulse, reasons, times

HEART = "heart_rate_bpm"
GRAVITY_G = np.array([0.0, 0.0, 1.0])

pytestmark = pytest.mark.parametrize("engine", ["device", "host"])


def analyzed(engine, **arrays):
    return eupnea.analyze(rate_hz=25, engine=engine, **arrays)


def band_noise(count, low_bpm, high_bpm, seed):
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=count))
    bpm = 60 * np.fft.rfftfreq(count, 1 / 25)
    noise = np.fft.irfft(spectrum * ((low_bpm < bpm) & (bpm < high_bpm)), count)
    return noise / noise.std()


def test_a_clear_pulse_has_a_high_quality(engine):
    assert analyzed(engine, ir=pulse(30, 25, heart_rate_bpm=64))[20][HEART].quality > 0.95


@pytest.mark.parametrize("seed", range(2))
def test_a_pulse_that_has_vanished_is_not_reported(engine, seed):
    light = pulse(80, 25, heart_rate_bpm=72)
    light[1000:] = light.mean() + 0.5 * light.std() * band_noise(1000, 10, 250, seed)
    vitals = analyzed(engine, ir=light)
    assert vitals.column(HEART)[10:36] == pytest.approx(72, abs=2)
    assert reasons(vitals.rows[50:], HEART) == {"no_pulse"}


@pytest.mark.parametrize("seed", range(2))
def test_artefacts_near_the_resting_rate_are_not_followed_once_effort_begins(engine, seed):
    """As in burpees on infrared: the heart climbs to 140, unseen under slow and uneven swings."""
    person = Person([Moment(0, 72), Moment(30, 72), Moment(50, 120), Moment(91, 140)])
    times_s = times(90, 25)
    working = np.clip(times_s - 30, 0, 1)
    light = person.light(times_s)[:, 1]
    light += 8 * light.std() * working * band_noise(len(light), 45, 90, seed)
    swings = np.column_stack([band_noise(len(light), 30, 150, [seed, axis]) for axis in (1, 2, 3)])
    motion = GRAVITY_G + swings * (0.003 + 0.4 * working[:, None])
    vitals = analyzed(engine, ir=light, accel_g=motion)
    assert vitals.column(HEART)[10:26] == pytest.approx(72, abs=2)
    assert not (vitals.column(HEART)[42:] < 100).any()


@pytest.mark.parametrize("share", [0, 0.5])
def test_an_overtone_of_the_stride_is_not_taken_for_the_pulse(engine, share):
    """The third is the strongest in the light, and faint in motion. The pulse is weak or unseen."""
    times_s = times(80, 25)
    turns = 2 * np.pi * 61 / 60 * times_s + 0.6 * np.sin(times_s / 5)
    overtones = np.sin(np.outer(turns, [1, 2, 3]) + np.array([0, 1, 2]))
    motion = GRAVITY_G + overtones @ [[0.3, 0.1, 0], [0, 0.2, 0.5], [0.02, 0, 0.03]]
    wave = pulse(80, 25, heart_rate_bpm=95)
    light = overtones @ [0.3, 0.5, 1] + share * (wave - wave.mean()) / wave.std()
    light += 0.15 * band_noise(len(light), 20, 300, 0)
    rates = analyzed(engine, ppg=light, accel_g=motion).column(HEART)
    assert not (abs(rates - 95) > 5).any()
    assert np.isfinite(rates[30:]).mean() > 0.8 if share else np.isnan(rates).all()


@pytest.mark.parametrize("bpm", [24, 28, 235])
def test_a_rate_outside_the_range_is_said_to_be_so_and_is_not_given_as_a_multiple(engine, bpm):
    vitals = analyzed(engine, ppg=pulse(60, 25, heart_rate_bpm=bpm, resp_rate_bpm=10))
    assert np.isnan(vitals.column(HEART)).all()
    assert reasons(vitals.rows[20:55], HEART) == {"out_of_range"}


def test_the_swings_of_deep_breathing_are_followed(engine):
    """From 55 to 85 a minute and back every 24 s, which no one peak of a spectrum shows."""
    person = Person([Moment(12 * turn, (55, 85)[turn % 2]) for turn in range(7)])
    rates = analyzed(engine, ir=person.light(times(70, 25))[:, 1]).column(HEART)[10:66]
    middles_s = np.arange(10, 66) - 4 * (engine == "device")
    means = np.mean([person.truth(HEART, middles_s + by_s) for by_s in range(-4, 5)], axis=0)
    assert (abs(rates - means) < 5).mean() > 0.9
