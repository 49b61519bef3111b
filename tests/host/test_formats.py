import gzip

import numpy as np
import pytest
import soundfile

from eupnea import EupneaError, analyze_file
from eupnea.formats import read_signals, text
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
        (b"\x89PNG\0\0\0\1" * 9, "not a text table"),
        (gzip.compress(CLEAN.encode())[:-40], "cut short"),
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


def test_bad_sound_files_are_refused_with_their_cause(tmp_path):
    with pytest.raises(EupneaError, match="not a readable WAV"):
        read_signals(saved(tmp_path, b"RIFF and no more", "a.wav"))
    soundfile.write(tmp_path / "low.wav", np.zeros(4000), 4000)
    with pytest.raises(EupneaError, match="not 4000"):
        read_signals(tmp_path / "low.wav")
