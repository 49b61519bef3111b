"""Each refusal or note that ends in flags is followed, and must then give the right samples."""

import re

import numpy as np
import pytest

from eupnea import EupneaError
from tests.logs import LIGHT, TIMES_S, is_the_light, printed, read, used

FLAGS = re.compile(r"pass (no flags|(?: ?--\w+ [\w.,=]+)+)$")


def advised(folder, lines, flags=""):
    """The signals after doing as the refusal, or else the last note, says."""
    try:
        text = read(folder, lines, flags).notes[-1]
    except EupneaError as error:
        text = str(error)
    return read(folder, lines, FLAGS.search(text)[1].replace("HZ", "25"))


@pytest.mark.parametrize(
    ("header", "form", "flags"),
    [
        ("", "{red},{ir}", ""),
        ("", "{ir}\t{red}\t-999", ""),
        ("", "{n},{ms},{ir},{red},72,97", ""),
        ("", "({red}, {ir})", "--rate 25"),
        ("", "{t:%X.%f} -> {ir},{red}", ""),
        ("", "{t:%F %X.%f},{red},{ir}", ""),
        ("", "DATA,{ms},{red},{ir}", ""),
        ("", "red={red}, ir={ir}", ""),
        ("", "PPG: {red}, {ir}", ""),
        ("", "{ms},{red},{ir}", "--columns time_s,red,ir"),
        ("", "{ms},{red},{ir}", "--columns _,red,ir"),
        ("red,ir", "{red},{ir}", ""),
        ("ticks,red,ir", "{ms},{red},{ir}", ""),
        ("time,red,ir", "{n},{red},{ir}", ""),
        ("time_s,red,ir", "0,{red},{ir}", ""),
        ("time_s,red,ir", "{ms},{red},{ir}", ""),
        ("time_s,red,ir,hr", "{ms},{red},{ir},72", ""),
        ("time_s,red,ir", "{s},{red},{ir}", "--rate 100"),
        ("date,red,ir", "2026-01-31,{red},{ir}", ""),
        ("time_s,red,ir,IR", "{s},{red},{ir},0", ""),
        ("time_s,LEDC1,LEDC2", "{s},{ir},{red}", ""),
        ("time_s,$(a b),c'd", "{s},{ir},{red}", ""),
        ("time_s,LEDC1,LEDC2", "{ms},{ir},{red}", "--columns LEDC1=ir,3=red"),
        ("time_s,LEDC1,LEDC2,accel_x_g,accel_y_g,accel_z_g", "{s},{ir},{red},0,0,1", ""),
    ],
)
def test_the_flags_that_are_advised_give_the_right_samples(tmp_path, header, form, flags):
    assert is_the_light(advised(tmp_path, [header] * bool(header) + printed(form), flags))


def test_two_channels_of_one_colour_are_not_advised_as_red_and_infrared(tmp_path):
    lines = [f"{ir},{ir + 500}" for ir in LIGHT[:, 1]]
    assert list(used(advised(tmp_path, lines)).values()) == ["ppg"]


def test_a_wave_that_is_named_as_something_else_is_not_advised_as_a_pulse(tmp_path):
    with pytest.raises(EupneaError, match="no signal column") as refusal:
        read(tmp_path, ["time_s,ECG,Resp", *printed("{s},{red},{ir}")])
    assert not FLAGS.search(str(refusal.value))


def test_an_oximeters_rows_with_no_header(tmp_path):
    lines = [f"23:{n // 60:02}:{n % 60:02},{58 + n % 5},{95 + n % 3}" for n in range(200)]
    assert list(used(advised(tmp_path, lines)).values()) == ["time_s", "heart_rate_bpm", "spo2_pct"]


def test_a_bare_list_of_beat_intervals(tmp_path):
    beats_ms = np.random.default_rng(0).normal(850, 40, 300).round()
    assert advised(tmp_path, beats_ms).sites[""]["intervals"].values[:, 0].tolist() == list(
        beats_ms
    )


def test_acceleration_with_no_gravity_and_no_unit(tmp_path):
    lines = [f"{t},{np.sin(9 * t)},{np.cos(9 * t)},0" for t in TIMES_S]
    motion = advised(tmp_path, ["time_s,x,y,z", *lines]).sites[""]["motion"]
    assert motion.values[0] == pytest.approx([0, 1 / 9.80665, 0])


def test_a_pulse_wave_that_is_called_a_heart_rate(tmp_path):
    signals = advised(tmp_path, ["timer,hr", *printed("{ms},{ir}")])
    assert signals.sites[""]["ppg"].values[:, 0].tolist() == LIGHT[:, 1].tolist()


def test_an_oximeters_column_beside_the_light(tmp_path):
    lines = ["time_s,red,ir,SpO2", *printed("{s},{red},{ir},93")]
    flags = FLAGS.search(read(tmp_path, lines).inputs[-1].reason)[1]
    assert read(tmp_path, lines, flags).sites[""]["oximeter"].values[0] == 93


def test_a_skin_resistance(tmp_path):
    signals = advised(tmp_path, ["time_s,GSR", *printed("{s},250")])
    assert signals.sites[""]["skin"].values[0] == 4


@pytest.mark.parametrize("header", ["PPG Finger,PPG Ear", "EDA (uS),GSR (kOhm)"])
def test_the_second_of_two_columns_with_one_meaning(tmp_path, header):
    lines = [f"time_s,{header}", *printed("{s},1.{n},25{n}")]
    reason = read(tmp_path, lines).inputs[-1].reason
    inputs = read(tmp_path, lines, FLAGS.search(reason)[1]).inputs
    assert [one.used_as is not None for one in inputs] == [True, False, True]
    assert inputs[-1].unit == ("kΩ" if "kOhm" in header else "any scale")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--columns LED9=ir", "its columns are time_s, red, ir"),
        ("--columns red=blue", "'blue'"),
        ("--columns time_s,red=ir", "in order, or each as LABEL=name"),
        ("--columns time_s,red,ir,green", "names 4 columns"),
        ("--dates dym", "dmy, mdy or ymd"),
    ],
)
def test_wrong_flags_name_their_fault(tmp_path, flags, cause):
    with pytest.raises(EupneaError, match=cause):
        read(tmp_path, ["time_s,red,ir", *printed("{s},{red},{ir}")], flags)
