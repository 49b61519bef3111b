import ast
import socket
import threading
import tomllib
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from eupnea import EupneaError, firmware_files
from eupnea.events import Status
from eupnea.flash import choose_drive, flash
from eupnea.flash import drive as drives
from eupnea.packing.merging import merge
from eupnea.packing.shortening import shorten
from eupnea.packing.stripping import strip
from eupnea.virtual.drive import Drive
from eupnea.virtual.hardware import BOARD_ID
from eupnea_node.settings import SENSORS
from tests.support import Run, cli, steady
from tools.micropython import MicroPython


@pytest.mark.parametrize("board", firmware_files.board_ids())
def test_the_flashed_folder_boots_and_measures(tmp_path, board):
    """Past 65 s, when the ticks wrap."""
    (tmp_path / "settings.toml").write_text(f'EUPNEA_SENSORS = "{",".join(SENSORS)}"')
    cli("flash", "--board", board, "--site", "wrist", "--to", tmp_path, check=True)
    assert "TYPE_CHECKING" not in "".join(path.read_text() for path in tmp_path.rglob("*.py"))
    assert "SPDX-License" in (tmp_path / "lib" / "adafruit_lis3dh.py").read_text()

    truth = {"heart_rate_bpm": 77, "resp_rate_bpm": 17, "spo2_pct": 94, "eda_us": 6.5}
    run = Run(steady(SENSORS, **truth), 70, board_id=board, drive=Drive.of_folder(tmp_path))
    row = run.vitals[70]
    assert {name: row[name].value for name in truth} == pytest.approx(truth, abs=0.6)
    assert row["resp_sound_bpm"].value == pytest.approx(17, abs=0.6)
    assert row["cadence_spm"].reason == "no_steps"
    assert run.notes("frames_lost") == run.notes("samples_lost") == run.notes("sensor") == []
    battery = run.of(Status)[-1].battery_pct
    assert battery == (pytest.approx(91, abs=1) if run.board.hardware.model.battery else None)


def test_the_drive_and_its_board_are_found(tmp_path, monkeypatch):
    mounts = [tmp_path / name for name in "abc"]
    parts = [SimpleNamespace(mountpoint=str(mount)) for mount in mounts]
    monkeypatch.setattr(drives.psutil, "disk_partitions", lambda: parts)
    with pytest.raises(EupneaError, match=r"no CIRCUITPY drive.*--to"):
        choose_drive(None, None)
    for mount, board in zip(mounts[1:], (BOARD_ID, "circuitplayground_bluefruit"), strict=True):
        mount.mkdir()
        (mount / "boot_out.txt").write_text(f"Adafruit CircuitPython\r\nBoard ID:{board}\r\n")
        if board == BOARD_ID:
            assert choose_drive(None, None) == (BOARD_ID, mount)
    assert choose_drive("circuitplayground_bluefruit", None)[1] == mounts[2]
    with pytest.raises(EupneaError, match="several boards"):
        choose_drive(None, None)


@contextmanager
def raw_repl(micropython):
    """A serial port on loopback that speaks MicroPython's raw REPL, with the real thing behind."""

    def serve():
        with server.accept()[0] as link:
            heard = b""
            while data := link.recv(4096):
                heard += data
                if heard.endswith(b"\r\x01"):
                    heard, reply = b"", b"raw REPL; CTRL-B to exit\r\n>"
                elif heard.endswith(b"\x05A\x01"):
                    heard, reply = b"", b"R\x01\xff\x7f"
                elif heard.endswith(b"\x04"):
                    try:
                        out, error = (
                            "\r\n".join(micropython.run(heard[:-1].decode() + "\nprint()")),
                            "",
                        )
                    except RuntimeError as failure:
                        out, error = "", str(failure).replace("OSError: 44", "OSError: 2")
                    heard, reply = b"", f"\x04{out}\x04{error}\x04>".encode()
                else:
                    continue
                link.sendall(reply)

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        thread = threading.Thread(target=serve)
        thread.start()
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        thread.join()


