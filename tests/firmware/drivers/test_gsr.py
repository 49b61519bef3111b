"""Whether a GSR sensor is there, on a pin that behaves as Seeed's circuit or as a bare one."""

import pytest

from tests.firmware.drivers.bench import Bench, joined
from tests.support import Run, cheap, reasons

PLATFORMS = ["feather_bluefruit_sense", "seeed_xiao_esp32_s3_sense", "esp32s3_micropython"]


@pytest.mark.parametrize("level", [0, 0.25, 0.4, 0.5, 1])
def test_a_bare_pin_gives_no_sample_wherever_it_floats(level):
    bench = Bench()
    bench.hardware.gsr.plugged, bench.hardware.gsr.floats_at = False, level
    with pytest.raises(OSError, match="nothing is on the GSR pin"):
        bench.read(bench.driver("Gsr", "gsr_input"), [0.25])


@pytest.mark.parametrize("board_id", PLATFORMS[:2])
@pytest.mark.parametrize("microsiemens", [-20, 0, 2, 40])
def test_a_wired_sensor_is_never_taken_for_absent_nor_disturbed(board_id, microsiemens):
    """Under 0 stands for a trimmer that is set far too high."""
    bench = Bench(board_id=board_id)
    bench.hardware.body.microsiemens = microsiemens
    values = joined(bench.read(bench.driver("Gsr", "gsr_input"), [0.25] * 130), 0)
    assert values == pytest.approx([max(0, microsiemens)] * len(values), abs=0.02)
    assert len(values) > 125


def test_a_steady_pull_moves_a_wired_sensors_output_as_it_would_a_bare_pin():
    bench = Bench()
    for up in (True, False):
        bench.hardware.gsr.pull(up)
        bench.clock.spend(0.01)
        assert bench.hardware.gsr.is_high() == up


@pytest.mark.parametrize("board_id", PLATFORMS)
def test_a_wire_that_comes_off_is_a_fault_until_it_is_back(board_id):
    def prepare(board):
        board.clock.at(5.4, lambda: setattr(board.hardware.gsr, "plugged", False))
        board.clock.at(9, lambda: setattr(board.hardware.gsr, "plugged", True))

    rows = Run(cheap(eda_us=4), 16, prepare, board_id=board_id).vitals.rows
    assert reasons(rows[6:10], "eda_us") == {"sensor_fault"}
    assert [row.eda_us for row in (*rows[1:6], rows[16])] == pytest.approx([4] * 6, abs=0.05)


def test_a_pin_that_floats_at_the_skins_own_level_is_found_within_half_a_minute():
    bench = Bench()
    driver, wire = bench.driver("Gsr", "gsr_input"), bench.hardware.gsr
    bench.read(driver, [0.25] * 8)
    wire.floats_at, wire.plugged = wire.level(), False
    with pytest.raises(OSError, match="GSR pin"):
        bench.read(driver, [0.25] * 120)


def test_electrodes_that_touch_each_other_give_no_value():
    rows = Run(cheap(eda_us=5000), 4).vitals.rows
    assert reasons(rows[1:], "eda_us") == {"out_of_range"}
