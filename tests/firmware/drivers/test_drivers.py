"""The shipped drivers and port against the register-level chip models."""

import numpy as np
import pytest

from eupnea.virtual import circuitpython
from eupnea.virtual.clock import Clock
from eupnea.virtual.drive import Drive
from eupnea.virtual.hardware import BOARD_ID, Hardware
from eupnea.virtual.runtime import Runtime
from eupnea_node.link import wire
from tests.support import steady

STREAMS = {"Max30102": "ppg", "Lis3dh": "motion", "Gsr": "skin", "Microphone": "sound"}


class Ramp:
    """A body whose light tells the time: 1,000 counts a second."""

    sensors = ("max30102", "lis3dh", "gsr")
    microsiemens = 5.0

    def light(self, times_s):
        return np.column_stack((60_000 + 1000 * times_s, 90_000 + 1000 * times_s))

    def motion(self, times_s):
        return np.tile([-3.2, 0.0, 1.0], (len(times_s), 1))

    def skin(self, time_s):
        return self.microsiemens


class Bench:
    def __init__(self, body=None):
        self.clock = Clock()
        drive = Drive.flashed(BOARD_ID, {}, source_names=True)
        self.hardware = Hardware(body or Ramp(), self.clock, {}, bytes(8), drive=drive)
        modules = circuitpython.modules(self.hardware)
        self.runtime = Runtime(modules | {"_bleio": object()}, self.hardware.drive)
        self.port = self.runtime.load("eupnea_node.ports.circuitpython").CircuitPythonPort()

    def driver(self, name, connection, *args):
        kind = getattr(self.runtime.load(f"eupnea_node.drivers.{name.lower()}"), name)
        chip = [name.lower()] * (connection == "bus")
        return kind(getattr(self.port, connection)(*chip), self.port.now_ms, *args)

    def read(self, driver, waits_s):
        blocks = []
        for wait_s in waits_s:
            self.clock.spend(wait_s)
            blocks.append(read(driver))
        return [block for block in blocks if block]


def read(driver):
    """With its values a row a sample, taken before the driver uses its buffer again."""
    if block := driver.read():
        block.values = wire.unpack_values(STREAMS[type(driver).__name__], bytes(block.data))
    return block


def joined(blocks, channel):
    return np.concatenate([block.values[:, channel] for block in blocks])


def stamps_s(blocks):
    return np.concatenate(
        [b.start_ms / 1e3 + np.arange(len(b.values)) * b.period_us / 1e6 for b in blocks]
    )


@pytest.mark.parametrize("error", [-0.015, 0, 0.015, -0.5])
def test_max30102_loses_nothing_and_times_its_samples_by_the_boards_clock(error):
    bench = Bench()
    bench.hardware.max30102.clock_error = error
    # Past the tick counter's first wrap, with a 250 ms stall now and then.
    blocks = bench.read(bench.driver("Max30102", "bus"), [0.25, 0.25, 0.5, 0.01] * 80)
    infrared = joined(blocks, 1)
    assert np.diff(infrared) == pytest.approx(20 / (1 + error), abs=1)
    assert blocks[-1].rate_hz == pytest.approx(50 * (1 + error), rel=0.001)
    assert stamps_s(blocks)[100:] == pytest.approx((infrared[100:] - 90_000) / 1000, abs=0.025)
    assert not any(block.after_gap or block.lost for block in blocks)


def test_max30102_counts_an_overflow_beyond_what_its_counter_holds():
    bench = Bench()
    blocks = bench.read(bench.driver("Max30102", "bus"), [0.25] * 8 + [3.0, 0.25])
    assert len(blocks[-2].values) == 32
    assert blocks[-2].lost == pytest.approx(bench.hardware.max30102.dropped, abs=2)
    assert blocks[-2].lost > 100
    assert [block.after_gap for block in blocks[-2:]] == [False, True]
    assert stamps_s(blocks) == pytest.approx((joined(blocks, 1) - 90_000) / 1000, abs=0.04)


