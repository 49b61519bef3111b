"""What programs and boards of release 0.2 rely on. The lists and the bytes were taken from it.

Its virtual boards made the data, on a person with 75 bpm, 15 breaths a minute and 95 % SpO2.
"""

import asyncio
import gzip
import json
import shutil
import sqlite3
import tomllib
import zipfile
from contextlib import closing
from pathlib import Path

import aiohttp
import numpy as np
import pytest

import eupnea
from eupnea.dashboard.server import Dashboard
from eupnea.events import Chunk, NodeRow, Note, Status
from eupnea.flash import firmware_files, flash
from eupnea.formats.profile import read_profile
from eupnea.link.receiver import Receiver
from eupnea.live.download import Download
from eupnea.profile import Anchors, Thresholds
from eupnea.virtual.drive import Drive
from eupnea.virtual.hardware import BOARD_ID
from eupnea_node.settings import Settings
from tests.host import released
from tests.support import cheap, cli, read_csv, received, through

DATA = Path(__file__).parents[1] / "data"

VIEW = "headless port browser no-browser"
TABLE = "rate columns"
FLAGS = {
    "": "version",
    "demo": f"scenario replay duration speed out profile lsl {TABLE} {VIEW}",
    "scan": "timeout",
    "record": f"out resume node duration profile lsl timeout {VIEW}",
    "download": "out node profile timeout",
    "doctor": "node demo timeout",
    "coach": f"target duration out node profile demo speed timeout {VIEW}",
    "analyze": f"engine out hr-method resp-method profile {TABLE}",
    "report": f"out json kind age max-hr profile {TABLE}",
    "export": "out raw start",
    "flash": "board site to port",
    "calibrate spo2": f"out board {TABLE}",
    "calibrate breathing": "out measure node demo speed timeout",
}
ANALYSIS = "engine hr_method resp_method profile rate_hz"
ARGUMENTS = {  # in order, and by keyword alone
    "Cycle": ("kind time_s interval_s", ""),
    "Label": ("choices label quality basis", ""),
    "Reading": ("value quality reason source", ""),
    "Recording": ("path", ""),
    "Row": ("time_s readings virtual cycles", ""),
    "Vitals": ("rows", ""),
    "analyze": ("", f"{ANALYSIS} time_s ppg red ir accel_g eda_us sound sound_rate_hz"),
    "analyze_file": ("path", f"{ANALYSIS} columns"),
    "live": ("node", "demo speed duration_s out profile"),
    "open_recording": ("path", ""),
}
MEMBERS = {
    "Cycle": "announced",
    "Recording": "started_at profile meta nodes virtual frames_lost notes warnings markers vitals "
    "signals",
    "Row": "heart_rate_bpm resp_rate_bpm spo2_pct eda_us received state breathing_type chest_pct",
    "Vitals": "of_rows virtual beats breaths responses column",
}
THRESHOLDS = Thresholds(
    slow_bpm=9,
    fast_bpm=22,
    low_spo2_pct=91,
    neutral_eda_us=3.5,
    high_eda_ratio=1.4,
    many_responses=7,
    hold_s=5,
)
COLUMNS = {  # of the recording: the seconds that have a value, and the last of them
    "heart_rate_bpm": (40, 74.931),
    "resp_rate_bpm": (36, 15.119),
    "resp_ppg_bpm": (26, 15.082),
    "resp_sound_bpm": (36, 15.154),
    "spo2_pct": (40, 95.022),
    "eda_us": (45, 4.0),
    "rmssd_ms": (30, 14.467),
    "worn": (40, 1),
    "chest_pct": (13, 57.498),
    "riiv_ratio": (13, 0.551),
    "riav_ratio": (13, 0.549),
    "dc_ratio": (13, 0.55),
}
SIGNALS = {  # of the recording: how many samples, and the one numbered 100
    ("wrist", "ppg"): (2268, [109617, 129242]),
    ("wrist", "motion"): (2204, [0.272, -0.176, 0.944]),
    ("wrist", "skin"): (180, [4.00005]),
    ("ankle", "ppg"): (2268, [109617, 129252]),
    ("ankle", "motion"): (2204, [0.28, -0.168, 0.936]),
    ("glasses", "motion"): (2204, [0.272, -0.176, 0.944]),
    ("glasses", "sound"): (720, [-58.5, -64, -62, -60, -62, -60.5, -66.5, -63.5, -65.5]),
}


