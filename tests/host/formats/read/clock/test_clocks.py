"""Time as it is really logged."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from eupnea import EupneaError
from eupnea.formats.read.clock import stamps
from tests.logs import LIGHT, START, TIMES_S, is_the_light, printed, read, used

NIGHT_S = np.arange(0, 7200, 4)


def night(form, start=START, shift=lambda at_s: 0, header="Time"):
    """An oximeter's rows, whose SpO2 tells their order."""
    moments = (start + timedelta(seconds=at_s + shift(at_s)) for at_s in NIGHT_S.tolist())
    return [f"{header},SpO2", *(f"{one:{form}},{90 + n % 9}" for n, one in enumerate(moments))]


def is_the_night(signals):
    track = signals.sites[""]["oximeter"]
    np.testing.assert_allclose(track.times_s, NIGHT_S, atol=0.002)
    return track.values[:, 0].tolist() == [90 + n % 9 for n in range(len(NIGHT_S))]


def timed(times, header="time_s"):
    return [f"{header},red,ir", *(f"{t},{a},{b}" for t, (a, b) in zip(times, LIGHT, strict=True))]


@pytest.mark.parametrize(
    "form",
    [
        "%H:%M:%S %b %d %Y",
        '"%I:%M:%S%p %b %d, %Y"',
        "%H:%M:%S %d/%m/%Y",
        "%a %b %d %H:%M:%S CET %Y",
        '"%A, %B %d, %Y at %I:%M:%S %p"',
        "%d-%b-%y %H:%M:%S",
        "%d %B %Y %H:%M:%S",
        "%m/%d/%y %I:%M:%S %p",
        "%d.%m.%Y %H.%M.%S",
        "%Y/%m/%d %H:%M:%S:000",
        '"%Y-%m-%d %H:%M:%S,000"',
        "%Y-%m-%d_%H-%M-%S",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S",
        "%y-%m-%d %H:%M:%S",
    ],
)
def test_any_spelling_of_a_date(tmp_path, form):
    signals = read(tmp_path, night(form))
    assert is_the_night(signals)
    assert (signals.started_at, signals.notes) == (START, [])


@pytest.mark.parametrize(
    ("form", "hours"),
    [("%FT%TZ", 0), ("%F %T -0500", -5), ("%a %b %d %Y %T GMT+0100 (Central European Time)", 1)],
)
def test_a_zone_is_kept(tmp_path, form, hours):
    signals = read(tmp_path, night(form))
    assert is_the_night(signals)
    assert signals.started_at == START.replace(tzinfo=UTC) - timedelta(hours=hours)


@pytest.mark.parametrize("form", ["%m/%d/%Y,%I:%M:%S %p", "%F,%T"])
def test_a_date_and_a_time_in_two_columns(tmp_path, form):
    signals = read(tmp_path, night(form, header="Date,Time"))
    assert is_the_night(signals)
    assert (signals.started_at, list(used(signals))) == (START, ["Date", "Time", "SpO2"])


def test_a_spreadsheets_days(tmp_path):
    first = (START - datetime(1899, 12, 30)) / timedelta(1)
    lines = [f"{first + at_s / 86400:.10f},{90 + n % 9}" for n, at_s in enumerate(NIGHT_S)]
    signals = read(tmp_path, ["Time,SpO2", *lines])
    assert is_the_night(signals)
    assert signals.started_at == START


def test_a_date_in_another_language_costs_only_the_start(tmp_path):
    signals = read(tmp_path, night("%d janv. %Y %T"))
    assert is_the_night(signals)
    assert (signals.started_at, "31 janv. 2026" in signals.notes[0]) == (None, True)


def test_day_and_month_are_asked_for_and_each_answer_works(tmp_path):
    lines = night("%d/%m/%Y %T", datetime(2026, 4, 3, 1))
    signals = read(tmp_path, lines)
    assert (is_the_night(signals), signals.started_at) == (True, None)
    assert signals.notes[0].endswith(
        "for 3 April 2026 pass --dates dmy; for 4 March 2026 pass --dates mdy"
    )
    answers = [read(tmp_path, lines, f"--dates {order}") for order in ("dmy", "mdy")]
    assert [(str(one.started_at), one.notes) for one in answers] == [
        ("2026-04-03 01:00:00", []),
        ("2026-03-04 01:00:00", []),
    ]


