"""The `flash` command."""

from collections.abc import Iterator
from pathlib import Path

from eupnea import flash as flashing
from eupnea.cli.terminal import say
from eupnea.errors import EupneaError
from eupnea.flash import description, firmware_files
from eupnea_node.settings import SITES


def flash(board: str | None, site: str, drive: Path | None, port: str | None, source: bool) -> None:
    own = file_stem = None
    if board and board.lower().endswith(".json"):
        own, file_stem = description.read_own(Path(board)), Path(board).stem
        micropython = description.runtime_in(own) == firmware_files.MICROPYTHON
        board = firmware_files.MICROPYTHON_BOARD if micropython else None
    flashing.check_choices(board, site or None)
    if not site:
        raise EupneaError(f"say where it will be worn with --site: {', '.join(SITES)}")
    serial = board == firmware_files.MICROPYTHON_BOARD
    if port and (drive or not serial):
        raise EupneaError("--port is for a MicroPython board, named with --board, and without --to")
    if board and serial and not drive:
        from eupnea.flash.repl import find_port, open_repl

        where = port or find_port()
        say(f"Writing to {where}; it takes about a minute.")
        with open_repl(where) as target:
            flashed = flashing.install(board, site, target, source, own)
    else:
        board, drive = flashing.choose_drive(board, drive, file_stem)
        where = str(drive)
        flashed = flashing.flash(board, site, drive, source, own)
    for line in _report(board, where, flashed):
        say(line)


def _report(board: str, where: str, flashed: flashing.Flashed) -> Iterator[str]:
    for backup in flashed.backups:
        yield f"A file that would have been overwritten is now {backup}"
    yield from flashed.notes
    if flashed.why_source:
        yield f"Wrote the firmware for {board} to {where}, as source: {flashed.why_source}."
    else:
        micropython = board == firmware_files.MICROPYTHON_BOARD
        runtime = "MicroPython" if micropython else "CircuitPython"
        yield f"Wrote the firmware for {board} to {where}, compiled."
        yield f"Flash it again after upgrading {runtime}, which may not load these files."
    yield "Press the board's reset button, then within two minutes run `eupnea doctor` to pair."
