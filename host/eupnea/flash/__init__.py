"""Writes the firmware and its settings to a board. It needs no network."""

import itertools
import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from eupnea.errors import EupneaError
from eupnea.flash import description, firmware_files, form, settings
from eupnea.flash.description import Description
from eupnea.flash.drive import BOOT_OUT, Drive, board_on, find_drive
from eupnea.flash.packing.compiling import NoCompilerError, is_stamped
from eupnea.flash.packing.modules import PACKAGE
from eupnea_node.settings import SITES

# Releases up to 0.3 wrote a cut-down copy, which would break another program that imports it.
_OLD_LIBRARY = ("lib/adafruit_lis3dh.py", "lib/adafruit_lis3dh.mpy")


class Target(Protocol):
    """A board's files. Names are relative, with forward slashes."""

    def read(self, name: str) -> bytes | None: ...

    def write(self, name: str, content: bytes) -> None: ...

    def rename(self, name: str, new_name: str) -> None: ...

    def remove(self, name: str) -> None:
        """A file or a whole folder, if it is there."""

    def ask_mpy(self) -> int | None:
        """MicroPython's `sys.implementation._mpy`: 0 if it has none, None if it cannot be asked."""


@dataclass(frozen=True)
class Flashed:
    backups: list[str]  # where the files that were not ours now are
    why_source: str | None  # None if the code was written compiled
    notes: list[str]  # sentences for the user


def flash(
    board: str, site: str, drive: Path, source: bool = False, own: Description | None = None
) -> Flashed:
    """To a folder."""
    check_choices(None, site)
    found = board_on(drive)
    if found not in (None, board):
        raise EupneaError(f"{drive}: this board is a {found}, not a {board}: check --board")
    flashed = install(board, site, Drive(drive), source, own)
    return replace(flashed, backups=[str(drive / name) for name in flashed.backups])


def choose_drive(
    board: str | None, drive: Path | None, otherwise: str | None = None
) -> tuple[str, Path]:
    """What the user left out is found from the drives that are plugged in.

    A folder that tells no board is taken to be for the board `otherwise`.
    """
    drive = drive or find_drive(board)
    board = board or board_on(drive) or otherwise
    if board is None:
        raise EupneaError(f"{drive}: it does not say which board it is: give --board")
    return board, drive


def check_choices(board: str | None, site: str | None) -> None:
    if board is not None:
        firmware_files.runtime_of(board)
    if site is not None and site not in SITES:
        raise EupneaError(f"no site is called {site!r}: choose from {', '.join(SITES)}")


def install(
    board: str, site: str, target: Target, source: bool = False, own: Description | None = None
) -> Flashed:
    """Keep the wearer's settings and backlog, and move aside files that are not ours.

    The wearer's `own` description, given now or at an earlier flash, takes the place of ours.
    """
    pins = firmware_files.description_path(board)
    present = target.read(pins)
    kept = None if own else description.own_in(present, f"the board's {pins}")
    if kept and present:
        pins_text = present
    else:
        pins_text = (
            description.encode(own) if own else firmware_files.description_of(board).encode()
        )
    described = json.loads(pins_text)
    _check_version(board, described, target)
    runtime = description.runtime_in(described)
    scripts = firmware_files.START_SCRIPTS[runtime]
    settings_text, notes = settings.updated(target.read(settings.SETTINGS), site)
    if kept:
        notes.append(f"Kept your own {pins}. Remove it from the board to go back to ours.")
    code, why_source = _code(runtime, target, source)
    files = {settings.SETTINGS: settings_text.encode(), pins: pins_text, **code}
    # CircuitPython would run a code.txt in place of our code.py.
    rivals = (*scripts, "code.txt") if "code.py" in scripts else scripts
    theirs = [one for one in rivals if _is_foreign(one, target.read(one))]
    if present not in (None, pins_text):
        theirs.append(pins)
    backups = [_set_aside(target, name) for name in theirs]
    stale = [one for one in _OLD_LIBRARY if not _is_foreign(one, target.read(one))]
    for name in (PACKAGE, *stale):
        target.remove(name)
    # The start script goes last, because the board may run it as soon as it is there.
    for name in sorted(files, key=lambda name: name == scripts[-1]):
        target.write(name, files[name])
    return Flashed(backups, why_source, notes)


def _check_version(board: str, described: Description, target: Target) -> None:
    least = described.get("least_circuitpython", 0)
    major = least and form.circuitpython_major(target.read(BOOT_OUT))
    if major and major < least:
        raise EupneaError(
            f"CircuitPython {major} has no Bluetooth on a {board}: install {least} or later"
        )


def _code(runtime: str, target: Target, source: bool) -> tuple[dict[str, bytes], str | None]:
    """The files, compiled if they can be; and if not, why not."""
    if source:
        objection: str | None = "--source was given"
    elif runtime == firmware_files.MICROPYTHON:
        objection = form.micropython_objection(target.ask_mpy())
    else:
        objection = form.circuitpython_objection(target.read(BOOT_OUT))
    if objection is None:
        try:
            return firmware_files.compiled(runtime), None
        except NoCompilerError as error:
            objection = str(error)
    texts = firmware_files.packed(runtime)
    return {name: text.encode() for name, text in texts.items()}, objection


def _is_foreign(name: str, content: bytes | None) -> bool:
    if content is None:
        return False
    if name.endswith(".mpy"):
        return not is_stamped(name, content)
    return not content.startswith(firmware_files.MARK.strip().encode())


def _set_aside(target: Target, name: str) -> str:
    stem, _, suffix = name.partition(".")
    names = (f"{stem}_backup_{number}.{suffix}" for number in itertools.count(1))
    backup = next(one for one in names if target.read(one) is None)
    target.rename(name, backup)
    return backup
