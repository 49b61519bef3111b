"""Logs as sketches print them and as terminals save them."""

import numpy as np
import pytest

from eupnea import EupneaError, analyze_file
from eupnea.formats import text
from tests.logs import LIGHT, START, is_the_light, printed, read, saved, unused, used

ESTIMATES = ", HR=187, HRvalid=1, SPO2=-999, SPO2Valid=0"
PUTTY = "=~=~=~=~=~=~=~=~=~=~=~= PuTTY log 2026.01.31 23:59:48 =~=~=~=~=~=~=~=~=~=~=~="
ESP32 = [
    "ets Jun  8 2016 00:22:57",
    "",
    "rst:0x1 (POWERON_RESET),boot:0x13",
    "load:0x3fff0030,len:1184",
]
CIRCUITPYTHON = ["soft reboot", "\x1b]0;code.py | 9.2.1\x1b\\\x1b[2K\x1b[0Gcode.py output:"]
BOOT_NOISE = "\0\xff\x8c\x02l\x9c\0\x12\xe4r\x03\0"
IDE = "{t:%H:%M:%S.%f} -> "


def now_and_then(lines, extra, every=25):
    return [one for n, line in enumerate(lines) for one in [line] + [extra] * (n % every == 3)]


def apart(form):
    return [part for line in printed(form) for part in line.split("\n")]


LOGS = {
    "SparkFun's SpO2 example": (
        [
            "Attach sensor to finger with rubber band. Press any key to start conversion",
            *printed("red={red}, ir={ir}")[:100],
            *printed("red={red}, ir={ir}" + ESTIMATES)[100:],
        ],
        "--rate 25",
    ),
    "SparkFun's basic readings": (
        ["MAX30105 Basic Readings Example", *printed(" R[{red}] IR[{ir}] G[0] Hz[24.97]")],
        "--rate 25",
    ),
    "the IDE's stamps on names": (printed(IDE + "red={red}, ir={ir}" + ESTIMATES), ""),
    "the IDE's stamps on numbers": (printed(IDE + "{red},{ir},71,98"), "--columns red,ir"),
    "the stamp named as a column": (printed(IDE + "{red} {ir} 71"), "--columns time,red,ir"),
    "the board's clock behind a stamp": (
        printed("23:59:50.000 -> {ms},{red},{ir}"),
        "--columns millis,red,ir",
    ),
    "a stamped header": (
        ["23:59:49.100 -> Starting", "23:59:49.900 -> Red\tIR", *printed(IDE + "{red}\t{ir}")],
        "",
    ),
    "the plotter": (printed("Red:{red} IR:{ir} BPM:71.43"), "--rate 25"),
    "spaces and units": (printed("t = {ms} ms | RED = {red} | IR = {ir} | SpO2: 91%"), ""),
    "no equals signs": (printed("red {red} ir {ir}"), "--rate 25"),
    "Teleplot": (apart(">red:{red}\n>ir:{ir}"), "--rate 25"),
    "estimates on their own line": (
        now_and_then(printed("IR: {ir}\tRED: {red}"), "Heart rate:55.20bpm / SpO2:91%"),
        "--rate 25",
    ),
    "JSON": (printed('{{"time": "{t:%Y-%m-%dT%H:%M:%S.%f}", "red": {red}, "ir": {ir}}}'), ""),
    "a Python dict": (printed("{{'red': {red}, 'ir': {ir}, 'millis': {ms}}}"), ""),
    "ESP-IDF's log": (
        printed("\x1b[0;32mI ({ms}) max30102: red={red} ir={ir}\x1b[0m"),
        "--rate 25",
    ),
    "PuTTY": ([PUTTY, *ESP32, "millis,red,ir,hr", *printed("{ms},{red},{ir},187")], ""),
    "PuTTY with no header": ([PUTTY, *ESP32, *printed("{red},{ir}")], "--columns red,ir --rate 25"),
    "CoolTerm": (printed("{t:%Y-%m-%d %H:%M:%S.%f}\t{red},{ir}"), "--columns red,ir"),
    "Tera Term": (printed("[{t:%a %b %d %H:%M:%S.%f %Y}] R[{red}] IR[{ir}]"), ""),
    "minicom": (printed("[{t:%Y-%m-%d %H:%M:%S.%f}] {red};{ir}"), "--columns time,red,ir"),
    "PlatformIO": (
        ["--- Terminal on COM3 | 115200 8-N-1", *printed("{t:%X.%f} > IR={ir} R={red}")],
        "",
    ),
    "Mu": (
        [*CIRCUITPYTHON, *printed("({red}, {ir})"), "Code done running."],
        "--columns red,ir --rate 25",
    ),
    "Thonny": (
        [">>> %Run -c $EDITOR_CONTENT", "MPY: soft reboot", *printed("{ms} {red} {ir}"), ">>> "],
        "--columns time,red,ir",
    ),
    "pyserial's bytes": (printed("b'{red},{ir}\\r\\n'"), "--columns red,ir --rate 25"),
    "noise as the board starts": (
        [BOOT_NOISE, "\0\0time_ms,red,ir", *printed("{ms},{red},{ir}"), "\0" * 200_000],
        "",
    ),
}


