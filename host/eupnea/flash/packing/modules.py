"""The firmware's modules as a whole: what each defines, and what its names stand for."""

import ast
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath

from eupnea.errors import EupneaError
from eupnea.flash.packing.scopes import Mention, mentions

Trees = Mapping[str, ast.Module]  # by path on the drive
Symbol = tuple[str, str]  # a module's path and a name at its top level, or "" for the module

PACKAGE = "lib/eupnea_node"
_LAZY_FOLDER = PurePosixPath(PACKAGE, "vitals")  # where the modules of `lazily` are


def dotted(path: str) -> str:
    """A module's name, from its path on the drive."""
    stem = path.removeprefix("lib/").rpartition(".")[0]
    return stem.removesuffix("/__init__").replace("/", ".")


class Module:
    def __init__(self, path: str, trees: Trees) -> None:
        self.path = path
        self.tree = trees[path]
        self.in_package = path.startswith(f"{PACKAGE}/")
        self.mentions = mentions(self.tree)
        self.globals = [one for one in self.mentions if one.owner is None]
        self.bindings: dict[str, list[Mention]] = defaultdict(list)  # of its top-level names
        for one in self.globals:
            if one.binds:
                self.bindings[one.name].append(one)
        self.links: dict[ast.AST, Symbol] = {}  # what each import or `lazily` takes from another
        self.imported: dict[str, Symbol] = {}  # by name: the imports that merging does away with
        self._trees = trees
        for node in ast.walk(self.tree):
            if isinstance(node, ast.ImportFrom):
                self._link_import(node)
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "lazily":
                self._link_lazy(node)

    def demands(self) -> Iterator[Symbol]:
        """What it will ask for by name while it runs."""
        merged = {one.node for name in self.imported for one in self.bindings[name]}
        for node, symbol in self.links.items():
            if node not in merged or not self.in_package:
                yield symbol

    def _link_import(self, statement: ast.ImportFrom) -> None:
        parts = (statement.module or "").split(".")
        if statement.level:
            base = PurePosixPath(self.path).parents[statement.level - 1].joinpath(*parts)
        elif f"lib/{parts[0]}" == PACKAGE:
            base = PurePosixPath("lib", *parts)
        else:
            return
        for alias in statement.names:
            whole = self._file(base / alias.name)
            path = whole or self._file(base)
            if path is None:
                raise self.error(f"`{ast.unparse(statement)}` names no module of the firmware")
            self.links[alias] = (path, "" if whole else alias.name)
            if statement in self.tree.body:
                self.imported[alias.asname or alias.name] = self.links[alias]
            elif whole:
                raise self.error(f"import {alias.name} at the top, or import names from it")

    def _link_lazy(self, call: ast.Call) -> None:
        match call.args:
            case [ast.Constant(str(module)), ast.Constant(str(name)), *_]:
                if path := self._file(_LAZY_FOLDER.joinpath(*module.split("."))):
                    self.links[call] = (path, name)
                    return
        raise self.error(f"`{ast.unparse(call)}` must spell out a module in vitals, and a name")

    def _file(self, stem: PurePosixPath) -> str | None:
        return next((p for p in (f"{stem}/__init__.py", f"{stem}.py") if p in self._trees), None)

    def error(self, text: str) -> EupneaError:
        return EupneaError(f"{self.path} cannot be packed: {text}")


class Firmware:
    """It describes the trees as they were when it was made."""

    def __init__(self, trees: Trees) -> None:
        self.modules = {path: Module(path, trees) for path in trees}

    def definition(self, symbol: Symbol) -> Symbol:
        """Where it is defined, however many modules pass it on."""
        seen = set()
        while symbol[1] in self.modules[symbol[0]].imported and symbol not in seen:
            seen.add(symbol)
            symbol = self.modules[symbol[0]].imported[symbol[1]]
        module = self.modules[symbol[0]]
        if symbol[1] and (symbol in seen or symbol[1] not in module.bindings):
            raise module.error(f"{symbol[1]} is imported from it, and it has none")
        return symbol

    def meaning(self, module: Module, mention: Mention) -> tuple[ast.AST, Symbol | None]:
        """For a global: `name` or the whole of `module.name`, and what it is. None is a builtin."""
        if mention.name not in module.bindings:
            return mention.node, None
        path, name = self.definition((module.path, mention.name))
        if name or mention.attribute is None:
            return mention.node, (path, name)
        return mention.attribute, self.definition((path, mention.attribute.attr))
