import gzip
from datetime import datetime, timedelta

import numpy as np
import pytest
import soundfile

from eupnea import EupneaError, analyze_file
from eupnea.formats import text
from eupnea.formats.read import read_signals
from tests.support import pulse, steady, table_text, times

CLEAN = table_text(heart_rate_bpm=75)
HEADER, _, BODY = CLEAN.partition("\n")


def saved(tmp_path, content, name="a.csv"):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def light(path, **options):
    return read_signals(path, **options).sites[""]["ppg"]


AS_SAVED = {
    "gzip": gzip.compress(CLEAN.encode()),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces": CLEAN.replace(",", "  "),
    "quoted": "\n".join(f'"{line}"'.replace(",", '","') for line in CLEAN.splitlines()),
    "title in a code page": f"Messung für ir, Tag 1\n\n{CLEAN}".encode("cp1252"),
    "letter case": f" Time_S, RED ,IR\n{BODY}",
    "blank rows": f"{HEADER}\n,,\n{BODY}\n\n,,\n",
    "cut last line": CLEAN + "30.00,1101",
    "a text column": "\n".join(line + ",note" for line in CLEAN.splitlines()),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "usual names": f"Time (s),Red LED,Infrared\n{BODY}",
    "a row of units": f"time,red,ir\ns,counts,counts\n{BODY}",
    "a footer": f"{CLEAN}\nTotal,1,2\nExported by a logger\n",
    "a last number cut short": CLEAN + "30.00,110123.4,13",
    "a row of dashes": f"{HEADER}\n,-,-\n{BODY}",
    "full-width digits": CLEAN.replace("0.04,", "\uff10\uff0e\uff10\uff14,"),
    "newest first": "\n".join([HEADER, *BODY.split()[::-1], ""]),
    "a sketch's own SpO2": f"{HEADER},SpO2\n" + BODY.replace("\n", ",-999\n"),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_table_as_people_save_it_reads_as_the_clean_one(tmp_path, form):
    clean, other = light(saved(tmp_path, CLEAN)), light(saved(tmp_path, AS_SAVED[form]))
    assert np.array_equal(other.times_s, clean.times_s)
    assert np.array_equal(other.values, clean.values)


def test_a_headerless_log_needs_its_columns_and_rate(tmp_path):
    path = saved(
        tmp_path, "".join(f"{line[line.index(',') + 1 :]},-999\n" for line in BODY.split())
    )
    with pytest.raises(EupneaError, match=r"no header.*--columns.*--rate"):
        read_signals(path)
    with pytest.raises(EupneaError, match="--rate"):
        read_signals(path, columns=["red", "ir"])
    vitals = analyze_file(path, columns=["red", "ir"], rate_hz=25)
    assert vitals[20].heart_rate_bpm == pytest.approx(75, abs=1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEADER, "two rows"),
        ("a,b\n1,2\n", "no signal column"),
        (b"\x89PNG\0\0\0\1" * 9, "PNG image"),
        (b"\x89\1\2\3\0\0\0\1" * 9, "not a text table"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-40], "cut short"),
        ("time,ir\n" + "".join(f"{n},9\n" for n in range(99)), "counts the rows.*--rate"),
        ("time,ir\n10:00:00,1\nnoon,2\n10:00:01,1\n", "'noon' in column time is not a time"),
        ("time_s,ax,ay,az\n0,0,0,64\n0.02,0,0,64\n", "unit is unknown"),
        ("time,ir\nweek 3,1\nweek 4,2\n", "'week 3' in column time is not a time.*--rate"),
        (b"PK\3\4 a workbook", "save the table as CSV"),
        ("time_s,ir\n0,1\n0.04,oops\n", "line 3: 'oops' in column ir"),
        ("time_s,ir\n0,1\n0,04,2\n", "line 3 has 3 cells"),
        ("time_s;ir\n0;100,123\n1;100,456\n", "decimal comma or a thousands separator"),
        ("time_s,ir,IR\n0,1,2\n0.04,1,2\n", "two columns"),
        ("time_s,ir\n1,1\n0.5,2\n", "goes back"),
        ("time_s,ir\n0,1\n,2\n", "row 2 has no time_s"),
        ("time_s,ir\n0,1\n40,2\n80,3\n", "in seconds"),
        (CLEAN + "99999999,1,1\n", "limit of 72 h"),
        ("time_s,accel_x_g\n0,1\n0.02,1\n", "accel_y_g is missing"),
        ("time_s,ppg\n0,1\n0.02,1e300\n", "beyond"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(EupneaError, match=rf"a\.csv: .*{cause}"):
        read_signals(saved(tmp_path, content))


def test_a_gzip_bomb_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "LARGEST_BYTES", 100_000)
    with pytest.raises(EupneaError, match="larger than the limit"):
        read_signals(saved(tmp_path, gzip.compress(b"0" * 10**6)))


