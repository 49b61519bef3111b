"""Each shipped board description, and the user's own."""

import json

import pytest
from typer.testing import CliRunner

from eupnea import EupneaError
from eupnea.cli import app
from eupnea.events import Status
from eupnea.flash import description, firmware_files, flash
from eupnea.virtual.drive import Drive
from eupnea.virtual.models import DISPLAY_PINS, MODELS
from tests.support import Run, cheap, steady
from tests.test_docs import ROOT, blocks

XIAO = "Seeed_XIAO_nRF52840_Sense"
BUS = {"i2c": {"scl": "SCL", "sda": "SDA"}}


def boot_out(folder, board, version="10.2.1"):
    (folder / "boot_out.txt").write_text(
        f"Adafruit CircuitPython {version}\r\nBoard ID:{board}\r\n"
    )


def run_flash(drive, *flags):
    arguments = ["flash", "--site", "wrist", "--source", "--to", drive, *flags]
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.fixture
def drive(tmp_path):
    (tmp_path / "drive").mkdir()
    return tmp_path / "drive"


@pytest.mark.parametrize("board", firmware_files.board_ids())
def test_each_board_starts_and_measures_with_a_description_that_passes_the_check(board):
    def prepare(virtual):
        hardware = virtual.hardware
        virtual.clock.at(2, lambda: setattr(hardware, "pressed", True))
        virtual.clock.at(2.2, lambda: setattr(hardware, "pressed", False))

    description.parse(firmware_files.description_of(board).encode(), board)
    run = Run(steady(heart_rate_bpm=77, eda_us=6.5), 12, prepare, board_id=board)
    row, hardware = run.vitals[12], run.board.hardware
    assert (row.heart_rate_bpm, row.eda_us) == pytest.approx((77, 6.5), rel=0.02)
    assert run.notes("sensor") == []
    assert all(map(hardware.enabled, MODELS[board].enables))
    if MODELS[board].has_display:
        assert [hardware.levels[pin] for pin in DISPLAY_PINS] == [False, False]


def test_a_board_that_is_not_shipped_takes_the_users_description_and_keeps_it(tmp_path, drive):
    boot_out(drive, "my_board")
    with pytest.raises(EupneaError, match=r"my_board.*--board FILE\.json"):
        run_flash(drive)
    (tmp_path / "mine.json").write_text(json.dumps(BUS | {"name": "Zoë's", "gsr_pin": "A3"}))
    assert "for my_board" in run_flash(drive, "--board", tmp_path / "mine.json")
    on_board = drive / "boards" / "my_board.json"
    edited = on_board.read_bytes().replace(b'"A3"', b'"A2"')
    on_board.write_bytes(edited)
    assert "Kept your own" in run_flash(drive)
    assert (on_board.read_bytes(), json.loads(edited)["name"]) == (edited, "Zoë's")
    assert list(drive.rglob("*_backup_*")) == []
    on_board.write_bytes(edited.replace(b'"A2"', b"2"))
    with pytest.raises(EupneaError, match=r"my_board\.json: gsr_pin must be a name"):
        run_flash(drive)


def test_the_hardware_pages_example_passes_the_check():
    (example,) = blocks(ROOT / "docs" / "hardware.md", "json")
    assert description.parse(example.encode(), "")["battery"]["trim"] > 1


def test_a_trim_corrects_a_battery_that_reads_low(tmp_path, drive):
    def level():
        def prepare(board):
            board.hardware.cell_volts = lambda: 3.8 * 0.97

        run = Run(cheap(), 1, prepare, board_id=XIAO, drive=Drive.of_folder(drive))
        return run.of(Status)[-1].battery_pct

    boot_out(drive, XIAO)
    run_flash(drive)
    assert level() == pytest.approx(23, abs=1)
    trimmed = firmware_files.description_of(XIAO).replace('"trim": 1', '"trim": 1.031')
    (tmp_path / "a.json").write_text(trimmed)
    run_flash(drive, "--board", tmp_path / "a.json")
    run_flash(drive, "--board", XIAO)
    assert level() == pytest.approx(50, abs=1)


def test_a_description_for_micropython_goes_where_its_firmware_looks(tmp_path, drive):
    (tmp_path / "a.json").write_text('{"runtime": "micropython", "i2c": {"scl": 5, "sda": 6}}')
    run_flash(drive, "--board", tmp_path / "a.json")
    assert json.loads((drive / "boards/esp32s3_micropython.json").read_text())["i2c"]["scl"] == 5
    assert (drive / "main.py").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "a.json"),
        ("{", "not JSON.*line 1"),
        ("[" * 1900, "not JSON"),
        (" " * 3000, "at most 2000 bytes"),
        ([], "must be an object with i2c"),
        ({}, "lacks i2c"),
        ({"i2c": {"scl": "SCL"}}, "i2c lacks sda"),
        (BUS | {"gsr": "A0"}, "cannot have 'gsr'.*gsr_pin"),
        (BUS | {"runtime": "arduino"}, 'runtime must be "circuitpython" or'),
        (BUS | {"runtime": "micropython"}, "i2c.scl must be a GPIO number"),
        (BUS | {"led": {"pin": "LED", "on": 1}}, "led.on must be true or false"),
        (BUS | {"battery": {"pin": "A1", "divider": 0.5}}, "divider must be a number from 1"),
        (BUS | {"hold": ["PWR"]}, "hold must be pin names"),
        (BUS | {"gsr_pin": "SDA"}, "SDA is both i2c.sda and gsr_pin"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_faulty_description_is_named_and_nothing_is_written(tmp_path, drive, content, cause):
    if content is not None:
        (tmp_path / "a.json").write_text(
            content if isinstance(content, str) else json.dumps(content)
        )
    with pytest.raises(EupneaError, match=cause):
        run_flash(drive, "--board", tmp_path / "a.json")
    assert list(drive.iterdir()) == []


def test_a_circuitpython_with_no_bluetooth_on_that_board_is_refused(drive):
    board = "adafruit_feather_esp32s3_tft"
    boot_out(drive, board, "9.2.8")
    with pytest.raises(EupneaError, match=r"no Bluetooth.*install 10"):
        flash(board, "wrist", drive)
    boot_out(drive, board)
    assert flash(board, "wrist", drive, source=True).backups == []
