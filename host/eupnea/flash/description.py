"""Checks a board description: the JSON file that tells the firmware what is on which pin."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eupnea.errors import EupneaError, about
from eupnea.flash.firmware_files import CIRCUITPYTHON, MICROPYTHON

Description = dict[str, Any]

_OWN = "own"  # marks the user's description on a board, which later flashes keep
_MOST_BYTES = 2000  # the board holds all of it in RAM


@dataclass(frozen=True)
class _Value:
    wanted: str
    fits: Callable[[Any], object]
    is_pin: bool = False


@dataclass(frozen=True)
class _Table:
    required: Mapping[str, "_Value | _Table"]
    optional: Mapping[str, "_Value | _Table"] = field(default_factory=dict)


def _number(least: float, most: float, whole: bool = False) -> _Value:
    kinds = (int,) if whole else (int, float)
    wanted = f"a {'whole ' * whole}number from {least} to {most}"
    return _Value(wanted, lambda it: type(it) in kinds and least <= it <= most)


def _text(wanted: str, pattern: str, is_pin: bool = False) -> _Value:
    return _Value(wanted, lambda it: isinstance(it, str) and re.fullmatch(pattern, it), is_pin)


_FLAG = _Value("true or false", lambda it: isinstance(it, bool))
_PIN_NAME = _text('a name from the `board` module, such as "A0"', r"[A-Z_][A-Z0-9_]*", True)
_PIN_NUMBER = _Value("a GPIO number from 0 to 48", _number(0, 48, whole=True).fits, True)
_HELD = _Value(
    'pin names with their levels, such as {"MIC_PWR": true}',
    lambda it: isinstance(it, dict) and all(_PIN_NAME.fits(k) and _FLAG.fits(it[k]) for k in it),
)


def _layout(runtime: object) -> _Table:
    pin = _PIN_NUMBER if runtime == MICROPYTHON else _PIN_NAME
    bus, switch = _Table({"scl": pin, "sda": pin}), _Table({"pin": pin, "on": _FLAG})
    optional: dict[str, _Value | _Table] = {
        "name": _text("text", ".*"),
        "runtime": _text(f'"{CIRCUITPYTHON}" or "{MICROPYTHON}"', f"{CIRCUITPYTHON}|{MICROPYTHON}"),
        "gsr_pin": pin,
        "battery": _Table({"pin": pin, "divider": _number(1, 20)}, {"trim": _number(0.8, 1.25)}),
        "led": switch,
        "button": switch,
        "recent_bytes": _number(2048, 200_000, whole=True),
        "lis3dh_address": _number(24, 25, whole=True),  # of earlier releases: both are now tried
        _OWN: _FLAG,
    }
    if runtime == MICROPYTHON:
        optional["microphone"] = _Table({"clock": pin, "select": pin, "data": pin})
    else:
        optional |= dict.fromkeys(("lis3dh_i2c", "lsm6ds_i2c", "max30102_i2c"), bus)
        optional["hold"] = _HELD
        optional["least_circuitpython"] = _number(9, 99, whole=True)
        optional["microphone"] = _Table(
            {
                "clock": pin,
                "data": pin,
                "true_rate_hz": _number(15_000, 17_000, True),
                "signed": _FLAG,
            },
            {"queued": _number(0, 16_000, whole=True)},
        )
    return _Table({"i2c": bus}, optional)


def runtime_in(description: Description) -> str:
    return str(description.get("runtime", CIRCUITPYTHON))


def read_own(path: Path) -> Description:
    """The user's file, checked, and marked as theirs."""
    with about(path), path.open("rb") as file:
        content = file.read(_MOST_BYTES + 1)
    return parse(content, str(path)) | {_OWN: True}


def own_in(content: bytes | None, where: str) -> Description | None:
    """A board's present description, if it is the user's. It may have been edited there."""
    marked = content and re.search(rf'"{_OWN}"\s*:\s*true'.encode(), content)
    if not (content and marked):
        return None
    if not content.lstrip().startswith(b"{"):  # the board would not read it
        raise EupneaError(f"{where}: save it as UTF-8 with no byte order mark")
    return parse(content, where)


def encode(description: Description) -> bytes:
    """A key to a line."""
    lines = (
        f"  {json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}"
        for key, value in description.items()
    )
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def parse(content: bytes, where: str) -> Description:
    try:
        if len(content) > _MOST_BYTES:
            raise ValueError(f"a board description is at most {_MOST_BYTES} bytes")
        description: Description = json.loads(content)
        runtime = description.get("runtime") if isinstance(description, dict) else None
        pins = list(_pins(description, _layout(runtime), ""))
        pins += [(pin, "hold") for pin in description.get("hold", ())]
        users: dict[object, str] = {}
        for pin, key in pins:
            if users.setdefault(pin, key) != key:
                raise ValueError(f"pin {pin} is both {users[pin]} and {key}")
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise EupneaError(f"{where}: it is not JSON: {error}") from None
    except ValueError as error:
        raise EupneaError(f"{where}: {error}") from None
    return description


def _pins(value: Any, layout: _Value | _Table, key: str) -> Iterator[tuple[object, str]]:
    """Each pin in `value`, with its key. Whatever does not fit the layout is a ValueError."""
    if isinstance(layout, _Value):
        if not layout.fits(value):
            raise ValueError(f"{key} must be {layout.wanted}, not {json.dumps(value)}")
        if layout.is_pin:
            yield value, key
        return
    name, known = key or "the description", {**layout.required, **layout.optional}
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be an object with {', '.join(layout.required)}")
    if unknown := [one for one in value if one not in known]:
        raise ValueError(f"{name} cannot have {unknown[0]!r}: its keys are {', '.join(known)}")
    if missing := [one for one in layout.required if one not in value]:
        raise ValueError(f"{name} lacks {', '.join(missing)}")
    for one in sorted(value, key=lambda one: one != "runtime"):
        yield from _pins(value[one], known[one], f"{key}.{one}".lstrip("."))