def unzipped(name):
    return gzip.decompress((DATA / f"{name}.gz").read_bytes())


def medians(figures):
    return [figures[name]["median"] for name in ("heart_rate_bpm", "resp_rate_bpm", "spo2_pct")]


@pytest.fixture
def three_nodes(tmp_path):
    """45 s, with profile2.toml, a marker, and a link that drops."""
    path = tmp_path / "old.eupnea"
    path.write_bytes(unzipped("three_nodes2.eupnea"))
    return path


@pytest.mark.parametrize("line", FLAGS)
def test_its_flags_are_taken(line):
    assert not released.missing_flags(line, FLAGS[line])


@pytest.mark.parametrize("name", ARGUMENTS)
def test_its_calls_and_members_are_kept(name):
    assert not released.misplaced_arguments(name, *ARGUMENTS[name])
    assert not released.missing_members(name, MEMBERS.get(name, ""))


def test_its_names_are_exported():
    assert {*ARGUMENTS, "EupneaError", "__version__"} <= set(eupnea.__all__)
    assert issubclass(eupnea.EupneaError, Exception)


def test_its_dashboards_routes_answer():
    async def visit():
        dashboard = Dashboard(lambda text, kind: marks.append((kind, text)))
        async with dashboard.serving(0) as url, aiohttp.ClientSession(url) as client:
            async with client.get("/") as page:
                assert (page.status, page.content_type) == (200, "text/html")
            async with client.get("/events") as stream:
                assert stream.content_type == "text/event-stream"
                line = await stream.content.readline()
                assert isinstance(json.loads(line.removeprefix(b"data: ")), list)
            for route, body in (("/markers", {"text": "lap 2"}), ("/acknowledge", None)):
                async with client.post(route, json=body) as answer:
                    assert answer.status == 204

    marks = []
    asyncio.run(visit())
    assert marks == [("marker", "lap 2"), ("acknowledged", "The alert was acknowledged")]


def test_its_recordings_vitals_are_read_whole(three_nodes):
    vitals = eupnea.open_recording(three_nodes).vitals()
    assert [row.time_s for row in vitals if row.received] == list(range(46))
    for metric, (count, last) in COLUMNS.items():
        values = vitals.column(metric)
        assert (np.isfinite(values).sum(), values[45]) == (count, pytest.approx(last, abs=1e-3))
    row = vitals[45]
    assert (row.state, row.breathing_type) == ("normal", "mixed")
    assert (row["heart_rate_bpm"].quality, row["cadence_spm"].reason) == (0.99, "no_steps")
    assert (len(vitals.beats), len(vitals.breaths)) == (54, 11)


def test_its_recordings_signals_are_read_whole(three_nodes):
    sites = eupnea.open_recording(three_nodes).signals().sites
    assert {(site, stream) for site in sites for stream in sites[site]} == set(SIGNALS)
    for (site, stream), (count, sample) in SIGNALS.items():
        values = sites[site][stream].values
        assert (len(values), list(values[100])) == (count, pytest.approx(sample, abs=1e-5))
    assert sites["wrist"]["ppg"].times_s[100] == pytest.approx(2.009175)


def test_its_recordings_nodes_notes_and_profile_are_read(three_nodes):
    recording = eupnea.open_recording(three_nodes)
    assert [node.site for node in recording.nodes] == ["wrist", "ankle", "glasses"]
    assert recording.started_at.isoformat() == "2026-12-21T06:55:01.839000+00:00"
    assert (recording.virtual, recording.frames_lost) == (True, 0)
    assert recording.markers() == [(15, "lights out")]
    assert [(round(note.time_s), note.kind) for note in recording.notes()] == [
        *[(0, "connected")] * 3,
        (14, "state"),
        (15, "marker"),
        (25, "disconnected"),
        (26, "connected"),
    ]
    assert recording.profile.state == THRESHOLDS


