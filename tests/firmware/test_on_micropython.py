"""The firmware on real MicroPython with real ulab, against numpy on the same input."""

import re

import numpy as np
import pytest

from eupnea.events import NodeRow
from eupnea.flash import firmware_files
from eupnea.flash.packing.merging import dotted
from eupnea.formats.read.band_levels import band_levels
from eupnea.virtual.person import Moment, Person
from eupnea_node.link import wire
from eupnea_node.vitals.methods import HEART_METHODS, RESP_METHODS
from eupnea_node.vitals.monitor import Monitor
from tools.micropython import MicroPython
from tools.micropython.twin import Twin

STILL = [Moment(0, heart_rate_bpm=71, resp_rate_bpm=16, spo2_pct=95, eda_us=4.2)]
RUNNING = [Moment(0, heart_rate_bpm=128, resp_rate_bpm=30, cadence_spm=168)]


@pytest.fixture
def by_source_names(micropython):
    with MicroPython(source_names=True) as interpreter:
        yield interpreter


def imports(*names):
    """From wherever packing has put them."""
    return "".join(
        f"from {dotted(path)} import {name}\n"
        for name in names
        for path, text in firmware_files.packed(source_names=True).items()
        if re.search(rf"^(class )?{name}\b", text, re.M)
    )


@pytest.mark.parametrize("runtime", firmware_files.START_SCRIPTS)
def test_every_firmware_file_compiles(micropython, runtime):
    sources = firmware_files.packed(runtime)
    compiled = []
    for name in sources:
        compiled += micropython.run(f"compile({sources[name]!r}, 'f', 'exec'); print('ok')")
    assert len(sources) > 20
    assert compiled == ["ok"] * len(sources)


@pytest.mark.parametrize(
    ("moments", "rate_hz", "heart", "resp"),
    [
        (STILL, 50, "auto", "auto"),
        (STILL, 24, "peaks", "segments"),
        (STILL, 25, "peaks", "bursts"),
        (STILL, 25, "peaks", "guided"),
        (STILL, 25, "dominant", "guided-overlap"),
        (RUNNING, 100, "auto", "auto"),
        (RUNNING, 50, "dominant", "motion"),
    ],
)
def test_ulab_gives_the_same_readings_as_numpy(by_source_names, moments, rate_hz, heart, resp):
    micropython = by_source_names
    person = Person(moments, site="chest")
    streams = ["ppg", "motion", "skin", "sound"]
    monitor = Monitor(streams, HEART_METHODS[heart], RESP_METHODS[resp])
    micropython.run(
        imports("HEART_METHODS", "RESP_METHODS", "Monitor") + "from ulab import numpy as np\n"
        f"monitor = Monitor({streams}, HEART_METHODS[{heart!r}], RESP_METHODS[{resp!r}])"
    )
    for second in range(45):
        times_s = second + np.arange(rate_hz) / rate_hz
        batches = {
            "ppg": person.light(times_s).T,
            "motion": person.motion(times_s).T,
            "skin": np.array([[person.skin(at) for at in times_s]]),
        }
        for stream, channels in batches.items():
            monitor.add(stream, list(channels), rate_hz)
            micropython.run(
                f"monitor.add({stream!r}, [np.array(c) for c in {channels.tolist()}], {rate_hz})"
            )
        frames = [person.sound(second + frame / 16, 256, 8000) for frame in range(16)]
        levels = band_levels(np.array(frames), 8000)
        monitor.add("sound", levels, 16)
        micropython.run(f"monitor.add('sound', np.array({levels.tolist()}), 16)")

        ours = monitor.read()
        theirs = micropython.value("{name: one.__dict__ for name, one in monitor.read().items()}")
        assert theirs == {name: pytest.approx(vars(one), abs=1e-6) for name, one in ours.items()}
        assert np.ravel([cycle[1:] for cycle in micropython.value("monitor.cycles")]) == (
            pytest.approx(np.ravel([cycle[1:] for cycle in monitor.cycles]), abs=1e-6)
        )
    present = {name for name, reading in ours.items() if reading.value}
    expected = {"spo2_pct", "rmssd_ms", "resp_rate_bpm"} if moments is STILL else {"cadence_spm"}
    assert present >= {"heart_rate_bpm", "eda_us", *expected}


def test_the_whole_firmware_sends_what_it_sends_on_the_virtual_board(micropython):
    twin = Twin(micropython, Person(STILL, ("max30101", "lsm6ds", "gsr", "microphone")))
    sent = [twin.step() for _ in range(16 * 40)]
    virtual, real = (wire.Decoder().feed(b"".join(side)) for side in zip(*sent, strict=True))

    assert [(f.kind, f.sequence, f.time_ms) for f in real] == [
        (f.kind, f.sequence, f.time_ms) for f in virtual
    ]
    for ours, theirs in zip(virtual, real, strict=True):
        if ours.kind == wire.SAMPLES:
            stream, data, *_ = wire.unpack_samples(ours.payload)
            their_data = wire.unpack_samples(theirs.payload)[1]
            tolerance = 0.5 if stream == "sound" else 1e-4  # a level may round the other way
            assert wire.unpack_values(stream, their_data) == pytest.approx(
                wire.unpack_values(stream, data), abs=tolerance
            )
        elif ours.kind == wire.VITALS:
            readings = wire.unpack_vitals(theirs.payload)
            for metric, reading in wire.unpack_vitals(ours.payload).items():
                assert vars(readings[metric]) == pytest.approx(vars(reading), abs=0.03)
    truth = {"heart_rate_bpm": 71, "resp_rate_bpm": 16, "spo2_pct": 95, "eda_us": 4.2, "worn": 1}
    assert {metric: readings[metric].value for metric in truth} == pytest.approx(truth, abs=0.5)


