"""What several test files need."""

import asyncio
import csv
import subprocess
import sys

import numpy as np

import eupnea
from eupnea.live.session import Session
from eupnea.virtual.air import Air
from eupnea.virtual.board import VirtualBoard, all_powered
from eupnea.virtual.person import Moment, Person
from eupnea_node.link import wire
from eupnea_node.vitals.bands import Bands

WRIST = ("max30102", "lis3dh", "gsr")


def steady(sensors=WRIST, perfusion=0.012, **truth):
    return Person([Moment(0, **truth)], sensors, perfusion=perfusion)


def times(duration_s, rate_hz=50):
    return np.arange(round(duration_s * rate_hz)) / rate_hz


def pulse(duration_s, rate_hz=50, **truth):
    """A synthetic person's infrared counts."""
    return steady(**truth).light(times(duration_s, rate_hz))[:, 1]


def on_device(**arrays):
    return eupnea.analyze(**{"rate_hz": 50, "engine": "device"} | arrays)


def finish(work):
    """What a generator of the firmware's returns."""
    try:
        while True:
            next(work)
    except StopIteration as done:
        return done.value


def board_levels(sound, rate_hz):
    """The band levels in dB that a node finds in a block of samples from -1 to 1."""
    levels = bytearray(9)
    Bands(np.round(32768 * sound).astype(np.int16), rate_hz).measure(levels)
    return wire.unpack_values("sound", levels)[0]


def reasons(rows, metric):
    return {row[metric].reason for row in rows}


class Run:
    """A virtual board followed by a host for a while. `prepare` gets the board before power-on."""

    def __init__(self, body, duration_s, prepare=None, settings=None, mtu=247, out=None, **board):
        self.events = []

        async def main():
            self.board = VirtualBoard(body, settings=settings, air=Air(mtu), **board)
            if prepare:
                prepare(self.board)
            await self.board.serve(Session([self.events.append], out, duration_s))

        asyncio.run(main())
        self.vitals = eupnea.Vitals.of_rows(self.of(eupnea.Row))

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def notes(self, kind):
        return [event for event in self.events if getattr(event, "kind", None) == kind]


def through(script, *bodies, **options):
    """Await `script(radio, nodes, *boards)` in virtual time, with a powered board on each body."""

    async def main():
        air = Air()
        boards = [VirtualBoard(body, air=air, **options) for body in bodies]
        async with all_powered(boards) as (radio, nodes):
            return await script(radio, nodes, *boards)

    return asyncio.run(main())


def cheap(**truth):
    """A body whose board runs fastest, for tests of the link."""
    return steady(("gsr",), **truth)


def received(vitals):
    return [row.time_s for row in vitals if row["eda_us"].reason != "not_received"]


def command(*args):
    return [sys.executable, "-m", "eupnea", *map(str, args)]


def cli(*args, **options):
    return subprocess.run(command(*args), capture_output=True, encoding="utf-8", **options)


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def table_text(duration_s=30, rate_hz=25, **truth):
    """A clean table of time_s, red and ir."""
    times_s = times(duration_s, rate_hz)
    rows = zip(times_s, steady(**truth).light(times_s), strict=True)
    return "time_s,red,ir\n" + "".join(f"{t:.2f},{red:.1f},{ir:.1f}\n" for t, (red, ir) in rows)
