"""Tables in the layouts of other programs, read with no flags."""

import json

import numpy as np
import pytest

from eupnea import EupneaError, analyze_file
from eupnea.formats.read import read_signals
from tests.host.formats.read.saving import (
    AXES_G,
    AXES_M_S2,
    START,
    TIMES_S,
    WAVE,
    check_track,
    lines,
    saved,
    stamps,
    told,
    zipped,
)

POLAR = "Phone timestamp;sensor timestamp [ns];"
SENSOR_NS = 599_616_000_000_000_000 + (TIMES_S * 1e9).round().astype(int)
BEATS_MS = 800 + 10 * (np.arange(36) % 7)
BEATS_S = np.cumsum(BEATS_MS) / 1000
EPOCH_MS = 1000 * (START.timestamp() + TIMES_S)


def polar(header, *columns):
    return lines(header, *columns, delimiter=";")


def test_a_polar_session_is_joined_by_its_clocks(tmp_path):
    files = {
        "PPG.txt": polar(
            POLAR + "channel 0;channel 1;channel 2;ambient",
            stamps(),
            SENSOR_NS,
            WAVE,
            WAVE + 5,
            WAVE,
            -600,
            "",
        ),
        "ACC.txt": polar(
            POLAR + "X [mg];Y [mg];Z [mg] ", stamps(TIMES_S + 2), SENSOR_NS, *(1000 * AXES_G.T)
        ),
        "MAGN.txt": polar(POLAR + "X [G];Y [G];Z [G]", stamps(), SENSOR_NS, *AXES_G.T),
        "ECG.txt": polar(POLAR + "timestamp [ms];ecg [uV]", stamps(), SENSOR_NS, TIMES_S, WAVE),
    }
    signals = read_signals(zipped(tmp_path, files))
    check_track(signals, "ppg", 3 * WAVE + 5)
    check_track(signals, "motion", AXES_G, TIMES_S + 2)
    assert signals.started_at == START
    assert "MAGN.txt" in told(signals)
    assert "ECG.txt" in told(signals)


def test_polars_heart_rate_has_fewer_cells_than_names(tmp_path):
    header = "Phone timestamp;HR [bpm];HRV [ms];Breathing interval [rpm];"
    text = polar(header, stamps(range(30)), ["61", "61;12,1"] * 15)
    check_track(read_signals(saved(tmp_path, text)), "pulse_rate", 61, range(30))


