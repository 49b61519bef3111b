"""Brings a board's settings.toml up to date, and keeps all that the wearer has put there."""

import re

import tomlkit

from eupnea.errors import EupneaError
from eupnea.flash import firmware_files
from eupnea.formats.toml import parse_toml, read_toml

SETTINGS = "settings.toml"

_RUNTIME_PREFIX = "CIRCUITPY_"  # of keys that CircuitPython itself reads, such as the heap's size
# What releases up to 0.2 wrote. Another value, or another comment, is the wearer's.
_OLD_STACK_KEY, _OLD_STACK_BYTES = "CIRCUITPY_PYSTACK_SIZE", 4096
_OLD_STACK_LINES = re.compile(
    r"^(# Room for nested imports, above the default .*\n)?"
    rf"{_OLD_STACK_KEY} *= *{_OLD_STACK_BYTES} *(\r?\n|\Z|(?=#))",
    re.M,
)


def updated(present: bytes | None, site: str) -> tuple[str, list[str]]:
    """The new text, and a sentence for each value of the wearer's that had to change."""
    shipped = read_toml(firmware_files.SCRIPTS / SETTINGS)
    try:
        text = parse_toml(present or b"\n").as_string()
    except EupneaError as error:
        raise EupneaError(f"the board's {SETTINGS} is {error}: correct or remove it") from None
    if shipped.get(_OLD_STACK_KEY) != _OLD_STACK_BYTES:
        text = _OLD_STACK_LINES.sub("", text)
    settings = tomlkit.parse(text if text.strip() else shipped.as_string())
    notes = []
    for key, value in shipped.unwrap().items():
        if key not in settings:
            settings = _with_shipped_lines(settings, shipped, key)
        elif key.startswith(_RUNTIME_PREFIX) and settings[key] != value:
            notes.append(f"{key} was {settings[key]}; this firmware needs {value}, and has set it.")
            settings[key] = value
    settings["EUPNEA_SITE"] = site
    return settings.as_string(), notes


def _with_shipped_lines(
    settings: tomlkit.TOMLDocument, shipped: tomlkit.TOMLDocument, key: str
) -> tomlkit.TOMLDocument:
    """The key with the comment above it: last, or first if it would then fall inside a table."""
    lines = re.search(rf"^(#.*\n)*{key} *=.*", shipped.as_string(), re.M)
    assert lines
    text = settings.as_string()
    last = tomlkit.parse(f"{text.rstrip()}\n\n{lines[0]}\n")
    return last if key in last else tomlkit.parse(f"{lines[0]}\n\n{text}")
