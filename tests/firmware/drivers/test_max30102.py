"""The light sensor's driver: its stream, finding green, and what its LEDs spend."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from eupnea.virtual.person import Moment, Person
from eupnea_node.vitals.monitor import Monitor
from tests.firmware.drivers.bench import Bench, Ramp, joined, stamps_s


@pytest.mark.parametrize("error", [-0.015, 0, 0.015, -0.5])
@pytest.mark.parametrize("chip", ["max30102", "max30101"])
def test_max30102_loses_nothing_and_times_its_samples_by_the_boards_clock(error, chip):
    bench = Bench(Ramp(chip))
    bench.hardware.max30102.clock_error = error
    # Past the tick counter's first wrap, with a 250 ms stall now and then.
    blocks = bench.read(bench.driver("Max30102", "bus"), [0.25, 0.25, 0.5, 0.01] * 80)
    infrared = joined(blocks, 1)
    assert np.diff(infrared) == pytest.approx(20 / (1 + error), abs=1)
    assert blocks[-1].rate_hz == pytest.approx(50 * (1 + error), rel=0.001)
    assert stamps_s(blocks)[100:] == pytest.approx((infrared[100:] - 110_000) / 1000, abs=0.025)
    assert not any(block.after_gap or block.lost for block in blocks)
    if chip == "max30101":
        assert joined(blocks, 2) == pytest.approx(infrared - 80_000, abs=1)


def test_max30102_counts_an_overflow_beyond_what_its_counter_holds():
    bench = Bench()
    blocks = bench.read(bench.driver("Max30102", "bus"), [0.25] * 8 + [3.0, 0.25])
    assert len(blocks[-2].values) == 32
    assert blocks[-2].lost == pytest.approx(bench.hardware.max30102.dropped, abs=2)
    assert blocks[-2].lost > 100
    assert [block.after_gap for block in blocks[-2:]] == [False, True]
    assert stamps_s(blocks) == pytest.approx((joined(blocks, 1) - 110_000) / 1000, abs=0.04)


@pytest.mark.parametrize(("clone", "setting", "red"), [(0, 0, 60e3), (1, 0, 110e3), (1, 1, 60e3)])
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
    assert driver.details() == {"led_ma": [3.6, 3.6]}
    bench.read(driver, [0.25] * 20)
    assert driver.details() == {"led_ma": [0.6, 0.6]}


def test_max30102_reports_a_brown_out():
    bench = Bench()
    driver = bench.driver("Max30102", "bus")
    bench.hardware.max30102.power_up()
    with pytest.raises(OSError, match="lost power"):
        driver.read()


@pytest.mark.parametrize(("part", "named"), [(0x11, "is a MAX30100"), (0x1E, "has id 0x1e")])
def test_another_chip_at_the_address_is_refused_by_name(part, named):
    bench = Bench()
    bench.hardware.max30102.registers[0xFF] = part
    with pytest.raises(OSError, match=named):
        bench.driver("Max30102", "bus")


def lit(reflected, *sensors, perfusion=0.012):
    """A bench with a person whose skin returns `reflected(times)` of the usual light."""
    body = Person([Moment(0, 60, 14, 95)], sensors, perfusion=perfusion)
    body._random = SimpleNamespace(normal=lambda *_: 0)  # the only noise is the chip's
    light, green = body.light, body.green
    body.light = lambda at: light(at) * reflected(at)[:, None]
    body.green = lambda at: green(at) * reflected(at)
    return Bench(body, noisy=True)


CONTACTS = {
    "worn from the start": np.ones_like,
    "put on at once": lambda at: np.where(at < 0.1, 0.001, 1),
    "put on once it has dimmed": lambda at: np.where(at < 7, 0.001, 1),
    "brought near slowly": lambda at: np.minimum(1, 10 ** (at / 3 - 3)),
}


@pytest.mark.parametrize("contact", CONTACTS)
@pytest.mark.parametrize("third_slot", ["green", "dark", "mirrored", "skipped"])
def test_only_a_real_green_led_is_taken_for_one(third_slot, contact):
    bench = lit(CONTACTS[contact], "max30102")
    bench.hardware.max30102.third_slot = third_slot
    blocks = bench.read(bench.driver("Max30102", "bus"), [0.25] * 60)
    colours = [block.values.shape[1] for block in blocks]
    assert set(colours[-16:]) == {max(colours)} == {3 if third_slot == "green" else 2}
    assert not any(block.after_gap for block in blocks[-16:])
    assert joined(blocks[-16:], 1) / joined(blocks[-16:], 0) == pytest.approx(1.15, abs=0.35)
    for before, block in pairwise(blocks):
        assert block.after_gap or block.values.shape[1] == before.values.shape[1]


def test_green_is_tried_again_after_a_surface_that_returns_only_infrared():
    body = Ramp("max30101")
    body.light = lambda at: np.outer(np.where(abs(at - 3) < 0.4, 100, 120_000), [1, 1])
    body.green = lambda at: np.where(at < 3, 50, 30_000)
    bench = Bench(body)
    blocks = bench.read(bench.driver("Max30102", "bus"), [0.25] * 20)
    assert [blocks[at].values.shape[1] for at in (8, -1)] == [2, 3]


@pytest.mark.parametrize(("level", "wanted"), [(30_000, False), (300, True)])
def test_green_stays_off_if_it_is_not_wanted_or_too_faint(level, wanted):
    body = Ramp("max30101")
    body.green = lambda at: np.full(len(at), level)
    bench = Bench(body)
    driver = bench.driver("Max30102", "bus", False, wanted)
    assert {block.values.shape[1] for block in bench.read(driver, [0.25] * 8)} == {2}
    assert driver.details() == {"led_ma": [3.6, 3.6]}


@pytest.mark.parametrize(
    ("chip", "reflected", "milliamps"),
    [
        ("max30102", 1, 0.59),
        ("max30101", 1, 1.66),
        ("max30102", 0.1, 4.62),
        ("max30101", 0.1, 6.56),
        ("max30102", 0.001, 0.10),
    ],
)
def test_the_leds_mean_current(chip, reflected, milliamps):
    """Two LEDs at 7.2 mA, 400 times a second, drew 2.37 mA on the usual skin."""
    bench = lit(lambda at: np.full(len(at), reflected), chip)
    driver, model = bench.driver("Max30102", "bus"), bench.hardware.max30102
    model.clock_error = 0
    bench.read(driver, [0.25] * 28)
    charge_mc, began_s = model.led_charge_mc, bench.clock.now_s
    bench.read(driver, [0.25] * 20)
    mean_ma = (model.led_charge_mc - charge_mc) / (bench.clock.now_s - began_s)
    assert mean_ma == pytest.approx(milliamps, rel=0.03)


@pytest.mark.parametrize(
    ("chip", "perfusion", "reflected"),
    [("max30102", 0.0007, 0.78), ("max30102", 0.0007, 0.37), ("max30101", 0.0018, 0.1)],
)
def test_the_least_light_that_is_kept_is_enough_for_a_weak_pulse(chip, perfusion, reflected):
    """A wrist's pulse, 0.02 % RMS in infrared and 0.16 % in green, with and without the noise."""
    results = []
    for noisy in (False, True):
        bench = lit(lambda at: np.full(len(at), reflected), chip, perfusion=perfusion)
        bench.hardware.max30102.noise_counts *= noisy
        driver, monitor, rows = bench.driver("Max30102", "bus"), Monitor(["ppg"]), []
        for _ in range(70):
            for block in bench.read(driver, [0.25] * 4):
                monitor.add("ppg", list(np.array(block.values, float).T), block.rate_hz)
            rows.append(monitor.read())
        errors = [row["spo2_pct"].value - 95 for row in rows[20:]]
        results.append((np.sqrt(np.mean(np.square(errors))), rows[-1]["rmssd_ms"].value))
    (_, clean_ms), (error_pct, rmssd_ms) = results
    assert error_pct < 1
    assert rmssd_ms == pytest.approx(clean_ms, abs=2.5)
