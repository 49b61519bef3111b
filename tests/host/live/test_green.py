"""Green light, from the chip to every place that it goes.

The wearer's green pulses at 96 and their red and infrared at 60, so that each result shows which
colour it came from.
"""

from unittest.mock import MagicMock

import numpy as np
import pytest

import eupnea
from eupnea.dashboard.waves import Waves
from eupnea.events import Chunk, Status
from eupnea.formats.read import read_signals
from eupnea.formats.write import lsl
from eupnea.formats.write.export import export
from eupnea.signals import Track, pulse_track
from eupnea.virtual.replay import open_replay
from eupnea_node.link import wire
from tests.support import Run, steady, times

GREEN_BPM, OTHERS_BPM, SPO2_PCT = 96, 60, 93
LENGTH_S = 24


def wearer(*sensors):
    body = steady(sensors or ("max30101", "lsm6ds"), heart_rate_bpm=OTHERS_BPM, spo2_pct=SPO2_PCT)
    body.green = steady(heart_rate_bpm=GREEN_BPM).green
    return body


def rate_and_spo2(vitals, second=LENGTH_S - 8):
    return [vitals[second].heart_rate_bpm, vitals[second].spo2_pct]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("green") / "green.eupnea"
    run = Run(wearer(), LENGTH_S, out=path, board_id="Seeed_XIAO_nRF52840_Sense")
    run.path = path
    return run


def test_a_xiao_with_only_a_light_sensor_takes_the_pulse_from_green_and_spo2_from_the_rest(run):
    assert rate_and_spo2(run.vitals) == pytest.approx([GREEN_BPM, SPO2_PCT], abs=1)
    assert np.mean([beat.interval_s for beat in run.vitals.beats[-10:]]) == pytest.approx(
        60 / GREEN_BPM, rel=0.03
    )
    sensors = run.of(Status)[-1].sensors
    assert (sensors["lis3dh"]["chip"], len(sensors["max30102"]["led_ma"])) == ("LSM6DS3TR-C", 3)


def test_the_setting_turns_green_off():
    run = Run(wearer("max30101"), 12, settings={"EUPNEA_GREEN": "false"})
    assert rate_and_spo2(run.vitals, 11) == pytest.approx([OTHERS_BPM, SPO2_PCT], abs=2)
    assert {chunk.stream for chunk in run.of(Chunk)} == {"ppg"}


@pytest.mark.parametrize("engine", ["host", "device"])
@pytest.mark.parametrize("suffix", [".eupnea", ".csv", ".edf", ".parquet"])
def test_the_recording_and_its_raw_exports_are_analysed_likewise(run, tmp_path, suffix, engine):
    path = run.path if suffix == ".eupnea" else tmp_path / f"raw{suffix}"
    if path != run.path:
        export(eupnea.open_recording(run.path), path, raw=True)
    vitals = eupnea.analyze_file(path, engine=engine)
    assert rate_and_spo2(vitals) == pytest.approx([GREEN_BPM, SPO2_PCT], abs=1.5)


def test_a_recording_keeps_two_columns_of_ppg_and_replays_with_its_green(run):
    tracks = eupnea.open_recording(run.path).signals().sites["wrist"]
    assert [tracks[stream].values.shape[1] for stream in ("ppg", "green")] == [2, 1]
    with open_replay(run.path) as body:
        assert rate_and_spo2(Run(body, 13).vitals, 12) == pytest.approx(
            [GREEN_BPM, SPO2_PCT], abs=2
        )


def test_the_dashboard_draws_one_pulse_and_it_is_greens(run):
    waves = Waves()
    drawn = [wave for chunk in run.of(Chunk) for wave in waves.add(chunk)]
    pulse = np.concatenate([values for name, *_, values in drawn if name == "pulse"])
    assert len(pulse) / 25 == pytest.approx(LENGTH_S, abs=2)
    spectrum = abs(np.fft.rfft(pulse[-400:], 1500))  # a bin is a beat a minute
    assert spectrum.argmax() == pytest.approx(GREEN_BPM, abs=2)