def test_its_recording_is_exported_and_reported(three_nodes, tmp_path):
    cli("export", three_nodes, "--out", tmp_path / "a.csv", check=True)
    rows = read_csv(tmp_path / "a.csv")
    assert (len(rows), rows[15]["marker"], rows[45]["state"]) == (46, "lights out", "normal")
    for metric, (_, last) in COLUMNS.items():
        assert float(rows[45][metric]) == pytest.approx(last, abs=0.051)

    cli("export", three_nodes, "--raw", "--out", tmp_path / "raw.csv", check=True)
    assert "129252" in {cell for row in read_csv(tmp_path / "raw.csv") for cell in row.values()}

    page = tmp_path / "a.html"
    figures = json.loads(cli("report", three_nodes, "--json", "--out", page, check=True).stdout)
    assert (figures["kind"], figures["duration_s"]) == ("night", 45)
    assert medians(figures) == pytest.approx([75, 15, 95], abs=0.15)  # from its raw samples
    assert figures["markers"] == [{"time_s": 15, "text": "lights out"}]
    assert "lights out" in page.read_text(encoding="utf-8")


def test_without_raw_samples_its_report_gives_the_figures_that_it_gave(three_nodes):
    with closing(sqlite3.connect(three_nodes)) as db, db:
        db.execute("DELETE FROM samples")
    figures = json.loads(cli("report", three_nodes, "--json", check=True).stdout)
    assert medians(figures) == [74.9, 15.1, 95.0]


def test_its_backlog_is_served_by_todays_firmware_and_downloaded_whole(tmp_path):
    """Two boots of a wrist, whose skin conductance rose from 2 µS by 0.01 each second."""
    drive = Drive.flashed(BOARD_ID, {"EUPNEA_SITE": "wrist", "EUPNEA_SENSORS": "gsr"})
    with zipfile.ZipFile(DATA / "backlog2.zip") as archive:
        old = {name: archive.read(name) for name in archive.namelist()}
    drive.files.update(old)

    async def script(radio, nodes, board):
        paths = await Download(radio, nodes[0]).run(tmp_path / "a.eupnea")
        await asyncio.sleep(2)
        return paths

    paths = through(script, cheap(), drive=drive)
    first, second = (eupnea.open_recording(path).vitals() for path in paths[:2])
    assert (received(first), received(second)) == (list(range(144)), list(range(52)))
    assert first.column("eda_us")[1:] == pytest.approx(2 + np.arange(1, 144) / 100, abs=0.04)
    metrics = ("heart_rate_bpm", "resp_rate_bpm", "spo2_pct", "eda_us", "rmssd_ms")
    assert [first[143][name].value for name in metrics] == [75.04, 15.08, 95.01, 3.426, 15.14]
    assert [second[51][name].value for name in metrics] == [75.19, 15.08, 95.04, 4.138, 14.03]
    assert (len(first.beats), len(second.beats)) == (176, 62)
    assert not old.keys() & drive.files.keys()


