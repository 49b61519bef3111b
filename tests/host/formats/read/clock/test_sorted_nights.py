from datetime import datetime, timedelta

import numpy as np
import pytest

from eupnea.formats.read import read_signals
from tests.host.formats.read.saving import lines, saved


def night(folder, start, seconds):
    stamps = [f"{start + timedelta(seconds=int(at))}" for at in seconds]
    return read_signals(saved(folder, lines("Time,SpO2", stamps, 96)))


def test_two_hours_that_sorting_mixed_are_left_out_and_the_night_keeps_its_length(tmp_path):
    seconds = np.sort(np.r_[0:10800:4, 7202:14400:4])  # 02:00 to 03:00 comes twice
    signals = night(tmp_path, datetime(2026, 10, 25), seconds)
    times_s = signals.sites[""]["oximeter"].times_s
    assert (times_s[-1], np.diff(times_s).max()) == pytest.approx((5 * 3600, 2 * 3600), abs=8)
    assert "sorted across a clock change" in signals.notes[0]


def test_a_short_log_on_such_a_night_is_whole(tmp_path):
    signals = night(tmp_path, datetime(2026, 10, 25, 1, 50), range(0, 4800, 4))
    assert (len(signals.sites[""]["oximeter"].times_s), signals.notes) == (1200, [])
