"""`eupnea history`, on small tables whose figures are known."""

import json
import os
import re
import shutil
import stat
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from playwright.sync_api import expect

from eupnea import EupneaError
from eupnea.analysis.engines import Options
from eupnea.cli.analyzing import analyze
from eupnea.cli.history import history
from eupnea.profile import Profile
from eupnea.report.history import cache, entries
from eupnea.report.history.entries import Job
from eupnea.report.history.usual import usual_ranges
from tests.support import cli


def write(name, start=None, heart_bpm=60, minutes=70):
    """An oximeter's log, with no date unless `start` is given."""
    path, times_s = Path(name), range(0, 60 * minutes, 4)
    times = [datetime.fromisoformat(start) + timedelta(seconds=s) if start else s for s in times_s]
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = "".join(f"{at},96,{heart_bpm}\n" for at in times)
    path.write_text(f"{'Time' if start else 'time_s'},SpO2,Pulse\n{rows}")
    return path


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EUPNEA_HOME", str(tmp_path / "home"))


@pytest.fixture
def run(capsys):
    def run(*paths, out=None, **settings):
        capsys.readouterr()
        history(list(map(Path, paths or ["in"])), out and Path(out), True, Job(Path(), **settings))
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def analysed(monkeypatch):
    """The names of the files that were not taken from the cache."""
    names, read = [], entries.subject_of
    monkeypatch.setattr(
        entries, "subject_of", lambda path, *rest: names.append(path.name) or read(path, *rest)
    )
    return names


def test_a_usual_range_needs_five_nights_ignores_an_odd_one_and_follows_a_change():
    assert usual_ranges([50] * 4, 2) == [None] * 4
    assert usual_ranges([49, 50, 90, 51, 50], 2)[0] == {"low": 47, "median": 50, "high": 53}
    ranges = usual_ranges([50] * 40 + [60] * 40, 2)
    assert (ranges[45]["high"], ranges[-1]["low"]) == (52, 58)


def test_a_night_belongs_to_its_evening_and_one_with_no_date_stands_first(run):
    write("in/a.csv", "2026-03-03 00:30")
    write("in/b.csv", "2026-03-01 23:30")
    write("in/deep/c.csv")
    write("in/nap.csv", "2026-03-03 14:00", minutes=20)
    assert [(one["file"], one["kind"], one["date"]) for one in run()["entries"]] == [
        ("c.csv", "night", None),
        ("b.csv", "night", "2026-03-01"),
        ("a.csv", "night", "2026-03-02"),
        ("nap.csv", "rest", "2026-03-03"),
    ]


def test_time_in_zones_is_summed_by_week(run):
    for day, heart_bpm in ((2, 130), (8, 170), (9, 150)):
        write(f"in/{day}.csv", f"2026-03-0{day} 18:00", heart_bpm, 10)
    weeks = run(max_hr_bpm=200)["weeks"]
    assert [week["monday"] for week in weeks] == ["2026-03-02", "2026-03-09"]
    assert weeks[0]["zones_s"] == pytest.approx([0, 600, 0, 600, 0], abs=4)
    assumed = run()
    assert (assumed["max_heart_rate_assumed"], assumed["max_heart_rate_bpm"]) == (True, 180)
    assert assumed["weeks"][0]["zones_s"] == pytest.approx([0, 0, 600, 0, 600], abs=4)


def test_copies_exports_and_pages_beside_a_recording_do_not_count(run):
    night = write("in/night.csv", "2026-03-01 23:30")
    shutil.copy(night, "in/night (1).csv")
    analyze([night], Options(), None, None, Path("in/results"))
    run(out="in/history.html")
    found = run("in", night, night.resolve())
    assert [(one["file"], one["counted"]) for one in found["entries"]] == [
        ("night (1).csv", False),
        ("night.csv", True),
    ]
    assert (found["exports"], found["unread"]) == ([str(Path("in/results/night.csv"))], [])


def test_a_virtual_board_counts_only_where_there_is_nothing_else(run, monkeypatch):
    read = entries.subject_of

    def virtual_if_slow(*arguments):
        subject = read(*arguments)
        table = replace(subject.vitals.table, virtual=subject.vitals[9].heart_rate_bpm == 50)
        return replace(subject, vitals=subject.vitals.of_table(table))

    monkeypatch.setattr(entries, "subject_of", virtual_if_slow)
    write("in/a.csv", heart_bpm=50)
    assert [one["counted"] for one in run()["entries"]] == [True]
    write("in/b.csv")
    assert [one["counted"] for one in run()["entries"]] == [False, True]


