"""A night with no laptop gets a full report."""

import json

import pytest

from eupnea.analysis.engines import Options, by_site
from eupnea.live.download import Download
from eupnea.signals import Signals, Track
from eupnea.virtual import night
from eupnea.virtual.drive import Drive
from eupnea.virtual.hardware import BOARD_ID
from eupnea.virtual.person import Person
from eupnea_node.link.backlog import Backlog
from eupnea_node.link.wire import METRICS
from tests.firmware.link.stores import slots
from tests.support import cheap, cli, through, times

SPELLS = (
    night.Spell(10, "wake", "upright"),
    night.Spell(15, "light", "right"),
    night.Spell(35, "deep", "right"),
    night.Spell(20, "light", "supine", disturbed=True),
    night.Spell(15, "light", "left"),
    night.Spell(25, "rem", "left"),
)
LENGTH_S = 7200


def drive_after_a_night():
    """The rows are the host engine's, since the firmware would take minutes to work them out."""
    body, times_s = Person(night.moments(SPELLS), site="chest"), times(LENGTH_S, 25)
    tracks = {"ppg": body.light(times_s), "motion": body.motion(times_s)}
    signals = Signals({"chest": {name: Track(times_s, it) for name, it in tracks.items()}})
    tables, _ = by_site(signals, LENGTH_S, Options(), lambda *_: None)
    drive = Drive.flashed(BOARD_ID, {"EUPNEA_SITE": "chest", "EUPNEA_SENSORS": "gsr"})
    backlog = Backlog(slots(drive), 7)
    for row in tables["chest"].rows():
        readings = {name: row[name] for name in METRICS if name in row.readings}
        cycles = [(one.kind, row.time_s - one.time_s, one.interval_s or 0) for one in row.cycles]
        backlog.add(row.time_s, readings, cycles)
    backlog.save()
    return drive


def test_a_downloaded_night_has_stages_breathing_posture_movement_and_oxygen(tmp_path):
    async def script(radio, nodes, _):
        return await Download(radio, nodes[0]).run(tmp_path / "night.eupnea")

    path = through(script, cheap(), drive=drive_after_a_night())[0]
    found = json.loads(cli("report", path, "--json", check=True).stdout)
    sleep, disturbed = found["sleep"], found["disturbed_breathing"]
    assert (found["kind"], found["engine"]) == ("night", "device")
    assert sleep["asleep_s"] == pytest.approx(110 * 60, abs=20 * 60)
    assert min(sleep["light_s"], sleep["deep_s"], sleep["rem_s"]) > 5 * 60
    assert disturbed["total_s"] == pytest.approx(20 * 60, abs=5 * 60)
    assert disturbed["by_posture"]["supine"]["minutes_per_hour"] > 45
    minutes = {name: round(time_s / 60) for name, time_s in found["postures_s"].items()}
    assert minutes == {"upright": 10, "right": 50, "supine": 20, "left": 40}
    assert found["movement"]["bouts"] > 3
    assert min(len(found["dips"]), len(found["pauses"])) > 15
