import gzip
import sqlite3
import subprocess
import time
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from eupnea import EupneaError, Row, open_recording
from eupnea.events import Chunk, NodeInfo, NodeRow, Note
from eupnea.recording.writer import Writer
from eupnea_node.link import wire
from eupnea_node.vitals.reading import absent, present
from tests.support import cli, command, read_csv

READINGS = {"heart_rate_bpm": present(61.5, 0.8), "spo2_pct": absent("moving")}


def skin(start_s, *values):
    data = wire.pack_values("skin", [np.array(values)])
    return Chunk("skin", start_s, 0.25, len(values), data, node="ab")


def begin(writer):
    writer.add(NodeInfo("ab", "Left'); DROP TABLE nodes;--", "wrist", False))
    writer.add(Note(0, "connected", "Connected"))


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "a #1 ?é.eupnea"
    with Writer(path) as writer:
        begin(writer)
        for event in (
            *(NodeRow(Row(at, READINGS), "ab") for at in (0, 1, 3)),
            *(skin(0, 1.0, 2.0), skin(0.5, 3.0), skin(2, 4.0, 5.0)),
            Note(1.2, "marker", '=cmd("x"), ünï'),
            Note(2, "frames_lost", "3 frames lost", 3),
        ):
            writer.add(event)
    return path


def test_what_was_written_is_read_and_the_file_is_left_untouched(path):
    before = path.read_bytes()
    recording = open_recording(path)
    assert (recording.format_version, recording.frames_lost, recording.virtual) == (1, 3, False)
    assert recording.nodes[0].name == "Left'); DROP TABLE nodes;--"
    assert abs((datetime.now(UTC) - recording.started_at).total_seconds()) < 600
    vitals = recording.vitals()
    assert {name: vitals[1][name] for name in READINGS} == READINGS
    assert vitals[2]["heart_rate_bpm"] == absent("not_received")
    track = recording.signals().sites["wrist"]["skin"]
    assert list(track.times_s) == [0, 0.25, 0.5, 2, 2.25]
    assert (list(track.values[:, 0]), track.breaks) == ([1, 2, 3, 4, 5], (3,))
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_export_leaves_absent_cells_empty_and_keeps_a_marker_as_text(path, tmp_path):
    assert "frames lost: 3" in cli("export", path, "--out", tmp_path / "a.csv").stdout
    row = read_csv(tmp_path / "a.csv")[1]
    assert [row[f"heart_rate_{part}"] for part in ("bpm", "quality", "reason")] == [
        "61.5",
        "0.80",
        "",
    ]
    assert [row[f"spo2_{part}"] for part in ("pct", "quality", "reason")] == ["", "", "moving"]
    assert row["marker"] == '\'=cmd("x"), ünï'


def test_a_recording_is_never_overwritten(path):
    before = path.read_bytes()
    with pytest.raises(EupneaError, match="never overwritten"):
        Writer(path)
    assert path.read_bytes() == before


def test_no_file_is_left_when_no_node_was_heard(tmp_path):
    with Writer(tmp_path / "a.eupnea"):
        pass
    assert list(tmp_path.iterdir()) == []


def test_a_reader_that_locks_the_file_delays_the_writer_but_costs_nothing(tmp_path):
    path = tmp_path / "a.eupnea"
    with Writer(path) as writer, closing(sqlite3.connect(path)) as reader:
        begin(writer)
        writer.add(skin(0, 1.0))
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM nodes").fetchall()
        assert not writer.flush()
        reader.rollback()
        writer.add(skin(0.25, 2.0))
    assert open_recording(path).signals().sites["wrist"]["skin"].values.tolist() == [[1], [2]]


def test_a_newer_format_is_refused_with_advice(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(EupneaError, match=r"version 99.*update"):
        open_recording(path)


@pytest.mark.parametrize(("size", "cause"), [(0, "not a recording"), (5000, "cannot be read")])
def test_a_cut_file_is_explained(path, size, cause):
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(EupneaError, match=cause):
        open_recording(path).vitals()


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE nodes SET details = '{\"spo'",
        "UPDATE meta SET value = '20'",
        "UPDATE readings SET quality_pct = 'x'",
        "UPDATE samples SET node = 7",
    ],
)
def test_rows_that_make_no_sense_are_explained(path, damage):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(damage)
    recording = open_recording(path)
    with pytest.raises(EupneaError, match="cannot be read"):
        _ = recording.vitals(), recording.signals()


@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_it_is_written_as_data_arrives(tmp_path, ending):
    path = tmp_path / "a.eupnea"
    call = command("demo", "--headless", "--speed", 5, "--out", path)
    with subprocess.Popen(call, stdout=subprocess.DEVNULL) as process:
        seen = 0
        while seen < 12 and process.poll() is None:
            time.sleep(0.2)
            with suppress(EupneaError):
                seen = len(open_recording(path).vitals())
        getattr(process, ending)()
    vitals = open_recording(path).vitals()
    assert len(vitals) >= seen >= 12
    assert vitals[11].heart_rate_bpm == pytest.approx(71, abs=2)
    assert (process.returncode == 0) == (ending == "terminate")


def test_a_recording_from_the_first_release_opens_whole_and_unchanged(tmp_path):
    """Both files were written by that release."""
    data = Path(__file__).parents[2] / "data"
    path = tmp_path / "old.eupnea"
    path.write_bytes(before := gzip.decompress((data / "format1.eupnea.gz").read_bytes()))
    cli("export", path, "--out", tmp_path / "now.csv", check=True)
    for then, now in zip(
        read_csv(data / "format1.csv"), read_csv(tmp_path / "now.csv"), strict=True
    ):
        kept = [name for name in then if not name.startswith(("state", "breathing_type", "chest"))]
        assert [now[name] for name in kept] == [then[name] for name in kept]
    assert len(open_recording(path).signals().sites["wrist"]) == 4
    assert path.read_bytes() == before


def test_a_recording_with_no_clock_opens_with_relative_times_and_a_warning(path, tmp_path):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("DELETE FROM meta")
    before = path.read_bytes()
    assert "times are relative" in cli("export", path, "--out", tmp_path / "a.csv").stdout
    assert [row["time_s"] for row in read_csv(tmp_path / "a.csv")] == ["0", "1", "2", "3"]
    assert path.read_bytes() == before
