"""The dashboard in headless Chromium."""

import asyncio
import http.client
import queue
import re
import socket
import subprocess
import threading
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from eupnea import open_recording
from eupnea.dashboard.server import Dashboard
from eupnea.events import NodeInfo, Status
from tests.support import cli, command, table_text

expect.set_options(timeout=150_000)

INK = """id => {
  const canvas = document.getElementById(id);
  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  return pixels.filter((value, index) => index % 4 == 3 && value > 200).length / canvas.width;
}"""


@contextmanager
def demo(*args, name="demo"):
    call = command(name, "--no-browser", "--port", 0, *args)
    with subprocess.Popen(call, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            yield process.stdout.readline().split()[-1], process
        finally:
            process.terminate()
            try:
                process.communicate(timeout=30)
            finally:
                process.kill()


@pytest.fixture
def page(browser_page):
    page, requests = browser_page
    yield page
    assert {urlsplit(url).hostname for url in requests} == {"127.0.0.1"}


def test_it_shows_live_values_waves_trends_and_status(page):
    with demo("--speed", 6) as (url, _):
        page.goto(url)
        expect(page.locator("#heart_rate_bpm .value")).to_have_text(
            re.compile(r"^(6[3-9]|7[0-6])$")
        )
        expect(page.locator("#heart_rate_bpm .detail")).to_have_text(re.compile(r"Quality \d+%"))
        expect(page.locator("#resp_rate_bpm .value")).to_have_text(re.compile(r"^1[1-5]\.\d$"))
        expect(page.locator("#spo2_pct .detail")).to_contain_text("uncalibrated")
        expect(page.locator("#eda_us .value")).to_have_text(re.compile(r"^[2-4]\.\d\d$"))
        expect(page.locator("#virtual")).to_be_visible()
        expect(page.locator("#link")).to_have_text("Connected")
        expect(page.locator("#battery")).to_have_text(re.compile(r"9\d%"))
        expect(page.locator("#trends .js-line").first).to_be_attached()
        expect(page.locator("#trends .legendtext")).to_have_text(["from the pulse", "from sound"])
        expect(page.locator("#heart_rate_bpm .aside")).to_contain_text("RMSSD")
        for wave in ("pulse", "breath"):
            page.wait_for_function(f"() => ({INK})('{wave}') > 1.5")
            before = page.locator(f"#{wave}").screenshot()
            page.wait_for_timeout(700)
            assert page.locator(f"#{wave}").screenshot() != before

        page.reload()
        page.wait_for_function("() => document.getElementById('trends').data?.[0].x[0] === 0")
        page.set_viewport_size({"width": 380, "height": 700})
        page.wait_for_function("() => document.documentElement.scrollWidth <= 380")


def test_an_absent_value_is_dashes_and_a_reason_and_none_outlives_the_session(page, tmp_path):
    (tmp_path / "swapped.csv").write_text(table_text(120).replace("red,ir", "ir,red"))
    with demo("--replay", tmp_path / "swapped.csv", "--speed", 4) as (url, process):
        page.goto(url)
        expect(page.locator("#spo2_pct .detail")).to_contain_text("EUPNEA_SWAP_RED_IR")
        expect(page.locator("#spo2_pct .value")).to_have_text("\u2013\u2013")
        expect(page.locator("#eda_us .detail")).to_have_text("No sensor for this")
        expect(page.locator("#heart_rate_bpm .value")).to_have_text(re.compile(r"^6\d$"))
        process.kill()
        expect(page.locator("#link")).to_have_text("Offline")
        expect(page.locator("#heart_rate_bpm .value")).to_have_text("\u2013\u2013")


def test_a_marker_is_recorded_and_stays_text(page, tmp_path):
    text = "<img src=x onerror=alert(1)> lap"
    with demo("--out", tmp_path / "a.eupnea") as (url, process):
        page.goto(url)
        expect(page.locator("#link")).to_have_text("Connected")
        page.get_by_label("Marker text").fill(text)
        page.get_by_role("button", name="Mark").click()
        expect(page.locator("#notes .marker span")).to_have_text(text)
        process.terminate()
        expect(page.locator("#link")).to_have_text("Ended")
        expect(page.get_by_role("button", name="Mark")).to_be_disabled()
        process.wait()
    assert [marker for _, marker in open_recording(tmp_path / "a.eupnea").markers()] == [text]


COUNT_TONES = """
window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { window.tones++; start.call(this, at); };
"""


def test_three_nodes_show_each_kind_of_breathing_and_an_alert_is_acknowledged(page, tmp_path):
    page.add_init_script(COUNT_TONES)
    out = tmp_path / "a.eupnea"
    with demo("--scenario", "breathing", "--speed", 12, "--out", out) as (url, process):
        page.goto(url)
        page.locator("h1").click()
        expect(page.locator("#nodes li")).to_have_count(3)
        for kind in ("Belly", "Mixed", "Chest"):
            expect(page.locator("#breathing_type h2")).to_have_text(f"{kind} breathing")
        for state in ("Fast breathing", "Fast breathing, low oxygen", "Urgent"):
            expect(page.locator("#state h2")).to_have_text(state)
        expect(page.locator("#alert")).to_contain_text("SpO2 low at 88 %")
        expect(page.locator("#notes")).to_contain_text("Fast breathing, low oxygen: breathing")
        expect(page.locator("#posture")).to_contain_text("Still")
        page.wait_for_function("() => tones > 3")
        page.reload()
        page.get_by_role("button", name="Acknowledge").click()
        expect(page.locator("#notes .acknowledged")).to_be_visible()
        page.reload()
        expect(page.locator("#link")).to_have_text("Connected")
        expect(page.locator("#alert")).to_be_hidden()
        process.terminate()
        said = process.stdout.read()
        assert ("\a" in said, "fast_low_oxygen" in said) == (True, False)
    assert "acknowledged" in [note.kind for note in open_recording(out).notes()]


def test_the_coach_paces_gives_feedback_and_sums_up(page):
    with demo("--demo", "--speed", 12, "--duration", 150, name="coach") as (url, _):
        page.goto(url)
        expect(page.locator("#pace")).to_have_text(re.compile(r"^1[1-4]\.\d$"))
        for direction in ("In", "Out"):
            expect(page.locator("#direction")).to_have_text(direction)
        size = page.locator("#pacer").bounding_box()["width"]
        page.wait_for_function(f"() => Math.abs(pacer.getBoundingClientRect().width - {size}) > 20")
        expect(page.locator("#belly")).to_have_text(re.compile(r"^\d+%$"))
        expect(page.locator("#summary")).to_contain_text("Breathing went from 14.")
        expect(page.locator("#summary")).to_contain_text("belly's share")


def test_a_nodes_name_stays_text(page):
    name = "<img src=x onerror=a()>"

    async def main():
        dashboard = Dashboard(lambda text, kind: None)
        async with dashboard.serving(0) as url:
            for uid in "ab":
                dashboard.add(NodeInfo(uid, name, name, False))
            dashboard.add(Status(0, 50, {name: {"fault": name}}, "a"))
            urls.put(url)
            await asyncio.to_thread(seen.wait, 60)

    urls, seen = queue.SimpleQueue(), threading.Event()
    server = threading.Thread(target=asyncio.run, args=[main()])
    server.start()
    try:
        page.goto(urls.get(timeout=30))
        expect(page.locator("#nodes li").first).to_contain_text(name)
        expect(page.locator("#faults")).to_contain_text(name)
        expect(page.locator("img[src=x]")).to_have_count(0)
    finally:
        seen.set()
        server.join()


def test_the_theme_follows_the_system_until_it_is_chosen(page):
    body = page.locator("body")
    with demo() as (url, _):
        page.emulate_media(color_scheme="dark")
        page.goto(url)
        expect(body).to_have_css("background-color", "rgb(11, 16, 24)")
        page.locator("#theme").click()
        page.reload()
        expect(body).to_have_css("background-color", "rgb(243, 245, 248)")


def test_the_server_answers_only_its_own_page_and_only_sense():
    with demo() as (url, _):

        def status(method, path, body=None, **headers):
            with closing(http.client.HTTPConnection(urlsplit(url).netloc)) as connection:
                connection.request(method, path, body, headers)
                return connection.getresponse().status

        assert urlsplit(url).hostname == "127.0.0.1"
        assert status("POST", "/markers", '{"text": "a"}') == 204
        assert status("GET", "/events", Host="other.example") == 403
        assert status("POST", "/markers", '{"text": "a"}', Origin="http://other.example") == 403
        assert status("POST", "/acknowledge", Origin="http://other.example") == 403
        assert status("GET", "/..%2Fserver.py") == 404
        for body in ("", "[]", '{"text": 3}', '{"text": "\\ud800"}', f'{{"text": "{"a" * 201}"}}'):
            assert status("POST", "/markers", body) == 400


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("demo", "--port", taken.getsockname()[1])
    assert result.returncode == 2
    assert "--port" in result.stderr
