"""Cuts each function's line table in an .mpy file down to its first line.

A traceback then tells the function but not the statement. mpy-cross can only keep every line or
none, and with none a function is known only by a letter that many share. The layout is that of
format 6, from MicroPython's `py/bc.h` and `py/persistentcode.c`.
"""

import io

_HEADER_BYTES = 4
_MORE = 0x80  # in a number of several bytes, on all but the last
_FIRST_SIZED, _TEXTS, _TUPLE = 5, (5, 6), 10  # kinds of constant
_HAS_CHILDREN = 4
_SIZE_SHIFT = 3
_LONGEST_JUMP = 2047  # lines, in one entry of a table


def keep_first_lines(mpy: bytes) -> bytes:
    """The module's own code keeps all its lines, since a board frees it once it has run."""
    file = io.BytesIO(mpy)
    file.read(_HEADER_BYTES)
    names, constants = _read_number(file), _read_number(file)
    for _ in range(names):
        size, built_in = divmod(_read_number(file), 2)
        file.read(0 if built_in else size + 1)
    for _ in range(constants):
        _skip_constant(file)
    return mpy[: file.tell()] + _code(file, cut=False)


def _skip_constant(file: io.BytesIO) -> None:
    kind = file.read(1)[0]
    size = _read_number(file) if kind >= _FIRST_SIZED else 0
    if kind == _TUPLE:
        for _ in range(size):
            _skip_constant(file)
    else:
        file.read(size + (kind in _TEXTS))


def _code(file: io.BytesIO, cut: bool = True) -> bytes:
    """The next function, and those inside it."""
    size, flags = divmod(_read_number(file), 1 << _SIZE_SHIFT)
    function = _cut(io.BytesIO(file.read(size))) if cut else file.read(size)
    result = _number(len(function) << _SIZE_SHIFT | flags) + function
    if flags & _HAS_CHILDREN:
        count = _read_number(file)
        result += _number(count) + b"".join(_code(file) for _ in range(count))
    return result


def _cut(function: io.BytesIO) -> bytes:
    signature = _read_run(function)
    arguments = signature[0] & 3  # positional, and then also those that are keywords only
    for place, byte in enumerate(signature[1:]):
        arguments += ((byte & 4) + (byte >> 3 & 1)) << place
    sizes = list(enumerate(_read_run(function)))
    info_bytes = sum((byte >> 1 & 0x3F) << 6 * place for place, byte in sizes)
    cells = sum((byte & 1) << place for place, byte in sizes)
    info = io.BytesIO(function.read(info_bytes))
    kept = b"".join(_read_run(info) for _ in range(1 + arguments))  # its name, and theirs
    jump = _first_jump(info)
    while jump:
        part = min(jump, _LONGEST_JUMP)
        kept += bytes((_MORE | part >> 8 << 4, part & 0xFF))
        jump -= part
    return signature + _sizes(len(kept), cells) + kept + function.read()


def _first_jump(table: io.BytesIO) -> int:
    """How many lines lie before the first statement: the first rise of the line, in its parts."""
    lines = 0
    while entry := table.read(1):
        if entry[0] & _MORE:
            code_bytes, rise = entry[0] & 0xF, (entry[0] >> 4 & 7) << 8 | table.read(1)[0]
        else:
            code_bytes, rise = entry[0] & 0x1F, entry[0] >> 5
        if code_bytes and lines:
            break
        lines += rise
    return lines


def _sizes(info_bytes: int, cells: int) -> bytes:
    low = (info_bytes & 0x3F) << 1 | cells & 1
    rest = info_bytes >> 6, cells >> 1
    return bytes((low | _MORE,)) + _sizes(*rest) if any(rest) else bytes((low,))


def _read_run(file: io.BytesIO) -> bytes:
    run = file.read(1)
    while run[-1] & _MORE:
        run += file.read(1)
    return run


def _read_number(file: io.BytesIO) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(_read_run(file))))


def _number(value: int, more: int = 0) -> bytes:
    high, low = divmod(value, _MORE)
    return (_number(high, _MORE) if high else b"") + bytes((low | more,))
