"""Each platform's own modules, as firmware finds them on a virtual board."""

import asyncio

import pytest

from eupnea.virtual.board import VirtualBoard
from eupnea.virtual.hardware import BOARD_ID
from tests.support import cheap

MICROPYTHON = "esp32s3_micropython"
FAILING = "def fail():\n    raise ValueError('no')\ntry:\n    fail()\nexcept ValueError as error:\n"
TRACE = [
    "Traceback (most recent call last):",
    '  File "/test.py", line 4, in <module>',
    '  File "/test.py", line 2, in fail',
    "ValueError: no",
]


def printed(board_id, source, prepare=lambda _: None):
    async def main():
        board = VirtualBoard(cheap(), board_id=board_id)
        prepare(board)
        board.hardware.drive.files["test.py"] = source.encode()
        board.runtime.run("test.py")
        return board.runtime.console

    return asyncio.run(main())


def test_each_platform_prints_a_traceback_in_its_own_way():
    with_module = FAILING + "    import traceback\n    traceback.print_exception(error)"
    with_sys = FAILING + "    import sys\n    sys.print_exception(error)"
    assert printed(BOARD_ID, with_module) == printed(MICROPYTHON, with_sys) == TRACE
    with pytest.raises(ImportError):
        printed(MICROPYTHON, with_module)
    with pytest.raises(AttributeError):
        printed(BOARD_ID, with_sys)


def test_circuitpython_formats_a_traceback_as_one_string():
    source = FAILING + "    import traceback\n    print(*traceback.format_exception(error))"
    assert printed(BOARD_ID, source) == ["\n".join(TRACE) + "\n"]


def test_the_free_heap_is_the_models_unless_it_is_set():
    source = "import gc\ngc.collect()\nprint(gc.mem_free())"
    assert printed(BOARD_ID, source) == ["138768"]
    assert printed(MICROPYTHON, source) == ["190000"]
    assert printed(BOARD_ID, source, lambda it: setattr(it.hardware.heap, "free_bytes", 9)) == ["9"]


def test_only_micropython_has_ilistdir():
    source = "import os\nprint([one[:2] for one in os.ilistdir('/') if one[0] == 'lib'])"
    assert printed(MICROPYTHON, source) == ["[('lib', 16384)]"]
    with pytest.raises(AttributeError):
        printed(BOARD_ID, source)
