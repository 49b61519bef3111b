"""Files in the layouts that people really have, through the commands that they would type."""

import gzip
import json
import re
import tomllib
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

from eupnea import analyze_file
from tests.logs import printed, saved
from tests.support import read_csv

FOLDER = Path(__file__).parents[3] / "data" / "files"
CASES = tomllib.loads((FOLDER / "cases.toml").read_text(encoding="utf-8"))["files"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_file_gives_its_known_values(command, tmp_path, case):
    name = case["file"]
    (tmp_path / name).write_bytes(gzip.decompress((FOLDER / f"{name}.gz").read_bytes()))
    line = f"report {name} --json" if "figures" in case else f"analyze {name} --out out"
    code, out, err = command(f"{line} {case.get('flags', '')}")
    assert not re.search(case.get("never", "(?!)"), out + err)
    if code or not case.keys() & {"is", "figures", "says"}:
        assert code == 2
        assert re.search(case["refusal"], err)
        if not case.keys() & {"is", "figures"}:
            return
        code, out, err = command(f"{line} {err.rpartition(' pass ')[2]}")
    assert (code, err) == (0, "")
    assert re.search(case.get("says", ""), out)
    for key, wanted in case.get("figures", {}).items():
        found = reduce(dict.get, key.split("."), json.loads(out))
        if isinstance(wanted, str):
            assert found.startswith(wanted)
        else:
            assert found == pytest.approx(wanted[0], abs=wanted[1])
    for metric, (value, tolerance) in case.get("is", {}).items():
        rows = read_csv(next((tmp_path / "out").iterdir()))
        values = np.array([float(row[metric]) for row in rows if row[metric]])
        assert len(values) >= len(rows) / 2
        assert np.mean(abs(values - value) <= tolerance) >= 0.9


@pytest.fixture
def mixed(tmp_path):
    lines = printed("{ms},{red},{ir},2.5,187,31.5")
    return saved(tmp_path, ["millis,Red,IR,EDA,BPM,<b>Temp</b>", *lines], "spo2_96.csv")


@pytest.mark.parametrize(
    ("line", "uses_skin"),
    [
        ("analyze", True),
        ("report", True),
        ("calibrate spo2 spo2_96.csv", False),
        ("demo --headless --speed max --duration 1 --replay", True),
    ],
)
def test_each_command_says_what_it_used_and_what_it_did_not(command, mixed, line, uses_skin):
    code, out, _ = command(f"{line} {mixed.name}")
    assert code == 0
    assert "Used: millis as time_s (ms)\n  Used: Red, IR as red, ir (counts, 25 Hz)\n" in out
    assert ("Used: EDA as eda_us (µS, 25 Hz)" if uses_skin else "Not used: EDA (calibr") in out
    assert "Not used: BPM (another program's estimate" in out
    assert "Not used: <b>Temp</b> (" in out


def test_a_report_names_its_columns_in_json_and_as_text_in_its_page(command, mixed, tmp_path):
    columns = json.loads(command(f"report {mixed.name} --json --out a.html")[1])["columns"]
    assert columns[2] == {
        "column": "IR", "used_as": "ir", "unit": "counts", "rate_hz": 25, "reason": None
    }  # fmt: skip
    assert [one["used_as"] is None for one in columns] == [False] * 4 + [True] * 2
    assert "Not used: &lt;b&gt;Temp" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_the_api_names_the_columns_and_does_not_warn_of_a_clean_file(mixed, recwarn):
    inputs = analyze_file(mixed).inputs
    assert [one.used_as for one in inputs] == ["time_s", "red", "ir", "eda_us", None, None]
    assert not recwarn


@pytest.mark.parametrize("flags", ["--raw", "--engine host"])
def test_an_export_names_the_streams_that_it_read(command, tmp_path, flags):
    packed = (FOLDER.parent / "format1.eupnea.gz").read_bytes()
    (tmp_path / "a.eupnea").write_bytes(gzip.decompress(packed))
    assert re.search(
        r"Used: \w+ ppg \(counts, [\d.]+ Hz\)", command(f"export a.eupnea --out a.csv {flags}")[1]
    )
