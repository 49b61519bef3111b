"""`eupnea trace`, on tracebacks from real MicroPython."""

import ast
import re
from functools import cache

import pytest

from eupnea.flash import firmware_files
from eupnea.flash.packing.compiling import stamp
from eupnea.flash.tracing import trace
from tests.support import cli
from tools.micropython import MicroPython

SETTINGS = firmware_files.NODE_PACKAGE / "settings.py"
BOARDS = ["feather_bluefruit_sense", "esp32s3_micropython"]
FAULT = """
from eupnea_node.node import Node
class Port:
    uid = "abcd"
    def setting(self, key):
        raise KeyError(key)
    def __getattr__(self, short_name):
        return self.setting
Node(Port())
"""

pytestmark = pytest.mark.usefixtures("micropython")


@cache
def traceback(board=BOARDS[0], source=False):
    """Of a port that fails when it is asked for its first setting."""
    with MicroPython(board=board, source=source) as one, pytest.raises(RuntimeError) as failure:
        one.run(FAULT)
    return str(failure.value).removeprefix("MicroPython: ")


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("source", [False, True])
def test_a_traceback_is_traced_to_the_source(board, source):
    result = cli("trace", input=traceback(board, source), check=True)
    number, line = next(
        (number, line.strip())
        for number, line in enumerate(SETTINGS.read_text().splitlines(), 1)
        if "self._lookup(key)" in line
    )
    if source:
        assert f'node/settings.py", line {number}, in Settings._text\n    {line}\n' in result.stdout
        assert re.search(r'node.py", line \d+, in Node.__init__\n.*read_settings\(', result.stdout)
    else:
        assert '  File "firmware/eupnea_node/node.py", in Node.__init__\n' in result.stdout
        assert '  File "firmware/eupnea_node/settings.py", in Settings._text\n' in result.stdout
    assert ", in setting\nKeyError: EUPNEA_SITE" in result.stdout
    assert ("do not tell their version" in result.stderr) == source


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_saved_circuitpython_console_is_traced(tmp_path, encoding):
    start = ast.parse(firmware_files.packed()["code.py"]).body[-1].lineno
    frames = re.sub(r'"<stdin>", line \d+, in <', f'"code.py", line {start}, in <', traceback())
    text = f"\x1b]0;code.py | 10.2.1\x1b\\code.py output:\n\x1b[2K{frames}"
    (tmp_path / "log.txt").write_text(text, encoding=encoding, newline="\r\n")
    out = cli("trace", tmp_path / "log.txt", check=True).stdout
    assert out.startswith('code.py output:\nTraceback (most recent call last):\n  File "firmware/c')
    assert "in Settings._text" in out


@pytest.mark.parametrize("runtime", firmware_files.START_SCRIPTS)
def test_every_packed_statement_leads_to_one_of_its_kind(runtime):
    sources = {
        path: file.read_text(encoding="utf-8").splitlines()
        for path, file in firmware_files.sources(runtime).items()
    }
    for file in firmware_files.packed_files(runtime).values():
        lines = file.text.splitlines()
        for line, origin in file.origins().items():
            if word := re.match(r" *(def|class|return|for|while|raise|except)\b", lines[line - 1]):
                assert sources[origin[0]][origin[1] - 1].strip().startswith(word[1])


def test_a_comprehension_is_named_inside_its_function():
    path = "lib/eupnea_node/node.py"
    text = firmware_files.packed()[path]
    line = next(n for n, one in enumerate(text.splitlines(), 1) if re.search(r"= \[.* for ", one))
    found = trace(f'File "{stamp(path, text)}", line {line}, in <listcomp>')
    assert re.search(r"in \w+\.\w+\.<listcomp>$", found.lines[0])


@pytest.mark.parametrize(
    ("source", "pattern", "other"),
    [
        (False, r"@\w{6}", "@000000"),
        (True, r"in \w\n", "in gone\n"),
        (True, r"line ", "line 99"),
    ],
)
def test_another_firmwares_traceback_is_not_guessed_at(source, pattern, other):
    result = cli("trace", input=re.sub(pattern, other, traceback(source=source)))
    assert result.returncode == 2
    assert "not that of this eupnea" in result.stderr
    assert "[not traced]" in result.stdout
    assert "firmware/" not in result.stdout


@pytest.mark.parametrize(
    ("args", "text", "cause"),
    [
        ((), "", "no traceback was found"),
        (("-",), 'File "mine.py", line 3, in f', "no file of Eupnea's"),
        (("absent.txt",), "", "absent.txt: no such file"),
    ],
)
def test_what_is_no_traceback_of_the_firmware_is_refused(args, text, cause):
    result = cli("trace", *args, input=text)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
