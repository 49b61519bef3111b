"""Values that cannot be true, and signals that cannot be used."""

import numpy as np
import pytest

import eupnea
from eupnea import EupneaError
from tests.logs import LIGHT, TIMES_S, is_the_light, printed, read, unused

TILT_G = np.array([0.1, -0.5, 0.86])
SWAY_G = 0.1 * np.sin(np.outer(TIMES_S, [5, 7, 11]))


def oximeter(folder, values):
    return read(folder, ["time_s,SpO2,Pulse", *(f"{n},{v},60" for n, v in enumerate(values))])


def moving(folder, header, values):
    rows = zip(printed("{s},{red},{ir}"), values, strict=True)
    return read(
        folder, [f"time_s,red,ir,{header}", *("{},{},{},{}".format(a, *b) for a, b in rows)]
    )


@pytest.mark.parametrize(
    ("values", "note"),
    [
        ([0.96, 1, 0, 0.91], "fractions"),
        ([960, 1000, 0, 910], "tenths"),
        ([96, 100, 1, 91], "such as 1:"),
        ([96, 100, 101, 91], "such as 101:"),
        (["96%", "100 %", 0, 91], None),
    ],
)
def test_spo2_becomes_percent_and_a_code_becomes_none(tmp_path, values, note):
    signals = oximeter(tmp_path, values * 10)
    assert signals.sites[""]["oximeter"].values[:4, 0].tolist() == [96, 100, 0, 91]
    assert [note in text for text in signals.notes] == [True] * bool(note)


def test_a_unit_after_each_number_is_that_columns_unit(tmp_path):
    lines = printed("{ms} ms,{red},{ir},250 kOhm,(0.5),0.1-,0.86 g")
    signals = read(tmp_path, ["time,red,ir,eda_us,ax,ay,az", *lines])
    assert (is_the_light(signals), signals.notes) == (True, [])
    assert signals.sites[""]["skin"].values[0] == 4
    assert signals.sites[""]["motion"].values[0].tolist() == [-0.5, -0.1, 0.86]


def test_intervals_under_a_thousand_show_that_a_comma_parts_the_thousands(tmp_path):
    track = read(tmp_path, ["RR", *['"1,008"', "987"] * 20]).sites[""]["intervals"]
    assert track.values[:2, 0].tolist() == [1008, 987]


def test_a_night_of_mostly_codes_is_not_taken_for_fractions(tmp_path):
    values = oximeter(tmp_path, [1] * 990 + [95] * 10).sites[""]["oximeter"].values[:, 0]
    assert values.tolist() == [0] * 990 + [95] * 10


def test_a_column_that_is_no_spo2_leaves_the_pulse(tmp_path):
    signals = oximeter(tmp_path, [20.9, 20.8] * 20)
    assert list(signals.sites[""]) == ["pulse_rate"]
    assert "is no SpO2" in signals.notes[0]


@pytest.mark.parametrize(
    ("header", "per_g", "note"),
    [
        ("accel_x_g,accel_y_g,accel_z_g", 9.80665, "is not in g; by gravity it is in m/s2"),
        ("accel_x_g,accel_y_g,accel_z_g", 1000, "is not in g; by gravity it is in mg"),
        ("ax (m/s2),ay (m/s2),az (m/s2)", 1, "is not in m/s2; by gravity it is in g"),
        ("ax,ay,az", 16384, "has no unit; by gravity it is in 1/16384 g"),
    ],
)
def test_gravity_tells_the_unit_of_acceleration(tmp_path, header, per_g, note):
    signals = moving(tmp_path, header, (TILT_G + SWAY_G) * per_g)
    assert signals.sites[""]["motion"].values == pytest.approx(TILT_G + SWAY_G)
    assert [text.endswith(note) for text in signals.notes] == [True]


def test_movement_as_large_as_gravity_is_not_taken_for_it(tmp_path):
    signals = moving(tmp_path, "ax,ay,az", SWAY_G * 9.80665)
    assert (is_the_light(signals), list(signals.sites[""])) == (True, ["ppg"])
    assert "no gravity" in signals.notes[0]


def test_acceleration_with_a_unit_and_no_gravity_is_used_with_a_note(tmp_path):
    signals = moving(tmp_path, "ax_g,ay_g,az_g", SWAY_G)
    assert signals.sites[""]["motion"].values == pytest.approx(SWAY_G)
    assert "no gravity" in signals.notes[0]


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("GSR", "2350", "no skin conductance"),
        ("eda_us", "1e300", "beyond"),
        ("eda_us", "dry", "'dry' in column eda_us is not a number"),
        ("eda_us", "2.{n}.0", "'2.0.0' in column eda_us is not a number"),
        ("accel_x_g,accel_y_g", "0,1", "accel_z_g is missing"),
        ("accel_x_g,accel_y_g,accel_z_g", "0,3,3", "not in g"),
    ],
)
def test_a_signal_that_cannot_be_used_does_not_refuse_the_others(tmp_path, header, cells, cause):
    signals = read(tmp_path, [f"time_s,red,ir,{header}", *printed("{s},{red},{ir}," + cells)])
    assert (is_the_light(signals), list(signals.sites[""])) == (True, ["ppg"])
    assert list(unused(signals)) == header.split(",")
    assert [cause in note for note in signals.notes] == [True]
    with pytest.raises(EupneaError, match=cause):
        read(tmp_path, [f"time_s,{header}", *printed("{s}," + cells)])


def test_a_column_that_is_often_spoiled_leaves_the_others(tmp_path):
    signals = oximeter(tmp_path, [96, 96, "9?"] * 20)
    assert (list(signals.sites[""]), "'9?'" in signals.notes[0]) == (["pulse_rate"], True)


def test_a_devices_rate_is_used_beside_light_that_is_dead(tmp_path):
    signals = read(tmp_path, ["time_s,ppg,HR", *printed("{s},0,64")])
    assert signals.sites[""]["pulse_rate"].values[0] == 64


def test_arrays_are_checked_too_and_are_left_as_they_were():
    accel, times_s = (TILT_G + SWAY_G) * 9.80665, TIMES_S + 5
    with pytest.warns(UserWarning, match="by gravity it is in m/s2"):
        vitals = eupnea.analyze(ir=LIGHT[:, 1], accel_g=accel, time_s=times_s)
    assert [one.unit for one in vitals.inputs] == ["counts", *["m/s²"] * 3]
    assert (accel[0, 2], times_s[0]) == (pytest.approx(0.86 * 9.80665), 5)
