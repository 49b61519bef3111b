"""Gives the firmware's local variables and private names one or two letters, used over and over.

A board keeps every distinct name that it has ever loaded. Public functions, classes and attributes
keep theirs, and so does any name that is also used as a keyword or as text.
"""

import ast
import builtins
import itertools
import keyword
import string
from collections import defaultdict
from collections.abc import Collection, Iterator

from eupnea.packing.modules import Trees
from eupnea.packing.scopes import Mention, Scope, mentions


def shorten_locals(trees: Trees) -> None:
    """In place. A function and the scopes inside it share one list, so no name hides another."""
    kept = _spelled_out(trees)
    for tree in trees.values():
        functions: dict[Scope, list[Mention]] = defaultdict(list)
        for mention in mentions(tree):
            if scopes := [scope for scope in mention.scope.outwards() if not scope.is_class]:
                functions[scopes[-1]].append(mention)
        for found in functions.values():
            fixed = {one.name for one in found if isinstance(one.node, ast.alias)}
            own = [one for one in found if one.owner and not one.of_class]
            own = [one for one in own if one.name not in kept and one.name not in fixed]
            _rename(own, _offers("", {one.name for one in set(found).difference(own)}))


def shorten_private(trees: Trees) -> None:
    """In place. All files are needed together, to know what the others use."""
    kept = _spelled_out(trees)
    found = {path: mentions(tree) for path, tree in trees.items()}
    everywhere = [mention for own in found.values() for mention in own]
    imported = {one.node.name for one in everywhere if isinstance(one.node, ast.alias)}
    for own in found.values():
        # Read in a class's body, a global could be hidden by an attribute.
        fixed = kept | imported | {one.name for one in own if one.scope.is_class}
        names = {one.name for one in own if one.binds and one.owner is None} - fixed
        private = [one for one in own if one.name in names and one.owner is None]
        private = [one for one in private if _is_private(one.name)]
        _rename(private, _offers("_", {one.name for one in set(own).difference(private)}))
    _shorten_members(trees, everywhere, kept)


def _spelled_out(trees: Trees) -> set[str]:
    names = set()
    for node in itertools.chain.from_iterable(map(ast.walk, trees.values())):
        if isinstance(node, ast.keyword) and node.arg:
            names.add(node.arg)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            names.add(node.value)
    return names


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")


def _offers(prefix: str, taken: Collection[str]) -> Iterator[str]:
    for size in itertools.count(1):
        for letters in itertools.product(string.ascii_lowercase, repeat=size):
            offer = prefix + "".join(letters)
            if offer not in taken and not keyword.iskeyword(offer):
                yield offer


def _rename(found: list[Mention], offers: Iterator[str]) -> None:
    names = dict(zip(dict.fromkeys(one.name for one in found), offers, strict=False))
    for mention in found:
        mention.rename(names[mention.name])


def _shorten_members(trees: Trees, found: list[Mention], kept: set[str]) -> None:
    """An attribute gets the same name everywhere: the first that no object with it also has."""
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    members = [mention for mention in found if mention.of_class]
    ours = [one.name for one in members]
    ours += [node.attr for node in attributes if isinstance(node.ctx, ast.Store)]
    ours = [name for name in dict.fromkeys(ours) if _is_private(name) and name not in kept]
    taken = {node.attr for node in attributes}.union(one.name for one in members).difference(ours)
    taken |= {one.name for one in found if one.scope.is_class and not one.of_class}
    together = _together(found, attributes)
    names: dict[str, str] = {}
    for name in ours:
        rivals = {
            short
            for other, short in names.items()
            if name not in together or other not in together or other in together[name]
        }
        names[name] = next(_offers("_", taken | rivals))
    for node in attributes:
        node.attr = names.get(node.attr, node.attr)
    for mention in members:
        mention.rename(names.get(mention.name, mention.name))


def _together(found: list[Mention], attributes: list[ast.Attribute]) -> dict[str, set[str]]:
    """For each attribute, those that the same object may have. One that is left out may meet any.

    Classes of one name count as one, which can only make the answer safer.
    """
    own: dict[str, set[str]] = defaultdict(set)
    bases: dict[str, set[str]] = defaultdict(set)
    on_self = set()
    for mention in found:
        if isinstance(mention.node, ast.ClassDef):
            bases[mention.name].update(map(ast.unparse, mention.node.bases))
        method = mention.owner if mention.name == "self" else None
        if mention.of_class:
            own[mention.scope.name].add(mention.name)
        elif mention.attribute and method and method.parent and method.parent.is_class:
            own[method.parent.name].add(mention.attribute.attr)
            on_self.add(mention.attribute)
    renamed = {getattr(one.node, "asname", None) for one in found}

    def lineage(name: str, seen: frozenset[str] = frozenset()) -> Iterator[str]:
        yield name
        for base in bases.get(name, set()) - seen:
            yield from lineage(base, seen | {name})

    anywhere = {node.attr for node in attributes if node not in on_self}
    together: dict[str, set[str]] = defaultdict(set)
    for name in bases:
        line = list(lineage(name))
        names = set().union(*(own[one] for one in line))
        if any(one in renamed or not (one in bases or hasattr(builtins, one)) for one in line):
            anywhere |= names
        for member in names:
            together[member] |= names
    return {name: others for name, others in together.items() if name not in anywhere}
