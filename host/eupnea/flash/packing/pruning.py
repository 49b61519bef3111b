"""Removes the modules, definitions and imports that nothing on a board can reach.

It starts from the files outside the package. A method or a class attribute is reached if its name
is used as an attribute or as text, on whatever object.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator

from eupnea.flash.packing.modules import Firmware, Module, Symbol, Trees
from eupnea.flash.packing.scopes import rewrite

# A symbol, which with "" is the loading of its module; or, as plain text, an attribute's name.
_Need = Symbol | str


def prune(trees: Trees) -> dict[str, ast.Module]:
    """Those that are left, changed in place. An empty `__init__.py` stays."""
    firmware = Firmware(trees)
    reach = _Reach(firmware)
    unused = dict.fromkeys(reach.optional.keys() - reach.live)
    left = {}
    for path, tree in trees.items():
        if (path, "") in reach.needed:
            rewrite(tree, unused)
            left[path] = tree
        elif path.endswith("/__init__.py"):
            left[path] = ast.Module([], [])
    return left


class _Reach:
    def __init__(self, firmware: Firmware) -> None:
        self.optional: dict[ast.AST, set[_Need]] = {}  # each is kept if any of these is needed
        self.needed: set[_Need] = set()
        self.live: set[ast.AST] = set()
        self._needs: dict[ast.AST, list[_Need]] = defaultdict(list)
        self._waiting: dict[_Need, list[ast.AST]] = defaultdict(list)
        for path, module in firmware.modules.items():
            self._note_needs(firmware, module)
            self._note_optional(module)
            self._waiting[path, ""].append(module.tree)
        self._due: list[ast.AST] = []
        for path, module in firmware.modules.items():
            if not module.in_package:
                self._need((path, ""))
        while self._due:
            if (node := self._due.pop()) not in self.live:
                self.live.add(node)
                self._follow(node)

    def _note_needs(self, firmware: Firmware, module: Module) -> None:
        for mention in module.mentions:
            if mention.of_class and not mention.binds:
                self._needs[mention.node].append(mention.name)
        for mention in module.globals:
            if not mention.binds:
                self._needs[mention.node].append((module.path, mention.name))
            if mention.attribute and mention.name in module.imported:
                path, name = firmware.definition((module.path, mention.name))
                if not name:
                    self._needs[mention.node].append((path, mention.attribute.attr))
        for node, (path, name) in module.links.items():
            self._needs[node] += [(path, name), (path, "")]

    def _note_optional(self, module: Module) -> None:
        for statement in module.tree.body:
            if isinstance(statement, ast.ClassDef) and not module.in_package:
                continue  # a start script may do its work in a class's body
            for node, names in _definitions(statement):
                self.optional[node] = {(module.path, name) for name in names}
            for member in statement.body if isinstance(statement, ast.ClassDef) else ():
                self.optional |= {node: set(names) for node, names in _definitions(member)}

    def _need(self, need: _Need) -> None:
        self.needed.add(need)
        self._due += self._waiting.pop(need, ())

    def _follow(self, node: ast.AST) -> None:
        for need in self._needs.get(node, ()):
            self._need(need)
        match node:
            case ast.Attribute(_, name) | ast.Constant(str(name)):
                self._need(name)
        for child in ast.iter_child_nodes(node):
            needs = self.optional.get(child)
            if needs is None:
                self._follow(child)
            elif needs & self.needed:
                self._due.append(child)
            else:
                for need in needs:
                    self._waiting[need].append(child)


def _definitions(statement: ast.stmt) -> Iterator[tuple[ast.AST, list[str]]]:
    """The parts of a statement that do nothing but define names, with those names."""
    match statement:
        case ast.FunctionDef(name) | ast.ClassDef(name) if not name.startswith("__"):
            yield statement, [name]
        case ast.Import(aliases) | ast.ImportFrom(_, aliases):
            for alias in aliases:
                yield alias, [alias.asname or alias.name.partition(".")[0]]
        case ast.Assign([target], value):
            targets = target.elts if isinstance(target, ast.Tuple) else [target]
            names = [one.id for one in targets if isinstance(one, ast.Name)]
            is_alias = isinstance(value, ast.Name | ast.Attribute)
            if len(names) == len(targets) and (is_alias or all(map(str.isupper, names))):
                yield statement, names
