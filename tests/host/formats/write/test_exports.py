"""Each format that Eupnea writes, read by a library that did not write it."""

import os
import re
import socket
import sqlite3
import subprocess
from contextlib import closing
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from types import SimpleNamespace

import duckdb
import edfio
import fitdecode
import numpy as np
import psutil
import pyedflib
import pylsl
import pytest
from tcxreader import TCXReader

from eupnea import EupneaError, analyze_file, open_recording
from eupnea.events import Note
from eupnea.formats.read import read_signals
from eupnea.formats.write.export import export
from eupnea.formats.write.loopback import CAN_CONFINE
from eupnea.formats.write.lsl import THIS_COMPUTER, Outlets
from eupnea.virtual.person import Moment, Person
from eupnea.vitals import Row, Table, Vitals
from eupnea_node.vitals.reading import present
from tests.support import Run, cli, command, read_csv

MARKER = '=HYPERLINK("x") <b>&\x14ü'
STORY = [
    Moment(0, 70),
    Moment(30, 70),
    Moment(33, 120, cadence_spm=164),
    Moment(200, 130, cadence_spm=164),
]


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """Rest, then a run, with a marker, and ten seconds that never arrived."""
    path = tmp_path_factory.mktemp("exports") / "a.eupnea"
    Run(Person(STORY), 80, out=path)
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("INSERT INTO notes VALUES (NULL, 12, 'marker', ?, 0)", [MARKER])
        db.execute("DELETE FROM readings WHERE time_s BETWEEN 60 AND 69")
        db.execute("DELETE FROM samples WHERE start_s BETWEEN 60 AND 69")
    return open_recording(path)


def exported(recording, path, raw=False):
    for _ in range(2):  # an earlier result is replaced
        export(recording, path, raw)
    return path


def test_parquet(recording, tmp_path):
    table = duckdb.read_parquet(str(exported(recording, tmp_path / "a.parquet")))
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.fetchall()]
    assert table.columns == list(read_csv(exported(recording, tmp_path / "a.csv"))[0])
    assert [row["heart_rate_bpm"] for row in rows] == [r.heart_rate_bpm for r in recording.vitals()]
    assert (rows[12]["marker"], rows[25]["state"], rows[65]["spo2_reason"]) == (
        MARKER,
        "normal",
        "not_received",
    )


def test_a_marker_that_starts_like_a_formula_stays_text_in_csv(recording, tmp_path):
    table = duckdb.read_csv(str(exported(recording, tmp_path / "a.csv")))
    assert table.filter("time_s = 12").select("marker").fetchall() == [(f"'{MARKER}",)]


def test_edf_vitals(recording, tmp_path):
    with pyedflib.EdfReader(str(exported(recording, tmp_path / "a.edf"))) as edf:
        index = edf.getSignalLabels().index("heart_rate_bpm")
        values = edf.readSignal(index)
        values[edf.readSignal(index, digital=True) == -32768] = np.nan
        notes = list(zip(*edf.readAnnotations(), strict=True))
        late = edf.getStartdatetime() - recording.started_at.replace(tzinfo=None)
        assert (edf.filetype, edf.getPhysicalDimension(index)) == (pyedflib.FILETYPE_EDFPLUS, "bpm")
    np.testing.assert_allclose(values, recording.vitals().column("heart_rate_bpm"), atol=0.01)
    assert abs(late) < timedelta(seconds=1)
    assert {(60, 10, "gap"), (12, -1, MARKER.replace("\x14", " "))} <= set(notes)
    assert any(text.startswith("normal: ") for *_, text in notes)


NIGHTLY = {"activity_g": 0.0123, "posture": 2, "sleep_stage": 3, "disturbed_breathing": 1}


@pytest.fixture
def nightly():
    """A recording whose first second has the night's four metrics, and whose second has none."""
    readings = {name: present(value, 0.8) for name, value in NIGHTLY.items()}
    vitals = Vitals.of_table(Table.of_rows([Row(0, readings), Row(1, {})]))
    return SimpleNamespace(started_at=None, vitals=lambda: vitals, notes=list, markers=list)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_the_nights_metrics_come_last_and_in_words(nightly, tmp_path, suffix):
    table = duckdb.sql(f"FROM '{exported(nightly, tmp_path / f'a.{suffix}')}'")
    first, second = (row[-12:] for row in table.fetchall())
    assert (table.columns[-12::3], first[::3]) == (list(NIGHTLY), (0.0123, "left", "rem", 1))
    assert first[1::3] == (0.8,) * 4
    assert second[2::3] == ("no_sensor", "no_sensor", "host_only", "host_only")


