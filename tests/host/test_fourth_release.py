"""What a chest node of release 0.4 stored, before there was movement or posture.

Its virtual board made the data, on a person lying on their back at 75 bpm and 15 breaths a minute.
"""

import gzip
import zipfile
from pathlib import Path

import pytest

import eupnea
from eupnea.analysis.recorded import best_vitals
from eupnea.live.download import Download
from eupnea.virtual.drive import Drive
from eupnea.virtual.hardware import BOARD_ID
from tests.support import cheap, reasons, through

DATA = Path(__file__).parents[1] / "data"


def test_its_backlog_is_downloaded_whole(tmp_path):
    drive = Drive.flashed(BOARD_ID, {"EUPNEA_SENSORS": "gsr"})
    with zipfile.ZipFile(DATA / "backlog4.zip") as archive:
        drive.files["backlog.bin"] = bytearray(archive.read("backlog.bin"))

    async def script(radio, nodes, _):
        return await Download(radio, nodes[0]).run(tmp_path / "a.eupnea")

    vitals = eupnea.open_recording(through(script, cheap(), drive=drive)[0]).vitals()
    assert (len(vitals), len(vitals.beats)) == (90, 112)
    metrics = ("heart_rate_bpm", "resp_motion_bpm", "spo2_pct", "rmssd_ms", "irregular_pulse")
    assert [vitals[89][name].value for name in metrics] == [75.2, 15.15, 95, 15.27, 0]
    assert reasons(vitals, "activity_g") == reasons(vitals, "posture") == {"no_sensor"}


def test_its_recording_opens_and_gains_movement_and_posture_from_its_samples(tmp_path):
    path = tmp_path / "a.eupnea"
    path.write_bytes(gzip.decompress((DATA / "chest4.eupnea.gz").read_bytes()))
    recording = eupnea.open_recording(path)
    live, best = recording.vitals(), best_vitals(recording).vitals
    assert (len(live), live[45].heart_rate_bpm) == (46, pytest.approx(74.65843))
    assert live[30]["posture"].reason == "no_sensor"
    assert (best[30]["posture"].label, best[30]["activity_g"].value) == ("supine", 0)
