import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

from eupnea import cli as commands
from tools import browser
from tools.micropython import MicroPython, node_command

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def unavailable(what):
    """A missing runtime skips on a laptop and fails in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is missing: run `make test`")


@pytest.fixture(autouse=True)
def _own_home(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("EUPNEA_HOME", str(tmp_path_factory.getbasetemp() / "home"))


@pytest.fixture
def micropython():
    if not node_command():
        unavailable("MicroPython")
    with MicroPython() as interpreter:
        yield interpreter


@pytest.fixture
def browser_page():
    """A page in headless Chromium, and the addresses that it asks for."""
    with sync_playwright() as playwright:
        if not browser.find(playwright):
            unavailable("Chromium")
        page = browser.launch(playwright).new_page(viewport={"width": 1280, "height": 900})
        faults, requests = [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: requests.append(request.url))
        yield page, requests
        assert faults == []


@pytest.fixture
def recordings():
    default = Path(__file__).parents[2] / "shared" / "recordings"
    folder = Path(os.environ.get("EUPNEA_RECORDINGS", default))
    if not folder.is_dir():
        pytest.skip("the public recordings may not be redistributed: set EUPNEA_RECORDINGS")
    return folder


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, for its exit code, its output and its errors."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["eupnea", *line.split()])
        with pytest.raises(SystemExit) as ending:
            commands.main()
        return ending.value.code or 0, *capsys.readouterr()

    return run