def test_an_edf_says_what_its_numbers_for_the_night_stand_for(nightly, tmp_path):
    with pyedflib.EdfReader(str(exported(nightly, tmp_path / "a.edf"))) as edf:
        assert edf.getSignalLabels() == [name[:16] for name in NIGHTLY]
        values = [edf.readSignal(index)[0] for index in range(4)]
        assert edf.getTransducer(2) == "0 wake, 1 light, 2 deep, 3 rem"
        assert "2 left" in edf.getTransducer(1)
    assert values == pytest.approx(list(NIGHTLY.values()), abs=0.00005)


def test_edf_signals(recording, tmp_path):
    track = recording.signals().sites["wrist"]["ppg"]
    with pyedflib.EdfReader(str(exported(recording, tmp_path / "a.edf", raw=True))) as edf:
        infrared = edf.readSignal(edf.getSignalLabels().index("ir"))[50:2500]
    wanted = np.interp(np.arange(50, 2500) / 50, track.times_s, track.values[:, 1])
    assert infrared == pytest.approx(wanted, abs=1)


@pytest.mark.parametrize("microsecond", [0, 98_418, 140_891, 267_459, 596_853, 999_999])
def test_an_edf_may_start_at_any_fraction_of_a_second(recording, tmp_path, microsecond):
    start, path = datetime(2026, 1, 2, 23, 59, 59, microsecond), tmp_path / "a.edf"
    export(recording, path, raw=True, start=start)
    assert abs(read_signals(path).started_at - start) < timedelta(milliseconds=16)
    with pyedflib.EdfReader(str(path)) as edf:
        assert edf.readAnnotations()[0] == pytest.approx(
            [one.onset for one in edfio.read_edf(path).annotations]
        )
    onsets = re.findall(rb"\+([\d.]+)\x14\x14\x00", path.read_bytes())
    assert {Decimal(b.decode()) - Decimal(a.decode()) for a, b in pairwise(onsets)} == {1}


@pytest.mark.parametrize("suffix", ["csv", "parquet", "edf"])
def test_raw_signals_can_be_analysed_again_with_their_gap(recording, tmp_path, suffix):
    path = exported(recording, tmp_path / f"a.{suffix}", raw=True)
    assert {"ppg", "motion", "skin"} <= read_signals(path).sites[""].keys()
    vitals = analyze_file(path)
    assert vitals.virtual
    assert suffix != "parquet" or read_signals(path).started_at == recording.started_at
    assert (vitals[15].heart_rate_bpm, vitals[50]["cadence_spm"].value) == pytest.approx(
        (70, 164), abs=1
    )
    assert vitals[66]["heart_rate_bpm"].reason == "no_signal"


@pytest.mark.parametrize("suffix", ["csv", "parquet", "edf"])
def test_samples_that_overlap_after_a_clock_was_set_are_exported(recording, tmp_path, suffix):
    (path := tmp_path / "a.eupnea").write_bytes(recording.path.read_bytes())
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE samples SET start_s = start_s - 0.4 WHERE start_s > 22")
    vitals = analyze_file(exported(open_recording(path), tmp_path / f"a.{suffix}", raw=True))
    assert (vitals[10].heart_rate_bpm, vitals[52].heart_rate_bpm) == pytest.approx((70, 121), abs=2)


def beats_by_second(recording):
    return {
        row.time_s: round(row.heart_rate_bpm) for row in recording.vitals() if row.heart_rate_bpm
    }


def test_fit(recording, tmp_path):
    path = exported(recording, tmp_path / "a.fit")
    with fitdecode.FitReader(path, check_crc=fitdecode.CrcCheck.RAISE) as reader:
        messages = [
            {"kind": one.name} | {field.name: field.value for field in one}
            for one in reader
            if isinstance(one, fitdecode.FitDataMessage)
        ]
    start = recording.started_at.replace(microsecond=0)
    records = {
        (one["timestamp"] - start).seconds: one for one in messages if one["kind"] == "record"
    }
    rates = {at: one["heart_rate"] for at, one in records.items() if one.get("heart_rate")}
    assert rates == beats_by_second(recording)
    assert records[55]["cadence"] == 82
    assert records[25]["enhanced_respiration_rate"] == pytest.approx(14, abs=1)
    assert [one["kind"] for one in messages[-3:]] == ["lap", "session", "activity"]
    assert (messages[0]["type"], messages[-2]["sport"]) == ("activity", "running")
    assert messages[-2]["total_elapsed_time"] == 80