def test_its_firmwares_stream_is_read_whole_with_what_was_fetched():
    """Two connections to that wrist, 70 s apart, with TICK, HELD, STORED and FETCHED."""
    now_s, events = 0.0, []
    receiver = Receiver(clock=lambda: now_s)
    for name, start_s, length_s in (("wire2a.bin", 0, 10), ("wire2b.bin", 80, 10)):
        stream = unzipped(name)
        receiver.reconnect()
        for at in range(0, len(stream), 20):
            now_s = start_s + length_s * at / len(stream)
            events += receiver.feed(stream[at : at + 20])
            list(receiver.requests())
    rows = sorted((one for one in events if isinstance(one, NodeRow)), key=lambda e: e.row.time_s)
    assert [one.row.time_s for one in rows] == list(range(91))
    assert [one.row.time_s for one in rows if one.late] == list(range(10, 76))
    vitals = eupnea.Vitals([one.row for one in rows])
    assert vitals.column("eda_us")[1:] == pytest.approx(2 + np.arange(1, 91) / 100, abs=0.04)
    assert (vitals[50].heart_rate_bpm, vitals[50].spo2_pct) == (75.2, 95.03)
    assert vitals[90].heart_rate_bpm == pytest.approx(75.2224)
    assert receiver.held == [(48518109, 1, 2022)]
    assert {one.stream for one in events if isinstance(one, Chunk)} == {"ppg", "motion", "skin"}
    assert [one.battery_pct for one in events if isinstance(one, Status)] == [92] * 3 + [91] * 3
    notes = [(one.kind, one.count) for one in events if isinstance(one, Note)]
    assert notes == [("connected", 0), ("connected", 0), ("frames_lost", 928), ("fetched", 66)]


def test_its_profile_is_read_with_every_key():
    profile = read_profile(DATA / "profile2.toml")
    assert (profile.spo2, profile.state) == ((104, -17), THRESHOLDS)
    assert profile.breathing == Anchors(measure="riiv", belly=0.35, chest=0.7)


def test_its_settings_are_understood_with_every_key():
    text = (DATA / "settings2.toml").read_text().replace("# EUPNEA_", "EUPNEA_")
    changes = {"SWAP_RED_IR": "true", "STANDARD_SERVICES": "1", "LED": "false", "SPO2_A": "104"}
    changes |= {"SPO2_B": "-17", "GSR_OPEN": "0.4"}
    values = tomllib.loads(text) | {f"EUPNEA_{key}": value for key, value in changes.items()}
    settings = Settings(values.get, "abcd")
    assert (settings.problems, settings.site, settings.name) == ([], "wrist", "Left wrist")
    assert list(settings.sensors) == ["max30102", "lis3dh", "gsr"]
    assert (settings.swap_red_ir, settings.standard_services, settings.led) == (True, True, False)
    assert (settings.calibration, settings.gsr_open) == ((104, -17), 0.4)


@pytest.mark.parametrize(
    ("key", "choices"),
    [
        ("SITE", "wrist finger ear glasses chest ankle"),
        ("SENSORS", "max30102 lis3dh gsr microphone"),
        ("HR_METHOD", "auto peaks dominant"),
        ("RESP_METHOD", "auto segments guided guided-overlap guided-nearest motion bursts"),
    ],
)
def test_each_choice_of_its_settings_is_taken(key, choices):
    for choice in choices.split():
        assert Settings({f"EUPNEA_{key}": choice}.get, "abcd").problems == []


@pytest.mark.parametrize("board", [BOARD_ID, "esp32s3_micropython"])
def test_flashing_over_it_leaves_none_of_its_code_and_keeps_the_rest(tmp_path, board):
    ours = "# Written by `eupnea flash`.\n"
    for name in json.loads((DATA / "flashed2.json").read_text())[board]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(ours * ("eupnea_node" not in name) + "stale code")
    shutil.copy(firmware_files.BOARDS / f"{board}.json", tmp_path / "boards")
    (tmp_path / "boot_out.txt").write_text("Adafruit CircuitPython 10.2.1 on 2026-05-12; a board")
    settings = (DATA / "settings2.toml").read_text().replace("# EUPNEA_NAME", "EUPNEA_NAME")
    (tmp_path / "settings.toml").write_text(settings)
    with zipfile.ZipFile(DATA / "backlog2.zip") as archive:
        archive.extractall(tmp_path)
        backlog = {name: archive.read(name) for name in archive.namelist()}

    flash(board, "wrist", tmp_path)
    files = Drive.of_folder(tmp_path).files
    assert [name for name in files if b"stale code" in files[name] or "_backup_" in name] == []
    assert {name: files[name] for name in backlog} == backlog
    assert tomllib.loads(files["settings.toml"].decode())["EUPNEA_NAME"] == "Left wrist"