def test_a_bad_file_is_named_with_its_cause_and_fails_only_if_it_was_asked_for():
    write("in/good.csv")
    Path("in/bad.eupnea").write_text("not one")
    result = cli("history", "in")
    assert (result.returncode, "Wrote history.html, of 1 night" in result.stdout) == (0, True)
    assert "bad.eupnea: not a recording" in result.stderr
    assert "not a recording" in Path("history.html").read_text(encoding="utf-8")
    assert not history([Path("in"), Path("gone.csv")], None, True, Job(Path()))


def test_an_empty_folder_gets_a_message_and_no_page(run):
    Path("in").mkdir()
    with pytest.raises(EupneaError, match="in: no recordings were found"):
        run(out="history.html")
    assert not Path("history.html").exists()


def test_a_file_is_analysed_again_only_if_it_the_profile_or_the_version_changed(
    run, analysed, monkeypatch
):
    path, _ = write("in/a.csv"), write("in/b.csv", heart_bpm=70)
    assert run() == run(max_hr_bpm=None)
    run(out="new.html", max_hr_bpm=190)
    assert analysed == ["a.csv", "b.csv"]
    before = path.stat()
    write(path, heart_bpm=55)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns + (os.name == "nt") * 10**9))
    assert run()["entries"][0]["resting_heart_rate_bpm"] == 55
    assert analysed[2:] == ["a.csv"]
    monkeypatch.setattr(cache, "_program", lambda: "a later version")
    run()
    run(options=Options(profile=Profile(spo2=(112, -25))))
    assert analysed[3:] == ["a.csv", "b.csv"] * 2


@pytest.mark.parametrize(
    "damage",
    [lambda old: b"", lambda old: old[:-30], lambda old: old[:2000] + bytes(50) + old[2050:]],
    ids=["emptied", "cut short", "overwritten inside"],
)
def test_a_damaged_cache_is_made_again(run, analysed, damage):
    write("in/a.csv")
    first, (kept,) = run(), cache.folder().iterdir()
    kept.write_bytes(damage(kept.read_bytes()))
    assert run() == run() == first
    assert analysed == ["a.csv"] * 2


def test_a_cache_that_cannot_be_written_costs_only_a_warning(capsys):
    Path("home").write_text("a file in the way")
    assert history([write("a.csv")], Path("a.html"), False, Job(Path()))
    assert "cannot be written" in capsys.readouterr().err


def test_the_cache_is_private_and_forgets_a_deleted_recording(run):
    gone, _ = write("in/a.csv"), write("in/b.csv", heart_bpm=70)
    run(out="history.html")
    gone.unlink()
    run(out="history.html")
    (kept,) = cache.folder().iterdir()
    assert len(list(Path("history-reports").glob("*.html"))) == 1
    if os.name == "posix":
        assert [stat.S_IMODE(one.stat().st_mode) for one in (kept.parent, kept)] == [0o700, 0o600]


def test_no_file_of_the_users_is_replaced(run):
    write("in/a.csv")
    taken = Path(run(out="history.html")["entries"][0]["report"])
    for path in (taken, Path("mine.html")):
        path.write_text("my notes")
    assert Path(run(out="history.html")["entries"][0]["report"]) != taken
    with pytest.raises(EupneaError, match="not an earlier result"):
        run(out="mine.html")
    assert taken.read_text() == Path("mine.html").read_text() == "my notes"


def test_the_page_shows_the_usual_range_and_its_links_open_the_right_reports(run, browser_page):
    odd = "é #1 100% &amp;.csv" if os.name == "nt" else "é #1? 100% <img src=x>.csv"
    for day, heart_bpm in enumerate((58, 60, 59, 61, 60), 1):
        write(f"in/{day}/night.csv", f"2026-03-0{day} 23:00", heart_bpm)
    write(f"in/{odd}", "2026-03-06 23:00", 75)
    write("in/run.csv", "2026-03-04 18:00", 150, 20)
    run(out="my #1 year.html")
    page, requests = browser_page
    page.goto(Path("my #1 year.html").resolve().as_uri())
    expect(page.locator("#summary")).to_contain_text("resting heart rate was above")
    expect(page.locator("#resting_heart_rate_bpm circle")).to_have_count(6)
    expect(page.locator("#resting_heart_rate_bpm circle.above")).to_have_count(1)
    expect(page.locator("#resting_heart_rate_bpm")).to_contain_text("Usually 57 to 63")
    expect(page.locator("#weeks .bars div")).to_have_attribute(
        "title", re.compile("Zone 4: 20 min")
    )
    expect(page.locator("img")).to_have_count(0)
    for name, heart_bpm in ((odd, 75), (str(Path("in/3/night.csv")), 59)):
        page.locator("#entries").get_by_text(name).click()
        page.wait_for_url("**/*-reports/*")
        expect(page.locator("#summary")).to_contain_text(f"settled to {heart_bpm} beats")
        expect(page.locator("#timeline .xy .js-line")).to_have_count(1)
        page.go_back()
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    assert all(url.startswith(("file:", "data:")) for url in requests)
