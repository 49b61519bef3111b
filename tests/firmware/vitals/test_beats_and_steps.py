import numpy as np
import pytest

from eupnea.virtual.person import Moment, Person
from tests.pulses import beating
from tests.support import on_device, reasons, times

RMSSD = "rmssd_ms"


def test_a_perfectly_regular_pulse_at_25_hz_has_no_variability():
    vitals = on_device(ppg=beating([60 / 72] * 80, 25)[0], rate_hz=25)
    assert vitals.column(RMSSD)[30:].max() < 5


@pytest.mark.parametrize("rate_hz", [25, 100])
def test_beats_and_rmssd_match_known_intervals(rate_hz):
    intervals_s = np.random.default_rng(0).normal(0.9, 0.035, 80)
    wave, beats_s = beating(intervals_s, rate_hz)
    vitals = on_device(ppg=-wave, rate_hz=rate_hz)
    found_s = np.array([beat.time_s for beat in vitals.beats])
    nearest = abs(found_s[:, None] - beats_s).argmin(axis=1)
    assert list(nearest) == list(range(nearest[0], nearest[0] + len(nearest)))
    assert len(nearest) > 75
    assert found_s == pytest.approx(beats_s[nearest], abs=0.04)
    assert [b.interval_s for b in vitals.beats[1:]] == pytest.approx(
        intervals_s[nearest[:-1]], abs=0.012
    )
    truth_ms = 1000 * np.sqrt(np.mean(np.diff(intervals_s[-67:-1]) ** 2))
    assert vitals[-1][RMSSD].value == pytest.approx(truth_ms, rel=0.1)


@pytest.mark.parametrize("gap_s", [1.7, 6])
def test_intervals_across_a_gap_are_not_compared(gap_s):
    wave, _ = beating([0.8] * 30 + [gap_s] + [1.0] * 25, 50)
    values = on_device(ppg=wave).column(RMSSD)
    assert np.isfinite(values[-1])
    assert np.nanmax(values) < 5


@pytest.mark.parametrize("engine", ["device", "host"])
def test_rmssd_is_for_rest_only(engine):
    person = Person(
        [Moment(0, cadence_spm=110), Moment(40, cadence_spm=110), Moment(41), Moment(99)]
    )
    light, motion = person.light(times(90))[:, 1], person.motion(times(90))
    vitals = on_device(ir=light, accel_g=motion, engine=engine)
    assert reasons(vitals.rows[10:41], RMSSD) == {"moving"}
    assert vitals[85][RMSSD].value > 0
