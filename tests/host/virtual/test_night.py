"""The demo's night has the signs that it is meant to show."""

import numpy as np
import pytest

import eupnea
from eupnea.virtual import night
from eupnea.virtual.scenarios import people

WRIST, CHEST = people("night")
TIMES_S = np.arange(0.0, WRIST.length_s, 2)
SPELLS = night.spells_at(TIMES_S)
STAGES = np.array([spell.stage for spell in SPELLS])
DISTURBED = np.array([spell.disturbed for spell in SPELLS])


def test_deep_sleep_comes_early_and_rem_late():
    early, late = np.array_split(STAGES, 2)
    assert (early == "deep").sum() > 4 * (late == "deep").sum()
    assert (late == "rem").sum() > 2 * (early == "rem").sum()


@pytest.mark.parametrize("field", ["heart_rate_bpm", "resp_rate_bpm"])
def test_rem_is_faster_and_less_steady_than_deep_sleep(field):
    rem, deep = (WRIST.truth(field, TIMES_S[stage == STAGES]) for stage in ("rem", "deep"))
    assert rem.mean() > deep.mean() + 2
    assert np.diff(rem).std() > 2 * np.diff(deep).std()


def test_oxygen_is_lowest_after_each_pause_has_ended():
    times_s = TIMES_S[DISTURBED]
    paused = WRIST.truth("breath_depth", times_s) == 0
    ends_s = times_s[1:][paused[:-1] & ~paused[1:]]
    after = WRIST.truth("spo2_pct", ends_s[:, None] + np.arange(30))
    assert len(ends_s) > 30
    assert after.argmin(axis=1).min() > 8
    assert after.min(axis=1).max() < 93 < WRIST.truth("spo2_pct", TIMES_S[~DISTURBED]).mean()


@pytest.mark.parametrize("posture", ["supine", "prone", "left", "right", "upright"])
def test_the_chest_lies_in_each_posture_that_the_story_gives(posture):
    start_s = TIMES_S[[spell.posture for spell in SPELLS].index(posture)] + 20
    vitals = eupnea.analyze(accel_g=CHEST.motion(start_s + np.arange(500) / 50), rate_hz=50)
    assert vitals[8]["posture"].label == posture
