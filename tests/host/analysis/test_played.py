import numpy as np

from eupnea.analysis.played import centred
from eupnea.vitals import Column
from eupnea_node.vitals.reading import absent, present


def moved(readings, lag_s):
    column = Column.of_readings(
        absent(it) if isinstance(it, str) else present(it, 1) for it in readings
    )
    return [one.reason or one.value for one in centred(column, lag_s)]


def test_readings_move_to_the_middle_of_their_windows_and_lose_a_spike():
    ramp = list(np.arange(60.0, 80))
    assert moved(ramp, 4.5)[:12] == list(np.arange(64.5, 76))
    assert moved([60] * 5 + [120] + [60] * 5, 4) == [60] * 11


def test_nothing_crosses_a_break_and_warming_up_is_filled():
    live = [60] * 5 + ["not_worn"] * 2 + ["warming_up"] * 6 + [90] * 3
    assert moved(live, 4) == [60] * 5 + ["not_worn"] * 2 + [90] * 9


def test_a_pause_began_10_s_before_it_was_told():
    assert moved([12] * 15 + ["pause"] * 2, 4) == [12] * 5 + ["pause"] * 12
