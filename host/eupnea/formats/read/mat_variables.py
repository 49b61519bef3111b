"""The variables in a MATLAB file of any version, with its structs and cells taken apart."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eupnea.errors import EupneaError
from eupnea.formats.extras import need
from eupnea.formats.read.archive import check_unpacked
from eupnea.formats.text import check_size

Name = tuple[str, ...]  # from the variable down to the field
# Numbers; text, a string for each row; or None for what only MATLAB can read.
Value = NDArray[Any] | list[str] | None

_HEADER_BYTES, _COMPRESSED = 128, 15
_MOST_VALUES = 10_000
_DEEPEST = 8


def read_variables(path: Path) -> dict[Name, Value]:
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    variables: dict[Name, Value] = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of classes that only MATLAB knows
            for name, value in _Hdf5(path) if is_hdf5 else _from_classic(path):
                variables[name] = value
                if len(variables) > _MOST_VALUES:
                    raise EupneaError(
                        f"it has more than the limit of {_MOST_VALUES} variables and fields: "
                        "save only the signals"
                    )
    except EupneaError:
        raise
    except Exception as error:  # a damaged file can make either library raise anything
        raise EupneaError(f"not a readable MATLAB file ({error}): save it again") from None
    return variables


def _from_classic(path: Path) -> Iterator[tuple[Name, Value]]:
    from scipy.io import loadmat

    check_unpacked(_unpacked_size(path), path)
    loaded = loadmat(str(path), appendmat=False, squeeze_me=True, struct_as_record=False)
    for name, value in loaded.items():
        if not name.startswith("__"):
            yield from _flattened((name,), value)


def _unpacked_size(path: Path) -> int:
    """Each compressed variable begins with its own length."""
    total = 0
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_HEADER_BYTES)[-2:])
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end = file.tell() + size
            if kind == _COMPRESSED:
                inner = zlib.decompressobj().decompress(file.read(1024), 8)
                _, size = struct.unpack(f"{order}II", inner)
            total += size
            file.seek(end)
    return total


def _flattened(name: Name, value: Any) -> Iterator[tuple[Name, Value]]:
    if fields := getattr(value, "_fieldnames", None):
        for field in fields:
            yield from _flattened((*name, field), getattr(value, field))
        return
    array = np.asarray(value)
    if array.dtype.kind in "fiub":
        yield name, array
    elif array.dtype.kind == "U" or (
        array.size and all(isinstance(one, str) for one in array.flat)
    ):
        yield name, [str(one).strip() for one in array.flat]
    elif array.dtype.kind == "O" and array.ndim:
        for index, one in enumerate(array.flat, 1):
            yield from _flattened((*name[:-1], f"{name[-1]}({index})"), one)
    else:
        yield name, None


class _Hdf5:
    """Version 7.3, in which a struct is a group and a cell array holds references."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._h5py = need("mat", "h5py")
        self._bytes = 0

    def __iter__(self) -> Iterator[tuple[Name, Value]]:
        with self._h5py.File(self._path, "r") as file:
            yield from self._members((), file, 0)

    def _members(self, name: Name, node: Any, depth: int) -> Iterator[tuple[Name, Value]]:
        if depth > _DEEPEST or "MATLAB_object_decode" in node.attrs:
            yield name, None
        elif isinstance(node, self._h5py.Group):
            for key in node:
                in_this_file = isinstance(node.get(key, getlink=True), self._h5py.HardLink)
                if in_this_file and not key.startswith("#"):
                    yield from self._members((*name, key), node[key], depth + 1)
        elif not (node.external or node.is_virtual or "MATLAB_empty" in node.attrs):
            self._bytes += node.nbytes
            check_unpacked(self._bytes, self._path)
            array = np.asarray(node[()]).T  # MATLAB stores a column after a column
            if _class_of(node) == b"char":
                yield name, ["".join(map(chr, row)).strip() for row in np.atleast_2d(array)]
            elif array.dtype.kind != "O":
                yield from _flattened(name, array.squeeze())
            else:
                nodes = [node.file[one] for one in array.flat[: _MOST_VALUES + 1]]
                yield from self._elements(name, nodes, depth + 1, _class_of(node) == b"cell")

    def _elements(
        self, name: Name, nodes: list[Any], depth: int, is_cell: bool
    ) -> Iterator[tuple[Name, Value]]:
        """Of a cell array, or of one field of a struct array."""
        if is_cell and all(_class_of(node) == b"char" for node in nodes):
            texts = (text for node in nodes for _, text in self._members(name, node, depth))
            yield name, [text[0] for text in texts if isinstance(text, list)]
            return
        at = len(name) - 1 if is_cell else max(len(name) - 2, 0)
        for index, node in enumerate(nodes, 1):
            own = (*name[:at], f"{name[at]}({index})", *name[at + 1 :])
            yield from self._members(own if len(nodes) > 1 else name, node, depth)


def _class_of(node: Any) -> object:
    return node.attrs.get("MATLAB_class")
