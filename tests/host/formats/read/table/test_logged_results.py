"""Oximeters', watches' and straps' logs, with the clocks and holes that they come with."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from eupnea import EupneaError
from eupnea.formats.read import read_signals
from eupnea.signals import INTERVALS, OXIMETER, PULSE_RATE
from tests.logs import printed, read

START = datetime(2025, 11, 14, 23, 55)
BEATS_MS = np.round(800 + 50 * np.sin(np.arange(200) / 1.3))


def night(folder, header, spell, start=START):
    """Every 4 s for 80 minutes, so past midnight and one o'clock."""
    moments = (start + timedelta(seconds=4 * n) for n in range(1201))
    path = folder / "night.csv"
    path.write_text("\n".join([f"{header},SpO2", *(f"{spell(t)},96" for t in moments)]), "utf-8")
    return read_signals(path)


def advised(folder, lines):
    with pytest.raises(EupneaError) as refusal:
        read(folder, lines)
    return read(folder, lines, str(refusal.value).rpartition("pass ")[2])


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Time", "{:%Y-%m-%d %I:%M:%S}".format),
        ("Time", "{:%y/%m/%d %H:%M:%S}".format),
        ("Time", "{:%d/%b/%Y:%H:%M:%S}".format),
        ("Time", lambda t: f"{t:%Y/%m/%d} {'下午' if t.hour > 11 else '上午'}{t:%I:%M:%S}"),
        ("Time", lambda t: f"{t:%d/%m/%Y %I:%M:%S} {'p' if t.hour > 11 else 'a'}. m."),
        ("Time", lambda t: f"{739_935 + (t - datetime(2025, 11, 14)) / timedelta(1):.9f}"),
        ("Date,Time", "14/11/2025,{:%H:%M:%S}".format),
        ("Date,Time", lambda t: f"{'14/11/2025' * (t == START)},{t:%H:%M:%S}"),
        ("Date,Time", "{0:%Y-%m-%d} 00:00:00,{0:%H:%M:%S}".format),
        ("Fecha,Hora", "{:%d/%m/%Y,%H:%M:%S}".format),
        ("Year,Month,Day,Hour,Minute,Second", "{:%Y,%m,%d,%H,%M,%S}".format),
    ],
)
def test_a_dated_night_keeps_its_start_and_length(tmp_path, header, spell):
    signals = night(tmp_path, header, spell)
    assert signals.started_at == START
    np.testing.assert_allclose(signals.sites[""][OXIMETER].times_s, np.arange(1201) * 4, atol=0.01)


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Time", "{:%H%M%S}".format),
        ("hour,min,sec", "{:%H,%M,%S}".format),
        ("Time (h)", lambda t: (t - START) / timedelta(hours=1)),
        ("Time", lambda t: (t - START) / timedelta(hours=1)),
    ],
)
def test_a_night_with_no_date_keeps_its_length(tmp_path, header, spell):
    assert night(tmp_path, header, spell).sites[""][OXIMETER].times_s[-1] == pytest.approx(4800)


def test_a_late_year_of_two_digits_is_in_the_last_century(tmp_path):
    start = START.replace(year=1998)
    assert night(tmp_path, "Time", "{:%d/%m/%y %H:%M:%S}".format, start).started_at == start


@pytest.mark.parametrize("hole", [",- -,- -", ",***,***", ",?,?", ",--%,--bpm", ""])
def test_an_oximeters_marks_for_no_reading_are_a_gap(tmp_path, hole):
    cells = [hole if 50 <= n < 150 else ",96,60" for n in range(200)]
    rows = [f"{START + timedelta(seconds=n)}{cell}" for n, cell in enumerate(cells)]
    track = read(tmp_path, ["Time,SpO2,Pulse", *rows]).sites[""][OXIMETER]
    assert track.times_s.tolist() == [*range(50), *range(150, 200)]


@pytest.mark.parametrize(
    ("header", "row", "hole"),
    [("SpO2,PR", "96,60", "--,--"), ("SpO2,PR", "96,60", ","), ("SpO2", "96", '""')],
)
def test_rows_with_no_reading_take_their_time_where_there_is_no_clock(tmp_path, header, row, hole):
    signals = read(tmp_path, [header, *[row] * 50, *[hole] * 100, *[row] * 50], "--rate 1")
    assert signals.sites[""][OXIMETER].times_s.tolist() == [*range(50), *range(150, 200)]


def test_one_column_keeps_its_decimal_commas(tmp_path):
    lines = ["R-R (s)", *(f"{ms / 1000}".replace(".", ",") for ms in BEATS_MS)]
    np.testing.assert_allclose(read(tmp_path, lines).sites[""][INTERVALS].values[:, 0], BEATS_MS)


@pytest.mark.parametrize("unit_ms", [1, 1000])
def test_a_bare_list_of_smooth_beats_is_advised_as_beats(tmp_path, unit_ms):
    track = advised(tmp_path, BEATS_MS / unit_ms).sites[""][INTERVALS]
    np.testing.assert_allclose(track.values[:, 0], BEATS_MS)


def test_beats_may_be_timed_in_minutes(tmp_path):
    rows = (f"{end / 60_000},{ms}" for end, ms in zip(BEATS_MS.cumsum(), BEATS_MS, strict=True))
    track = read(tmp_path, ["time,RR", *rows]).sites[""][INTERVALS]
    np.testing.assert_allclose(np.diff(track.times_s), BEATS_MS[1:] / 1000, atol=1e-5)


def test_a_rate_every_20_s_is_not_taken_as_one_every_20_ms(tmp_path):
    signals = read(tmp_path, ["time,hr", *(f"{20 * n},{60 + n % 5}" for n in range(100))])
    assert signals.sites[""][PULSE_RATE].times_s[-1] == 1980


def test_the_time_of_a_sync_is_not_advised_as_the_clock(tmp_path):
    rows = (f"2025-11-15 08:00:00,{START + timedelta(seconds=5 * n)},61" for n in range(100))
    assert advised(tmp_path, ["creationDate,startDate,value", *rows]).started_at == START


def test_a_fast_pulse_is_not_advised_as_spo2(tmp_path):
    rows = [f"{START + timedelta(seconds=n)},90,97" for n in range(100)]
    assert advised(tmp_path, rows).sites[""][OXIMETER].values.min() == 97


def test_acceleration_whose_gravity_fits_no_unit_is_not_advised_as_a_phones(tmp_path):
    with pytest.raises(EupneaError, match=r"fits none$"):
        read(tmp_path, ["time_s,ax,ay,az", *printed("{s},0,0,0.45")])
