"""Joins the firmware's modules that are always loaded together: each costs a board 400 bytes.

A module that is imported on demand is always last in its file, which takes its name. So it still
costs nothing until it is wanted.
"""

import ast
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import PurePosixPath

from eupnea.packing.shortening import defined
from eupnea.packing.stripping import import_base

Symbol = tuple[str, str]  # the path of a module, and a name at its top level

PACKAGE = "lib/eupnea_node"
_ALWAYS = f"{PACKAGE}/node.py"
_WIDELY_USED = 3  # a module that this many others need is loaded by nearly every set-up
_MOST_NODES = 5500  # of syntax in one file, which a board must hold whole while it compiles


def merge(trees: Mapping[str, ast.Module]) -> dict[str, ast.Module]:
    """The files for the drive. Those outside the package are passed through."""
    modules = {path: _Module(path, trees) for path in trees if path.startswith(PACKAGE)}
    names = _unique_names(modules)
    for module in modules.values():
        module.bind(names)
    parts = _parts({path: module for path, module in modules.items() if module.tree.body})
    homes = {path: home for home, part in parts.items() for path in part}

    merged = {path: tree for path, tree in trees.items() if path not in modules}
    merged |= {path: ast.Module([], []) for path in modules if path.endswith("/__init__.py")}
    for home, part in parts.items():
        wanted = defaultdict(set)
        for symbol in (symbol for path in part for symbol in modules[path].uses):
            if homes[symbol[0]] != home:
                wanted[homes[symbol[0]]].add(names[symbol])
        body: list[ast.stmt] = [
            ast.ImportFrom(dotted(other), [ast.alias(name) for name in sorted(wanted[other])], 0)
            for other in parts
            if other in wanted
        ]
        body += [statement for path in part for statement in modules[path].tree.body]
        merged[home] = ast.fix_missing_locations(ast.Module(body, []))
    return merged


def dotted(path: str) -> str:
    """A module's name, from its path on the drive."""
    return path.removeprefix("lib/").removesuffix(".py").removesuffix("/__init__").replace("/", ".")


class _Module(ast.NodeTransformer):
    """Loses its top-level imports from the package, and notes which of their names it uses."""

    def __init__(self, path: str, trees: Mapping[str, ast.Module]) -> None:
        self.path = path
        self.tree = trees[path]
        self.uses: set[Symbol] = set()
        self.demands: set[str] = set()  # the modules that it imports on demand
        self._trees = trees
        self._names: Mapping[Symbol, str] = {}
        self._imported: dict[str, Symbol] = {}  # a name of "" stands for the whole module
        for statement in list(self.tree.body):
            if isinstance(statement, ast.ImportFrom) and statement.level:
                self.tree.body.remove(statement)
                for alias in statement.names:
                    self._imported[alias.asname or alias.name] = self._find(statement, alias.name)

    def bind(self, names: Mapping[Symbol, str]) -> None:
        self._names = names
        self.visit(self.tree)
        for statement in self.tree.body:
            if isinstance(statement, ast.FunctionDef | ast.ClassDef):
                statement.name = names[self.path, statement.name]

    def visit_Name(self, node: ast.Name) -> ast.AST:
        node.id = self._renamed(node.id)
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.arg = self._renamed(node.arg)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        path, name = self._imported.get(getattr(node.value, "id", ""), ("", "-"))
        if name:
            return self.generic_visit(node)
        self.uses.add((path, node.attr))
        return ast.Name(self._names[path, node.attr], node.ctx)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        """One on demand, inside a function that may now be in another folder."""
        if node.level:
            path = self._find(node, node.names[0].name)[0]
            self.demands.add(path)
            node.module, node.level = dotted(path), 0
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node:
            case ast.Call(ast.Name("_lazily"), [ast.Constant(str(module)), _]):
                self.demands.add(str(PurePosixPath(self.path).with_stem(module)))
        return self.generic_visit(node)

    def _renamed(self, name: str) -> str:
        if name in self._imported:
            self.uses.add(self._imported[name])
        return self._names.get(self._imported.get(name, (self.path, name)), name)

    def _find(self, statement: ast.ImportFrom, name: str) -> Symbol:
        base = import_base(statement, self.path)
        options = ((f"{base}/{name}.py", ""), (f"{base}.py", name), (f"{base}/__init__.py", name))
        return next(option for option in options if option[0] in self._trees)


def _unique_names(modules: Mapping[str, _Module]) -> dict[Symbol, str]:
    """Each keeps its own name, with a number if that is taken. Imports all mean the same thing."""
    names = {}
    taken: Counter[str] = Counter()
    for path, module in modules.items():
        for statement in module.tree.body:
            for name in defined(statement):
                if (path, name) not in names:
                    taken[name] += not isinstance(statement, ast.Import | ast.ImportFrom | ast.Try)
                    names[path, name] = name + (f"_{taken[name]}" if taken[name] > 1 else "")
    return names


def _parts(modules: Mapping[str, _Module]) -> dict[str, list[str]]:
    """Runs of modules that the same entry points need, each after all that it uses."""
    needs = {path: sorted({one[0] for one in module.uses}) for path, module in modules.items()}
    entries = set(modules).difference(*needs.values())
    entries = entries.union(*(module.demands for module in modules.values()))
    needed_by: dict[str, set[str]] = {}

    def visit(path: str, entry: str) -> None:
        if entry not in needed_by.get(path, ()):
            for other in needs[path]:
                visit(other, entry)
            needed_by.setdefault(path, set()).add(entry)

    for entry in sorted(entries, key=lambda path: (path != _ALWAYS, path)):
        visit(entry, entry)
    groups: dict[frozenset[str], list[str]] = defaultdict(list)
    sizes = {path: sum(1 for _ in ast.walk(module.tree)) for path, module in modules.items()}
    for path, users in needed_by.items():
        shared = len(users) >= _WIDELY_USED and path not in entries
        groups[frozenset([_ALWAYS] if _ALWAYS in users or shared else users)].append(path)
    parts: dict[str, list[str]] = {}
    for paths in groups.values():
        paths.sort(key=entries.__contains__)
        runs: list[list[str]] = [[]]
        for path in paths:
            if runs[-1] and sum(sizes[one] for one in (*runs[-1], path)) > _MOST_NODES:
                runs.append([])
            runs[-1].append(path)
        stem = paths[-1].removesuffix(".py")
        parts |= {f"{stem}_{number}.py": run for number, run in enumerate(runs[:-1], 1)}
        parts[paths[-1]] = runs[-1]
    return parts