@pytest.mark.parametrize(("clone", "setting", "red"), [(0, 0, 60e3), (1, 0, 90e3), (1, 1, 60e3)])
def test_the_swap_setting_puts_a_clones_colours_right(clone, setting, red):
    bench = Bench()
    bench.hardware.max30102.swapped = clone
    (block,) = bench.read(bench.driver("Max30102", "bus", setting), [0.25])
    assert block.values[0, 0] == pytest.approx(red, abs=100)


@pytest.mark.parametrize("level", [12_000, 900_000])
def test_led_current_settles_in_range_and_then_stays(level):
    body = Ramp()
    body.light = lambda times_s: np.full((len(times_s), 2), level)
    bench = Bench(body)
    blocks = bench.read(bench.driver("Max30102", "bus"), [0.25, 0.375] * 20)
    for led in (0, 1):
        (settled,) = set(joined(blocks[10:], led))
        assert 40_000 <= settled <= 240_000


def test_leds_are_not_turned_up_at_empty_air():
    body = Ramp()
    body.light = lambda times_s: np.full((len(times_s), 2), 500)
    bench = Bench(body)
    driver = bench.driver("Max30102", "bus")
    bench.read(driver, [0.25] * 19)
    assert driver.details() == {"led_ma": [7.2, 7.2]}
    bench.read(driver, [0.25] * 20)
    assert driver.details() == {"led_ma": [1.2, 1.2]}


def test_max30102_reports_a_brown_out():
    bench = Bench()
    driver = bench.driver("Max30102", "bus")
    bench.hardware.max30102.power_up()
    with pytest.raises(OSError, match="lost power"):
        driver.read()


def test_another_chip_at_the_address_is_refused():
    bench = Bench()
    bench.hardware.max30102.registers[0xFF] = 0x11
    with pytest.raises(OSError, match="id 0x11"):
        bench.driver("Max30102", "bus")


def test_lis3dh_gives_g_at_its_true_rate():
    bench = Bench()
    bench.hardware.lis3dh.clock_error = 0.1
    blocks = bench.read(bench.driver("Lis3dh", "bus"), [0.25, 0.5] * 30)
    assert [joined(blocks, axis).mean() for axis in range(3)] == pytest.approx(
        [-3.2, 0, 1], abs=0.005
    )
    assert blocks[-1].rate_hz == pytest.approx(55, rel=0.002)
    assert bench.hardware.lis3dh.dropped == 0


def test_lis3dh_marks_an_overrun_before_the_samples_that_it_kept():
    bench = Bench()
    blocks = bench.read(bench.driver("Lis3dh", "bus"), [0.25, 2.0, 0.25])
    assert [block.after_gap for block in blocks] == [False, True, False]
    assert blocks[1].lost == pytest.approx(bench.hardware.lis3dh.dropped, abs=3)


@pytest.mark.parametrize("microsiemens", [0, 0.8, 5, 30])
def test_gsr_gives_microsiemens(microsiemens):
    bench = Bench()
    bench.hardware.body.microsiemens = microsiemens
    blocks = bench.read(bench.driver("Gsr", "gsr_input"), [0.25] * 9)
    assert [len(block.values) for block in blocks] == [1, 4, 4]
    assert joined(blocks, 0) == pytest.approx([microsiemens] * 9, abs=0.01)


def test_gsr_follows_seeeds_formula():
    bench = Bench()
    gsr = bench.runtime.load("eupnea_node.drivers.gsr").Gsr(lambda: 400 * 64, lambda: 0)
    ohms = 10_000 * (1024 + 2 * 400) / (512 - 400)
    assert read(gsr).values[0, 0] == pytest.approx(1e6 / ohms, rel=1e-3)


def test_the_microphone_allows_for_its_true_rate_and_reports_the_time_heard():
    body = steady()
    # At the reported 16,000 Hz this would read as 3,085 Hz, and fall in the band below.
    body.sound = lambda start, count, rate: 0.1 * np.sin(2 * np.pi * 3110 * np.arange(count) / rate)
    bench = Bench(body)
    driver = bench.driver("Microphone", "audio_input")
    block = bench.read(driver, [0.031] * 8)[-1]
    assert [np.argmax(levels) for levels in block.values] == [8] * 4
    assert driver.details() == {"heard_pct": 51}
