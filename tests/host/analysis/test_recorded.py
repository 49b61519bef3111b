"""A recording's best values: the host engine's from raw samples, and elsewhere the node's own."""

import json
import sqlite3

import numpy as np
import pytest

import eupnea
from eupnea import EupneaError, Row
from eupnea.analysis.engines import Options
from eupnea.analysis.recorded import best_vitals
from eupnea.cli import files, reporting
from eupnea.events import Chunk, NodeInfo, NodeRow
from eupnea.profile import Profile
from eupnea.recording.writer import Writer
from eupnea_node.link import wire
from eupnea_node.vitals.reading import present
from tests.support import read_csv, steady, times

HEART = "heart_rate_bpm"
AWAY = range(61, 101)
LOST = range(80, 85)


def record(path, lines=((110, -25),), sampled=True):
    """160 s of a pulse of 75 and R = 0.6, of which the nodes themselves made 50 bpm and 90 %."""
    counts = steady(heart_rate_bpm=75, spo2_pct=95).light(times(160))
    with Writer(path) as writer:
        for uid, line in enumerate(lines):
            writer.add(
                NodeInfo(str(uid), "A", "wrist", True, {"spo2": line, "sensors": ["max30102"]})
            )
            for at in set(range(1, 161)) - set(LOST):
                if sampled and at not in AWAY:
                    data = wire.pack_values("ppg", counts[50 * at - 50 : 50 * at].T)
                    writer.add(Chunk("ppg", at - 1, 0.02, 50, data, node=str(uid)))
                readings = {HEART: present(50, 0.9), "spo2_pct": present(90, 0.9)}
                cycles = (eupnea.Cycle("beat", at - 0.5, 1.0),)
                writer.add(NodeRow(Row(at, readings, True, cycles), str(uid)))
    return eupnea.open_recording(path)


def figures(path, capsys, out=None):
    reporting.report(path, out, True, None, None, Options(), None, None)
    return json.loads(capsys.readouterr().out)


def test_each_second_comes_from_the_better_engine(tmp_path):
    best = best_vitals(record(tmp_path / "a.eupnea"))
    rates, own = best.vitals.column(HEART), sorted(set(AWAY) - set(LOST))
    assert len(rates) == 161
    assert rates[np.r_[5:55, 106:155]] == pytest.approx(75, abs=1.5)
    assert set(rates[own]) == {50}
    assert best.from_nodes[own].all()
    assert not best.from_nodes[np.r_[5:55, 106:155]].any()
    assert [row.time_s for row in best.vitals if not row.received] == list(LOST)
    beats_s = np.array([beat.time_s for beat in best.vitals.beats])
    assert np.diff(beats_s[(beats_s > 5) & (beats_s < 55)]) == pytest.approx(0.8, abs=0.06)
    assert beats_s[(beats_s > 60) & (beats_s < 100)].tolist() == [at - 0.5 for at in own]


def test_the_report_says_whose_values_it_shows(tmp_path, capsys):
    found = figures(record(tmp_path / "a.eupnea").path, capsys, tmp_path / "a.html")
    assert (found["engine"], found[HEART]["median"]) == ("both", pytest.approx(75, abs=1))
    assert found["from_nodes"][0]["end_s"] == LOST[0]
    assert "its own values are shown" in (tmp_path / "a.html").read_text(encoding="utf-8")
    found = figures(record(tmp_path / "b.eupnea", sampled=False).path, capsys)
    assert (found["engine"], found[HEART]["median"]) == ("device", 50)


@pytest.mark.parametrize(
    ("damage", "cause"), [("data = x'00'", "damaged"), ("start_s = 1e12", "72 h")]
)
def test_damaged_samples_do_not_cost_the_report(tmp_path, capsys, damage, cause):
    db = sqlite3.connect(path := record(tmp_path / "a.eupnea").path)
    db.executescript(f"UPDATE samples SET {damage} WHERE start_s > 150")
    db.close()
    found = figures(path, capsys)
    assert (found["engine"], found[HEART]["median"]) == ("device", 50)
    assert cause in found["warnings"][-1]


def test_each_node_has_its_own_spo2_line(tmp_path, capsys):
    for name, lines in (("a", [(110, -25), (100, -20)]), ("b", [(100, -20), (110, -25)])):
        recording = record(tmp_path / f"{name}.eupnea", lines)
        signals = recording.signals()
        assert [Options().line_for(signals, site) for site in ("wrist", "wrist2")] == lines
        assert figures(recording.path, capsys)["spo2_uncalibrated"]
    recording = record(tmp_path / "c.eupnea", [(100, -20)])
    assert eupnea.analyze_file(recording.path)[30].spo2_pct == pytest.approx(88, abs=0.3)
    assert best_vitals(recording).vitals[30].spo2_pct == pytest.approx(88, abs=0.3)


def test_a_profiles_line_also_moves_the_nodes_own_values(tmp_path):
    vitals = best_vitals(record(tmp_path / "a.eupnea"), Profile(spo2=(100, -20))).vitals
    assert [vitals[at].spo2_pct for at in (30, 70)] == pytest.approx([88, 84], abs=0.3)


def test_export_gives_what_was_live_unless_the_host_engine_is_asked_for(tmp_path):
    path, out = record(tmp_path / "a.eupnea").path, tmp_path / "a.csv"
    for engine, rate in (("device", 50), ("host", 75)):
        files.export(path, out, False, None, engine)
        rows = read_csv(out)
        assert [float(rows[at][HEART]) for at in (30, 70)] == pytest.approx([rate, 50], abs=1.5)
    with pytest.raises(EupneaError, match="leave out --raw or --engine"):
        files.export(path, out, True, None, "host")
    with pytest.raises(EupneaError, match="choose from device, host"):
        files.export(path, out, False, None, "cloud")
