from itertools import product

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import eupnea
from eupnea.analysis.heart import rate
from eupnea.analysis.heart.rate import estimates, network, waves
from eupnea.analysis.heart.rate.features import BINS
from eupnea.virtual.person import Moment, Person
from tests.support import pulse, steady, times

HEART = "heart_rate_bpm"


def rates(**arrays):
    return eupnea.analyze(**{"rate_hz": 25, "engine": "host"} | arrays).column(HEART)


@pytest.mark.parametrize("bpm", [32, 38, 72, 130, 190, 215])
def test_clean_pulses_give_their_rate(bpm):
    assert rates(ir=pulse(30, 25, heart_rate_bpm=bpm))[4:27] == pytest.approx(bpm, abs=1.5)


@pytest.mark.parametrize(("scale", "offset"), [(-1, 0), (1e-9, 0), (1e3, 1e9)])
def test_scale_offset_and_polarity_do_not_matter(scale, offset):
    ppg = pulse(30, 25, heart_rate_bpm=83)
    assert rates(ppg=ppg * scale + offset)[4:27] == pytest.approx(rates(ppg=ppg)[4:27], abs=0.05)


@pytest.mark.parametrize("length_s", [0.2, 1, 2.5])
def test_a_moment_of_signal_gives_no_rate(length_s):
    assert np.isnan(rates(ir=pulse(length_s, 25))).all()


def test_how_the_accelerometer_is_turned_does_not_matter():
    person, times_s = steady(heart_rate_bpm=140, cadence_spm=165), times(40, 25)
    motion = person.motion(times_s)
    light = person.light(times_s)[:, 1] + (motion - motion[0]) @ [1500, -900, 700]
    one = rates(ir=light, accel_g=motion)
    assert one[4:37] == pytest.approx(140, abs=1.5)
    turned = Rotation.from_rotvec([0.7, -2.1, 1.3]).apply(motion)
    assert rates(ir=light, accel_g=turned) == pytest.approx(one, abs=0.05, nan_ok=True)


def test_a_second_colour_uncovers_a_pulse_that_an_artefact_hides_in_one():
    """An artefact moves both colours alike, and the pulse moves red half as much."""
    red, ir = steady(heart_rate_bpm=100).light(times(60, 25)).T
    noise = np.convolve(np.random.default_rng(0).normal(size=len(ir)), np.hanning(9), "same")
    artefact = 1 + 0.025 * noise / noise.std()
    found = waves.prepare(np.float32(ir * artefact), np.float32(red * artefact), None)
    bpm = 60 * np.fft.rfftfreq(len(found.pulse), 1 / waves.WAVE_HZ)
    hidden, uncovered = (
        power[abs(bpm - 100) < 5].sum() / power.sum()
        for power in abs(np.fft.rfft((found.pulse, found.less_other_colour))) ** 2
    )
    assert hidden < 0.2 < 0.5 < uncovered


def test_the_pieces_of_a_long_recording_leave_no_seam(monkeypatch):
    person = Person([Moment(0, 70), Moment(200, 150, cadence_spm=165), Moment(400, 90)])
    times_s = times(400, 25)
    arrays = {"ir": person.light(times_s)[:, 1], "accel_g": person.motion(times_s)}
    whole = rates(**arrays)
    assert whole[4:396] == pytest.approx(person.truth(HEART, np.arange(4, 396)), abs=3)
    for name, size in (("_NETWORK_FRAMES", 23), ("_LANE_FRAMES", 30), ("_LANES_AT_ONCE", 3)):
        monkeypatch.setattr(estimates, name, size)
    assert rates(**arrays) == pytest.approx(whole, abs=0.1, nan_ok=True)


def test_smoothing_equals_the_sum_over_every_path():
    random, reach = np.random.default_rng(0), network.MOST_STEP_BINS
    steps = random.dirichlet(np.ones(2 * reach + 1), 2)
    regimes = random.dirichlet(np.ones(2), (1, 3))
    candidates = range(30, 35)
    likelihood = np.full((1, 3, BINS), 1e-30)
    likelihood[..., candidates] = random.random((3, 5))
    expected = np.zeros((3, BINS))
    for path in product(candidates, repeat=3):
        moves = [regimes[0, at] @ steps[:, path[at + 1] - path[at] + reach] for at in (0, 1)]
        expected[range(3), path] += np.prod(moves) * likelihood[0, range(3), path].prod()
    weights = {"steps": np.log(steps), "leap": np.array(-40.0)}
    found = network.smooth(weights, np.log(likelihood), regimes, estimates._scan)[0]
    assert found == pytest.approx(expected / expected.sum(axis=1, keepdims=True), abs=1e-9)


@pytest.mark.parametrize(
    ("gap_frames", "doubted", "filled"), [(20, False, True), (20, True, False), (30, False, False)]
)
def test_only_a_short_gap_that_is_likely_throughout_is_bridged(gap_frames, doubted, filled):
    reported = np.repeat([True, False, True], [5, gap_frames, 5])
    likely = np.ones_like(reported)
    likely[12] = not doubted
    assert (rate._bridged(reported, likely) == (reported | filled)).all()
    assert not rate._bridged(np.zeros(8, bool), likely[:8]).any()
