"""Finding the accelerometer that is fitted, and each chip's stream."""

import numpy as np
import pytest

from eupnea.virtual.hardware import BOARD_ID
from tests.firmware.drivers.bench import Bench, Ramp, joined, stamps_s

XIAO = "Seeed_XIAO_nRF52840_Sense"


@pytest.mark.parametrize(
    ("board", "fitted", "address", "chip"),
    [
        (BOARD_ID, "lis3dh", 0x18, "LIS3DH"),
        (BOARD_ID, "lis3dh", 0x19, "LIS3DH"),
        (BOARD_ID, "lsm6ds", 0x18, "LSM6DS33"),
        (XIAO, "lis3dh", 0x19, "LIS3DH"),
        (XIAO, "lsm6ds", 0x18, "LSM6DS3TR-C"),
        ("circuitplayground_bluefruit", "lis3dh", 0x18, "LIS3DH"),
    ],
)
def test_each_chip_is_found_and_gives_g_at_its_true_rate(board, fitted, address, chip):
    bench = Bench(Ramp(fitted), board)
    bench.hardware.lis3dh.address = address
    model = getattr(bench.hardware, fitted)
    model.clock_error = 0.1
    driver = bench.accelerometer()
    assert driver.details() == {"chip": chip}
    blocks = bench.read(driver, [0.25, 0.5] * 30)
    for axis, truth in enumerate([-3.2, 0, 1]):
        assert joined(blocks, axis) == pytest.approx(truth, abs=0.005)
    assert blocks[-1].rate_hz == pytest.approx(1.1 * (50 if chip == "LIS3DH" else 52), rel=0.002)
    assert model.dropped == 0
    loaded = {name.rpartition(".")[2] for name in bench.runtime.load("sys").modules}
    assert loaded & {"lis3dh", "lsm6ds"} == {fitted}


def test_a_chip_plugged_in_late_is_found_and_then_no_other_stands_in_for_it():
    bench = Bench(Ramp("gsr"))
    hardware = bench.hardware
    with pytest.raises(OSError, match="0x18 or 0x19, nor LSM6DS"):
        bench.accelerometer()
    hardware.lis3dh.plugged = True
    assert bench.accelerometer().details() == {"chip": "LIS3DH"}
    hardware.lis3dh.plugged, hardware.lsm6ds.plugged = False, True
    with pytest.raises(OSError, match="no LIS3DH"):
        bench.accelerometer()


def test_a_stuck_bus_is_tried_once_rather_than_at_each_address():
    bench = Bench()

    def stuck(*_):
        bench.clock.spend(1)
        raise OSError(116)

    bench.port.bus("lis3dh").read = stuck
    with pytest.raises(OSError, match="no LIS3DH"):
        bench.accelerometer()
    assert bench.clock.now_s < 1.5


def test_lis3dh_marks_an_overrun_before_the_samples_that_it_kept():
    bench = Bench()
    blocks = bench.read(bench.accelerometer(), [0.25, 0.25, 2.0, 0.25])
    assert [block.after_gap for block in blocks] == [False, True, False]
    assert blocks[1].lost == pytest.approx(bench.hardware.lis3dh.dropped, abs=3)


def test_lsm6ds_loses_nothing_to_a_stall_and_times_what_waited():
    body = Ramp("lsm6ds")
    body.motion = lambda times_s: np.outer(times_s / 10, [1, 0, 0])
    bench = Bench(body)
    blocks = bench.read(bench.accelerometer(), [0.25] * 20 + [4.0] + [0.25] * 20 + [0.5])
    assert not any(block.after_gap for block in blocks)
    assert stamps_s(blocks) == pytest.approx(10 * joined(blocks, 0), abs=0.04)
    assert stamps_s(blocks)[-1] == pytest.approx(bench.clock.now_s, abs=0.03)


def test_lsm6ds_starts_afresh_after_an_overflow_and_after_another_program():
    bench = Bench(Ramp("lsm6ds"), XIAO)
    for register, value in ((0x08, 0x09), (0x12, 0x02), (0x10, 0x44), (0x0A, 0x26)):
        bench.hardware.lsm6ds.write(bytes((register, value)))
    with pytest.raises(OSError, match="overflowed"):
        bench.read(bench.accelerometer(), [15.0])
    (block,) = bench.read(bench.accelerometer(), [0.5, 0.5])
    assert block.values[0] == pytest.approx([-3.2, 0, 1], abs=0.003)
