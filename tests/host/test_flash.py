import ast
import tomllib

import pytest

from eupnea import EupneaError, firmware_files
from eupnea.flash import flash
from eupnea.stripping import strip
from eupnea.virtual.hardware import BOARD_ID
from tests.support import cli


def test_the_drive_gets_exactly_the_code_that_the_tests_run(tmp_path):
    assert cli("flash", "--board", BOARD_ID, "--site", "chest", "--to", tmp_path).returncode == 0
    for name in firmware_files.sources():
        assert (tmp_path / name).read_text().endswith(firmware_files.stripped_text(name))
    assert "TYPE_CHECKING" not in "".join(path.read_text() for path in tmp_path.rglob("*.py"))
    assert "SPDX-License" in (tmp_path / "lib" / "adafruit_lis3dh.py").read_text()
    assert (tmp_path / "boards" / f"{BOARD_ID}.json").exists()
    assert tomllib.loads((tmp_path / "settings.toml").read_text())["EUPNEA_SITE"] == "chest"


def test_stripping_leaves_only_what_runs():
    sources = {
        "p/a.py": '"""Doc."""\nRATE = 25\nLIST = [RATE]\ndef spare(): ...\nclass A:\n    x: int\n',
        "p/b.py": "from . import a\nfrom .a import A, RATE\nTYPE_CHECKING = False\n"
        "if TYPE_CHECKING:\n    import typing\n_HALF = const(2)\n"
        'def f(n: "A" = RATE) -> int:\n    m: int = a.RATE // _HALF  # why\nf(a.LIST)\n',
    }
    trees = {name: ast.parse(text) for name, text in sources.items()}
    strip(trees)
    assert [ast.unparse(tree) for tree in trees.values()] == [
        "LIST = [25]\n\nclass A:\n    pass",
        "from . import a\nfrom .a import A\n\ndef f(n=25):\n    m = 25 // 2\nf(a.LIST)",
    ]


def test_the_wearers_settings_and_code_are_kept(tmp_path):
    (tmp_path / "code.py").write_text("print('mine')")
    (tmp_path / "settings.toml").write_text('# mine\nEUPNEA_NAME = "Left"\n')
    (backup,) = flash(BOARD_ID, "wrist", tmp_path)
    assert flash(BOARD_ID, "ankle", tmp_path) == []
    assert backup.read_text() == "print('mine')"
    settings = (tmp_path / "settings.toml").read_text()
    assert settings.startswith('# mine\nEUPNEA_NAME = "Left"\n')
    assert tomllib.loads(settings)["EUPNEA_SITE"] == "ankle"


@pytest.mark.parametrize(
    ("board", "site", "file", "cause"),
    [
        ("uno", "wrist", ("a", ""), BOARD_ID),
        (BOARD_ID, "knee", ("a", ""), "wrist"),
        (BOARD_ID, "wrist", ("boot_out.txt", "Board ID:qtpy_m0\n"), "is a qtpy_m0"),
        (BOARD_ID, "wrist", ("settings.toml", "oops"), "not valid TOML"),
    ],
)
def test_a_mistake_writes_nothing(tmp_path, board, site, file, cause):
    (tmp_path / file[0]).write_text(file[1])
    with pytest.raises(EupneaError, match=cause):
        flash(board, site, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [file[0]]
