"""Small files on MicroPython, which has neither `os.getenv` nor `microcontroller.nvm`."""

import os


def read_bytes(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return b""


def write_bytes(path: str, data: bytes) -> None:
    """Whole or not at all. If the drive is full, what it held is asked for again later."""
    try:
        with open(path + ".new", "wb") as file:
            file.write(data)
        os.rename(path + ".new", path)
    except OSError as error:
        print(path, error)


def read_settings(path: str) -> "dict[str, str | None]":
    """Lines of KEY = "text", as settings.toml has them. None stands for a value that is broken."""
    settings: dict[str, str | None] = {}
    for line in read_bytes(path).replace(b"\xef\xbb\xbf", b"").split(b"\n"):
        key, equals, value = line.strip().partition(b"=")
        if equals and key.strip(b'"').startswith(b"EUPNEA_"):
            try:
                settings[key.strip(b'" \t').decode()] = _value(value.strip().decode())
            except UnicodeError:
                settings[bytes(byte & 127 for byte in key).strip(b'" \t').decode()] = None
    return settings


def _value(text: str) -> "str | None":
    quote = text[:1]
    if quote not in ('"', "'"):
        return text.split("#")[0].strip()
    value = ""
    escaped = False
    for char in text[1:]:
        if char == quote and not escaped:
            return value
        escaped = char == "\\" and quote == '"' and not escaped
        value += "" if escaped else char
    return None
