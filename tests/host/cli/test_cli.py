import asyncio
import gzip
import subprocess
import sys
from contextlib import asynccontextmanager

import numpy as np
import pytest

from eupnea import analyze_file, open_recording
from eupnea.cli import analyzing, nodes, sources
from eupnea.link.radio import Radio
from eupnea.virtual.air import Air
from eupnea.virtual.board import VirtualBoard, all_powered
from tests.support import cli, read_csv, steady, table_text

DESIGNED = [
    *("time_s", "heart_rate_bpm", "resp_rate_bpm", "resp_source", "spo2_pct", "eda_us"),
    *("rmssd_ms", "cadence_spm", "state", "breathing_type", "chest_pct"),
]


@pytest.fixture
def run(tmp_path, command):
    """Runs a command line in this process, in a folder that holds walk.csv."""
    (tmp_path / "walk.csv").write_text(table_text(heart_rate_bpm=88))
    return command


def test_help_imports_nothing_heavy():
    call = [sys.executable, "-X", "importtime", "-m", "eupnea", "--help"]
    result = subprocess.run(call, capture_output=True, encoding="utf-8", check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "bleak", "bumble", "aiohttp"}
    assert "analyze" in result.stdout


def test_analyze_writes_the_designed_columns_under_the_files_first_name(run, tmp_path):
    (tmp_path / "day.1.csv.gz").write_bytes(gzip.compress(table_text().encode()))
    code, out, _ = run("analyze walk.csv day.1.csv.gz --engine device --out results")
    rows = read_csv(tmp_path / "results" / "walk.csv")
    assert code == 0
    assert "median 88." in out or "median 87." in out
    assert "uncalibrated" in out
    assert (tmp_path / "results" / "day.csv").exists()
    assert [name for name in rows[0] if name in DESIGNED] == DESIGNED
    assert [row["time_s"] for row in rows] == [str(second) for second in range(31)]
    assert (rows[2]["heart_rate_bpm"], rows[2]["heart_rate_reason"]) == ("", "warming_up")
    assert run("analyze walk.csv --out results")[0] == 0


def test_results_are_named_after_a_link_and_not_its_target(run, tmp_path):
    (tmp_path / "latest.csv").symlink_to("walk.csv")
    assert run("analyze latest.csv --out results")[1].endswith("latest.csv\n")
    assert "Wrote latest.html" in run("report latest.csv")[1]


def test_one_bad_file_does_not_stop_the_rest(run, tmp_path):
    code, _, err = run("analyze gone.csv walk.csv --out results")
    assert (code, err) == (2, "eupnea: gone.csv: no such file or directory\n")
    assert (tmp_path / "results" / "walk.csv").exists()


def test_nor_does_one_that_fails_in_an_unforeseen_way(run, tmp_path, monkeypatch):
    read = analyzing.read_signals
    monkeypatch.setattr(analyzing, "read_signals", lambda path, *_: {"walk": read}[path.stem](path))
    code, _, err = run("analyze odd.csv walk.csv --out results")
    assert (code, "odd.csv: could not be analysed (KeyError" in err) == (2, True)
    assert (tmp_path / "results" / "walk.csv").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("analyse", "No such command"),
        ("analyze", "Missing argument"),
        ("analyze .", "directory"),
        ("analyze walk.csv --out .", "not an earlier result"),
        ("analyze walk.csv --out walk.csv", "takes a folder"),
        ("analyze walk.csv walk.wav --out x", "both be written"),
        ("analyze walk.csv --rate 0", "above 0"),
        ("analyze walk.csv --resp-method nose", "segments"),
        ("analyze walk.csv --columns time_s,blue", "'blue'"),
        ("analyze walk.csv --profile walk.csv", "not valid TOML"),
        ("demo --scenario swim", "rest, run, night, breathing"),
        ("demo --speed fast", "or max"),
        ("demo --duration nan", "above 0"),
        ("demo --replay walk.csv --scenario run", "give one"),
        ("demo --out walk.csv", "never overwritten"),
        ("demo --out nowhere/a.eupnea", "folder does not exist"),
        ("record --out a.csv", ".eupnea"),
        ("export walk.csv --out a.csv", "not a recording"),
        ("export a.eupnea --out a.xls", "CSV"),
    ],
)
def test_a_mistake_exits_2_with_one_line_and_changes_nothing(run, tmp_path, line, cause):
    before = (tmp_path / "walk.csv").read_bytes()
    code, _, err = run(line)
    assert (code, err.count("\n")) == (2, 1)
    assert cause in err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize("name", ["scan", "record", "download", "coach"])
def test_with_no_node_in_range_it_says_so_and_makes_no_file(run, tmp_path, monkeypatch, name):
    for module in (nodes, sources):
        monkeypatch.setattr(module, "Radio", lambda: Air().radio)
    code, _, err = run(f"{name} --timeout 0.1")
    assert code == 2
    assert "no Eupnea node is in range" in err
    assert not list(tmp_path.glob("*.eupnea"))


@pytest.mark.skipif(sys.platform != "linux", reason="only BlueZ can be put out of reach")
@pytest.mark.parametrize("name", ["scan", "record", "download", "coach"])
def test_with_no_adapter_it_says_so(tmp_path, monkeypatch, name):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    result = cli(name, cwd=tmp_path)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "no Bluetooth adapter" in result.stderr


@pytest.fixture
def nearby_node(monkeypatch):
    """A powered board on whichever loop the command starts, in place of the laptop's adapter."""
    real_run = asyncio.run

    def run_beside_a_board(work):
        async def main():
            board = VirtualBoard(steady(), air=air, settings={"EUPNEA_NAME": "Mine\x1b[2J"})
            async with board.powered():
                return await work

        return real_run(main())

    air = Air()
    for module in (nodes, sources):
        radio = Radio(air.radio.scanner_args, air.radio.client_args, clock=air.time)
        monkeypatch.setattr(module, "Radio", lambda radio=radio: radio)
    monkeypatch.setattr(asyncio, "run", run_beside_a_board)


