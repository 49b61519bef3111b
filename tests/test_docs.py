import re
import shlex
from pathlib import Path

import pytest
import typer

from eupnea.analysis.sleep.errors import TYPICAL_ERRORS
from eupnea.cli import app
from eupnea.formats.profile import read_profile
from eupnea.metrics import METRICS, REASONS, STATES
from eupnea.profile import Thresholds
from tests.support import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_api_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8")
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.S)), names)
    assert names["rates"][8] == pytest.approx(71, abs=2)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


def test_the_shell_examples_run(tmp_path):
    """A block of `text` needs a board or an installation, and is only parsed."""
    lines = "".join(block for page in PAGES for block in blocks(page, "sh")).splitlines()
    for line in lines:
        result = cli(*shlex.split(line)[1:], cwd=tmp_path)
        assert result.returncode == 0, result.stderr
    assert {"run.html", "run.tcx", "results"} <= {path.name for path in tmp_path.iterdir()}


def flags(command):
    own = {name for one in command.params for name in (*one.opts, *one.secondary_opts)}
    return own.union(*map(flags, getattr(command, "commands", {}).values()))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_that_a_page_shows_exists_with_its_flags(page):
    commands = typer.main.get_command(app).commands
    shown = re.findall(r"(?:^|`)eupnea (\w+)([^`#\n]*)", page.read_text(encoding="utf-8"), re.M)
    assert [n for n, rest in shown if set(re.findall(r"--[\w-]+", rest)) - flags(commands[n])] == []


def test_every_flag_is_documented():
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    known = {flag for flag in flags(typer.main.get_command(app)) if flag.startswith("--")}
    assert known - set(re.findall(r"--[\w-]+", page)) == {"--version", "--browser"}


def test_the_example_profile_shows_the_defaults(tmp_path):
    (tmp_path / "a.toml").write_text(*blocks(ROOT / "docs" / "commands.md", "toml"))
    assert read_profile(tmp_path / "a.toml").state == Thresholds(neutral_eda_us=3)


def test_every_column_reason_and_state_is_documented():
    page = (ROOT / "docs" / "files.md").read_text(encoding="utf-8")
    names = {*REASONS, *STATES, *(metric.name for metric in METRICS)}
    assert names <= set(re.findall(r"`(\w+)`", page))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_errors_that_a_report_prints_are_the_largest_that_were_measured():
    page = (ROOT / "docs" / "accuracy.md").read_text(encoding="utf-8")
    rows = page.split("<!-- sleep_totals -->\n\n")[1].split("\n\n")[0].splitlines()[2:]
    measured = [max(map(int, re.findall(r"\| (\d+) /", row))) for row in rows]
    printed = [one / (60 if name.endswith("_s") else 1) for name, one in TYPICAL_ERRORS.items()]
    assert printed == measured
