"""Turns the firmware's source into the smaller form that goes on a board."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass

from eupnea.flash.packing.inlining import inline
from eupnea.flash.packing.interning import intern
from eupnea.flash.packing.merging import merge
from eupnea.flash.packing.pruning import prune
from eupnea.flash.packing.shedding import shed
from eupnea.flash.packing.shortening import shorten_locals, shorten_shared
from eupnea.flash.packing.stripping import strip

# Each source's lines are numbered from its own multiple of this, so that through every pass a
# statement's number also tells its file. Statements that packing makes up lie under the first.
_LINES_A_FILE = 100_000

Origin = tuple[str, int]  # a source's path, and a line in it


@dataclass(frozen=True)
class PackedFile:
    text: str
    _tree: ast.Module
    _paths: tuple[str, ...]

    def origins(self) -> dict[int, Origin | None]:
        """By line of `text`, where each statement was written. None if packing made it."""
        found: dict[int, Origin | None] = {}
        for ours, theirs in zip(
            statements(ast.parse(self.text)), statements(self._tree), strict=True
        ):
            index, line = divmod(theirs.lineno, _LINES_A_FILE)
            found[ours.lineno] = (self._paths[index - 1], line) if index else None
        return found


def pack(
    sources: Mapping[str, str], headers: Mapping[str, str], source_names: bool = False
) -> dict[str, PackedFile]:
    """By path on the drive. A header is the comments with which its file is to begin.

    `source_names` leaves public names as they are written.
    """
    trees = {
        path: ast.increment_lineno(ast.parse(text, path), number * _LINES_A_FILE)
        for number, (path, text) in enumerate(sources.items(), 1)
    }
    strip(trees)
    inline(trees)
    trees = prune(trees)
    shed(trees)
    trees = merge(trees)
    shorten_shared(trees, source_names)
    shorten_locals(trees)
    intern(trees)
    return {
        path: PackedFile(f"{headers.get(path, '')}{_text_of(tree)}\n", tree, tuple(sources))
        for path, tree in trees.items()
    }


def _text_of(tree: ast.Module) -> str:
    """`a, b = (c, d)` loses its brackets, with which a board would make the tuple."""
    text = ast.unparse(tree)
    lines = text.encode().split(b"\n")  # columns are counted in bytes
    for node in ast.walk(ast.parse(text)):
        match node:
            case ast.Assign([ast.Tuple()], ast.Tuple([_, _, *_]) as value):
                line, at = lines[value.lineno - 1], value.col_offset
                if line[at:].startswith(b"(") and value.end_col_offset == len(line):
                    lines[value.lineno - 1] = line[:at] + line[at + 1 : -1]
    return b"\n".join(lines).decode()


def statements(tree: ast.AST) -> list[ast.stmt | ast.ExceptHandler]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt | ast.ExceptHandler)]