@pytest.mark.parametrize("name", LOGS)
def test_a_log_gives_the_samples_that_were_printed(tmp_path, name):
    signals = read(tmp_path, *LOGS[name])
    assert is_the_light(signals)
    assert list(signals.sites[""]) == ["ppg"]
    assert [note for note in signals.notes if "has no unit" not in note] == []


@pytest.mark.parametrize("name", ["SparkFun's SpO2 example", "Teleplot", "CoolTerm", "PuTTY"])
def test_a_log_reads_the_same_piece_by_piece(tmp_path, monkeypatch, name):
    monkeypatch.setattr(text, "_PIECE", 701)
    assert is_the_light(read(tmp_path, *LOGS[name]))


def test_the_sketchs_own_estimates_are_named_and_not_used(tmp_path):
    vitals = analyze_file(saved(tmp_path, LOGS["SparkFun's SpO2 example"][0]), rate_hz=25)
    assert (vitals[10].heart_rate_bpm, vitals[10].spo2_pct) == pytest.approx((75, 96), abs=1)
    reasons = {one.column: one.reason for one in vitals.inputs if one.reason}
    assert list(reasons) == ["HR", "HRvalid", "SPO2", "SPO2Valid"]
    assert "estimate" in reasons["HR"]
    assert "estimate" in reasons["SPO2"]


def test_estimates_are_used_where_the_light_is_too_slow(tmp_path):
    lines = [f"00:00:{n:02}.000 -> red=93000, ir=109000, HR=64, SPO2=95" for n in range(50)]
    signals = read(tmp_path, lines)
    assert used(signals).keys() >= {"HR", "SPO2"}
    assert signals.notes == ["red, ir cannot be used: it is sampled at 1 Hz but needs 10 to 4000"]


def test_a_remark_after_the_numbers_spoils_nothing(tmp_path):
    lines = printed("IR={ir}, BPM=0.00, Avg BPM=0")
    signals = read(
        tmp_path, [line + " No finger?" for line in lines[:50]] + lines[50:], "--rate 25"
    )
    assert signals.sites[""]["ppg"].values[:, 0].tolist() == LIGHT[:, 1].tolist()
    assert signals.notes == []


@pytest.mark.parametrize(
    "motion",
    [
        "Acceleration X: 0.00, Y: -4.90, Z: 8.49 m/s^2\nRotation X: 0.01, Y: 0.02, Z: 0.03 rad/s",
        "Gyro: x=1 y=2 z=3 | Accel: x=0 y=-0.5 z=0.866",
        "accel: 0.0, -0.5, 0.866",
        '{{"gyro": {{"x": 1, "y": 2, "z": 3}}, "acc": {{"x": 0, "y": -0.5, "z": 0.866}}}}',
    ],
)
def test_axes_are_told_apart_by_their_heading(tmp_path, motion):
    signals = read(tmp_path, apart("red={red} ir={ir}\n" + motion), "--rate 25")
    assert is_the_light(signals)
    assert signals.sites[""]["motion"].values[9] == pytest.approx([0, -0.5, 0.866], abs=0.001)


