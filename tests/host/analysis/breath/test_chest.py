import numpy as np
import pytest

from eupnea.analysis.breath.chest import rate_from_chest
from eupnea.analysis.front_ends.motion import Motion
from eupnea.signals import Track
from eupnea.virtual.person import Moment, Person
from tests.support import times


def test_a_chest_that_breathes_stops_is_jolted_and_has_a_gap():
    at = times(240)
    axes = Person([Moment(0, resp_rate_bpm=17)], site="chest").motion(at)
    axes[60 * 50 : 80 * 50] = axes.mean(axis=0)
    axes[120 * 50 : 122 * 50] += np.random.default_rng(0).normal(0, 0.5, (100, 3))
    kept = (at < 170) | (at >= 174)
    column = rate_from_chest(Motion(Track(at[kept], axes[kept], (170 * 50,)), 241))
    assert set(column.reasons[118:125]) == {"moving"}
    assert set(column.reasons[63:81]) == {"pause"}
    assert set(column.reasons[171:175]) == {"no_signal"}
    assert column.values[np.r_[:55, 100:115, 160:170, 180:240]] == pytest.approx(17, abs=0.5)


def test_a_recording_shorter_than_the_window_gives_no_rate():
    axes = Person([Moment(0, resp_rate_bpm=17)], site="chest").motion(times(20))
    column = rate_from_chest(Motion(Track(times(20), axes), 21))
    assert set(column.reasons) == {"warming_up"}


def test_breathing_around_a_turn_in_bed_is_no_pause():
    at = times(300)
    x, y, z = Person([Moment(0, resp_rate_bpm=14)], site="chest").motion(at).T
    roll = np.interp(at, (150, 154), (0, np.pi / 2))
    axes = np.c_[x * np.cos(roll) + z * np.sin(roll), y, z * np.cos(roll) - x * np.sin(roll)]
    axes[150 * 50 : 154 * 50] += np.random.default_rng(0).normal(0, 0.2, (200, 3))
    assert "pause" not in set(rate_from_chest(Motion(Track(at, axes), 301)).reasons)
