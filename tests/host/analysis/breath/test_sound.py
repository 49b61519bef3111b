import numpy as np
import pytest

from eupnea.analysis.breath import sound
from eupnea.formats.read.sound import sound_track
from eupnea.signals import Track
from eupnea.virtual.person import Moment, Person
from tests.support import steady


def heard(body, length_s, held_s=()):
    seconds = (body.sound(at, 8000, 8000) * (0.03 if at in held_s else 1) for at in range(length_s))
    return sound_track(seconds, 8000)


def without(track, start_s, end_s):
    """Later than any gap that it has."""
    kept = (track.times_s < start_s) | (track.times_s >= end_s)
    return Track(track.times_s[kept], track.values[kept], (*track.breaks, int(np.argmin(kept))))


def test_sound_with_a_pause_and_a_long_and_a_short_gap():
    track = heard(steady(resp_rate_bpm=17), 150, range(50, 70))
    column, breaths = sound.rate_from_sound(
        without(without(track, 100.3, 103.6), 120.5, 120.9), 151
    )
    assert set(column.reasons[53:70]) == {"pause"}
    assert set(column.reasons[102:104]) == {"no_signal"}
    assert column.values[np.r_[:49, 75:100, 105:150]] == pytest.approx(17, abs=0.5)
    breaths_s = breaths.times_s
    assert np.diff(breaths_s[breaths_s < 50]) == pytest.approx(60 / 17, abs=0.4)
    assert (breaths_s < 50).sum() >= 10
    assert not ((breaths_s > 51) & (breaths_s < 70)).any()
    assert np.isnan(breaths.intervals_s[(breaths_s > 70).argmax()])


def test_a_changing_rate_is_read_without_lag_and_the_same_in_pieces(monkeypatch):
    body = Person([Moment(0, resp_rate_bpm=12), Moment(200, resp_rate_bpm=42)])
    track = heard(body, 200)
    whole = sound.rate_from_sound(track, 201)[0].values
    seconds = np.arange(10, 190)
    assert whole[seconds] == pytest.approx(body.truth("resp_rate_bpm", seconds), abs=0.8)
    monkeypatch.setattr(sound, "_PIECE_S", 60)
    assert sound.rate_from_sound(track, 201)[0].values == pytest.approx(whole, abs=0.01)


@pytest.mark.parametrize(("notes_db", "believed"), [(0, True), (6, False)])
def test_a_doubtful_fast_rate_is_not_believed_if_the_bands_wander(notes_db, believed, monkeypatch):
    position = np.log(55 / sound.FIRST_BPM) / sound.LOG_STEP
    monkeypatch.setattr(sound, "_follow", lambda _: (np.full(15, position), np.full(15, 0.8)))
    times_s = np.arange(60 * 16) / 16
    notes = np.random.default_rng(0).normal(0, notes_db, (30, 9)).repeat(32, axis=0)
    levels_db = 5 * np.cos(2 * np.pi * 55 / 60 * times_s)[:, None] + notes - 50
    column = sound.rate_from_sound(Track(times_s, levels_db), 60)[0]
    assert set(column.present[5:]) == {believed}


@pytest.mark.parametrize("length_s", [1, 8])
def test_a_few_seconds_are_too_few(length_s):
    column, breaths = sound.rate_from_sound(heard(steady(resp_rate_bpm=40), length_s), length_s + 1)
    assert set(column.reasons) == {"warming_up"}
    assert not len(breaths)
