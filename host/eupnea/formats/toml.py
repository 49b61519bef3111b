"""TOML files, read so that they can be written again with their comments."""

from pathlib import Path

import tomlkit
from tomlkit.exceptions import TOMLKitError

from eupnea.errors import EupneaError, about
from eupnea.formats.text import read_text


def read_toml(path: Path) -> tomlkit.TOMLDocument:
    with about(path):
        try:
            return tomlkit.parse(read_text(path))
        except TOMLKitError as error:
            raise EupneaError(f"not valid TOML: {error}") from None
