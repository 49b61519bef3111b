from datetime import datetime

import numpy as np
import pytest

from eupnea.analysis.sleep.totals import totals
from eupnea.errors import EupneaError
from eupnea.metrics import DISTURBED, SLEEP_STAGE
from eupnea.profile import Profile
from eupnea.signals import COUNTS, INTERVALS, OXIMETER, PULSE_RATE
from tests.host.analysis.sleep.sleepers import SECONDS, analysed, signs, strap, track, truth, watch
from tests.pulses import uneven

HOUR = 3600
WAKE, LIGHT, DEEP, REM = range(4)


def reasons(table, metric=SLEEP_STAGE, span=slice(None)):
    return set(table[metric].reasons[span])


@pytest.mark.parametrize(
    "devices", [[watch], [strap], [watch, strap]], ids=["watch", "strap", "both"]
)
def test_each_stage_is_the_one_most_given_while_it_lasts(devices):
    table = analysed({stream: one for device in devices for stream, one in device().items()})
    given = table[SLEEP_STAGE].values[: len(SECONDS) - 30].astype(int)
    true = truth()[0][: len(given)]
    assert [np.bincount(given[true == stage]).argmax() for stage in range(4)] == [0, 1, 2, 3]
    assert not np.ptp(given.reshape(-1, 30), axis=1).any()


def test_a_spell_of_pauses_is_disturbed_and_the_rest_of_the_night_is_not():
    given = analysed(strap())[DISTURBED].values[: len(SECONDS) - 30]
    true = truth()[1][: len(given)] == 1
    assert given[true].mean() > 0.8
    assert given[~true].mean() < 0.05


def test_a_rate_alone_gives_stages_but_no_verdict_on_breathing():
    table = analysed({PULSE_RATE: watch()[PULSE_RATE]})
    assert table[SLEEP_STAGE].present.all()
    assert reasons(table, DISTURBED) == {"no_beats"}


def test_there_is_no_sleep_without_a_pulse_or_from_the_boards_engine():
    assert reasons(analysed({OXIMETER: track(SECONDS, 0 * SECONDS + 96)})) == {"no_sensor"}
    assert reasons(analysed(watch(), engine="device")) == {"host_only"}


@pytest.mark.parametrize(("hour", "is_night"), [(9, False), (13, False), (21, True), (3, True)])
def test_the_same_rest_gets_no_sleep_in_the_daytime(hour, is_night):
    table = analysed(watch(), datetime(2026, 3, 1, hour))
    assert reasons(table) == {"" if is_night else "not_a_night"}


def test_a_profile_can_say_that_its_wearer_sleeps_by_day():
    profile = Profile.of_tables({"sleep": {"by_day": True}})
    assert Profile.of_tables(profile.tables()) == profile
    assert reasons(analysed(watch(), datetime(2026, 3, 1, 9), profile=profile)) == {""}
    with pytest.raises(EupneaError, match="true or false"):
        Profile.of_tables({"sleep": {"by_day": "yes"}})


def fidgeting(length_s):
    return 0.2 * (np.random.default_rng(0).random(length_s) < 0.02)


@pytest.mark.parametrize(
    "tracks",
    [
        lambda: watch(signs("heart_rate_bpm") + 70),
        lambda: watch(restless_g=fidgeting(len(SECONDS))),
        lambda: watch(signs("heart_rate_bpm")[:2700], signs("restless_g")[:2700]),
    ],
    ids=["a workout", "a day at a desk", "a short rest"],
)
def test_what_is_not_a_night_gets_no_sleep_even_with_no_clock(tracks):
    table = analysed(tracks())
    assert reasons(table) == reasons(table, DISTURBED) == {"not_a_night"}


@pytest.mark.parametrize("streams", [(PULSE_RATE, COUNTS), (PULSE_RATE,)])
def test_two_days_are_staged_in_their_nights_only(streams):
    day_bpm = 68 + 3 * np.sin(np.arange(8 * HOUR) / 400)
    tracks = watch(
        np.tile(np.concatenate((day_bpm, signs("heart_rate_bpm"), day_bpm)), 2),
        np.tile(np.concatenate((fidgeting(8 * HOUR), signs("restless_g"), fidgeting(8 * HOUR))), 2),
    )
    table = analysed({name: tracks[name] for name in streams}, datetime(2026, 3, 1, 15))
    staged = table[SLEEP_STAGE].present[: 48 * HOUR - 60]
    hours = np.arange(len(staged)) / HOUR % 24
    assert staged[(hours > 8.1) & (hours < 15.9)].all()
    assert not staged[(hours < 6.5) | (hours > 17.5)].any()


def test_a_long_gap_has_no_stage_and_a_short_one_is_crossed():
    rates_bpm = signs("heart_rate_bpm").copy()
    rates_bpm[HOUR : HOUR + 60] = rates_bpm[4 * HOUR : 5 * HOUR] = 0
    table = analysed(watch(rates_bpm))
    assert (
        reasons(table, span=slice(4 * HOUR)) == reasons(table, span=slice(5 * HOUR, None)) == {""}
    )
    assert reasons(table, span=slice(4 * HOUR + 180, 5 * HOUR - 180)) == {"no_pulse"}


def test_a_rate_that_never_changes_gives_no_stage():
    assert reasons(analysed({PULSE_RATE: track(SECONDS[::4], np.full(7200, 60))})) == {"no_signal"}


def test_a_pulse_that_stays_irregular_tells_nothing_of_sleep_or_breathing():
    intervals_s = uneven("random", 80, 2 * HOUR)
    table = analysed({INTERVALS: track(np.cumsum(intervals_s), 1000 * intervals_s)})
    assert reasons(table) == reasons(table, DISTURBED) == {"irregular_pulse"}


def test_totals_count_from_the_first_stage_and_pass_over_what_is_brief():
    minutes = {
        "not yet in bed": (np.nan, 30),
        "lying awake": (WAKE, 10),
        "dozing": (LIGHT, 2),
        "awake again": (WAKE, 3),
        "onset": (LIGHT, 20),
        "a stir": (WAKE, 0.5),
        "deep": (DEEP, 40),
        "the one awakening": (WAKE, 4.5),
        "dreaming": (REM, 13),
        "morning": (WAKE, 7),
    }
    stages = np.concatenate([np.full(int(60 * long), it) for it, long in minutes.values()])
    assert totals(stages) == {
        "asleep_s": 75 * 60,
        "onset_s": 15 * 60,
        "awakenings": 1,
        "efficiency_pct": 75,
        "wake_s": 25 * 60,
        "light_s": 22 * 60,
        "deep_s": 40 * 60,
        "rem_s": 13 * 60,
    }
    assert totals(np.zeros(HOUR))["onset_s"] is None
