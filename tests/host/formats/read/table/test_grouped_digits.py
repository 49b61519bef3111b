import pytest

from eupnea.formats.read import read_signals
from tests.host.formats.read.saving import TIMES_S, WAVE, check_track, lines, saved


@pytest.mark.parametrize("mark", [",", ".", "\u00a0", "\u202f"])
def test_a_clock_in_the_millions_may_have_its_digits_grouped(tmp_path, mark):
    micros, counts = (
        [f"{round(one):,}".replace(",", mark) for one in column]
        for column in (5e6 + 1e6 * TIMES_S, WAVE)
    )
    path = saved(tmp_path, lines("micros;ir", micros, counts, delimiter=";"))
    check_track(read_signals(path), "ppg", WAVE)
