"""As a user installs it: into an empty environment, and run away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import unavailable

ROOT = Path(__file__).parents[1]
SOURCES = ("boards", "firmware", "host", "LICENSE", "README.md", "pyproject.toml", ".gitignore")


def run(*args, **options):
    result = subprocess.run(list(map(str, args)), capture_output=True, encoding="utf-8", **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.timeout(600)
def test_a_wheel_and_a_git_url_both_give_a_working_command(tmp_path):
    uv = shutil.which("uv", path=Path(sys.executable).parent)
    if not uv or not shutil.which("git"):
        unavailable("uv or git")
    source = tmp_path / "source"
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (("init",), ("add", "."), ("commit", "--no-gpg-sign", "--message", "test")):
        run(*git, *step)
    run(uv, "build", source, "--out-dir", tmp_path / "dist")  # the wheel, by way of the sdist
    run(uv, "venv", "--python", sys.executable, tmp_path / "venv")
    scripts = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    install = (uv, "pip", "install", "--python", tmp_path / "venv", "--compile-bytecode")
    pinned = ("--constraint", ROOT / "requirements.lock", "--reinstall-package", "eupnea")

    for index, package in enumerate((*(tmp_path / "dist").glob("*.whl"), f"git+{source.as_uri()}")):
        run(*install, *pinned, package)
        (work := tmp_path / f"work{index}" / "drive").mkdir(parents=True)

        def eupnea(line, work=work):
            return run(scripts / "eupnea", *line.split(), cwd=work.parent)

        demo = eupnea("demo --no-browser --port 0 --speed max --duration 15 --out a.eupnea")
        assert "Dashboard: http://127.0.0.1" in demo
        assert "median 7" in eupnea("analyze a.eupnea")
        assert "Wrote a.html" in eupnea("report a.eupnea")
        for board in ("feather_bluefruit_sense", "esp32s3_micropython"):
            eupnea(f"flash --board {board} --site wrist --to drive")
        assert {"code.py", "main.py", "settings.toml"} <= {path.name for path in work.iterdir()}
    assert index == 1
    packaged = {path.name for path in (tmp_path / "venv").glob("**/eupnea/*/static/*")}
    assert packaged == {path.name for path in ROOT.glob("host/eupnea/*/static/*")}
