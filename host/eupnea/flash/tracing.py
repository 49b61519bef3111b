"""Rewrites a board's traceback, which names packed files, to name the firmware's source."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from eupnea.errors import EupneaError
from eupnea.flash import firmware_files
from eupnea.flash.packing import PackedFile, statements
from eupnea.flash.packing.compiling import stamp
from eupnea_node import __version__

# The quotes are escaped in the JSON that `doctor` saves.
_FRAME = re.compile(r'File \\?"([^"]+?)\\?", line (\d{1,9})(?:, in ([\w<>]+))?')
_STAMP = re.compile(r"\w+@[0-9a-f]{6}")
_ESCAPES = re.compile(r"\x1b\].*?(\x1b\\|\x07)|\x1b\[[0-9;?]*[A-Za-z]")  # of a serial console
_NAMELESS = {
    "<lambda>": ast.Lambda,
    "<listcomp>": ast.ListComp,
    "<setcomp>": ast.SetComp,
    "<dictcomp>": ast.DictComp,
    "<genexpr>": ast.GeneratorExp,
}
_OTHER_VERSION = f"the board's firmware is not that of this eupnea ({__version__})"


@dataclass(frozen=True)
class Trace:
    lines: list[str]
    problem: str | None  # why some of the firmware's frames are as they came
    unstamped: bool  # some came from source files, which do not tell their version


@dataclass(frozen=True)
class _Frame:
    file: str
    line: int
    function: str | None

    @property
    def is_compiled(self) -> bool:
        return bool(_STAMP.fullmatch(self.file))

    @property
    def path(self) -> str | None:
        """On the drive, if it is a source file of the kind that flashing writes."""
        scripts = [name for names in firmware_files.START_SCRIPTS.values() for name in names]
        ours = "|".join([r"lib/eupnea_node/.*\.py", *scripts])
        found = re.search(rf"(?:^|/)({ours})$", self.file)
        return found[1] if found else None


def trace(text: str) -> Trace:
    """Lines that are not frames of the firmware are passed through."""
    lines = _ESCAPES.sub("", text).splitlines()
    frames = {
        index: _Frame(found[1], int(found[2]), found[3])
        for index, line in enumerate(lines)
        if (found := _FRAME.search(line))
    }
    if not frames:
        raise EupneaError('no traceback was found: paste it with its lines of `File "...", line`')
    frames = {index: one for index, one in frames.items() if one.is_compiled or one.path}
    if not frames:
        raise EupneaError("that traceback names no file of Eupnea's firmware")
    tries = [
        {index: _traced(frame, runtime) for index, frame in frames.items()}
        for runtime in firmware_files.START_SCRIPTS
    ]
    traced = max(tries, key=lambda found: sum(map(bool, found.values())))
    if not all(traced.values()):  # then a source file's line may fit by chance
        traced = {index: one if frames[index].is_compiled else [] for index, one in traced.items()}
    missed = sum(not one for one in traced.values())
    problem = (
        f"{missed} of {len(frames)} frames cannot be traced, since {_OTHER_VERSION}: "
        "use the version that flashed it, or flash it again"
    )
    result = []
    for index, line in enumerate(lines):
        result += traced.get(index) or [line + "  [not traced]" * (index in frames)]
    unstamped = not missed and not any(frame.is_compiled for frame in frames.values())
    return Trace(result, problem if missed else None, unstamped)


def _traced(frame: _Frame, runtime: str) -> list[str]:
    """Its new lines, or none if it does not fit this firmware."""
    for path, file in firmware_files.packed_files(runtime).items():
        if frame.path == path or frame.file == stamp(path, file.text):
            break
    else:
        return []
    line = _statement_line(file, frame)
    if line is None:
        return []
    origin = file.origins()[line]
    if origin is None:
        return [f'  File "{path}", line {line}, added by packing', *_quoted(file.text, line, line)]
    source = firmware_files.sources(runtime)[origin[0]]
    text = source.read_text(encoding="utf-8")
    tree = ast.parse(text)
    names = [*_scopes(tree, origin[1]), *(one for one in _NAMELESS if one == frame.function)]
    where = f'  File "{_shown(source)}", line {origin[1]}, in {".".join(names) or "<module>"}'
    if frame.is_compiled and names and frame.function not in _NAMELESS:  # it has only that line
        return [f'  File "{_shown(source)}", in {".".join(names)}']
    return [where, *_quoted(text, origin[1], _last_line(tree, origin[1]))]


def _statement_line(file: PackedFile, frame: _Frame) -> int | None:
    """Where the frame's statement begins, if that is in the function that the frame names."""
    if not 0 < frame.line <= file.text.count("\n"):
        return None
    tree = ast.parse(file.text)
    starts = {_first_line(one): one for one in statements(tree) if _first_line(one) <= frame.line}
    if not starts:
        return None
    statement = starts[max(starts)]
    if frame.function in _NAMELESS:
        fits = any(isinstance(node, _NAMELESS[frame.function]) for node in ast.walk(statement))
    else:
        inside = ["<module>", *_scopes(tree, statement.lineno)][-1]
        fits = frame.function in (None, inside, getattr(statement, "name", None))
    return statement.lineno if fits else None


def _first_line(statement: ast.stmt | ast.ExceptHandler) -> int:
    return min(one.lineno for one in (statement, *getattr(statement, "decorator_list", ())))


def _last_line(tree: ast.Module, line: int) -> int:
    """Of the statement that begins there, short of any block under it."""
    statement = next(one for one in statements(tree) if one.lineno == line)
    body = getattr(statement, "body", None)
    return max(line, _first_line(body[0]) - 1) if body else statement.end_lineno or line


def _scopes(tree: ast.Module, line: int) -> Iterator[str]:
    """The classes and functions whose bodies hold the line, outermost first."""
    for one in statements(tree):
        holds = one.lineno < line <= (one.end_lineno or 0)
        if holds and isinstance(one, ast.FunctionDef | ast.ClassDef):
            yield one.name


def _quoted(text: str, first: int, last: int) -> list[str]:
    lines = text.splitlines()[first - 1 : last]
    margin = len(lines[0]) - len(lines[0].lstrip())
    return [f"    {line[margin:]}" for line in lines if line.strip()]


def _shown(source: Path) -> str:
    """As in the project's repository, wherever it is installed."""
    if source.is_relative_to(firmware_files.NODE_PACKAGE):
        return f"firmware/{source.relative_to(firmware_files.NODE_PACKAGE.parent).as_posix()}"
    return f"firmware/{source.name}" if source.parent == firmware_files.SCRIPTS else source.name
