"""The firmware on real MicroPython with real ulab, against numpy on the same input."""

import numpy as np
import pytest

from eupnea import firmware_files
from eupnea.virtual.person import Moment, Person
from eupnea_node.link import wire
from eupnea_node.vitals.methods import HEART_METHODS, RESP_METHODS
from eupnea_node.vitals.monitor import Monitor
from eupnea_node.vitals.sound import Bands
from tools.micropython.twin import Twin

STILL = [Moment(0, heart_rate_bpm=71, resp_rate_bpm=16, spo2_pct=95, eda_us=4.2)]
RUNNING = [Moment(0, heart_rate_bpm=128, resp_rate_bpm=30, cadence_spm=168)]


def test_every_firmware_file_compiles(micropython):
    sources = firmware_files.sources()
    compiled = []
    for name in sources:
        compiled += micropython.run(f"compile(open('/{name}').read(), 'f', 'exec'); print('ok')")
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
def test_ulab_gives_the_same_readings_as_numpy(micropython, moments, rate_hz, heart, resp):
    person = Person(moments, site="chest")
    streams = ["ppg", "motion", "skin", "sound"]
    monitor, bands = Monitor(streams, HEART_METHODS[heart], RESP_METHODS[resp]), Bands(8000)
    micropython.run(
        "from eupnea_node.vitals.methods import HEART_METHODS, RESP_METHODS\n"
        "from eupnea_node.vitals.monitor import Monitor\n"
        "from eupnea_node.vitals.sound import Bands\n"
        "from ulab import numpy as np\n"
        f"monitor = Monitor({streams}, HEART_METHODS[{heart!r}], RESP_METHODS[{resp!r}])\n"
        "bands = Bands(8000)"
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
        for frame in range(16):
            block = person.sound(second + frame / 16, 256, 8000).round(5)
            monitor.add("sound", [bands.levels(block)], 16)
            micropython.run(f"monitor.add('sound', [bands.levels(np.array({block.tolist()}))], 16)")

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
    twin = Twin(micropython, Person(STILL))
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
