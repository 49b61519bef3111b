"""Joins the firmware's modules that are always loaded together: each costs a board RAM.

A module that is imported on demand keeps its path and the names that are asked of it, so it still
costs nothing until it is wanted.
"""

import ast
import itertools
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from eupnea.flash.packing.grouping import ALWAYS, group
from eupnea.flash.packing.modules import Firmware, Module, Symbol, Trees, dotted
from eupnea.flash.packing.scopes import Mention, rewrite


@dataclass
class _Use:
    """A mention of a global, as the name itself or as `module.name`."""

    mention: Mention
    node: ast.AST
    symbol: Symbol | None  # None for a builtin


def merge(trees: Trees) -> dict[str, ast.Module]:
    """The files for the drive. Those outside the package are passed through."""
    firmware = Firmware(trees)
    modules = {path: module for path, module in firmware.modules.items() if module.in_package}
    exports: dict[str, dict[str, Symbol]] = defaultdict(dict, {ALWAYS: {}})
    for module in firmware.modules.values():
        for path, name in module.demands():
            exports[path][name] = firmware.definition((path, name))
    uses = {path: _uses(firmware, module) for path, module in modules.items()}
    needs = {
        path: {symbol[0] for symbol in symbols if symbol} - {path}
        for path in modules
        for symbols in [[*(use.symbol for use in uses[path]), *exports.get(path, {}).values()]]
    }
    sizes = {path: sum(1 for _ in ast.walk(module.tree)) for path, module in modules.items()}
    files = {
        home: _File([modules[path] for path in paths], uses, exports.get(home, {}))
        for home, paths in group(needs, exports, sizes).items()
    }
    merged = {path: tree for path, tree in trees.items() if path not in modules}
    for path in modules:
        folder = path.removesuffix("__init__.py")
        if folder != path and any(home.startswith(folder) for home in files):
            merged[path] = ast.Module([], [])
    return merged | {home: file.joined(files) for home, file in files.items()}


def _uses(firmware: Firmware, module: Module) -> list[_Use]:
    uses = []
    for mention in module.globals:
        if mention.name in module.imported and mention.node in module.links:
            continue
        node, symbol = firmware.meaning(module, mention)
        if symbol and symbol[0] != module.path:
            bindings = firmware.modules[symbol[0]].bindings.get(symbol[1], ())
            if not symbol[1]:
                raise module.error(f"use the module {mention.name} only as {mention.name}.name")
            is_read = isinstance(getattr(node, "ctx", None), ast.Load)
            if not is_read or any(one.scope.parent for one in bindings):
                raise module.error(f"{symbol[1]} belongs to another module, and must not change")
        uses.append(_Use(mention, node, symbol))
    return uses


class _File:
    """Some modules in one namespace, where a name that is taken gets a number."""

    def __init__(
        self, modules: list[Module], uses: Mapping[str, list[_Use]], exports: Mapping[str, Symbol]
    ) -> None:
        self.paths = {module.path for module in modules}
        self.names: dict[Symbol, str] = {}
        self._modules = modules
        self._exports = exports
        self._uses = [use for module in modules for use in uses[module.path]]
        self._outside = {symbol: what for one in modules for symbol, what in _outside(one).items()}
        hiding: dict[Symbol | None, set[str]] = defaultdict(set)  # the locals around its uses
        for use in self._uses:
            if use.symbol and (use.mention.name, use.mention.node) != (use.symbol[1], use.node):
                hiding[use.symbol].update(*(one.bound for one in use.mention.scope.outwards()))
        spelled = {mention.name for module in modules for mention in module.mentions}
        holders: dict[str, object] = {
            use.mention.name: None for use in self._uses if not use.symbol
        }
        holders |= exports
        for symbol in dict.fromkeys([*exports.values(), *(use.symbol for use in self._uses)]):
            if symbol:
                # The same import from outside the package, in two modules, is one name.
                holder, name = self._outside.get(symbol, symbol), symbol[1]
                if holders.get(name, holder) != holder or name in hiding[symbol]:
                    offers = (f"{name}_{number}" for number in itertools.count(2))
                    name = next(one for one in offers if one not in holders and one not in spelled)
                holders[name], self.names[symbol] = holder, name

    def joined(self, files: Mapping[str, "_File"]) -> ast.Module:
        body: list[ast.stmt] = []
        for home, other in files.items():
            aliases = [
                ast.alias(other.names[symbol], None if name == other.names[symbol] else name)
                for symbol, name in sorted(self.names.items())
                if symbol[0] in other.paths and other is not self
            ]
            body += [ast.ImportFrom(dotted(home), aliases, 0)] if aliases else []
        changes: dict[ast.AST, ast.AST | None] = {}
        for use in self._uses:
            if use.symbol and use.node is use.mention.node:
                if use.mention.name != self.names[use.symbol]:
                    use.mention.rename(self.names[use.symbol])
            elif use.symbol:
                changes[use.node] = ast.Name(self.names[use.symbol], ast.Load())
        for module in self._modules:
            rewrite(module.tree, changes | _absolute_imports(module))
            body += module.tree.body
        for name, symbol in self._exports.items():
            if name != self.names[symbol]:
                value = ast.Name(self.names[symbol], ast.Load())
                body.append(ast.Assign([ast.Name(name, ast.Store())], value))
        return ast.fix_missing_locations(ast.Module(body, []))


def _outside(module: Module) -> dict[Symbol, str]:
    """The names that it only imports from outside the package, each with what it stands for."""
    found = {}
    for statement in module.tree.body:
        for alias in statement.names if isinstance(statement, ast.Import | ast.ImportFrom) else ():
            name = alias.asname or alias.name
            if alias not in module.links and len(module.bindings.get(name, ())) == 1:
                found[module.path, name] = f"{getattr(statement, 'module', '')}:{alias.name}"
    return found


def _absolute_imports(module: Module) -> dict[ast.AST, ast.AST | None]:
    """Top-level imports from the package go. One on demand may now be in another folder."""
    changes: dict[ast.AST, ast.AST | None] = {}
    for node in ast.walk(module.tree):
        if isinstance(node, ast.ImportFrom) and (link := module.links.get(node.names[0])):
            absolute = ast.copy_location(ast.ImportFrom(dotted(link[0]), node.names, 0), node)
            changes[node] = None if node in module.tree.body else absolute
    return changes