def test_a_gzip_bomb_is_refused_long_before_the_size_limit(tmp_path):
    with pytest.raises(EupneaError, match="unpacks to over 400 times"):
        read_signals(saved(tmp_path, gzip.compress(b"0" * 2**20) * 2000))


def stamped(form, start=datetime(2026, 3, 13, 23, 59, 50)):
    return lambda time_s: (start + timedelta(seconds=time_s)).strftime(form)


@pytest.mark.parametrize(
    ("name", "stamp", "start", "note"),
    [
        ("time_ms", lambda t: f"{1000 * t:.0f}", None, None),
        ("Time [µs]", lambda t: f"{1e6 * t:.0f}", None, None),
        ("millis", lambda t: f"{5000 + 1000 * t:.0f}", None, None),
        ("time", lambda t: f"{1000 * t:.0f}", None, "it is in ms"),
        ("timestamp", lambda t: f"{1.7e12 + 1000 * t:.0f}", "2023-11-1", "it is in ms"),
        ("DateTime", stamped("%Y-%m-%dT%H:%M:%S.%f+02:00"), "2026-03-13 23:59:50+02:00", None),
        ("time_s", stamped("%Y-%m-%d %H:%M:%S.%f"), "2026-03-13 23:59:50", None),
        ("Date time", stamped("%d.%m.%Y %H:%M:%S.%f"), "2026-03-13 23:59:50", None),
        (
            "Time",
            stamped("%m/%d/%Y %I:%M:%S.%f %p", datetime(2026, 3, 4, 23, 59, 50)),
            "2026-03-04 23:59:50",
            None,
        ),
        ("Time", stamped("%H:%M:%S.%f"), None, None),
        ("Time", stamped("%d %b %Y %H:%M:%S.%f"), "2026-03-13 23:59:50", None),
    ],
)
def test_any_clock_gives_the_same_times_and_a_unit_worked_out_is_said(
    tmp_path, name, stamp, start, note
):
    rows = (line.partition(",") for line in BODY.split())
    content = f"{name},red,ir\n" + "".join(f"{stamp(float(t))},{rest}\n" for t, _, rest in rows)
    signals = read_signals(saved(tmp_path, content.encode("cp1252")))
    assert signals.sites[""]["ppg"].times_s == pytest.approx(times(30, 25), abs=1e-5)
    assert str(signals.started_at).startswith(start or "None")
    assert [note in text for text in signals.notes] == [True] * bool(note)


@pytest.mark.parametrize(
    ("header", "row", "notes"),
    [
        ("PLETH,GSR,accX (m/s²),accY (m/s²),accZ (m/s²)", "4,0,4.903325,9.80665", 0),
        ("BVP,EDA [mS],Acc X mg,Acc Y mg,Acc Z mg", "0.004,0,500,1000", 0),
        ("PPG_Raw,GSR (kOhm),x,y,z", "250,0,4.903325,9.80665", 1),
    ],
)
def test_the_usual_names_and_units(tmp_path, header, row, notes):
    content = header + "".join(f"\n{n % 7},{row}" for n in range(100)) + "\n"
    signals = read_signals(saved(tmp_path, content), rate_hz=50)
    tracks = signals.sites[""]
    assert not tracks["ppg"].raw
    assert [*tracks["skin"].values[9], *tracks["motion"].values[9]] == pytest.approx([4, 0, 0.5, 1])
    assert len(signals.notes) == notes


def test_a_long_table_reads_the_same_piece_by_piece(tmp_path, monkeypatch):
    clean = light(saved(tmp_path, CLEAN))
    monkeypatch.setattr(text, "_PIECE", 500)
    assert np.array_equal(light(saved(tmp_path, AS_SAVED["blank rows"])).values, clean.values)
    assert "line 752: 'x'" in read_signals(saved(tmp_path, CLEAN + "30.00,1,x\n")).notes[0]


