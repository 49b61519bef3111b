"""Files from other devices: small ones made here, and real ones as their owners saved them."""

import shutil
import sys
from datetime import datetime, time

import edfio
import numpy as np
import pyedflib.highlevel
import pytest
import wfdb

from eupnea import EupneaError, analyze_file
from eupnea.formats.read import read_signals
from tests.support import pulse, steady, times

WAVE = pulse(40, 64, heart_rate_bpm=75) / 1000


@pytest.fixture
def e4(tmp_path):
    folder = tmp_path / "S01"
    folder.mkdir()
    files = {
        "BVP": "1644844459.00\n64.000000\n" + "".join(f"{value:.2f}\n" for value in WAVE),
        "ACC": "1644844459.0, 1644844459.0, 1644844459.0\n32.0, 32.0, 32.0\n" + "0,-32,64\n" * 1280,
        "EDA": "1644844461.000000\n4.000000\n" + "0.5\n" * 150,
        "HR": "1644844469.000000\n1.000000\n85.00\n",
        "tags": "1644844479.5\n",
    }
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.mark.parametrize("zipped", [False, True])
def test_an_e4_session(e4, zipped):
    path = e4.with_suffix(".zip") if zipped else e4
    shutil.make_archive(e4, "zip", e4)
    signals = read_signals(path)
    assert (signals.markers, signals.started_at.timestamp()) == ([(20.5, "Button")], 1644844459)
    assert signals.sites[""]["motion"].values[0].tolist() == [0, -0.5, 1]
    assert signals.sites[""]["skin"].times_s[0] == 2
    assert analyze_file(path)[20].heart_rate_bpm == pytest.approx(75, abs=1)


def test_an_e4_file_alone_opens_or_points_to_the_folder(e4):
    assert list(read_signals(e4 / "BVP.csv").sites[""]) == ["ppg"]
    (e4 / "TEMP.csv").write_text("1644844459.0\n4.0\n31.9\n31.9\n")
    with pytest.raises(EupneaError, match="E4's folder"):
        read_signals(e4 / "TEMP.csv")


def test_an_e4s_spoiled_file_is_a_note_and_the_others_are_read(e4):
    (e4 / "EDA.csv").write_text("0.5\n0.5\n0.5\n")
    signals = read_signals(e4)
    assert set(signals.sites[""]) == {"ppg", "motion"}
    assert signals.notes[0].startswith("EDA.csv cannot be used: its first two lines")


@pytest.mark.parametrize("start", ["1644844459.000000", "2022-02-14 13:14:19"])
def test_an_e4s_own_rate_and_beats_serve_only_without_its_pulse_wave(e4, start):
    (e4 / "HR.csv").write_text(f"{start}\n1.000000\n" + "85.00\n" * 30)
    beats = "".join(f"{0.75 * count},0.75\n" for count in (1, 2, 3, 9, 10))
    (e4 / "IBI.csv").write_text(f"{start}, IBI\n{beats}")
    assert {"HR", "IBI"} <= {one.column for one in read_signals(e4).inputs if one.reason}
    (e4 / "BVP.csv").unlink()
    tracks = read_signals(e4).sites[""]
    assert tracks["pulse_rate"].values[:, 0].tolist() == [85] * 30
    assert tracks["intervals"].times_s.tolist() == [0.75, 1.5, 2.25, 6.75, 7.5]
    assert tracks["intervals"].values[:, 0].tolist() == [750] * 5


