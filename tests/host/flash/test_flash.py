import os
import socket
import sys
import threading
import tomllib
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from eupnea import EupneaError
from eupnea.events import Status
from eupnea.flash import choose_drive, firmware_files, flash, settings
from eupnea.flash import drive as drives
from eupnea.flash.form import micropython_objection
from eupnea.virtual.drive import Drive
from eupnea.virtual.hardware import BOARD_ID
from eupnea.virtual.models import MODELS
from eupnea_node.settings import SENSORS
from tests.support import Run, cli, steady
from tools.micropython import MicroPython


@pytest.mark.parametrize("board", [name for name in MODELS if MODELS[name].microphone])
def test_the_flashed_folder_boots_and_measures(tmp_path, board):
    """Past 65 s, when the ticks wrap."""
    (tmp_path / "settings.toml").write_text(f'EUPNEA_SENSORS = "{",".join(SENSORS)}"')
    cli("flash", "--board", board, "--site", "wrist", "--to", tmp_path, check=True)
    assert "TYPE_CHECKING" not in "".join(path.read_text() for path in tmp_path.rglob("*.py"))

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
@pytest.mark.parametrize("source", [False, True])
def test_a_micropython_board_is_flashed_through_mpremote(source):
    """Over the other form."""
    board = "esp32s3_micropython"
    files = {name: text.encode() for name, text in firmware_files.for_board(board).items()}
    files = files if source else firmware_files.compiled_for_board(board)
    with MicroPython(source=not source) as micropython:
        micropython.run(
            "import sys\nclass machine:\n  waits = []\n"
            "  def WDT(timeout): machine.waits.append(timeout)\nsys.modules['machine'] = machine\n"
            "for name, text in (('main.py', 'mine'), ('settings.toml', 'EUPNEA_LED = \"0\"')):\n"
            "  with open('/' + name, 'w') as file: file.write(text)"
        )
        with raw_repl(micropython) as port:
            result = cli(
                "flash", "--board", board, "--site", "ankle", "--port", port, *["--source"] * source
            )
        assert result.returncode == 0, result.stderr
        for name, content in files.items():
            assert micropython.value(f"open('/{name}', 'rb').read().hex()") == content.hex()
        assert ("upgrading MicroPython" in result.stdout) != source
        listed = micropython.value("os.listdir('/lib') + os.listdir('/lib/eupnea_node')")
        assert {Path(name).suffix for name in listed} == {"", ".py" if source else ".mpy"}
        assert micropython.value("open('/main_backup_1.py').read()") == "mine"
        values = tomllib.loads(micropython.value("open('/settings.toml').read()"))
        assert (values["EUPNEA_LED"], values["EUPNEA_SITE"]) == ("0", "ankle")
        assert micropython.value("machine.waits")[0] > 120_000
        assert "circuitpython" not in micropython.value("os.listdir('/lib/eupnea_node/ports')")


def test_the_wearers_settings_and_code_are_kept(tmp_path):
    (tmp_path / "code.py").write_text("print('mine')")
    (tmp_path / "settings.toml").write_text('# mine\nEUPNEA_NAME = "Left"\n')
    (tmp_path / "backlog").mkdir()
    (tmp_path / "backlog" / "000000-1-0").write_text("a night")
    (backup,) = map(Path, flash(BOARD_ID, "wrist", tmp_path).backups)
    assert flash(BOARD_ID, "ankle", tmp_path).backups == []
    assert backup.read_text() == "print('mine')"
    assert (tmp_path / "backlog" / "000000-1-0").read_text() == "a night"
    text = (tmp_path / "settings.toml").read_text()
    assert text.startswith('# mine\nEUPNEA_NAME = "Left"\n')
    assert tomllib.loads(text)["EUPNEA_SITE"] == "ankle"


def test_the_wearers_own_pins_are_moved_aside(tmp_path):
    name = f"boards/{BOARD_ID}.json"
    flash(BOARD_ID, "wrist", tmp_path)
    ours = (tmp_path / name).read_text()
    (tmp_path / name).write_text("mine")
    result = cli("flash", "--board", BOARD_ID, "--site", "wrist", "--to", tmp_path, check=True)
    (backup,) = tmp_path.rglob("*_backup_1.*")
    assert (backup.read_text(), (tmp_path / name).read_text()) == ("mine", ours)
    assert backup.name in result.stdout
    assert flash(BOARD_ID, "wrist", tmp_path).backups == []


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


def boot_out(drive, version):
    (drive / "boot_out.txt").write_text(
        f"Adafruit CircuitPython {version} on 2026-05-13; Adafruit Feather Bluefruit Sense with "
        f"nRF52840\r\nBoard ID:{BOARD_ID}\r\n"
    )


def suffixes(drive):
    return {path.suffix for path in (drive / "lib").rglob("*") if path.is_file()}


@pytest.mark.parametrize("version", ["9.2.0", "9.2.9", "10.0.0-beta.2", "10.2.1", "10.12.0-3-gab"])
def test_a_circuitpython_that_is_known_to_take_it_gets_compiled_code(tmp_path, version):
    boot_out(tmp_path, version)
    assert flash(BOARD_ID, "wrist", tmp_path).why_source is None
    assert suffixes(tmp_path) == {".mpy"}
    assert {path.read_bytes()[:4] for path in tmp_path.rglob("*.mpy")} == {b"C\x06\x00\x1f"}
    assert {path.name for path in tmp_path.rglob("*.py")} == {"boot.py", "code.py", "safemode.py"}