@pytest.mark.usefixtures("micropython")
def test_a_micropython_board_is_flashed_through_mpremote():
    board = "esp32s3_micropython"
    with MicroPython() as micropython:
        micropython.run(
            "import sys\nclass machine:\n  waits = []\n"
            "  def WDT(timeout): machine.waits.append(timeout)\nsys.modules['machine'] = machine\n"
            "for name, text in (('main.py', 'mine'), ('settings.toml', 'EUPNEA_LED = \"0\"')):\n"
            "  with open('/' + name, 'w') as file: file.write(text)"
        )
        with raw_repl(micropython) as port:
            result = cli("flash", "--board", board, "--site", "ankle", "--port", port)
        assert result.returncode == 0, result.stderr
        for name, text in firmware_files.for_board(board).items():
            assert micropython.value(f"open('/{name}').read()") == text
        assert micropython.value("open('/main_backup_1.py').read()") == "mine"
        settings = tomllib.loads(micropython.value("open('/settings.toml').read()"))
        assert (settings["EUPNEA_LED"], settings["EUPNEA_SITE"]) == ("0", "ankle")
        assert micropython.value("machine.waits")[0] > 120_000
        assert "circuitpython" not in micropython.value("os.listdir('/lib/eupnea_node/ports')")


def test_merging_and_shortening_keep_the_meaning():
    sources = {
        "__init__.py": "",
        "a.py": "_LIST = [1]\ndef size(items, more=0):\n    return len(items + _LIST) + more",
        "b.py": "_LIST = [1, 2]\ndef size():\n    return len(_LIST)",
        "node.py": "from . import b\nfrom .a import size\nclass A:\n"
        "    def _own(self, count):\n        self._kept = [b.size()] * count\n"
        "        return size(self._kept, more=10)\n"
        "    def ask(self):\n        return self._own(3), b.size()",
    }
    trees = merge({f"lib/eupnea_node/{name}": ast.parse(text) for name, text in sources.items()})
    shorten(trees.values())
    assert sorted(trees) == ["lib/eupnea_node/__init__.py", "lib/eupnea_node/node.py"]
    text, names = ast.unparse(trees["lib/eupnea_node/node.py"]), {}
    exec(text, names)
    assert names["A"]().ask() == (14, 2)
    assert not any(name in text for name in ("_LIST", "_kept", "items", "self"))


def test_stripping_leaves_only_what_runs():
    sources = {
        "p/a.py": '"""Doc."""\nRATE = 25\nLIST = [RATE]\ndef spare(): ...\nclass A:\n    x: int\n',
        "p/b.py": "from . import a\nfrom .a import A, RATE\nTYPE_CHECKING = False\n"
        "if TYPE_CHECKING:\n    import typing\n_HALF = const(2)\n"
        'def f(n: "A" = RATE) -> int:\n    m: int = a.RATE // _HALF  # why\nf(a.LIST, A)\n',
    }
    trees = {name: ast.parse(text) for name, text in sources.items()}
    strip(trees)
    assert [ast.unparse(tree) for tree in trees.values()] == [
        "LIST = [25]\n\nclass A:\n    pass",
        "from . import a\nfrom .a import A\n\ndef f(n=25):\n    m = 25 // 2\nf(a.LIST, A)",
    ]


def test_the_wearers_settings_and_code_are_kept(tmp_path):
    (tmp_path / "code.py").write_text("print('mine')")
    (tmp_path / "settings.toml").write_text('# mine\nEUPNEA_NAME = "Left"\n')
    (tmp_path / "backlog").mkdir()
    (tmp_path / "backlog" / "000000-1-0").write_text("a night")
    (backup,) = flash(BOARD_ID, "wrist", tmp_path)
    assert flash(BOARD_ID, "ankle", tmp_path) == []
    assert backup.read_text() == "print('mine')"
    assert (tmp_path / "backlog" / "000000-1-0").read_text() == "a night"
    settings = (tmp_path / "settings.toml").read_text()
    assert settings.startswith('# mine\nEUPNEA_NAME = "Left"\n')
    assert tomllib.loads(settings)["EUPNEA_SITE"] == "ankle"


@pytest.mark.parametrize("name", ["lib/adafruit_lis3dh.py", f"boards/{BOARD_ID}.json"])
def test_the_wearers_own_library_or_pins_are_moved_aside(tmp_path, name):
    flash(BOARD_ID, "wrist", tmp_path)
    ours = (tmp_path / name).read_text()
    (tmp_path / name).write_text("mine")
    result = cli("flash", "--board", BOARD_ID, "--site", "wrist", "--to", tmp_path, check=True)
    (backup,) = tmp_path.rglob("*_backup_1.*")
    assert (backup.read_text(), (tmp_path / name).read_text()) == ("mine", ours)
    assert backup.name in result.stdout
    assert flash(BOARD_ID, "wrist", tmp_path) == []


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
