"""The report's figures against values known beforehand, and its page in a browser."""

import json
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from eupnea import EupneaError, Row, Vitals
from eupnea.cli import live
from eupnea.report import Subject, figures
from eupnea.report.page import write_page
from eupnea_node.vitals.reading import absent, present
from tests.support import cli


def vitals_of(lost=(), **columns):
    """A value, or a reason, for each second."""
    rows = []
    for at, values in enumerate(zip(*columns.values(), strict=True)):
        readings = [absent(v) if isinstance(v, str) else present(v, 0.9) for v in values]
        rows += [Row(at, dict(zip(columns, readings, strict=True)))] * (at not in lost)
    return Vitals.of_rows(rows)


def report(kind=None, most=None, live=False, **columns):
    vitals = vitals_of(**columns)
    return figures(Subject(Path("a"), vitals, from_nodes=np.full(len(vitals), live)), kind, most)


def dipping(*dips, length_s=3600):
    """(start, length, level) for each."""
    spo2 = [96] * length_s
    for start_s, for_s, level in dips:
        spo2[start_s : start_s + for_s] = [level] * for_s
    return spo2


def test_the_hour_of_twelve_dips_through_the_command(tmp_path):
    levels = [92] * 6 + [91] * 4 + [89] * 2
    spo2 = dipping(*((200 + 280 * n, 20, level) for n, level in enumerate(levels))) + [0] * 900
    path = tmp_path / "night.csv"
    path.write_text("time_s,spo2_pct\n" + "".join(f"{at},{one}\n" for at, one in enumerate(spo2)))
    found = json.loads(cli("report", path, "--json", cwd=tmp_path).stdout)
    wanted = {"kind": "night", "odi3": 12, "odi4": 12, "t90_s": 40, "lowest_spo2_pct": 89}
    assert {name: found[name] for name in wanted} == wanted
    assert (found["valid_hours"], found["pauses"], found["resting_heart_rate_bpm"]) == (
        1,
        None,
        None,
    )
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("dips", "odi3", "odi4"),
    [
        ([(300, 10, 93)], 1, 0),
        ([(300, 9, 80)], 0, 0),
        ([(300, 30, 93.1)], 0, 0),
        ([(300, 15, 90), (307, 1, "no_signal")], 0, 0),
        ([(300, 2000, 92), (1500, 20, 88)], 2, 2),
    ],
    ids=["just enough", "too short", "too shallow", "a gap ends it", "a dip in a lasting fall"],
)
def test_what_counts_as_a_dip(dips, odi3, odi4):
    found = report(spo2_pct=dipping(*dips))
    assert (found["odi3"], found["odi4"]) == (odi3, odi4)


def test_90_percent_is_not_under_90():
    assert report(spo2_pct=dipping((300, 50, 90), (900, 7, 89.9)))["t90_s"] == 7


def test_a_nights_heart_breathing_and_movement_with_a_gap():
    def spell(usual, other, start_s, end_s):
        return [other if start_s <= at < end_s else usual for at in range(2000)]

    found = report(
        live=True,
        lost=range(100, 120),
        heart_rate_bpm=spell(70, 52, 1000, 1400),
        resp_rate_bpm=spell(13, "pause", 500, 515),
        resp_motion_bpm=spell(13, "pause", 500, 515),
        rmssd_ms=spell(40, "moving", 700, 730),
        cadence_spm=["no_steps"] * 2000,
    )
    assert (found["resting_heart_rate_bpm"], found["heart_rate_bpm"]["min"]) == (52, 52)
    assert (found["resp_rate_bpm"]["mean"], found["rmssd_ms"], found["odi3"]) == (13, 40, None)
    assert found["pauses"] == [{"start_s": 490, "end_s": 515}]
    assert found["movement"] == {"total_s": 30, "bouts": 1}
    assert found["gaps"] == [{"start_s": 100, "end_s": 120}]


def test_a_fast_irregular_pulse_is_timed_and_is_no_workout():
    found = report(
        heart_rate_bpm=[135] * 600, irregular_pulse=[1] * 540 + [0] * 50 + ["moving"] * 10
    )
    assert (found["kind"], found["irregular_pulse"]) == ("night", {"total_s": 540, "judged_s": 590})
    assert report(heart_rate_bpm=[135] * 600)["irregular_pulse"] is None


WORKOUT = np.interp(
    np.arange(900), (0, 100, 400, 600, 660, 900), (80, 80, 170, 170, 138, 90)
).tolist()


