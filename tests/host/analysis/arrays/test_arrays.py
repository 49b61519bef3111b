import numpy as np
import pytest
from scipy import signal

from eupnea.analysis.arrays.filters import band_pass
from eupnea.analysis.arrays.smoother import forward_backward, modes, random_walk
from eupnea.analysis.arrays.weights import load_weights
from eupnea.analysis.arrays.windows import frames


@pytest.mark.parametrize("size", [1000, 30_000])
def test_the_band_pass_is_a_butterworth_filter_run_both_ways(size):
    wave = np.random.default_rng(0).normal(size=(2, size)).astype(np.float32)
    expected = signal.sosfiltfilt(signal.butter(2, 0.5, "high", fs=25, output="sos"), wave)
    assert band_pass(wave, 0.5, None)[:, 200:-200] == pytest.approx(expected[:, 200:-200], abs=0.01)


def test_each_frame_is_centred_on_its_second():
    found = frames(np.arange(1.0, 76), 5, 25)
    assert found.tolist() == [[0, 0, 1, 2, 3], [24, 25, 26, 27, 28], [49, 50, 51, 52, 53]]


def test_the_smoother_gives_the_posteriors_of_every_path_summed():
    chance = np.random.default_rng(0)
    likelihoods, transitions = chance.uniform(size=(3, 4)), chance.dirichlet(np.ones(4), 4)
    paths = np.einsum(
        "a,ab,b,bc,c->abc", likelihoods[0], transitions, likelihoods[1], transitions, likelihoods[2]
    )
    expected = [paths.sum(axis=others) / paths.sum() for others in ((1, 2), (0, 2), (0, 1))]
    assert forward_backward(likelihoods, transitions) == pytest.approx(np.array(expected), abs=1e-6)


def test_chunks_leave_no_seam_and_a_gap_is_bridged():
    seconds = np.arange(16_000)
    truth = 20 + 10 * np.sin(seconds / 200)
    seen = truth + np.random.default_rng(0).normal(0, 2, len(truth))
    observed = seconds % 1000 < 990
    likelihoods = np.exp(-0.5 * ((np.arange(40) - seen[:, None]) / 2) ** 2)
    likelihoods[~observed] = np.eye(40)[0]
    transitions = random_walk(40, 0.5, 1e-6)
    chunked = forward_backward(likelihoods, transitions, observed)
    whole = forward_backward(likelihoods, transitions, observed, overlap=len(seconds))
    assert abs(chunked - whole).max() < 1e-3
    assert abs(modes(chunked, 4)[0] - truth).max() < 2.5


def test_weights_that_hold_a_pickle_are_refused(tmp_path):
    np.savez(tmp_path / "a.npz", layer=np.array([{}], object))
    with pytest.raises(ValueError, match="allow_pickle"):
        load_weights(tmp_path / "a.npz")
