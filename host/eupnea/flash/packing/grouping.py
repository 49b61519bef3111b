"""Decides which of the firmware's modules share a file on the drive."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter

from eupnea.errors import EupneaError
from eupnea.flash.packing.modules import PACKAGE

ALWAYS = f"{PACKAGE}/node.py"
# Nearly every node loads these, and a file of its own would cost each about 350 bytes.
_NEARLY_ALWAYS = ("drivers/block.py", "vitals/tracking.py", "vitals/breath/pauses.py")
# Of syntax in one file, which a board that is flashed with source holds whole while it compiles.
# Smaller files cost RAM, and from about 7,000 a file's names overflow the collector's mark stack.
_MOST_NODES = 5500


def group(
    needs: Mapping[str, Collection[str]], entries: Collection[str], sizes: Mapping[str, int]
) -> dict[str, list[str]]:
    """The modules of each file: runs that the same entries need, each after all that it needs.

    An entry is a module that is imported by name while the firmware runs. Each keeps its path,
    even if its code is in another file and its own list is empty.
    """
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        circle = ", ".join(error.args[1][1:])
        raise EupneaError(f"modules that import each other cannot be packed: {circle}") from None
    users: dict[str, set[str]] = {}  # a module comes after those that it needs

    def visit(path: str, entry: str) -> None:
        if entry not in users.get(path, ()):
            for other in sorted(needs[path]):
                visit(other, entry)
            users.setdefault(path, set()).add(entry)

    for path in (f"{PACKAGE}/{name}" for name in _NEARLY_ALWAYS):
        if path in needs:
            visit(path, ALWAYS)
    for entry in sorted(entries, key=lambda path: (path != ALWAYS, path)):
        visit(entry, entry)
    groups: dict[frozenset[str], list[str]] = defaultdict(list)
    for path, its_users in users.items():
        groups[frozenset([ALWAYS] if ALWAYS in its_users else its_users)].append(path)
    files: dict[str, list[str]] = {}
    for paths in groups.values():
        files |= _split(paths, entries, sizes)
    return files | {entry: [] for entry in sorted(entries) if entry not in files}


def _split(
    paths: list[str], entries: Collection[str], sizes: Mapping[str, int]
) -> dict[str, list[str]]:
    """The last run takes its last module's path, and the others that with a number."""
    runs: list[list[str]] = [[]]
    for path in paths:
        if runs[-1] and sum(sizes[one] for one in (*runs[-1], path)) > _MOST_NODES:
            runs.append([])
        runs[-1].append(path)
    stem = paths[-1].removesuffix(".py").replace("/__init__", "/package")
    # A package's own file is run for every module under it, so only an entry's code goes there.
    last = paths[-1] if paths[-1] in entries else f"{stem}.py"
    names = [*(f"{stem}_{number}.py" for number in range(1, len(runs))), last]
    return dict(zip(names, runs, strict=True))
