"""Gives the firmware's names one or two letters, used over and over.

A board keeps every distinct name that it has ever loaded. A name stays if it is also used as a
keyword or as text, or is public and is written in a start script.
"""

import ast
import builtins
import itertools
import keyword
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from string import ascii_letters

from eupnea.flash.packing.modules import PACKAGE, Trees, dotted
from eupnea.flash.packing.scopes import Mention, Scope, mentions

# What the firmware's classes and the platforms' objects both have. Types are not known here, so
# these stay wherever they are written. A test names any that is missing.
PLATFORM_ATTRIBUTES = frozenset(
    {"add", "append", "clear", "encode", "keys", "remove", "send", "update"}
    | {"flush", "load", "open", "read", "release", "size", "write"}
    | {"board_id", "connected", "feed", "free", "print_exception", "record", "reset", "sleep_ms"}
    | {"encoder", "total", "value", "version"}
)
_STEPPING = {"step"}  # of `Node`, for a program that has a loop of its own
# For a file with more globals than there are letters: every board knows these names already.
_KNOWN_NAMES = (
    *("get", "pop", "find", "join", "sort", "count", "index", "items", "lower", "rfind", "split"),
    *("strip", "upper", "extend", "insert", "lstrip", "rindex", "rsplit", "rstrip", "values"),
    *("isalpha", "isdigit", "islower", "isspace", "isupper", "popitem", "replace", "reverse"),
)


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
            _rename(own, _offers(ascii_letters, {one.name for one in set(found).difference(own)}))


def shorten_shared(trees: Trees, source_names: bool = False) -> None:
    """Attributes and globals, in merged files, in place. `source_names` keeps the public ones."""
    found = {path: mentions(tree) for path, tree in trees.items()}
    kept = _spelled_out(trees) | PLATFORM_ATTRIBUTES | _STEPPING
    for path, tree in trees.items():
        names = {one.name for one in found[path] if one.of_class or not one.owner}
        names |= {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        is_open = source_names or not path.startswith(f"{PACKAGE}/")
        for name in names:
            # The name of an error's class is reported to the host.
            if name.startswith("__") or name.endswith("Error") or (is_open and name[0] != "_"):
                kept.add(name)
    _shorten_members(trees, [one for own in found.values() for one in own], kept)
    _shorten_globals(trees, found, kept)


def _spelled_out(trees: Trees) -> set[str]:
    names = set()
    for node in itertools.chain.from_iterable(map(ast.walk, trees.values())):
        if isinstance(node, ast.keyword) and node.arg:
            names.add(node.arg)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            names.add(node.value)
    return names


def _offers(letters: str, taken: Collection[str], words: Collection[str] = ()) -> Iterator[str]:
    """The letters, then the words, and then longer runs of letters."""
    runs = (itertools.product(letters, repeat=size) for size in itertools.count(2))
    for offer in itertools.chain(letters, words, map("".join, itertools.chain.from_iterable(runs))):
        if offer not in taken and not keyword.iskeyword(offer):
            yield offer


def _rename(found: list[Mention], offers: Iterator[str]) -> dict[str, str]:
    names = dict(zip(dict.fromkeys(one.name for one in found), offers, strict=False))
    for mention in found:
        mention.rename(names[mention.name])
    return names


def _shorten_globals(trees: Trees, found: Mapping[str, list[Mention]], kept: set[str]) -> None:
    """Each file has its own, from Z down. What is imported on demand, or from outside, stays."""
    ours = {dotted(path): tree for path, tree in trees.items() if path.startswith(f"{PACKAGE}/")}
    links: dict[ast.AST, str] = {
        alias: statement.module
        for tree in ours.values()
        for statement in tree.body
        if isinstance(statement, ast.ImportFrom) and statement.module in ours
        for alias in statement.names
    }
    imports = [
        (one, one.node) for own in found.values() for one in own if isinstance(one.node, ast.alias)
    ]
    kept = kept.union(*((one.name, alias.name) for one, alias in imports if alias not in links))
    renamed = {}
    for path, own in found.items():
        names = {one.name for one in own if one.binds and one.owner is None} - kept
        chosen = [one for one in own if one.name in names and one.owner is None]
        taken = {one.name for one in set(own).difference(chosen)}
        renamed[dotted(path)] = _rename(chosen, _offers(ascii_letters[::-1], taken, _KNOWN_NAMES))
    for mention, alias in imports:
        if alias in links:
            alias.name = renamed[links[alias]].get(alias.name, alias.name)
            mention.rename(mention.name)


def _shorten_members(trees: Trees, found: list[Mention], kept: set[str]) -> None:
    """An attribute gets the same name everywhere: the first that no object with it also has."""
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    members = [mention for mention in found if mention.of_class]
    on_self = _on_self(found)
    stores = [node for node in attributes if isinstance(node.ctx, ast.Store)]
    ours = [one.name for one in members]
    ours += [node.attr for node in stores if node in on_self or node.attr.startswith("_")]
    ours = [name for name in dict.fromkeys(ours) if name not in kept]
    taken = {node.attr for node in attributes}.union(one.name for one in members).difference(ours)
    taken |= {one.name for one in found if one.scope.is_class and not one.of_class}
    together = _together(found, on_self, {node.attr for node in stores if node not in on_self})
    names: dict[str, str] = {}
    for name in ours:
        rivals = {
            short
            for other, short in names.items()
            if name not in together or other not in together or other in together[name]
        }
        names[name] = next(_offers(ascii_letters, taken | rivals))
    for node in attributes:
        node.attr = names.get(node.attr, node.attr)
    for mention in members:
        mention.rename(names.get(mention.name, mention.name))


def _on_self(found: list[Mention]) -> dict[ast.Attribute, str]:
    """Each `self.name`, with the name of the class whose method it is in."""
    classes = {}
    for mention in found:
        method = mention.owner if mention.name == "self" else None
        if mention.attribute and method and method.parent and method.parent.is_class:
            classes[mention.attribute] = method.parent.name
    return classes


def _together(
    found: list[Mention], on_self: Mapping[ast.Attribute, str], set_from_outside: set[str]
) -> dict[str, set[str]]:
    """For each attribute, those that the same object may have. One that is left out may meet any.

    Classes of one name count as one, which can only make the answer safer.
    """
    own: dict[str, set[str]] = defaultdict(set)
    bases: dict[str, set[str]] = defaultdict(set)
    for mention in found:
        if isinstance(mention.node, ast.ClassDef):
            bases[mention.name].update(map(ast.unparse, mention.node.bases))
        if mention.of_class:
            own[mention.scope.name].add(mention.name)
    for node, name in on_self.items():
        own[name].add(node.attr)
    renamed = {getattr(one.node, "asname", None) for one in found}

    def lineage(name: str, seen: frozenset[str] = frozenset()) -> Iterator[str]:
        yield name
        for base in bases.get(name, set()) - seen:
            yield from lineage(base, seen | {name})

    anywhere = set(set_from_outside)
    together: dict[str, set[str]] = defaultdict(set)
    for name in bases:
        line = list(lineage(name))
        names = set().union(*(own[one] for one in line))
        if any(one in renamed or not (one in bases or hasattr(builtins, one)) for one in line):
            anywhere |= names
        for member in names:
            together[member] |= names
    return {name: others for name, others in together.items() if name not in anywhere}