def test_a_rate_that_contradicts_the_times_is_refused(tmp_path):
    with pytest.raises(EupneaError, match="gives 25 Hz, not 100"):
        read_signals(saved(tmp_path, CLEAN), rate_hz=100)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda t: t + 1.7e9,
        lambda t: t + np.random.default_rng(0).uniform(0, 0.018, len(t)),
        lambda t: np.floor(t * 5 + 1e-9) / 5,
        lambda t: np.floor(t),
    ],
    ids=["epoch", "jitter", "a stamp a packet", "whole seconds"],
)
def test_untidy_time_stamps_give_the_same_rate(tmp_path, stamp):
    rows = zip(stamp(times(40)), pulse(40, heart_rate_bpm=75), strict=True)
    path = saved(tmp_path, "time_s,ir\n" + "".join(f"{t:.4f},{v:.0f}\n" for t, v in rows))
    assert analyze_file(path).column("heart_rate_bpm")[5:35] == pytest.approx(75, abs=1)


def test_a_spreadsheets_error_or_a_row_with_no_time_is_a_missing_sample(tmp_path):
    lines = CLEAN.splitlines()
    lines[100], lines[200] = "3.96,#DIV/0!,#DIV/0!", ",110000,130000"
    clean, spoiled = light(saved(tmp_path, CLEAN)), light(saved(tmp_path, "\n".join([*lines, ""])))
    assert spoiled.times_s == pytest.approx(clean.times_s)
    assert spoiled.values == pytest.approx(clean.values, rel=0.003)


def test_the_api_warns_of_a_unit_that_it_worked_out(tmp_path):
    content = "time,ir\n" + "".join(f"{20 * n},{9000 + n % 9}\n" for n in range(99))
    with pytest.warns(UserWarning, match="it is in ms"):
        assert len(analyze_file(saved(tmp_path, content))) == 2


def test_a_lost_row_is_bridged_and_a_hole_is_a_gap(tmp_path):
    lines = CLEAN.splitlines()
    track = light(saved(tmp_path, "\n".join(lines[:100] + lines[101:300] + lines[350:])))
    assert np.diff(track.times_s[:299]) == pytest.approx(0.04)
    assert track.breaks == (299,)


def test_sites_are_read_apart_and_the_better_one_is_used(tmp_path):
    noise = np.random.default_rng(0).normal(90_000, 20, 1000)
    rows = zip(times(20), noise, pulse(20, heart_rate_bpm=75), strict=True)
    path = saved(
        tmp_path, "time_s,wrist_ir,ankle_ir\n" + "".join(f"{t},{a},{b}\n" for t, a, b in rows)
    )
    assert list(read_signals(path).sites) == ["wrist", "ankle"]
    assert analyze_file(path)[10].heart_rate_bpm == pytest.approx(75, abs=1)


def test_an_oximeters_codes_for_no_reading_are_absent(tmp_path):
    vitals = analyze_file(saved(tmp_path, "time_s,spo2_pct\n0,96\n1,0\n2,127\n3,94\n"))
    assert [row.spo2_pct for row in vitals][:4] == [96, None, None, 94]


@pytest.mark.parametrize(
    ("name", "rate_hz", "channels", "subtype"),
    [("a.flac", 8000, 1, "PCM_16"), ("a.wav", 44100, 2, "PCM_24"), ("a.WAV", 16000, 1, "FLOAT")],
)
def test_sound_files(tmp_path, name, rate_hz, channels, subtype):
    sound = steady(resp_rate_bpm=18).sound(0, 35 * rate_hz, rate_hz)
    soundfile.write(tmp_path / name, np.tile(sound[:, None], channels), rate_hz, subtype)
    assert analyze_file(tmp_path / name)[18].resp_rate_bpm == pytest.approx(18, abs=0.5)


@pytest.mark.parametrize(
    ("mix", "container", "subtype"),
    [([1, -1], "WAV", "PCM_16"), ([0, 0, 0, 0, 0, 1], "WAVEX", "PCM_32"), ([8], "RF64", "ULAW")],
)
def test_any_layout_of_a_wav_file(tmp_path, mix, container, subtype):
    sound = np.outer(steady(resp_rate_bpm=18).sound(0, 35 * 11025, 11025), mix)
    soundfile.write(tmp_path / "a.wav", sound, 11025, subtype, format=container)
    assert analyze_file(tmp_path / "a.wav")[18].resp_rate_bpm == pytest.approx(18, abs=0.5)


def test_bad_sound_files_are_refused_with_their_cause(tmp_path):
    with pytest.raises(EupneaError, match="not a readable WAV"):
        read_signals(saved(tmp_path, b"RIFF and no more", "a.wav"))
    soundfile.write(tmp_path / "low.wav", np.zeros(4000), 4000)
    with pytest.raises(EupneaError, match="not 4000"):
        read_signals(tmp_path / "low.wav")
