"""The shipped drivers and port against the register-level chip models."""

import numpy as np
import pytest

from tests.firmware.drivers.bench import Bench, joined, read
from tests.support import steady


@pytest.mark.parametrize("microsiemens", [0, 0.8, 5, 30])
def test_gsr_gives_microsiemens(microsiemens):
    bench = Bench()
    bench.hardware.body.microsiemens = microsiemens
    blocks = bench.read(bench.driver("Gsr", "gsr_input"), [0.25] * 9)
    assert [len(block.values) for block in blocks] == [1, 4, 4]
    assert joined(blocks, 0) == pytest.approx([microsiemens] * 9, abs=0.02)


def test_gsr_follows_seeeds_formula():
    bench = Bench()
    bench.hardware.gsr._driven = lambda: 400 / 1024
    gsr = bench.driver("Gsr", "gsr_input")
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
