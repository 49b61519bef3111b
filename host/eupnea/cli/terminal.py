"""Plain text for the terminal. Names from files and nodes can never act as markup or controls."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def say(text: str = "") -> None:
    _write(sys.stdout, f"{printable(text)}\n")


def remark(text: str) -> None:
    """Beside the output, whose first line a program may read for the dashboard's address."""
    _write(sys.stderr, f"{printable(text)}\n")


def complain(text: str) -> None:
    _write(sys.stderr, f"eupnea: {printable(text)}\n")


def _write(stream: TextIO, text: str) -> None:
    """Once the terminal has been closed the text goes nowhere, and a recording is not harmed."""
    try:
        print(end=text, file=stream, flush=True)
    except OSError as error:
        if error.errno != errno.EIO:
            raise
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def agrees(question: str) -> bool:
    """No, unless someone is there to answer."""
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    try:
        return input(f"{question} [Y/n] ").strip().lower() in ("", "y", "yes")
    except (EOFError, KeyboardInterrupt):
        return False


def ring() -> None:
    _write(sys.stdout, "\a")


@contextmanager
def progress(title: str) -> Iterator[Callable[[float, float], None]]:
    """A bar on a terminal, which then goes. Give what it yields the work done and the total."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bars:
        bar = bars.add_task(escape(printable(title)), total=None)
        yield lambda done, total: bars.update(bar, completed=done, total=total)