def test_a_name_that_first_comes_late_is_accounted_for(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_PIECE", 500)
    lines = printed("red={red} ir={ir}")[:480] + printed("red={red} ir={ir} temp=31.5")[480:]
    assert list(unused(read(tmp_path, lines, "--rate 25"))) == ["temp"]


def test_names_that_differ_only_in_a_digit(tmp_path):
    lines = apart("LED1={ir}\nLED2={red}")
    assert is_the_light(read(tmp_path, lines, "--rate 25 --columns LED1=ir,LED2=red"))


def test_a_terminals_dated_stamp_gives_the_start_beside_the_boards_clock(tmp_path):
    signals = read(tmp_path, printed("[{t:%Y-%m-%d %H:%M:%S}] ms={ms} red={red} ir={ir}"))
    assert is_the_light(signals)
    assert signals.started_at == START


def test_a_sketch_that_prints_only_its_results_and_a_remark_at_each_beat(tmp_path):
    lines = now_and_then([f"Heart rate:6{n % 9}.50bpm / SpO2:96%" for n in range(60)], "Beat!", 4)
    tracks = read(tmp_path, lines, "--rate 1").sites[""]
    assert tracks["pulse_rate"].values[:, 0].tolist() == [60.5 + n % 9 for n in range(60)]
    assert tracks["oximeter"].end_s == 60


def test_a_ratio_called_r_is_not_red_light(tmp_path):
    assert list(used(read(tmp_path, printed("IR={ir} R=0.52"), "--rate 25"))) == ["IR"]


@pytest.mark.parametrize(
    ("header", "form", "flags"),
    [
        ("note,time_s,red,ir", "gain=4,{s},{red},{ir}", ""),
        ("time,red,ir,note", "{t:%F %X.%f},{red},{ir},stage: 2", ""),
        ("Place finger on IR sensor", "PPG,{ms},{red},{ir}", "--columns _,millis,red,ir"),
    ],
)
def test_words_in_a_tables_rows_are_not_taken_for_names(tmp_path, header, form, flags):
    assert is_the_light(read(tmp_path, [header, *printed(form)], flags))


def test_rows_from_before_the_header_are_kept(tmp_path):
    lines = printed("{ms},{red},{ir}")
    assert is_the_light(read(tmp_path, [*lines[:60], "millis,red,ir", *lines[60:]]))


FORMS = {
    "timed": (["millis,red,ir"], "{ms},{red},{ir}", ""),
    "untimed": (["red,ir"], "{red},{ir}", "--rate 25"),
    "named": ([], "red={red}, ir={ir}", "--rate 25"),
    "stamped": ([], IDE + "{red},{ir}", "--columns red,ir"),
}
SPOILERS = {
    "cut in its last number": lambda line: line[:-3],
    "cut in half": lambda line: line[:-8],
    "with no beginning": lambda line: line[-9:],
    "garbled": lambda line: line[:-3] + "\xfe?" + line[-1:],
    "with NULs in it": lambda line: line[:-3] + "\0\0" + line[-3:],
    "run into a banner": lambda line: line[:-4] + "Initializing MAX30102",
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("spoiler", SPOILERS)
def test_a_spoiled_line_is_a_missing_sample_and_is_counted(tmp_path, form, spoiler):
    header, line, flags = FORMS[form]
    lines = printed(line)
    for at in (100, 300):
        lines[at] = SPOILERS[spoiler](lines[at])
    signals = read(tmp_path, header + lines, flags)
    assert is_the_light(signals, within=0.003)
    assert [" 2 " in f" {note}" for note in signals.notes] == [True]


@pytest.mark.parametrize("form", FORMS)
def test_two_lines_run_together_are_skipped(tmp_path, form):
    header, line, flags = FORMS[form]
    lines = printed(line)
    lines[200:202] = [lines[200] + lines[201]]
    signals = read(tmp_path, header + lines, flags)
    values = signals.sites[""]["ppg"].values
    assert (values >= LIGHT.min(axis=0)).all() & (values <= LIGHT.max(axis=0)).all()
    assert len(values) >= len(LIGHT) - 1
    assert "skipped 1 of" in signals.notes[0]


@pytest.mark.parametrize("form", FORMS)
def test_a_sketchs_remarks_are_no_samples(tmp_path, form):
    header, line, flags = FORMS[form]
    signals = read(tmp_path, header + now_and_then(printed(line), "Beat!"), flags)
    assert is_the_light(signals)
    assert "skipped 20 of 520 lines" in signals.notes[0]


@pytest.mark.parametrize("form", FORMS)
def test_a_remark_in_place_of_each_sample_is_a_gap(tmp_path, form):
    header, line, flags = FORMS[form]
    lines = printed(line)
    lines[200:350] = ["No finger?"] * 150
    track = read(tmp_path, header + lines, flags).sites[""]["ppg"]
    assert (track.breaks, track.times_s[200]) == ((200,), pytest.approx(14, abs=0.05))


@pytest.mark.parametrize("form", FORMS)
def test_many_spoiled_lines_are_refused(tmp_path, form):
    header, line, flags = FORMS[form]
    lines, rng = printed(line), np.random.default_rng(0)
    for at in range(20, 480, 4):
        lines[at] = lines[at][: -rng.integers(1, 5)] + lines[at]
    with pytest.raises(EupneaError, match=r"line \d+.* 115 of 500 lines"):
        read(tmp_path, header + lines, flags)


@pytest.mark.parametrize("cut", [1, 2, 4, 6, 12])
@pytest.mark.parametrize("form", ["12{ms:04},{red},{ir}", "t=12{ms:04} red={red} ir={ir}"])
def test_a_first_line_that_the_terminal_joined_late(tmp_path, form, cut):
    lines = printed(form)[:220]
    lines[0] = lines[0][cut:]
    track = read(tmp_path, lines, "--columns millis,red,ir" * ("=" not in form)).sites[""]["ppg"]
    assert track.values[-219:].tolist() == LIGHT[1:220].tolist()
    assert (track.end_s, track.breaks) == (pytest.approx(8.78, abs=0.03), ())
