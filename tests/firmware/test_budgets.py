"""The firmware keeps within the counts that stand in for a run on an nRF52840."""

from types import SimpleNamespace

import pytest

from eupnea.virtual.person import Moment, Person
from tools.bench import proxies
from tools.micropython.twin import Twin


def missed(figures):
    return [str(figure) for figure in figures if not figure.met]


@pytest.mark.parametrize("site", proxies.LIMITS)
def test_a_site_keeps_its_budgets_through_an_absence_and_the_fetch(micropython, site):
    run = proxies.measure(Twin(micropython, proxies.wearer(site)))
    assert not missed(proxies.judged(site, run, proxies.LIMITS[site]))


def plant(twin, micropython, waste):
    """Do `waste` before each step, on both sides."""
    source = (
        "from ulab import numpy as np\n"
        "real, kept, steps = node, [], [0]\n"
        f"def wasteful_step():\n    steps[0] += 1\n    {waste}\n    real.step()\n"
    )
    micropython.run(source + "node = tape_board.Thing(step=wasteful_step)")
    names = {"node": twin.node, "np": twin.runtime.load("ulab").numpy}
    exec(source.partition("\n")[2], names)
    twin.node = SimpleNamespace(step=names["wasteful_step"])


@pytest.mark.parametrize(
    ("waste", "expected"),
    [
        ("pass", []),
        ("steps[0] == 8 and len(np.zeros(257))", []),
        ("steps[0] == 100 and len(np.zeros(257))", ["largest array after start-up"]),
        ("bytearray(11_000)", ["garbage"]),
        ("steps[0] == 100 and bytearray(65_000)", ["garbage in the worst step"]),
        ("steps[0] < 4 and kept.append(bytearray(44_000))", ["live heap, code included"]),
        (
            "steps[0] == 100 and [np.max((1,)) for _ in range(201)]",
            ["ulab calls in the worst step"],
        ),
    ],
)
def test_each_count_catches_its_own_kind_of_waste(micropython, waste, expected):
    twin = Twin(micropython, Person([Moment(0)], ("gsr",)))
    plant(twin, micropython, waste)
    limits = proxies.Limits(garbage_kb_per_s=120, step_garbage_kb=58, live_kb=127, step_calls=150)
    figures = proxies.judged("skin", proxies.measure(twin, 8), limits)
    found = [figure.what.removeprefix("skin: ") for figure in figures if not figure.met]
    assert found == [*expected, "rates absent at the end"]  # a skin sensor gives none


def test_rows_that_never_arrive_are_missed(micropython):
    twin = Twin(micropython, Person([Moment(0)], ("gsr",)))
    assert proxies.measure(twin, proxies.AWAY_S.start + 6).rows_missing == 3


def test_playing_the_tape_makes_no_garbage(micropython):
    Twin(micropython, Person([Moment(0)], ("gsr",)))
    printed = micropython.run(
        "import analogio, array, audiobusio, busio, microcontroller, storage, supervisor, time\n"
        "bus, pin, microphone = busio.I2C(), analogio.AnalogIn(0), audiobusio.PDMIn()\n"
        "sender = radio.Characteristic.add_to_service(max_length=244)\n"
        "view, frame = memoryview(bytearray(2)), array.array('H', [0])\n"
        "def play():\n"
        "    before = gc.mem_alloc()\n"
        "    bus.writeto(1, b'a'); bus.writeto_then_readfrom(1, b'a', view)\n"
        "    microphone.record(frame, 1); pin.value; supervisor.ticks_ms(); time.sleep(0)\n"
        "    microcontroller.watchdog.feed(); storage.remount('/', readonly=True)\n"
        "    sender.value = view; radio.read(radio.in_waiting)\n"
        "    print(gc.mem_alloc() - before, radio.take(), frame[0])\n"
        "tape.load(['B0102', 'H0300', 4, 5])\n"
        "play()"
    )
    assert printed == ["0 0102 3"]
