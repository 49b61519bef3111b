"""What programs and boards of release 0.1 rely on. The lists and the bytes were taken from it."""

import gzip
from pathlib import Path

import pytest

import eupnea
from eupnea.events import Chunk, NodeRow, Note
from eupnea.link.receiver import Receiver
from tests.host import released

FLAGS = {
    "demo": "scenario replay duration speed headless out rate columns profile port no-browser",
    "scan": "timeout",
    "record": "out headless node duration timeout port no-browser",
    "analyze": "engine out hr-method resp-method rate columns profile",
    "export": "out raw",
    "flash": "board site to",
    "calibrate spo2": "out board rate columns",
}
ANALYSIS = "engine hr_method resp_method profile rate_hz"
ARGUMENTS = {  # in order, and by keyword alone
    "Cycle": ("kind time_s interval_s", ""),
    "Reading": ("value quality reason source", ""),
    "Recording": ("path", ""),
    "Row": ("time_s readings virtual cycles", ""),
    "Vitals": ("rows", ""),
    "analyze": ("", f"{ANALYSIS} time_s ppg red ir accel_g eda_us sound sound_rate_hz"),
    "analyze_file": ("path", f"{ANALYSIS} columns"),
    "live": ("node", "demo speed duration_s out"),
    "open_recording": ("path", ""),
}
MEMBERS = {
    "Cycle": "announced",
    "Recording": "started_at nodes virtual frames_lost notes markers vitals signals",
    "Row": "heart_rate_bpm resp_rate_bpm spo2_pct eda_us",
    "Vitals": "of_rows virtual beats breaths column",
}


@pytest.mark.parametrize("line", FLAGS)
def test_its_flags_are_taken(line):
    assert not released.missing_flags(line, FLAGS[line])


@pytest.mark.parametrize("name", ARGUMENTS)
def test_its_calls_and_members_are_kept(name):
    assert not released.misplaced_arguments(name, *ARGUMENTS[name])
    assert not released.missing_members(name, MEMBERS.get(name, ""))


def test_its_firmwares_stream_is_read_whole_and_nothing_new_is_asked_of_it():
    """15 s of a virtual wrist: 75 bpm, 95 % and 4 µS."""
    stream = gzip.decompress((Path(__file__).parents[1] / "data/wire1.bin.gz").read_bytes())
    receiver = Receiver(clock=lambda: 0.0)
    events = list(receiver.feed(stream))
    vitals = eupnea.Vitals([event.row for event in events if isinstance(event, NodeRow)])
    assert [row.time_s for row in vitals] == list(range(16))
    last = vitals[15]
    assert (last.heart_rate_bpm, last.spo2_pct, last.eda_us) == pytest.approx((75, 95, 4), rel=0.01)
    assert len(vitals.beats) == 16
    assert {one.stream for one in events if isinstance(one, Chunk)} == {"ppg", "motion", "skin"}
    assert [one.kind for one in events if isinstance(one, Note)] == ["connected"]
    receiver.release()
    assert list(receiver.requests()) == []
