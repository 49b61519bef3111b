import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d

from eupnea.analysis.desaturations import desaturations, lowest_held


def through(*points):
    """A value for each second, on straight lines through (time, level)."""
    times_s, levels = zip(*points, strict=True)
    return np.interp(np.arange(times_s[-1]), times_s, levels)


def depths(spo2):
    return [round(dip.depth) for dip in desaturations(np.asarray(spo2, float))]


CYCLE = through((0, 96), (10, 96), (30, 90), (36, 90), (44, 96), (50, 96))


@pytest.mark.parametrize(
    "logged",
    [
        np.round,
        lambda spo2: np.repeat(spo2[::4].round(), 4),
        lambda spo2: spo2 + uniform_filter1d(np.random.default_rng(1).normal(0, 1, len(spo2)), 8),
    ],
    ids=["whole numbers", "every 4 s", "decimals and noise"],
)
def test_dips_that_follow_each_other_all_count(logged):
    found = depths(logged(np.tile(CYCLE, 70)))
    assert (len(found), np.median(found)) == (70, 6)


def test_noise_and_a_slow_drift_are_no_dips():
    noise = uniform_filter1d(np.random.default_rng(1).normal(0, 1.4, 7200), 8)
    assert depths(through((0, 98), (600, 91), (1200, 98), (7200, 96)) + noise) == []


@pytest.mark.parametrize(
    ("points", "over_s", "count"), [(3, 8, 1), (3, 30, 0), (3.7, 30, 1), (2.9, 1, 0)]
)
def test_a_slow_fall_must_be_a_little_deeper_than_a_quick_one(points, over_s, count):
    low = 96 - points
    spo2 = through((0, 96), (99, 96), (99 + over_s, low), (150, low), (160, 96), (300, 96))
    assert len(desaturations(spo2)) == count


def test_a_small_rise_inside_a_dip_does_not_split_it():
    assert depths([96] * 99 + [91] * 16 + [93] * 8 + [91] * 16 + [96] * 99) == [5]


def test_a_long_slide_counts_once_at_its_whole_depth():
    assert depths(through((0, 97), (100, 97), (220, 79), (900, 79)).round()) == [18]


def test_a_dips_area_includes_its_whole_way_back():
    (dip,) = desaturations(through((0, 96), (100, 96), (120, 84), (140, 84), (170, 96), (300, 96)))
    assert dip.area_pct_min == pytest.approx(12 * (10 + 20 + 15) / 60, rel=0.02)


@given(st.lists(st.tuples(st.sampled_from([np.nan, 80, 88, 92, 93.5, 96]), st.integers(1, 40))))
def test_dips_never_overlap_or_cross_a_gap(runs):
    spo2 = np.array([level for level, length_s in runs for _ in range(length_s)], float)
    end_s = 0
    for dip in desaturations(spo2):
        assert end_s <= dip.start_s <= dip.end_s - 10
        assert dip.depth >= 3
        assert np.isfinite(spo2[dip.start_s : dip.end_s]).all()
        end_s = dip.end_s


@pytest.mark.parametrize(
    ("middle", "lowest"),
    [([80] * 4, 96), ([80] * 5, 80), ([np.nan] * 9 + [70] * 19, 96), ([70] * 19 + [np.nan], 96)],
    ids=["a flicker", "held", "the sensor put back", "the sensor taken off"],
)
def test_the_lowest_is_held_and_away_from_gaps(middle, lowest):
    assert lowest_held(np.array([96] * 60 + middle + [96] * 60, float)) == lowest


def test_there_is_no_lowest_without_a_settled_signal():
    assert lowest_held(np.full(34, 96.0)) is None
