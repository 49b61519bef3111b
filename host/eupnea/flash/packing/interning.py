"""Makes a board keep one copy of each word that several files hold as text.

A text of over ten characters is an object of its own in each file, unless the board already knows
it as a name. So the start scripts mention these words as names, in code that compiles to nothing.
"""

import ast
from collections import Counter

from eupnea.flash.packing.modules import PACKAGE, Trees, dotted

_ALWAYS_SHARED = 10  # characters


def intern(trees: Trees) -> None:
    """In place, in merged files whose names have been shortened."""
    files = Counter(word for tree in trees.values() for word in _long_words(tree))
    words = sorted(word for word, count in files.items() if count > 1)
    for path, tree in trees.items():
        if words and not path.startswith(f"{PACKAGE}/") and _starts_the_node(tree):
            tree.body[:0] = ast.parse(f"if False: {', '.join(words)}").body


def _long_words(tree: ast.Module) -> set[str]:
    texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
    words = {one for one in texts if isinstance(one, str) and one.isidentifier()}
    return {one for one in words if len(one) > _ALWAYS_SHARED}


def _starts_the_node(tree: ast.Module) -> bool:
    node = dotted(f"{PACKAGE}/node.py")
    return any(isinstance(one, ast.ImportFrom) and one.module == node for one in tree.body)
