"""Plain text for the terminal. Names from files and nodes can never act as markup or controls."""

import sys


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def complain(text: str) -> None:
    print(f"eupnea: {printable(text)}", file=sys.stderr, flush=True)


def clock(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
