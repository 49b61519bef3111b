"""TOML files, read so that they can be written again with their comments."""

from pathlib import Path

import tomlkit
from tomlkit.exceptions import TOMLKitError

from eupnea.errors import EupneaError, about
from eupnea.formats.text import decode, read_text


def read_toml(path: Path) -> tomlkit.TOMLDocument:
    with about(path):
        return _parse(read_text(path))


def parse_toml(data: bytes) -> tomlkit.TOMLDocument:
    return _parse(decode(data))


def _parse(text: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text)
    except TOMLKitError as error:
        raise EupneaError(f"not valid TOML: {error}") from None
