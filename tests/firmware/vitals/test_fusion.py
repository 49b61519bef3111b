import numpy as np
import pytest

from eupnea_node.settings import SENSORS
from eupnea_node.vitals.fusion import Fusion
from eupnea_node.vitals.reading import RESP_FROM, absent, present
from tests.support import Run, steady


def second(**sources):
    """Each source as (rate, quality), or as a reason."""
    return {
        RESP_FROM[name]: absent(one) if isinstance(one, str) else present(*one, name)
        for name, one in sources.items()
    }


def test_sources_that_agree_are_blended_by_quality():
    reading = Fusion().update(second(ppg=(14, 0.5), sound=(16, 1)))
    assert (reading.value, reading.source) == (pytest.approx(15.6), "sound")


def test_a_source_that_disagrees_is_left_out_and_lowers_the_quality():
    reading = Fusion().update(second(ppg=(28, 0.6), sound=(14, 0.9)))
    assert (reading.value, reading.quality) == pytest.approx((14, 0.63))


def test_losing_a_source_causes_no_jump():
    fusion = Fusion()
    seconds = [second(ppg=(14, 0.5), sound=(16.5, 1))] * 3 + [
        second(ppg=(14, 0.5), sound="no_signal")
    ] * 12
    rates = [fusion.update(one).value for one in seconds]
    assert abs(np.diff(rates)).max() <= 0.25 + 1e-9
    assert rates[-1] == pytest.approx(14)


def test_no_rate_is_made_up_between_sources_that_disagree():
    fusion = Fusion()
    fusion.update(second(ppg=(28, 0.6), sound=(14, 0.9)))
    after = [fusion.update(second(ppg=(28, 0.6), sound="no_signal")) for _ in range(2)]
    assert [after[0].reason, after[1].value] == ["sources_disagree", pytest.approx(28)]


def test_sources_of_like_quality_do_not_take_turns():
    fusion = Fusion()
    leads = {
        fusion.update(second(ppg=(15, 0.8 + wobble), sound=(15, 0.8))).source
        for wobble in (0.05, -0.05) * 3
    }
    assert leads == {"ppg"}


@pytest.mark.parametrize(
    ("sources", "reason"),
    [
        ({}, "no_sensor"),
        ({"ppg": "moving"}, "moving"),
        ({"sound": "no_rhythm", "motion": "pause"}, "pause"),
    ],
)
def test_with_no_rate_the_most_telling_reason_is_given(sources, reason):
    assert Fusion().update(second(**sources)).reason == reason


def test_a_node_keeps_each_sources_rate_and_rides_out_an_unplugged_sensor():
    def unplug(board):
        board.clock.at(50, lambda: setattr(board.hardware.max30102, "plugged", False))

    vitals = Run(steady(SENSORS, resp_rate_bpm=18), 60, unplug).vitals
    assert [vitals[48][f"resp_{name}_bpm"].value for name in ("ppg", "sound")] == pytest.approx(
        [18, 18], abs=0.6
    )
    assert vitals[55]["resp_ppg_bpm"].reason == "sensor_fault"
    assert abs(np.diff(vitals.column("resp_rate_bpm")[40:])).max() < 0.3
    assert len(vitals.breaths) > 10