def test_tcx(recording, tmp_path):
    activity = TCXReader().read(str(exported(recording, tmp_path / "a.tcx")), only_gps=False)
    start = recording.started_at.astimezone(UTC).replace(microsecond=0, tzinfo=None)
    points = {(point.time - start) // timedelta(seconds=1): point for point in activity.trackpoints}
    assert {at: p.hr_value for at, p in points.items() if p.hr_value} == beats_by_second(recording)
    assert (activity.activity_type, points[55].tpx_ext["RunCadence"]) == ("Running", 82)


@pytest.mark.parametrize("suffix", ["parquet", "edf", "fit", "tcx"])
def test_someone_elses_file_is_never_replaced(recording, tmp_path, suffix):
    (path := tmp_path / f"a.{suffix}").write_bytes(b"Eupnea, says a sleep lab")
    with pytest.raises(EupneaError, match="not an earlier result"):
        export(recording, path)
    assert path.read_bytes() == b"Eupnea, says a sleep lab"


def test_an_activity_needs_a_time_of_day(recording, tmp_path):
    (path := tmp_path / "a.eupnea").write_bytes(recording.path.read_bytes())
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("DELETE FROM meta")
    assert "--start" in cli("export", path, "--out", tmp_path / "a.tcx").stderr
    cli("export", path, "--out", tmp_path / "a.tcx", "--start", "2026-03-01T07:30Z", check=True)
    assert "<Id>2026-03-01T07:30:00Z</Id>" in (tmp_path / "a.tcx").read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", ["edf", "fit", "tcx"])
def test_a_start_is_kept_to_the_years_that_the_formats_hold(recording, tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    for year in (1970, 2206):  # a laptop with a flat clock battery, and a slip of the hand
        with pytest.raises(EupneaError, match=rf"not {year}.*--start"):
            export(recording, path, start=datetime(year, 3, 1))
    assert not path.exists()
    for start in (datetime(1990, 1, 1), datetime(2084, 12, 31, 23, 59, 59)):
        export(recording, path, start=start)
    assert path.exists()


@pytest.mark.skipif(not CAN_CONFINE, reason="only Linux can keep liblsl's ports to loopback")
def test_lsl_streams_reach_an_inlet_with_multicast_off(tmp_path):
    pylsl.set_config_content(THIS_COMPUTER)
    environment = os.environ | {"HOME": str(tmp_path)}
    environment.pop("LSLAPICFG", None)
    ours = "starts-with(name,'Eupnea') and desc/virtual='true'"
    call = command("demo", "--headless", "--lsl", "--speed", 4, "--duration", 200)
    with subprocess.Popen(
        call, cwd=tmp_path, env=environment, stdout=subprocess.DEVNULL
    ) as process:
        try:
            vitals, light = (
                pylsl.StreamInlet(pylsl.resolve_bypred(f"{ours} and type='{kind}'", timeout=60)[0])
                for kind in ("Vitals", "PPG")
            )
            labels = vitals.info(10).get_channel_labels()
            row = {"heart_rate_bpm": np.nan}
            while np.isnan(row["heart_rate_bpm"]):
                row = dict(zip(labels, vitals.pull_sample(20)[0], strict=True))
            samples, stamps = light.pull_chunk(5, 10)
            vitals.close_stream()
            light.close_stream()
        finally:
            process.terminate()
    assert row["heart_rate_bpm"] == pytest.approx(70, abs=4)
    assert (labels[-4:], row["activity_g"]) == (list(NIGHTLY), 0)
    assert np.isnan(row["cadence_spm"])
    assert np.mean(samples, axis=0) == pytest.approx([110_000, 130_000], rel=0.02)
    assert np.median(np.diff(stamps)) == pytest.approx(0.02, abs=0.002)


@pytest.mark.skipif(not CAN_CONFINE, reason="only Linux can keep liblsl's ports to loopback")
def test_lsl_ports_answer_on_loopback_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("LSLAPICFG", raising=False)
    before = psutil.Process().net_connections()
    outlets = Outlets(lambda: 0)
    outlets.add(Note(0, "marker", "lights out"))
    devices = set()
    for one in psutil.Process().net_connections():
        if one not in before and one.laddr.ip != "127.0.0.1":
            with socket.socket(fileno=socket.dup(one.fd)) as port:
                devices.add(port.getsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, 16))
    assert devices == {b"lo\0"}
