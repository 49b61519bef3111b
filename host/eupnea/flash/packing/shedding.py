"""Makes a method that runs once, at start-up, take itself out of its class.

The board's collector then frees its code, and modules that are loaded later take its place.

A call runs once if it is in no loop or inner function, and is written in a start script or in a
method that runs once. A method runs once if the firmware's only mention of it is such a call. For
`__init__` that is the only mention of its class, which may also be the class's one `lazily`.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator

from eupnea.flash.packing.modules import Firmware, Module, Symbol, Trees

_Name = Symbol | str  # a class, or as plain text the name of any other method
_REPEATING = (
    *(ast.For, ast.While, ast.Lambda, ast.FunctionDef),
    *(ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp),
)


def shed(trees: Trees) -> None:
    """In place, before modules are merged."""
    firmware = Firmware(trees)
    methods = _methods(firmware)
    mentions = defaultdict(list)
    for module in firmware.modules.values():
        for name, node in _mentions(firmware, module):
            mentions[name].append(node)
    only_at = {nodes[0]: name for name, nodes in mentions.items() if len(nodes) == 1}
    due: list[ast.AST] = []
    for module in firmware.modules.values():
        due += [node for node in module.links if isinstance(node, ast.Call)]
        if not module.in_package:
            due += _called_once(module.tree)
    while due:
        for owner, method in methods.get(only_at.get(due.pop(), ""), ()):
            due += _called_once(method)
            # After `del`, the class's table on a board would still point at the code.
            removal = ast.parse(f"{owner.name}.{method.name} = None").body[0]
            method.body.insert(0, removal)
            for node in ast.walk(removal):
                ast.copy_location(node, method.body[1])


def _methods(firmware: Firmware) -> dict[_Name, list[tuple[ast.ClassDef, ast.FunctionDef]]]:
    """Only those whose name no other class has: a call by that name may reach any of them."""
    found = defaultdict(list)
    for path, module in firmware.modules.items():
        for owner in module.tree.body if module.in_package else ():
            for method in owner.body if isinstance(owner, ast.ClassDef) else ():
                if isinstance(method, ast.FunctionDef) and not method.decorator_list:
                    assert isinstance(owner, ast.ClassDef)
                    name: _Name = (path, owner.name) if method.name == "__init__" else method.name
                    found[name].append((owner, method))
    return {name: own for name, own in found.items() if len(own) == 1}


def _mentions(firmware: Firmware, module: Module) -> Iterator[tuple[_Name, ast.AST]]:
    imported = {
        node.asname or node.name: symbol
        for node, symbol in module.links.items()
        if isinstance(node, ast.alias)
    }
    for mention in (one for one in module.mentions if not one.binds):
        if mention.of_class:
            yield mention.name, mention.node
        elif mention.owner is None:
            named, symbol = firmware.meaning(module, mention)
            if symbol:
                yield symbol, named
        elif mention.name in imported:  # on demand
            yield firmware.definition(imported[mention.name]), mention.node
    for node in ast.walk(module.tree):
        match node:
            case ast.Attribute(_, name) | ast.Constant(str(name)):
                yield name, node
            case ast.Call() if node in module.links:
                yield firmware.definition(module.links[node]), node


def _called_once(node: ast.AST) -> Iterator[ast.AST]:
    """What is called at most once each time that this code runs."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Call):
            yield child.func
        if not isinstance(child, _REPEATING):
            yield from _called_once(child)