def test_green_has_a_stream_of_its_own_in_lsl(run, monkeypatch):
    library = MagicMock()
    library.local_clock.return_value = 0
    monkeypatch.setattr(lsl, "need", lambda *_: library)
    monkeypatch.setattr(lsl, "CAN_CONFINE", False)
    outlets = lsl.Outlets(lambda: 0)
    outlets.add(run.of(eupnea.events.NodeInfo)[0])
    chunk = [one for one in run.of(Chunk) if one.stream == "green"][-1]
    outlets.add(chunk)
    assert library.StreamInfo.call_args.args[:4] == ("Eupnea Virtual person green", "PPG", 1, 50)
    values, _ = library.StreamOutlet().push_chunk.call_args.args
    assert np.array(values) == pytest.approx(np.full((chunk.count, 1), 40_000), rel=0.1)


def test_a_host_that_knows_only_the_streams_of_release_0_2_reads_the_node(monkeypatch):
    """That release passes over a stream beyond its list, and still counts the frame."""
    monkeypatch.setattr(wire, "STREAMS", (None, "ppg", "motion", "sound", "skin"))
    monkeypatch.setattr(wire, "SAMPLE_BYTES", {"ppg": 6, "motion": 6, "sound": 9, "skin": 4})
    run = Run(wearer(), 12)
    assert rate_and_spo2(run.vitals, 11) == pytest.approx([GREEN_BPM, SPO2_PCT], abs=2)
    assert run.notes("frames_lost") == []
    assert run.of(eupnea.events.NodeInfo)[0].details["sensors"] == ["max30102", "lis3dh"]
    assert {chunk.stream for chunk in run.of(Chunk)} == {"ppg", "motion"}
    light = b"".join(chunk.data for chunk in run.of(Chunk) if chunk.stream == "ppg")
    assert wire.unpack_values("ppg", light).mean(axis=0) == pytest.approx([110e3, 130e3], rel=0.02)


@pytest.mark.parametrize(
    ("header", "third", "bpm"),
    [
        ("red,ir,green", "green", GREEN_BPM),
        ("PPG Red,PPG IR,PPG Green", "green", GREEN_BPM),
        ("_,_,green", "green", GREEN_BPM),
        ("_,ir,green", "green", GREEN_BPM),
        ("red,ir,green", "dark", OTHERS_BPM),
        ("red,ir,green", "mirrored", OTHERS_BPM),
        ("red,ir,green", "filtered", OTHERS_BPM),
    ],
)
def test_a_tables_green_is_used_if_it_is_light(tmp_path, header, third, bpm):
    body, times_s = wearer(), times(LENGTH_S, 25)
    light, green = body.light(times_s), body.green(times_s)
    column = {
        "green": green,
        "dark": green % 60,
        "mirrored": light[:, 0],
        "filtered": 10 * (green - green.mean()),
    }[third]
    path = tmp_path / "table.csv"
    np.savetxt(path, np.column_stack((light, column)), "%d", ",", header=header, comments="")
    tracks = read_signals(path, 25, None).sites[""]
    has_both = not header.startswith("_")
    assert (tracks["ppg"].raw, "green" in tracks) == (has_both, has_both and third == "green")
    vitals = eupnea.analyze_file(path, rate_hz=25, engine="device")
    assert rate_and_spo2(vitals)[0] == pytest.approx(bpm, abs=1.5)


@pytest.mark.parametrize("engine", ["host", "device"])
def test_infrared_gives_the_pulse_until_there_is_green(engine):
    body, times_s = wearer(), times(50, 25)
    red, ir = body.light(times_s).T
    green = np.where(times_s < 25, np.nan, body.green(times_s))
    vitals = eupnea.analyze(rate_hz=25, red=red, ir=ir, green=green, engine=engine)
    assert rate_and_spo2(vitals, 15) == pytest.approx([OTHERS_BPM, SPO2_PCT], abs=1.5)
    assert rate_and_spo2(vitals, 42) == pytest.approx([GREEN_BPM, SPO2_PCT], abs=1.5)


def test_green_is_matched_to_the_samples_that_it_was_taken_with():
    light = Track(np.arange(6) / 50, np.tile([1.0, 2.0], (6, 1)))
    green = Track(np.array([0.0401, 0.0599, 0.0801]), np.array([[7.0], [8.0], [9.0]]))
    pulse = pulse_track({"ppg": light, "green": green})
    assert (pulse.values[:, 0].tolist(), pulse.breaks) == ([2, 2, 7, 8, 9, 2], (2, 5))
