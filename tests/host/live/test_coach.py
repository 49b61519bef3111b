import numpy as np
import pytest

from eupnea import Row
from eupnea.live.coach import Coach
from eupnea_node.vitals.reading import present
from tests.support import cli


def practise(rate_at, seconds, chest=None, target=6):
    """`rate_at` is given the paces so far."""
    coach, cues = Coach(target), []
    for at in range(seconds):
        rate = rate_at([cue.pace_bpm for cue in cues if cue.pace_bpm])
        readings = {"resp_rate_bpm": present(rate, 1)} if rate else {}
        readings |= {"chest_pct": present(chest(at), 1)} if chest else {}
        cues.append(coach.update(Row(at, readings)))
    return coach, cues


def following(paces):
    return paces[-12] if len(paces) > 12 else 16


@pytest.mark.parametrize("target", [6, 9])
def test_the_pace_eases_from_the_wearers_own_rate_to_the_target(target):
    coach, cues = practise(following, 300, target=target)
    paces = [cue.pace_bpm for cue in cues if cue.pace_bpm]
    assert (paces[0], paces[-1]) == pytest.approx((16, target), abs=0.1)
    assert -0.051 < min(np.diff(paces)) <= max(np.diff(paces)) <= 0
    assert (cues[-1].advice, cues[-1].belly_pct) == ("Good pace", None)
    assert f"from 16.0 to {target}.0 a minute" in coach.summary()[1]
    assert "belly" not in " ".join(coach.summary())


def test_it_waits_for_a_wearer_who_does_not_follow():
    _, cues = practise(lambda _: 16, 300)
    assert cues[-1].pace_bpm > 12
    assert "slower" in cues[-1].advice


def test_the_bellys_share_is_coached_and_summed_up():
    coach, cues = practise(following, 200, lambda at: 80 if at < 100 else 20)
    assert "Let your belly rise" in cues[90].advice
    assert cues[-1].advice == "Good pace, and from the belly"
    assert coach.summary()[-1] == "The belly's share went from 20 % to 80 %."


def test_with_no_breathing_rate_it_still_paces_and_claims_nothing():
    coach, cues = practise(lambda _: None, 100)
    assert (cues[30].pace_bpm, round(cues[-1].pace_bpm)) == (None, 12)
    assert "no breathing rate" in coach.summary()[0]


def test_an_unsafe_target_is_refused():
    result = cli("coach", "--demo", "--target", 1)
    assert (result.returncode, "4 to 20" in result.stderr) == (2, True)