def test_a_workouts_zones_peak_recovery_and_breathing():
    cadence = [168 if 100 < at < 600 else "no_steps" for at in range(900)]
    breathing = [rate / 5 for rate in WORKOUT]
    found = report(None, 180, heart_rate_bpm=WORKOUT, cadence_spm=cadence, resp_rate_bpm=breathing)
    assert (found["kind"], found["peak_heart_rate_bpm"]) == ("workout", 170)
    assert [zone["from_bpm"] for zone in found["zones"]] == [90, 108, 126, 144, 162]
    assert [zone["time_s"] for zone in found["zones"]] == pytest.approx(
        [150, 150, 131, 94, 242], abs=2
    )
    assert found["recovery"]["drop_bpm"] == pytest.approx(32, abs=1.5)
    assert found["recovery"]["end_of_effort_s"] == pytest.approx(600, abs=4)
    assert found["cadence_spm"]["median"] == 168
    assert {b["from_bpm"]: b["resp_rate_bpm"] for b in found["by_heart_rate"]}[
        120
    ] == pytest.approx(25, abs=0.2)


def test_a_median_cadence_is_one_that_was_measured():
    found = report(heart_rate_bpm=[125] * 60, cadence_spm=[100] * 30 + [170] * 30)
    assert found["cadence_spm"]["median"] == found["by_heart_rate"][0]["cadence_spm"] == 100


def test_recovery_and_zones_are_absent_when_they_cannot_be_had():
    found = report(heart_rate_bpm=WORKOUT[:640])
    assert (found["kind"], found["recovery"], found["zones"]) == ("workout", None, None)
    assert report(heart_rate_bpm=WORKOUT[:640] + ["moving"] * 60)["recovery"] is None
    assert report("night", heart_rate_bpm=WORKOUT)["kind"] == "night"


@pytest.mark.parametrize("kind", ["night", "workout"])
@pytest.mark.parametrize("length_s", [1, 900])
def test_a_report_of_nothing_is_still_a_page(tmp_path, kind, length_s):
    subject = Subject(Path("a"), vitals_of(heart_rate_bpm=["no_pulse"] * length_s))
    write_page(tmp_path / "a.html", subject, figures(subject, kind))
    assert "No " in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_only_an_earlier_report_is_replaced(tmp_path):
    subject, path = Subject(Path("a"), vitals_of(heart_rate_bpm=[60] * 5)), tmp_path / "a.html"
    for kind in ("night", "workout"):
        write_page(path, subject, figures(subject, kind))
    assert "<title>Workout" in path.read_text(encoding="utf-8")
    path.write_text("<h1>My notes on Eupnea</h1>")
    with pytest.raises(EupneaError, match="not an earlier result"):
        write_page(path, subject, figures(subject))
    assert path.read_text() == "<h1>My notes on Eupnea</h1>"


def test_the_page_needs_nothing_else_zooms_together_and_keeps_text_as_text(browser_page, tmp_path):
    text = "</script><img src=x onerror=alert(1)>"
    vitals = vitals_of(
        range(1000, 1100), spo2_pct=dipping((300, 20, 89)), heart_rate_bpm=[60] * 3600
    )
    subject = Subject(Path("<i>.eupnea"), vitals, markers=[(50, text)])
    write_page(tmp_path / "a.html", subject, figures(subject))
    page, requests = browser_page
    page.goto((tmp_path / "a.html").as_uri())
    expect(page.locator("#markers")).to_contain_text(text)
    expect(page.locator("img, header i")).to_have_count(0)
    expect(page.locator(".rules")).to_contain_text("the level at which its fall began")
    expect(page.locator("#timeline .xy .js-line")).to_have_count(2)  # broken at the gap

    box = page.locator("#timeline .nsewdrag").first
    box.scroll_into_view_if_needed()
    width = page.locator("#timeline .xy2 .js-line").first.bounding_box()["width"]
    box.drag_to(
        box, source_position={"x": 20, "y": 30}, target_position={"x": 120, "y": 30}, force=True
    )
    page.wait_for_function(
        f"() => document.querySelector('#timeline .xy2 .js-line').getBBox().width > 2 * {width}"
    )
    assert [url for url in requests if not url.startswith("data:")] == [
        (tmp_path / "a.html").as_uri()
    ]
    assert not any(word in page.inner_text("body").lower() for word in ("apnoea", "apnea", "ahi"))


def test_it_is_offered_when_a_recording_ends(tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(live, "agrees", lambda question: True)
    monkeypatch.setattr("webbrowser.open", opened.append)
    live.demo(
        "run", None, None, None, "max", 100, tmp_path / "a.eupnea", None, live.View(False, 0, True)
    )
    assert opened[-1] == (tmp_path / "a.html").as_uri()
    assert "Virtual board" in (tmp_path / "a.html").read_text(encoding="utf-8")
    found = json.loads(cli("report", tmp_path / "a.eupnea", "--json", "--age", 40).stdout)
    assert (found["kind"], found["max_heart_rate_bpm"]) == ("workout", 180)


@pytest.mark.parametrize(
    ("name", "kind"),
    [("night-spo2/night_1.csv.gz", "night"), ("run-bami/bami1_01.csv.gz", "workout")],
)
def test_real_files_are_told_apart(recordings, tmp_path, name, kind):
    assert f"as a {kind}" in cli("report", recordings / name, cwd=tmp_path).stdout
    assert len(list(tmp_path.glob("*.html"))) == 1
