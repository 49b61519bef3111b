"""Writes the firmware to a CircuitPython drive. It needs no network."""

import itertools
import re
import shutil
from pathlib import Path

import tomlkit

from eupnea import firmware_files
from eupnea.errors import EupneaError, about
from eupnea.formats.replacing import replacing
from eupnea.formats.toml import read_toml
from eupnea_node.settings import SITES

_MARK = "# Written by `eupnea flash`.\n"


def flash(board: str, site: str, drive: Path) -> list[Path]:
    """Keep the wearer's settings, and move aside scripts that are not ours. Return the backups."""
    boards = {path.stem: path for path in firmware_files.BOARDS.glob("*.json")}
    for what, given, choices in (("board", board, boards), ("site", site, SITES)):
        if given not in choices:
            raise EupneaError(f"no {what} is called {given!r}: choose from {', '.join(choices)}")
    files = {name: firmware_files.stripped_text(name) for name in firmware_files.sources()}
    files[f"boards/{board}.json"] = boards[board].read_text(encoding="utf-8")
    with about(drive):
        if not drive.is_dir():
            raise EupneaError("no such folder: give the board's CIRCUITPY drive")
        _check_board(drive, board)
    files["settings.toml"] = _settings(drive / "settings.toml", site)

    with about(drive):
        backups = [
            _set_aside(drive / name) for name in ("boot.py", "code.py") if _foreign(drive / name)
        ]
        shutil.rmtree(drive / "lib" / "eupnea_node", ignore_errors=True)
    # code.py goes last, because the board starts as soon as that is there.
    for name in sorted(files, key=lambda name: name == "code.py"):
        with replacing(drive / name) as file:
            file.write(_MARK * (name in ("boot.py", "code.py")) + files[name])
    return backups


def _check_board(drive: Path, board: str) -> None:
    report = drive / "boot_out.txt"
    found = report.exists() and re.search(r"Board ID:(\S+)", report.read_text(errors="replace"))
    if found and found[1] != board:
        raise EupneaError(f"this board is a {found[1]}, not a {board}: check --board")


def _settings(path: Path, site: str) -> str:
    shipped = read_toml(firmware_files.SCRIPTS / "settings.toml")
    settings = read_toml(path) if path.exists() else tomlkit.document()
    if not settings:
        settings = shipped
    for key, value in shipped.unwrap().items():
        settings.setdefault(key, value)
    settings["EUPNEA_SITE"] = site
    return settings.as_string()


def _foreign(path: Path) -> bool:
    return path.exists() and not path.read_bytes().startswith(_MARK.encode())


def _set_aside(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}_backup_{number}.py") for number in itertools.count(1))
    return path.rename(next(name for name in names if not name.exists()))
