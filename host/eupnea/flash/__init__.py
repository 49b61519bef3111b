"""Writes the firmware, its library and its settings to a board. It needs no network."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

import tomlkit

from eupnea import firmware_files
from eupnea.errors import EupneaError
from eupnea.flash.drive import Drive, board_on, find_drive
from eupnea.formats.toml import parse_toml, read_toml
from eupnea.packing.merging import PACKAGE
from eupnea_node.settings import SITES

_SETTINGS = "settings.toml"


class Target(Protocol):
    """A board's files. Names are relative, with forward slashes."""

    def read(self, name: str) -> bytes | None: ...

    def write(self, name: str, text: str) -> None: ...

    def rename(self, name: str, new_name: str) -> None: ...

    def remove_tree(self, name: str) -> None: ...


def flash(board: str, site: str, drive: Path) -> list[Path]:
    """To a folder. Return the backups of files that were not ours."""
    check_choices(board, site)
    found = board_on(drive)
    if found not in (None, board):
        raise EupneaError(f"{drive}: this board is a {found}, not a {board}: check --board")
    return [drive / name for name in install(board, site, Drive(drive))]


def choose_drive(board: str | None, drive: Path | None) -> tuple[str, Path]:
    """What the user left out is found from the drives that are plugged in."""
    drive = drive or find_drive(board)
    board = board or board_on(drive)
    if board is None:
        raise EupneaError(f"{drive}: it does not say which board it is: give --board")
    return board, drive


def check_choices(board: str | None, site: str | None) -> None:
    if board is not None:
        firmware_files.runtime_of(board)
    if site is not None and site not in SITES:
        raise EupneaError(f"no site is called {site!r}: choose from {', '.join(SITES)}")


def install(board: str, site: str, target: Target) -> list[str]:
    """Keep the wearer's settings and backlog, and move aside files that are not ours."""
    scripts = firmware_files.START_SCRIPTS[firmware_files.runtime_of(board)]
    files: Mapping[str, str] = {
        _SETTINGS: _settings(target.read(_SETTINGS), site),
        **firmware_files.for_board(board),
    }
    # CircuitPython would run a code.txt in place of our code.py.
    rivals = (*scripts, "code.txt") if "code.py" in scripts else scripts
    theirs = [one for one in (*rivals, *firmware_files.LIBRARIES) if _is_foreign(target.read(one))]
    pins = firmware_files.description_path(board)
    if target.read(pins) not in (None, files[pins].encode()):
        theirs.append(pins)
    backups = [_set_aside(target, name) for name in theirs]
    target.remove_tree(PACKAGE)
    # The start script goes last, because the board may run it as soon as it is there.
    for name in sorted(files, key=lambda name: name == scripts[-1]):
        target.write(name, files[name])
    return backups


def _settings(present: bytes | None, site: str) -> str:
    shipped = read_toml(firmware_files.SCRIPTS / _SETTINGS)
    try:
        settings = parse_toml(present) if present else tomlkit.document()
    except EupneaError as error:
        raise EupneaError(f"the board's {_SETTINGS} is {error}: correct or remove it") from None
    if not settings.as_string().strip():
        settings = shipped
    for key, value in shipped.unwrap().items():
        settings.setdefault(key, value)
    settings["EUPNEA_SITE"] = site
    return settings.as_string()


def _is_foreign(content: bytes | None) -> bool:
    return content is not None and not content.startswith(firmware_files.MARK.strip().encode())


def _set_aside(target: Target, name: str) -> str:
    stem, _, suffix = name.partition(".")
    names = (f"{stem}_backup_{number}.{suffix}" for number in itertools.count(1))
    backup = next(one for one in names if target.read(one) is None)
    target.rename(name, backup)
    return backup