def test_scan_lists_a_node_and_its_name_is_only_text(run, nearby_node):
    code, out, _ = run("scan --timeout 2")
    assert (code, out.split()[:3]) == (0, ["Mine", "[2J", "F0:00:00:00:00:01"])


def test_record_names_its_file_by_the_time(run, nearby_node, tmp_path):
    assert run("record --headless --timeout 2 --duration 12")[0] == 0
    (path,) = tmp_path.glob("20*.eupnea")
    recording = open_recording(path)
    assert not recording.virtual
    assert recording.vitals()[12].heart_rate_bpm == pytest.approx(68, abs=1)


def test_raw_export_can_be_analysed_again(run, tmp_path):
    run("demo --headless --speed max --duration 45 --out a.eupnea")
    assert run("export a.eupnea --out raw.csv --raw")[0] == 0
    assert "not an earlier result" in run("export a.eupnea --out raw.csv")[2]
    direct, table = analyze_file(tmp_path / "a.eupnea"), analyze_file(tmp_path / "raw.csv")
    assert table.virtual
    for metric in ("heart_rate_bpm", "resp_rate_bpm", "spo2_pct", "eda_us"):
        assert table.column(metric)[5:40] == pytest.approx(direct.column(metric)[5:40], abs=0.3)


def replay_errors(run, tmp_path, source):
    """By metric: the share of rows on which only one side has a value, and the differences."""
    (tmp_path / f"in{''.join(source.suffixes)}").symlink_to(source)
    name = f"in{''.join(source.suffixes)}"
    assert "Frames lost: 0" in run(f"demo --replay {name} --headless --speed max --out x.eupnea")[1]
    run("export x.eupnea --out x.csv")
    run(f"analyze {name} --engine device --out direct")
    sides = read_csv(tmp_path / "x.csv"), read_csv(tmp_path / "direct" / "in.csv")
    assert {row["virtual"] for row in sides[0]} == {"true"}
    errors = {}
    for metric in ("heart_rate_bpm", "spo2_pct", "resp_rate_bpm"):
        live_values, direct = np.array(
            [[float(r[metric] or "nan") for r in side] for side in sides]
        )
        gaps = abs(live_values - direct)
        errors[metric] = np.mean(np.isnan(live_values) != np.isnan(direct)), gaps[np.isfinite(gaps)]
    return errors


def test_a_replayed_table_agrees_with_the_device_engine(run, tmp_path):
    errors = replay_errors(run, tmp_path, tmp_path / "walk.csv")
    for metric in ("heart_rate_bpm", "spo2_pct"):
        assert errors[metric][0] < 0.05
        assert errors[metric][1].max() < 0.5


@pytest.mark.parametrize(
    ("source", "present"),
    [
        ("spo2-emotibit/emotibit.csv.gz", ["heart_rate_bpm", "spo2_pct"]),
        ("rest-capnobase/capno_0009.csv.gz", ["heart_rate_bpm", "resp_rate_bpm"]),
        ("run-spc/data_03_type02.csv.gz", ["heart_rate_bpm"]),
        ("breath-nose/nose_06.flac", ["resp_rate_bpm"]),
    ],
)
def test_a_replayed_real_recording_agrees_too(run, tmp_path, recordings, source, present):
    errors = replay_errors(run, tmp_path, recordings / source)
    for metric in present:
        unmatched, gaps = errors[metric]
        assert unmatched < 0.1
        assert len(gaps) > 10
        assert gaps.mean() < 0.3
    assert "spo2_pct" in present or errors["spo2_pct"][0] == 0


def test_many_files_are_shared_among_processes_and_a_bad_one_stops_none(run, tmp_path, monkeypatch):
    monkeypatch.setattr(analyzing.os, "cpu_count", lambda: 2)
    monkeypatch.setattr(analyzing, "_SHARED_BYTES", 0)
    monkeypatch.setattr(analyzing, "_WORKER_BYTES", 1)
    monkeypatch.setattr(analyzing, "_alone", None)
    for name, text in (("a", table_text(heart_rate_bpm=60)), ("b", "?"), ("c", table_text())):
        (tmp_path / f"{name}.csv").write_text(text)
    code, out, err = run("analyze a.csv b.csv c.csv --out out")
    assert (code, err.count("\n"), out.index("a.csv") < out.index("c.csv")) == (2, 1, True)
    rates = [float(read_csv(tmp_path / "out" / f"{n}.csv")[15]["heart_rate_bpm"]) for n in "ac"]
    assert rates == pytest.approx([60, 68], abs=1)


def test_long_work_shows_its_progress_on_a_terminal(run, tmp_path, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    (tmp_path / "[b]ig.csv").write_text(table_text(300))
    code, _, err = run("analyze [b]ig.csv")
    assert (code, "[b]ig.csv" in err, "100%" in err) == (0, True, True)


def test_a_night_is_downloaded_by_the_command(run, tmp_path, monkeypatch):
    @asynccontextmanager
    async def found(_):
        async with all_powered([VirtualBoard(steady(("gsr",)))]) as nodes:
            await asyncio.sleep(100)
            yield nodes

    monkeypatch.setattr(sources.Nearby, "nodes", found)
    code, out, _ = run("download")
    (path,) = tmp_path.glob("*.eupnea")
    assert (code, f"eupnea report {path.name}" in out) == (0, True)
    assert open_recording(path).vitals()[99].eda_us == pytest.approx(3, abs=0.1)