def test_midnight_tells_the_day_from_the_month(tmp_path):
    start = datetime(2026, 4, 3, 23)
    assert read(tmp_path, night("%d/%m/%Y %T", start)).started_at == start


def test_a_date_is_parsed_once_a_minute(tmp_path, monkeypatch):
    parsed, parse = [], stamps.Stamps._parse
    monkeypatch.setattr(stamps.Stamps, "_parse", lambda *both: parsed.append(1) or parse(*both))
    assert is_the_light(read(tmp_path, ["time,red,ir", *printed("{t:%d %b %Y %X.%f},{red},{ir}")]))
    assert len(parsed) == 2


def test_hours_and_minutes(tmp_path):
    lines = [f"{START + timedelta(minutes=n):%H:%M},60" for n in range(90)]
    assert read(tmp_path, ["time,HR", *lines]).sites[""]["pulse_rate"].times_s[-1] == 89 * 60


@pytest.mark.parametrize("form", ["%F %T", "%T"])
def test_newest_first(tmp_path, form):
    header, *rows = night(form)
    signals = read(tmp_path, [header, *rows[::-1]])
    assert is_the_night(signals)
    assert signals.started_at == (START if "F" in form else None)


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize(
    ("form", "start", "shift_s"),
    [
        ("%F %T", datetime(2026, 10, 25, 2, 30), -3600),
        ("%F %T", datetime(2026, 3, 29, 1, 30), 3600),
        ("%m/%d/%Y %I:%M:%S %p", datetime(2026, 11, 1, 1, 30), -3600),
        ("%m/%d/%Y %T", datetime(2026, 3, 8, 1, 30), 3600),
        ("%T", datetime(2026, 4, 5, 2, 30), -3600),
        ("%T", datetime(2026, 10, 4, 1, 30), 3600),
    ],
)
def test_the_hour_that_a_clock_change_repeats_or_skips(tmp_path, form, start, shift_s, order):
    header, *rows = night(form, start, lambda at_s: shift_s * (at_s >= 1800))
    signals = read(tmp_path, [header, *rows[::order]])
    assert is_the_night(signals)
    assert "an hour" in signals.notes[-1]


def test_a_clock_change_within_a_gap(tmp_path):
    lines = night("%F %T", datetime(2026, 10, 25, 2, 30), lambda at_s: -3600 * (at_s >= 1800))
    assert read(tmp_path, lines[:400] + lines[500:]).end_s == 7200


def test_a_gap_of_an_hour_on_any_other_night_stays(tmp_path):
    lines = night("%F %T", datetime(2026, 1, 14, 1, 30), lambda at_s: 3600 * (at_s >= 1800))
    signals = read(tmp_path, lines)
    assert (signals.end_s, signals.notes) == (10_800, [])


def test_any_other_step_back_is_refused_and_sorting_is_not_advised(tmp_path):
    with pytest.raises(EupneaError, match=r"goes back by 596 s at data row 451: split [^;]*$"):
        read(tmp_path, night("%F %T", shift=lambda at_s: -600 * (at_s >= 1800)))


@pytest.mark.parametrize(
    ("header", "ticks", "size"),
    [
        ("millis", 1000, 2**16),
        ("time", 1000, 2**32),
        ("micros", 10**6, 2**32),
        ("time_ms", 1000, 2**29),
        ("time_ms", 1000, 2**8),
        ("time_s", 1, 60),
    ],
)
def test_a_counter_that_wraps(tmp_path, header, ticks, size):
    counts = np.round((size + (TIMES_S - 7.3) * ticks) % size, 3)
    signals = read(tmp_path, timed(counts, header))
    assert is_the_light(signals)
    assert "starts again" in signals.notes[-1]


def test_a_board_that_restarts(tmp_path):
    lines = timed(np.r_[500_000 + 40 * np.arange(200), 900 + 40 * np.arange(300)], "millis")
    signals = read(tmp_path, [*lines[:201], "Sensor ready", lines[0], *lines[201:]])
    track = signals.sites[""]["ppg"]
    assert (track.values.tolist(), track.breaks) == (LIGHT.tolist(), (200,))
    assert "reset" in signals.notes[-1]


def test_a_time_on_only_the_first_row_of_each_packet(tmp_path):
    assert is_the_light(
        read(tmp_path, timed(["" if n % 5 else n / 25 for n in range(500)])), within_s=0.002
    )