def test_polars_beats_are_read_but_for_those_that_it_doubts(tmp_path):
    text = polar("Phone timestamp;RR-interval [ms]", stamps(BEATS_S), BEATS_MS)
    check_track(read_signals(saved(tmp_path, text)), "intervals", BEATS_MS, BEATS_S - 0.8)
    header = "Phone Data RX timestamp;PP-interval [ms];error estimate [ms];"
    header += "blocker;contact;contact;hr [bpm]"
    blocked = np.arange(36) == 9
    text = polar(header, stamps(BEATS_S // 5 * 5), BEATS_MS, 10, 1 * blocked, 1, 1, 0)
    rates = polar("Phone timestamp;HR [bpm]", stamps(range(30)), 72)
    beats = read_signals(zipped(tmp_path, {"PPI.txt": text, "HR.txt": rates})).sites[""][
        "intervals"
    ]
    assert beats.values[:, 0].tolist() == BEATS_MS[~blocked].tolist()


@pytest.mark.parametrize(
    ("clock", "gsr"),
    [
        (("TimestampSync_Unix_CAL", "ms", EPOCH_MS), ("GSR_Skin_Conductance_CAL", "uS", 2.5)),
        (("Timestamp_Unix_CAL", "ms", EPOCH_MS), ("GSR_Skin_Resistance_CAL", "kOhms", 400)),
        (
            (
                "Timestamp_FormattedUnix_CAL",
                "yyyy/mm/dd hh:mm:ss.000",
                stamps(form="%Y/%m/%d %H:%M:%S.%f"),
            ),
            ("GSR_Skin_Resistance_UNCAL", "no_units", (2 << 14) + 2389),  # 1.75 V in range 2
        ),
    ],
)
def test_a_consensys_export(tmp_path, clock, gsr):
    axes = [(f"Accel_LN_{axis}_CAL", "m/(s^2)", AXES_M_S2[:, at]) for at, axis in enumerate("XYZ")]
    others = [
        ("Battery_CAL", "mV", 3900 - TIMES_S),
        ("PPGtoHR_CAL", "BPM", -1),
        ("PPG_IBI_CAL", "ms", -1),
    ]
    names, units, columns = zip(
        clock, *axes, *others, gsr, ("PPG_A13_CAL", "mV", WAVE), strict=True
    )
    header = '"sep=\t"\n' + "".join(f"GSR_PPG_{name}\t" for name in names) + "\n" + "\t".join(units)
    signals = read_signals(saved(tmp_path, lines(header, *columns, delimiter="\t", end="\t")))
    check_track(signals, "ppg", WAVE)
    check_track(signals, "skin", 2.5)
    check_track(signals, "motion", AXES_G)
    assert signals.started_at.timestamp() == START.timestamp()


def test_shimmer_capture_has_four_rows_of_header_and_each_signal_twice(tmp_path):
    header = (
        "Shimmer,Shimmer,Shimmer,Shimmer,Shimmer,Shimmer\n"
        "Timestamp,Timestamp,Internal ADC A13,Internal ADC A13,GSR,GSR\n"
        "RAW,CAL,RAW,CAL,RAW,CAL\nno units,mSecs,no units,mVolts,no units,kOhms"
    )
    text = lines(header, TIMES_S * 32768, 5000 + 1000 * TIMES_S, WAVE, WAVE, 17_000, 250)
    signals = read_signals(saved(tmp_path, text))
    check_track(signals, "ppg", WAVE)
    check_track(signals, "skin", 4)


def opensignals(*devices):
    shared = {"sampling rate": 50, "date": "2026-1-31", "time": "23:59:50.0"}
    described = {f"00:0{9 - at}": shared | one | {"position": at} for at, one in enumerate(devices)}
    text = json.dumps(described, sort_keys=True)
    return f"# OpenSignals Text File Format. Version 1\n# {text}\n# EndOfHeader"


def test_opensignals_with_two_devices_and_their_transfer_functions(tmp_path):
    bitalino = {
        "device": "bitalino_rev",
        "sensor": ["EDABITREV", "RAW"],
        "label": ["A1", "PPG"],
        "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "PPG"],
        "resolution": [4, 1, 1, 1, 1, 10, 6],
    }
    plux = {
        "device": "biosignalsplux",
        "sensor": ["ECG", "XYZ", "XYZ", "XYZ"],
        "column": ["nSeq", "DI", "CH1", "CH2", "CH3", "CH4"],
        "resolution": [16] * 4,
    }
    columns = [0, 0, 0, 0, 0, 256, WAVE, 0, 0, 7, *(33_000 + 5000 * AXES_G.T).round()]
    text = lines(opensignals(bitalino, plux), *columns, delimiter="\t", end="\t")
    signals = read_signals(saved(tmp_path, text))
    check_track(signals, "ppg", WAVE)
    check_track(signals, "skin", 6.25)
    check_track(signals, "motion", AXES_G)
    assert signals.started_at == START


@pytest.mark.parametrize(
    ("device", "value", "eda_us"),
    [
        ({"device": "bitalino"}, 768, 4),
        ({"device": "bitalino_rev", "convertedValues": 1}, 3.5, 3.5),
    ],
)
def test_opensignals_eda_from_the_first_bitalino_or_already_converted(
    tmp_path, device, value, eda_us
):
    header = opensignals(
        device | {"sensor": ["EDA"], "column": ["nSeq", "A1"], "resolution": [4, 10]}
    )
    text = lines(header, range(1500), value, delimiter="\t")
    check_track(read_signals(saved(tmp_path, text)), "skin", eda_us)


def test_a_raw_opensignals_channel_is_read_once_it_is_named_as_advised(tmp_path):
    header = opensignals({"sensor": ["RAW"], "column": ["nSeq", "A1"], "resolution": [4, 10]})
    path = saved(tmp_path, lines(header, np.arange(1500) % 16, WAVE - 1e5, delimiter="\t"))
    with pytest.raises(EupneaError, match=r"pass --columns 2=ppg$"):
        read_signals(path)
    check_track(read_signals(path, columns=["2=ppg"]), "ppg", WAVE - 1e5)


def test_a_spoiled_opensignals_header_is_refused_unless_flags_stand_in_for_it(tmp_path):
    header = '# OpenSignals Text File Format\n# {"00:07": {"sensor'
    path = saved(tmp_path, lines(header, 0, WAVE, delimiter="\t"))
    with pytest.raises(EupneaError, match="not the description that OpenSignals writes"):
        read_signals(path)
    check_track(read_signals(path, 50, ["_", "ppg"]), "ppg", WAVE)


def test_biosppy_gives_its_rate_and_date_and_eda_in_counts_is_left_out(tmp_path):
    header = (
        "# Simple Text Format\n# Sampling Rate (Hz):= 50.00\n# Resolution:= 12\n"
        f"# Date:= {START.isoformat()}\n# Labels:= EDA\tBVP"
    )
    signals = read_signals(saved(tmp_path, lines(header, 2650.0, WAVE, delimiter="\t")))
    check_track(signals, "ppg", WAVE)
    assert (list(signals.sites[""]), signals.started_at) == (["ppg"], START)
    assert "EDA cannot be used" in told(signals)


def test_bangle_js_writes_a_row_for_each_event(tmp_path):
    rows = [
        f"{at},,,,,,{raw},0,9,0,\n{at + 7},0.6,0,0.8,,,,,,,,\n"
        for at, raw in zip(EPOCH_MS, WAVE, strict=True)
    ]
    header = "Time,Acc_x,Acc_y,Acc_z,HRM_b,HRM_c,HRM_r,HRM_f,PPG_r,PPG_o,BTHRM\n"
    signals = read_signals(saved(tmp_path, header + "".join(rows)))
    check_track(signals, "ppg", WAVE)
    check_track(signals, "motion", [[0.6, 0, 0.8]], TIMES_S + 0.007)


def test_a_rate_that_bangle_js_doubts_is_no_reading(tmp_path):
    text = lines(
        "Time,Heartrate,Confidence,Source",
        1769900000 + 10 * np.arange(4),
        [60, 180, 61, 62],
        [90, 0, 90, 100],
        "int",
    )
    assert read_signals(saved(tmp_path, text)).sites[""]["pulse_rate"].values.max() == 62


def test_physiokit_needs_a_rate_unless_it_has_the_arduinos_clock(tmp_path):
    path = saved(tmp_path, lines("EDA,Resp,PPG Finger,PPG Ear,event_code", 2350, 981, WAVE, 7, ""))
    with pytest.raises(EupneaError, match=r"PhysioKit does not save its sample rate.*--rate 250"):
        read_signals(path)
    signals = read_signals(path, 50)
    check_track(signals, "ppg", WAVE)
    assert list(signals.sites[""]) == ["ppg"]
    text = lines("eda,resp,ppg1,ppg2,arduino_ts", 2350, 981, WAVE, 7, 900 + 20 * np.arange(1500))
    check_track(read_signals(saved(tmp_path, text)), "ppg", WAVE)


@pytest.mark.parametrize(("delimiter", "decimal"), [(",", "."), (";", ","), ("\t", ",")])
def test_a_phyphox_zip_gives_acceleration_with_gravity_and_its_pauses(tmp_path, delimiter, decimal):
    def table(names, *columns):
        text = lines(delimiter.join(f'"{name}"' for name in names), *columns, delimiter=delimiter)
        return text.replace(".", decimal)

    def sensor(name, axes):
        columns = ([f"{value:.9E}" for value in column] for column in (TIMES_S, *axes.T))
        return table(["Time (s)", *(f"{name} {axis} (m/s^2)" for axis in "xyz")], *columns)

    at_s = START.timestamp() + np.array([0, 20, 80])
    files = {
        "Accelerometer.csv": sensor("Acceleration", AXES_M_S2),
        "Linear Acceleration.csv": sensor("Linear Acceleration", 0 * AXES_M_S2),
        "meta/time.csv": table(
            ["event", "experiment time", "system time"],
            ['"START"', '"PAUSE"', '"START"'],
            [0, 20, 20],
            at_s,
        ),
        "meta/device.csv": table(["property", "value"], ["version"], ["1"]),
    }
    signals = read_signals(zipped(tmp_path, files))
    check_track(signals, "motion", AXES_G, TIMES_S + 60 * (TIMES_S >= 20))
    assert signals.started_at.timestamp() == START.timestamp()


def sensor_logger(axes):
    return lines("time,seconds_elapsed,z,y,x", (EPOCH_MS * 1e6).astype(int), TIMES_S, *axes.T[::-1])


def test_sensor_loggers_zip_has_gravity_added_back_and_its_notes_as_markers(tmp_path):
    files = {
        "Accelerometer.csv": sensor_logger(AXES_M_S2 - AXES_M_S2[0]),
        "Gravity.csv": sensor_logger(0 * AXES_M_S2 + AXES_M_S2[0]),
        "Gyroscope.csv": sensor_logger(AXES_G[::-1]),
        "Annotation.csv": f'time,seconds_elapsed,text\n{EPOCH_MS[500] * 1e6:.0f},10,"sat, still"\n',
        "HeartRate.csv": lines(
            "time,seconds_elapsed,bpm",
            (EPOCH_MS[100::250] * 1e6).astype(int),
            TIMES_S[100::250],
            64,
        ),
        "Metadata.csv": "version,device name\n3,iPhone\n",
    }
    signals = read_signals(zipped(tmp_path, files))
    check_track(signals, "motion", AXES_G)
    check_track(signals, "pulse_rate", 64, TIMES_S[100::250])
    assert signals.markers == [(pytest.approx(10), "sat, still")]


@pytest.mark.parametrize("axes", [AXES_G, AXES_M_S2])
def test_one_of_sensor_loggers_tables_is_in_m_s2_or_from_an_iphone_in_g(tmp_path, axes):
    check_track(read_signals(saved(tmp_path, sensor_logger(axes))), "motion", AXES_G)


def test_sensor_loggers_gyroscope_is_not_taken_for_acceleration(tmp_path):
    with pytest.raises(EupneaError, match="gyroscope file"):
        read_signals(saved(tmp_path, sensor_logger(AXES_G), "Gyroscope.csv"))


@pytest.mark.parametrize(
    ("header", "form", "none"),
    [
        (
            "Time,Oxygen Level,Pulse Rate,Motion,O2 Reminder,PR Reminder",
            "%H:%M:%S %b %d %Y",
            "255,65535",
        ),
        (
            "Time,SpO2(%),Pulse Rate(bpm),Motion,SpO2 Reminder,PR Reminder,",
            '"%I:%M:%S%p %b %d, %Y"',
            "255,65535",
        ),
        ("Time,Oxygen Level,Pulse Rate,Motion", "%H:%M:%S %d/%m/%Y", "--,--"),
    ],
)
def test_viatoms_headers_and_codes(tmp_path, header, form, none):
    readings = ["96,60"] * 20 + [none] * 5 + ["96,60"] * 5
    path = saved(tmp_path, lines(header, stamps(range(0, 120, 4), form), readings, 40))
    vitals = analyze_file(path)
    assert [(vitals[at].spo2_pct, vitals[at].heart_rate_bpm) for at in (40, 94)] == [
        (96, 60),
        (None, None),
    ]
    assert read_signals(path).started_at == START