@pytest.mark.parametrize("version", ["8.2.10", "9.1.4", "11.0.0-alpha.1", "100.2.0", "unknown"])
def test_any_other_gets_source_and_is_told_why(tmp_path, version):
    boot_out(tmp_path, version)
    why = flash(BOARD_ID, "wrist", tmp_path).why_source
    assert ("which CircuitPython" if version == "unknown" else version) in why
    assert suffixes(tmp_path) == {".py"}


@pytest.mark.parametrize(
    ("mpy", "cause"),
    [(None, "a folder"), (0, "no compiled code"), (0x2A06, "6.2, not 6.3"), (7, "7.0, not 6.3")],
)
def test_a_micropython_of_another_format_gets_source(mpy, cause):
    assert cause in micropython_objection(mpy)
    assert micropython_objection(0x2B06) is None  # an ESP32-S3's


def test_changing_the_form_leaves_nothing_of_the_other_and_says_which(tmp_path):
    boot_out(tmp_path, "10.2.1")
    for flags, suffix, words in (
        ([], ".mpy", "compiled.\nFlash it again after upgrading CircuitPython"),
        (["--source"], ".py", "as source: --source was given"),
        ([], ".mpy", "compiled"),
    ):
        assert words in cli("flash", "--site", "wrist", "--to", tmp_path, *flags, check=True).stdout
        assert suffixes(tmp_path) == {suffix}
    assert flash(BOARD_ID, "wrist", tmp_path).backups == []
    assert list(tmp_path.rglob("*_backup_*")) == []


def test_an_earlier_releases_library_is_removed_and_the_wearers_own_is_kept(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/adafruit_lis3dh.py").write_text(firmware_files.MARK)
    theirs = tmp_path / "lib/adafruit_lis3dh.mpy"
    theirs.write_bytes(b"C\x06\x00\x1f\x24adafruit_lis3dh.py\x00")
    assert flash(BOARD_ID, "wrist", tmp_path).backups == []
    assert list(tmp_path.glob("lib/adafruit*")) == [theirs]


@pytest.mark.parametrize("fault", ["not installed", "cannot run", "another format"])
def test_without_a_working_compiler_source_is_written(tmp_path, monkeypatch, fault):
    if fault == "not installed":
        monkeypatch.setitem(sys.modules, "mpy_cross", None)
    else:  # Python answers --version with no word of mpy
        program = tmp_path / "missing" if fault == "cannot run" else sys.executable
        stand_in = SimpleNamespace(mpy_cross=program, fix_perms=lambda: None)
        monkeypatch.setitem(sys.modules, "mpy_cross", stand_in)
    firmware_files._compiled.cache_clear()
    boot_out(tmp_path, "10.2.1")
    assert fault in flash(BOARD_ID, "wrist", tmp_path).why_source
    assert suffixes(tmp_path) == {".py"}


def test_old_code_that_cannot_be_removed_is_an_error(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    flash(BOARD_ID, "wrist", tmp_path)
    monkeypatch.setattr(os, "unlink", refuse)
    with pytest.raises(EupneaError, match="eupnea_node: permission denied"):
        flash(BOARD_ID, "wrist", tmp_path)


@pytest.fixture
def ship(tmp_path, monkeypatch):
    """Sets the firmware's own settings, after the site."""
    monkeypatch.setattr(firmware_files, "SCRIPTS", tmp_path)
    return lambda text: (tmp_path / "settings.toml").write_text(f'EUPNEA_SITE = "wrist"\n{text}')


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_the_stack_size_of_0_2_goes_and_the_shipped_keys_come(ship, ending):
    ship("\n# One area.\nCIRCUITPY_HEAP_START_SIZE = 130000\n")
    old = (Path(__file__).parents[2] / "data/settings2.toml").read_text()
    kept = old[: old.index("# Room for nested")]
    own = "# My network.\nCIRCUITPY_WIFI_SSID = 'home' # upstairs\n"
    text, notes = settings.updated((old + own).replace("\n", ending).encode(), "wrist")
    expected = f"{kept}{own}\n# One area.\nCIRCUITPY_HEAP_START_SIZE = 130000\n"
    assert (text.splitlines(), notes) == (expected.splitlines(), [])
    assert settings.updated(text.encode(), "wrist") == (text, [])


@pytest.mark.parametrize(
    ("shipped", "present", "expected", "told"),
    [
        (None, "4096", None, False),
        (None, "8192", 8192, False),
        (2048, "4096", 2048, False),
        (4096, "4096", 4096, False),
        (2048, "8192", 2048, True),
    ],
)
def test_a_stack_size_of_the_wearers_yields_only_to_a_shipped_one(
    ship, shipped, present, expected, told
):
    key = "CIRCUITPY_PYSTACK_SIZE"
    ship(f"{key} = {shipped}" if shipped else "")
    text, notes = settings.updated(f"{key} = {present} # why\n[mine]\na = 1\n".encode(), "ear")
    values = tomllib.loads(text)
    assert (values.get(key), values["EUPNEA_SITE"], values["mine"]) == (expected, "ear", {"a": 1})
    assert "# why" in text
    assert [f"{key} was {present}" in note for note in notes] == [True] * told