def test_streams_saved_one_after_the_other_share_their_time(tmp_path):
    lines = ["time_s,red,ir,eda_us", *printed("{s},{red},{ir},"), *printed("{s},,,2.5")[::5]]
    signals = read(tmp_path, lines)
    assert is_the_light(signals)
    assert signals.sites[""]["skin"].times_s[:2].tolist() == [0, 0.2]


def arrivals(period_s, jitter_s, within_s):
    """Each sample is stamped when the link next hands over all that it has."""
    rng = np.random.default_rng(1)
    polls_s = np.arange(1, 25 / period_s) * period_s
    polls_s += rng.uniform(0, jitter_s, len(polls_s))
    bunch = polls_s.searchsorted(TIMES_S + 1e-6)
    return polls_s[bunch] + (np.arange(len(bunch)) - bunch.searchsorted(bunch)) * within_s


@pytest.mark.parametrize("flags", ["", "--rate 25"])
@pytest.mark.parametrize(
    "bunching",
    [(1, 0, 4e-4), (0.2, 0.03, 1e-3), (0.48, 0.2, 1e-5), (2, 0.1, 2e-3), (0.12, 0.01, 1e-4)],
)
def test_stamps_in_bunches_are_spaced_evenly(tmp_path, bunching, flags):
    signals = read(tmp_path, timed(1.7e9 + arrivals(*bunching), "timestamp"), flags)
    assert is_the_light(signals, within_s=0.1)
    assert np.diff(signals.sites[""]["ppg"].times_s) == pytest.approx(0.04, rel=0.006)
    assert "bunches" in signals.notes[0]


def test_bunches_of_any_size_that_each_share_a_stamp(tmp_path):
    assert is_the_light(read(tmp_path, timed(arrivals(0.8, 0.6, 0))), within_s=0.1)


@pytest.mark.parametrize("within_s", [0, 0.004])
def test_a_terminal_that_freezes_and_catches_up_loses_nothing(tmp_path, within_s):
    times_s = TIMES_S.copy()
    times_s[200:] = np.maximum(times_s[200:], 9.6 + within_s * np.arange(300))
    assert is_the_light(read(tmp_path, timed(times_s)), within_s=0.01)


def test_bunches_that_were_lost_leave_a_gap(tmp_path):
    lines = timed(arrivals(0.4, 0.05, 1e-4))
    track = read(tmp_path, lines[:202] + lines[252:]).sites[""]["ppg"]
    assert track.breaks == (201,)
    assert track.times_s[-1] == pytest.approx(TIMES_S[-1], abs=0.1)


def test_a_sensor_that_rests_between_stretches_is_not_bunched(tmp_path):
    times_s = TIMES_S + 3 * (np.arange(500) // 50)
    track = read(tmp_path, timed(times_s)).sites[""]["ppg"]
    assert (track.times_s == pytest.approx(times_s), len(track.breaks)) == (True, 9)


@pytest.mark.parametrize(
    "lines", [["t [ms],red,ir"], ["time,red,ir", "(ms),,"], ["Time;Red;IR", "msec;a.u.;a.u."]]
)
def test_a_unit_in_the_header_or_under_it(tmp_path, lines):
    signals = read(
        tmp_path, lines + printed("{ms},{red},{ir}".replace(",", ";" if ";" in lines[0] else ","))
    )
    assert (is_the_light(signals), signals.notes) == (True, [])


BEATS_MS = (820 + 60 * np.sin(np.arange(200))).round()


@pytest.mark.parametrize(
    "lines",
    [
        ["RR", *BEATS_MS],
        ["ibi", *(BEATS_MS / 1000)],
        ["time,RR", *map("{},{}".format, BEATS_MS.cumsum(), BEATS_MS)],
        ["time,RR", *map("{},{}".format, BEATS_MS.cumsum() / 1000, BEATS_MS)],
    ],
    ids=["ms alone", "s alone", "timed in ms", "timed in s"],
)
def test_beats_are_timed_by_their_intervals(tmp_path, lines):
    track = read(tmp_path, lines).sites[""]["intervals"]
    assert track.values[:, 0] == pytest.approx(BEATS_MS)
    assert np.diff(track.times_s) == pytest.approx(BEATS_MS[1:] / 1000)