def test_a_sleep_labs_or_a_cpap_machines_edf_is_read_by_its_labels(tmp_path):
    def signal(label, values, rate_hz, unit=""):
        return edfio.EdfSignal(values, rate_hz, label=label, physical_dimension=unit)

    seconds = np.arange(40.0)
    channels = [
        signal("SpO2.1s", np.where(seconds < 3, -1.0, 96), 1, "%"),
        signal("Pulse", np.repeat(60 + seconds // 20, 32), 32),
        signal("RR", 14 + seconds % 2, 1),
        signal("Finger", WAVE, 64),
    ]
    edfio.Edf(channels).write(tmp_path / "night.rec")
    signals = read_signals(tmp_path / "night.rec")
    assert [one.used_as for one in signals.inputs] == ["spo2_pct", "heart_rate_bpm", None, None]
    assert signals.sites[""]["pulse_rate"].values[-1, 0] == pytest.approx(61)
    named = read_signals(tmp_path / "night.rec", columns=["Finger=ppg"])
    assert named.sites[""]["ppg"].values[:, 0] == pytest.approx(WAVE, abs=0.01)


def test_an_emotibit_log_with_late_stamps_a_hole_and_a_cut_end(tmp_path):
    light = steady(heart_rate_bpm=75, spo2_pct=95).light(times(60, 25)).round()
    lines = ["5000,1,1,RB,1,100,2025-07-03_09-14-09-000000", "15000,2,2,UN,1,100,then,sat down"]
    lines.insert(0, "4000,0,1,RB,1,100")
    for end in range(3, len(light), 3):
        stamp = 5000 + 40 * (end - 1) + end * 7 % 25
        for kind, column in (("PR", 0), ("PI", 1)) * (not 1000 < end < 1100):
            lines.append(
                f"{stamp},9,3,{kind},1,100," + ",".join(map(str, light[end - 3 : end, column]))
            )
    (tmp_path / "log.csv").write_text("\n".join(lines)[:-9])
    signals = read_signals(tmp_path / "log.csv")
    assert signals.markers == [(pytest.approx(10, abs=0.05), "sat down")]
    assert abs((signals.started_at - datetime(2025, 7, 3, 9, 14, 9)).total_seconds()) < 0.05
    vitals = analyze_file(tmp_path / "log.csv")
    assert (vitals[20].heart_rate_bpm, vitals[20].spo2_pct) == pytest.approx((75, 95), abs=0.6)
    assert vitals[43]["heart_rate_bpm"].reason == "no_signal"


def test_an_emotibits_colours_stay_together_when_stamped_a_millisecond_apart(tmp_path):
    lines = [
        f"{40 * row + late_ms * (row % 3 == 0)},1,1,{kind},1,100,{level + value:.0f}\n"
        for row, value in enumerate(1000 * WAVE[:500])
        for kind, late_ms, level in (("PI", 0, 9000), ("PR", 1, 5000), ("PG", 2, 0))
    ]
    (tmp_path / "log.csv").write_text("".join(lines))
    tracks = read_signals(tmp_path / "log.csv").sites[""]
    assert tracks["green"].values[:, 0] == pytest.approx(1000 * WAVE[:500], abs=1)
    assert len(tracks["ppg"].values) == 500


def test_a_wfdb_record(tmp_path, monkeypatch):
    both = np.column_stack((WAVE[::-1], WAVE))
    wfdb.wrsamp(
        "r", 64, ["mV", "NU"], ["II", "PLETH"], both, fmt=["16"] * 2, write_dir=str(tmp_path)
    )
    for name in ("r.hea", "r.dat", "r", "."):
        assert read_signals(tmp_path / name).sites[""]["ppg"].values[:, 0] == pytest.approx(
            WAVE, abs=0.01
        )
    (tmp_path / "r.dat").unlink()
    with pytest.raises(EupneaError, match=r"r\.dat is missing"):
        read_signals(tmp_path / "r.hea")
    monkeypatch.setitem(sys.modules, "wfdb", None)
    with pytest.raises(EupneaError, match="`wfdb` extra: run `pip install wfdb`"):
        read_signals(tmp_path / "r.hea")


def test_an_edf_file_from_another_program(tmp_path):
    header = pyedflib.highlevel.make_signal_header
    headers = [
        header("Pleth", "", 64, 100, 140),
        header("SpO2", "%", 1, 0, 127),
        header("EEG C3", "uV", 1),
    ]
    facts = pyedflib.highlevel.make_header(startdate=datetime(2026, 1, 2, 22, 30))
    facts["annotations"] = [[12.0, -1, "Lights off"]]
    path = tmp_path / "sleep.edf"
    pyedflib.highlevel.write_edf(str(path), [WAVE, np.full(40, 94.0), np.zeros(40)], headers, facts)
    signals = read_signals(path)
    assert (signals.markers, signals.started_at) == ([(12, "Lights off")], facts["startdate"])
    row = analyze_file(path)[20]
    assert (row.heart_rate_bpm, row.spo2_pct) == pytest.approx((75, 94), abs=0.6)

    path.write_bytes(path.read_bytes()[:-2000])
    assert 25 < read_signals(path).end_s < 40
    for size in (0, 100, 400):
        path.write_bytes(path.read_bytes()[:size] or b"not EDF")
        with pytest.raises(EupneaError, match="not a readable EDF"):
            read_signals(path)


def test_rounding_in_an_edf_files_record_times_is_no_break(tmp_path):
    path, start = tmp_path / "a.edf", time(1, 2, 3, 140_891)
    signal = edfio.EdfSignal(WAVE, 64, label="Pleth")
    edfio.Edf([signal], starttime=start, annotations=[]).write(path)
    assert not edfio.read_edf(path).is_continuous
    track = read_signals(path).sites[""]["ppg"]
    assert (track.breaks, track.end_s) == ((), pytest.approx(40))


def interrupted(path, stamps):
    """An EDF+D or BDF+D file of 40 records, in which the records from 30 on begin at `stamps`."""
    header = pyedflib.highlevel.make_signal_header("Pleth", "", 64, 100, 140)
    pyedflib.highlevel.write_edf(str(path), [WAVE], [header], {"annotations": [[75, -1, "Back"]]})
    data = path.read_bytes().replace(b"DF+C", b"DF+D", 1)
    for record, stamp in enumerate(stamps, 30):
        old, new = (f"+{at}\x14\x14".encode() for at in (record, stamp))
        data = data.replace(old.ljust(len(new), b"\0"), new)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_an_interrupted_edf_file_keeps_its_gap(tmp_path, name):
    signals = read_signals(interrupted(tmp_path / name, range(70, 80)))
    track = signals.sites[""]["ppg"]
    assert (track.breaks, track.times_s[30 * 64], signals.end_s) == ((30 * 64,), 70, 80)
    assert signals.markers == [(75, "Back")]


@pytest.mark.parametrize(
    ("stamps", "cause"),
    [([10], "record 31 begins before"), (range(10**8, 10**8 + 10), "limit of 72 h")],
)
def test_impossible_record_times_are_refused(tmp_path, stamps, cause):
    with pytest.raises(EupneaError, match=cause):
        read_signals(interrupted(tmp_path / "a.edf", stamps))


@pytest.mark.parametrize(
    ("name", "options", "heart_bpm"),
    [
        ("emotibit_raw.csv", {}, 69),  # the median of its own HR packets
        ("empatica_e4", {}, 87),  # of its IBI.csv
        ("wfdb/bidmc01.hea", {}, 91),
        ("bio_resting_5min_100hz.csv", {"rate_hz": 100}, 86),  # of its ECG
        ("max30102/11_good.csv", {"rate_hz": 25, "columns": ["red", "ir"]}, 71),
    ],
)
def test_real_files_as_saved(recordings, name, options, heart_bpm):
    vitals = analyze_file(recordings / "as-saved" / name, **options)
    assert np.nanmedian(vitals.column("heart_rate_bpm")) == pytest.approx(heart_bpm, abs=2.5)


def test_every_real_headerless_log_opens(recordings):
    paths = sorted((recordings / "as-saved" / "max30102").iterdir())
    lengths = [read_signals(path, 25, ["red", "ir"]).end_s for path in paths]
    assert lengths == pytest.approx([len(path.read_text().split()) / 25 for path in paths], abs=0.1)


def test_a_wfdb_header_with_a_rate_of_zero_is_refused(tmp_path):
    (tmp_path / "z.hea").write_text("z 1 0 100\nz.dat 16 200 16 0 0 0 0 PLETH\n")
    (tmp_path / "z.dat").write_bytes(bytes(200))
    with pytest.raises(EupneaError, match="sample rate"):
        read_signals(tmp_path / "z.hea")
