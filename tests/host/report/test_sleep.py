"""Sleep and disturbed breathing in a night's figures, its sentences and its page."""

import re
from datetime import datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from eupnea.analysis.engines import Options
from eupnea.analysis.sleep.errors import TYPICAL_ERRORS
from eupnea.report import figures
from eupnea.report.page import render, write_page
from eupnea.report.subjects import subject_of
from tests.host.report.nights import LENGTH_S, bad_night, subject_with


def test_the_totals_of_sleep_each_come_with_an_error():
    sleep = figures(bad_night())["sleep"]
    wanted = {"asleep_s": 210 * 60, "onset_s": 1200, "awakenings": 1, "efficiency_pct": 87.5}
    wanted |= {"wake_s": 1800, "light_s": 6000, "deep_s": 3000, "rem_s": 3600}
    assert {name: sleep[name] for name in wanted} == wanted
    assert all(sleep["typical_errors"][name] > 0 for name in wanted)
    assert sleep["hypnogram"][2] == {"start_s": 3600, "end_s": 6600, "stage": "deep"}


def test_disturbed_breathing_by_stage_and_posture_with_the_dips_that_coincide():
    found = figures(bad_night())["disturbed_breathing"]
    stages, postures = (
        {name: one["minutes_per_hour"] for name, one in found[key].items()}
        for key in ("by_stage", "by_posture")
    )
    assert stages == {"wake": 0, "light": 0, "deep": 0, "rem": 30}
    assert postures == {"supine": 15, "left": 0, "upright": None}
    assert (found["minutes_per_hour"], found["dips"], len(found["spells"])) == (7.5, 3, 1)


def test_movement_is_told_from_a_nodes_activity_and_from_the_slighter_one_of_counts():
    slight = {"activity_g": np.repeat([0, 0.01, 0, 0.2], LENGTH_S // 4)}
    assert figures(subject_with(**slight, cadence_spm="no_steps"))["movement"]["total_s"] == 3600
    assert figures(subject_with(**slight))["movement"] == {"total_s": 7200, "bouts": 2}


def test_the_sentences_tell_the_night():
    text = " ".join(figures(bad_night())["summary"])
    assert "You slept about 3 h 30 min of the 4 h recorded: an estimate" in text
    assert "after about 20 min, and woke once" in text
    assert "for 30 min, or 7.5 minutes an hour, most often while on your back" in text
    assert "dipped 4 times, or 1 an hour; its lowest was 90 %" in text


def test_a_night_of_dozing_has_no_onset():
    night = subject_with(heart_rate_bpm=60, sleep_stage=np.arange(LENGTH_S) % 600 < 120)
    found = figures(night)
    assert (found["sleep"]["onset_s"], found["sleep"]["asleep_s"]) == (None, LENGTH_S / 5)
    assert b"only to have dozed" in render(night, found)


@pytest.mark.parametrize(
    ("columns", "title", "why"),
    [
        ({"spo2_pct": 96}, "Night", "needs a heart rate"),
        ({"heart_rate_bpm": 70, "sleep_stage": "not_a_night"}, "Rest", "daytime"),
        ({"heart_rate_bpm": 150, "cadence_spm": 160}, "Workout", "for a workout"),
    ],
)
def test_a_page_with_no_sleep_says_why(columns, title, why):
    subject = subject_with(**columns)
    found = figures(subject)
    assert (found["title"], found.get("sleep")) == (title, None)
    assert why in render(subject, found, script_beside=True).decode()


@pytest.mark.parametrize("stage", [0, 1], ids=["awake throughout", "asleep throughout"])
def test_a_night_of_one_stage_is_still_a_page(stage):
    subject = subject_with(heart_rate_bpm=60, sleep_stage=stage, disturbed_breathing=stage)
    page = render(subject, figures(subject), script_beside=True).decode()
    assert ("did not sleep", "at once, and slept through")[stage] in page


def test_a_night_that_is_mostly_unseen_says_how_much_was_judged():
    stages = np.where(np.arange(LENGTH_S) < 7200, 1, np.nan)
    said = figures(subject_with(heart_rate_bpm=60, sleep_stage=stages))["summary"][0]
    assert "about 2 h of the 2 h that could be judged" in said


def test_another_devices_values_are_not_called_raw_samples(tmp_path):
    path = tmp_path / "ring.csv"
    path.write_text("time_s,SpO2,Pulse\n" + "".join(f"{at},96,60\n" for at in range(0, 400, 4)))
    subject = subject_of(path, Options())
    page = render(subject, figures(subject), script_beside=True).decode()
    assert "another device's SpO₂ and heart rate" in page
    assert "raw samples" not in page


def test_the_page_has_sentences_then_the_hypnogram_and_prints_on_light_paper(
    browser_page, tmp_path
):
    subject, (page, _) = bad_night(datetime(2026, 3, 3, 0, 30)), browser_page
    write_page(tmp_path / "a.html", subject, figures(subject))
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 380, "height": 800})
    page.goto((tmp_path / "a.html").as_uri())
    expect(page.locator("h1")).to_have_text("Night, Monday 2 March 2026")
    titles = page.locator("#timeline .annotation")
    assert titles.all_text_contents() == [
        *("Sleep stages, estimated", "Disturbed breathing", "Oxygen dips", "Oxygen (SpO₂), %"),
        *("Heart rate, bpm", "Posture", "Movement"),
    ]
    tops = [one.bounding_box()["y"] for one in (page.locator("#summary"), *titles.all())]
    assert tops == sorted(tops)
    assert page.evaluate("unpacked(data.charts[0]).slice(1999, 2001)") == [96, 90]
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    error = f"± {TYPICAL_ERRORS['asleep_s'] / 60:.0f} min"
    expect(page.locator("#sleep .tile").first).to_contain_text(f"3 h 30 min{error}")
    assert not re.search(r"apno?ea|\bahi\b|supine|\w_\w", page.inner_text("body").lower())

    page.evaluate(
        "addEventListener('beforeprint', () => (window.ink = timeline.layout.font.color))"
    )
    on_screen = page.evaluate("timeline.layout.font.color")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter"))) in (2, 3)
    assert page.evaluate("ink") != on_screen == page.evaluate("timeline.layout.font.color")
