"""Zips, folders and workbooks, and the formats that are named and not read."""

import gzip
import io
import shutil
import sqlite3
import tarfile
from contextlib import closing
from datetime import timedelta

import numpy as np
import openpyxl
import pytest

from eupnea import EupneaError
from eupnea.formats.read import archive, read_signals
from tests.host.formats.read.saving import (
    AXES_G,
    START,
    TIMES_S,
    WAVE,
    check_track,
    lines,
    saved,
    told,
    zipped,
)

TABLE = lines("time_s,ppg", TIMES_S, WAVE)
MOTION = lines("time_s,ax,ay,az", TIMES_S, *AXES_G.T)


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "a.xlsx")
    return folder / "a.xlsx"


def test_a_zip_with_one_readable_file_among_others(tmp_path):
    files = {
        "../night/a.csv": TABLE,
        "__MACOSX/._a.csv": "\0\5",
        "read me.txt": "Hello",
        "a.pdf": "%PDF-1.7",
    }
    signals = read_signals(zipped(tmp_path, files))
    check_track(signals, "ppg", WAVE)
    assert "PDF" in told(signals)
    assert "MACOSX" not in told(signals)


def test_a_zips_tables_of_different_signals_are_one_recording(tmp_path):
    signals = read_signals(zipped(tmp_path, {"a.csv": TABLE, "b.csv": MOTION}))
    assert set(signals.sites[""]) == {"ppg", "motion"}
    assert [one.part for one in signals.inputs if one.used_as == "ppg"] == ["a.csv"]


def test_a_zipped_emotibit_log_is_preferred_to_the_tables_made_from_it(tmp_path):
    log = lines("", 20 * np.arange(1500), range(1500), 1, "PI", 1, 100, WAVE)
    files = {"a.csv": log, "a_info.json": '[{"info": {}}]', "a_PI.csv": TABLE}
    check_track(read_signals(path := zipped(tmp_path, files)), "ppg", WAVE)
    shutil.unpack_archive(path, tmp_path / "unpacked")
    check_track(read_signals(tmp_path / "unpacked"), "ppg", WAVE)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "empty"),
        ({"a.csv": TABLE, "b.csv": TABLE}, "more than one recording, such as a.csv and b.csv"),
        ({"a.csv": lines("ppg", WAVE), "b.txt": "Hello"}, "a.csv: .*--rate"),
        ({"a.csv": bytes(1 << 26)}, "over 400 times its size"),
        (dict.fromkeys(map(str, range(archive.MOST_FILES + 1)), ""), "limit of 1000 files"),
    ],
)
def test_a_zip_that_cannot_be_used_is_refused_with_its_cause(tmp_path, files, cause):
    with pytest.raises(EupneaError, match=rf"a\.zip: .*{cause}"):
        read_signals(zipped(tmp_path, files))


@pytest.mark.parametrize(
    "clock",
    [
        lambda at: START + timedelta(seconds=at),
        lambda at: (START + timedelta(seconds=at)).time(),
        lambda at: timedelta(seconds=at),
        float,
    ],
)
def test_a_workbook_with_titles_other_sheets_and_any_kind_of_time_cell(tmp_path, clock):
    rows = [[None, clock(at), value] for at, value in zip(TIMES_S[:600], WAVE, strict=False)]
    top = [["Finger, at rest"], [], [None, "Time", "PPG"]]
    path = workbook(
        tmp_path, About=[["Taken by", "Ann"]], Monday=top + rows, Tuesday=top + rows[:99]
    )
    signals = read_signals(path)
    check_track(signals, "ppg", WAVE[:600], TIMES_S[:600])
    assert "Tuesday" in told(signals)


def test_a_sheet_is_known_by_its_tools_layout(tmp_path):
    names = ["Time (s)", *(f"Linear Acceleration {axis} (m/s^2)" for axis in "xyz")]
    rows = np.column_stack([TIMES_S, 9.80665 * AXES_G])[:99].tolist()
    times = [["event", "experiment time", "system time"], ["START", 0, START.timestamp()]]
    signals = read_signals(
        workbook(tmp_path, **{"Raw Data": [names, *rows], "Metadata Time": times})
    )
    check_track(signals, "motion", AXES_G[:99], TIMES_S[:99])
    assert signals.started_at.timestamp() == START.timestamp()


def test_a_workbook_with_a_value_in_its_far_corner_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(EupneaError, match="limit of 20 million cells"):
        read_signals(tmp_path / "a.xlsx")


def test_a_damaged_workbook_is_refused(tmp_path):
    with pytest.raises(EupneaError, match="not a readable workbook"):
        read_signals(zipped(tmp_path, {"xl/workbook.xml": "<work"}))
    with pytest.raises(EupneaError, match="not a readable workbook"):
        read_signals(saved(tmp_path, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(999), "a.xls"))


def tar():
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as file:
        file.addfile(tarfile.TarInfo("a.csv"))
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"\0\0\0\x1cftypM4A \0\0\0\0M4A mp42isom", "M4A audio.*WAV"),
        (b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom", "MP4 video.*WAV"),
        (b"RIFF\0\0\0\0AVI LIST", "AVI video"),
        (b"%PDF-1.4\n", "PDF"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "JPG image"),
        (b"\x0e\x20\0\0\0\0\0\0.FIT", "FIT activity"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b'{\n "ppg": [1, 2]\n}', "JSON"),
        (b'{"fs": 25, "ppg": [1, 2]}', "JSON"),
        (b'<?xml version="1.0"?>\n<HealthData/>', "XML"),
        (b'<?xml version="1.0"?>\n<TrainingCenterDatabase>', "TCX"),
        (b"<!DOCTYPE html>", "web page"),
        (b"7z\xbc\xaf\x27\x1c\0", "7z archive.*unpack"),
        (gzip.compress(tar()), "tar archive"),
        (gzip.compress(b"XDF:"), "gzipped.*unpack"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named_whatever_the_file_is_called(tmp_path, content, named):
    with pytest.raises(EupneaError, match=f"it is .*{named}"):
        read_signals(saved(tmp_path, content, "a.wav"))


def test_another_programs_database_is_named(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        database.execute("CREATE TABLE steps (count)")
    with pytest.raises(EupneaError, match="SQLite database, but not a recording"):
        read_signals(tmp_path / "a.db")


@pytest.mark.parametrize("first", ["BMI", "FORMAT", "MZ", "GIF µ"])
def test_a_table_that_begins_like_another_format_is_still_a_table(tmp_path, first):
    text = lines(f"{first},time_s,ppg", 1, TIMES_S, WAVE)
    check_track(read_signals(saved(tmp_path, text, "a.xls")), "ppg", WAVE)
