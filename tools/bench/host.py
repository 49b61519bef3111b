"""Speed of the whole path, size of a recording, and the delay to the screen."""

import asyncio
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import sync_playwright

from eupnea.dashboard.server import Dashboard
from eupnea.live.session import Session
from eupnea.virtual.board import VirtualBoard
from eupnea.virtual.scenarios import person
from tools import browser
from tools.bench import Figure

_DURATION_S = 600
# Notes the wall time of the first frame drawn after each second's values have changed.
_WATCH = """
window.drawn = [];
new MutationObserver(() => {
  const text = document.getElementById("elapsed").textContent;
  requestAnimationFrame(() => drawn.push([text, Date.now() / 1000]));
}).observe(document.getElementById("elapsed"), { childList: true });
"""


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "bench.eupnea")
        demo = ["demo", "--headless", "--speed", "max", "--duration", str(_DURATION_S)]
        took_s = _time_command(*demo, "--out", str(out))
        yield Figure(
            "demo at full speed, four sensors", _DURATION_S / took_s, "x real time", at_least=20
        )
        size_mb = out.stat().st_size / 1e6 * 8 * 3600 / _DURATION_S
        yield Figure("recording of four sensors, 10 min scaled to 8 h", size_mb, "MB", at_most=40)
        out = Path(folder, "green.eupnea")
        asyncio.run(_record_green(out))
        size_mb = out.stat().st_size / 1e6 * 8 * 3600 / _DURATION_S
        yield Figure("the same with green light and an LSM6DS", size_mb, "MB", at_most=50)
    yield Figure("eupnea --help", _time_command("--help"), "s")
    yield Figure("from computed to drawn, worst of 20", asyncio.run(_delay_s()), "s", at_most=0.5)


async def _record_green(out: Path) -> None:
    body = person("rest")
    body.sensors = ("max30101", "lsm6ds", "gsr", "microphone")
    await VirtualBoard(body).serve(Session([], out, _DURATION_S))


def _time_command(*args: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "eupnea", *args], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


async def _delay_s() -> float:
    board = VirtualBoard(person("rest"), speed=1)
    computed: dict[int, float] = {}
    for second in range(40):
        # An alarm runs before the sleep that leads up to its time, so this errs on the slow side.
        board.clock.at(second, lambda at=second: computed.update({at: time.time()}))  # type: ignore[misc]
    session = Session()
    dashboard = Dashboard(session.mark)
    session.listeners.append(dashboard.add)
    async with dashboard.serving(0) as url:
        serving = asyncio.create_task(board.serve(session))
        drawn = await asyncio.to_thread(_watch, url)
        session.stopped.set()
        await serving
    return max(at - computed[int(text[-2:])] for text, at in drawn)


def _watch(url: str) -> list[tuple[str, float]]:
    with sync_playwright() as playwright:
        page = browser.launch(playwright).new_page()
        page.goto(url)
        page.wait_for_selector("#trends svg")
        page.evaluate(_WATCH + "null")
        page.wait_for_timeout(20_500)
        return page.evaluate("drawn")