FIRST_BYTES = (
    "[(f.seek(4096 + at), f.read(1)[0])[1] "
    "for f in [open('/backlog.bin', 'rb')] for at in (0, 70656)]"
)


def test_the_backlog_works_on_micropythons_own_files(micropython):
    twin = Twin(micropython, Person(STILL, ("gsr",)), standard=True)
    sent = []
    for step in range(16 * 120):
        twin.connected = not 16 * 5 < step < 16 * 105
        sent.append(twin.step())
        if step == 16 * 100:
            assert micropython.value(FIRST_BYTES).count(wire.SYNC[0]) == 1
    virtual, real = (wire.Decoder().feed(b"".join(side)) for side in zip(*sent, strict=True))
    stored = [[f.encode() for f in side if f.kind == wire.STORED] for side in (virtual, real)]
    assert len(stored[0]) >= 3
    assert stored[0] == stored[1]
    seconds = sorted(e.row.time_s for e in twin.events if isinstance(e, NodeRow))
    assert seconds == list(range(max(121, len(seconds))))  # a stall makes a step longer
    assert set(micropython.value(FIRST_BYTES)) == {0}


ESP32 = """
import json, os, sys, time
class Part:
    def __init__(self, **names):
        self.names = names
    def __call__(self, *args, **options):
        return self
    def __getattr__(self, name):
        return self.names.get(name, self)
now_ms, sent, handlers, inbox = [0], [], [], [b""]
def sleep_ms(ms):
    now_ms[0] += ms
def absent(*args):
    raise OSError(19)
def read(handle):
    inbox.append(b"")
    return inbox.pop(0)
sys.modules["utime"] = Part(ticks_ms=lambda: (now_ms[0] - 900) % 2**30, sleep_ms=sleep_ms)
sys.modules["machine"] = Part(
    unique_id=lambda: b"abcdef", read_uv=lambda: 1300000, value=lambda *_: 0,
    readfrom_mem_into=absent, WDT_RESET=3, readinto=lambda view: 2 * len(view),
)
sys.modules["bluetooth"] = Part(
    irq=handlers.append, gatts_register_services=lambda _: [(1, 2)], gatts_read=read,
    gatts_notify=lambda link, handle, data: sent.append(bytes(data)),
)
sys.modules["os"] = Part(urandom=bytes, listdir=os.listdir, rename=os.rename)
with open("/settings.toml", "wb") as file:
    file.write(
        b'\\xef\\xbb\\xbfEUPNEA_NAME = "A \\\\"b\\\\" # c" # d\\r\\nEUPNEA_SITE="ear\\n'
        b"EUPNEA_SENSORS = 'gsr,lis3dh,microphone'"
    )
from eupnea_node.node import Node
from eupnea_node.ports.micropython import MicroPythonPort
node = Node(MicroPythonPort())
node.step()
for event, data in ((1, (0,)), (30, (2, memoryview(b"me"), b"key")), (28, (0, 1)), (21, (0, 247))):
    handlers[0](event, data)
"""


@pytest.mark.usefixtures("micropython")
def test_the_micropython_port_runs_on_micropython():
    start = wire.Frame(wire.START, 0, 0, b"some key....").encode()
    with MicroPython(board="esp32s3_micropython") as board:
        board.run(ESP32 + f"inbox[0] = {start!r}\nnode.step()")
        for _ in range(40):
            count = wire.Frame(wire.COUNT, board.value("len(sent)"), 0).encode()
            board.run(f"inbox[0] = {count!r}\nnode.step()")
        frames = wire.Decoder().feed(bytes(board.value("list(b''.join(sent))")))
        board.run("handlers[0](2, (0,))\nnode.step()")
        bonds = {"2 6d65": "6b6579", "hosts": ["6d65"], "guests": []}
        assert board.value("json.load(open('/bonds.json'))") == bonds
        assert board.value("handlers[0](29, (2, 0, None)).decode()") == "key"
    hello = wire.unpack_text(frames[0].payload)
    assert (hello["name"], hello["site"]) == ('A "b" # c', "wrist")
    assert hello["problems"] == ["EUPNEA_SITE must be in double quotes"]
    last = wire.unpack_vitals([f for f in frames if f.kind == wire.VITALS][-1].payload)
    assert last["eda_us"].value == pytest.approx(5.93, abs=0.02)
    assert last["cadence_spm"].reason == "sensor_fault"
