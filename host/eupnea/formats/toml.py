"""TOML files, read so that they can be written again with their comments."""

import re
from pathlib import Path

import tomlkit
from tomlkit.exceptions import TOMLKitError

from eupnea.errors import EupneaError, about
from eupnea.formats.text import decode, read_text


def read_toml(path: Path) -> tomlkit.TOMLDocument:
    with about(path):
        return _parse(read_text(path))


def read_pasted_toml(path: Path) -> tomlkit.TOMLDocument:
    """Of a file with no free text, which may have been copied from a page or a chat."""
    with about(path):
        return _parse(re.sub(r"(?m)^```\w*[ \t]*$", "", read_text(path).replace("\u00a0", " ")))


def parse_toml(data: bytes) -> tomlkit.TOMLDocument:
    return _parse(decode(data))


def _parse(text: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text)
    except TOMLKitError as error:
        raise EupneaError(f"not valid TOML: {error}") from None
