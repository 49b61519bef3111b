"""The nodes of one outing become one recording."""

import asyncio
import sqlite3
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from eupnea import Cycle, EupneaError, Row, open_recording
from eupnea.events import NodeInfo, NodeRow, Note
from eupnea.live.download import Download, join_nodes
from eupnea.live.session import Session
from eupnea.recording.writer import Writer
from eupnea_node.vitals.reading import present
from tests.support import cheap, through

EVENING = datetime(2026, 3, 1, 22, tzinfo=UTC)


def fetched(path, site, start_s, length_s, metric, value):
    with Writer(path) as writer:
        writer.started_at = None if start_s is None else EVENING + timedelta(seconds=start_s)
        writer.add(NodeInfo(site, site, site, True))
        writer.add(Note(5, "gap", site, 1, site))
        writer.add(Note(9, "state", "fast: as this node alone saw it"))
        for at in range(length_s):
            cycles = (Cycle(site, at - 0.25, 1.0),)
            writer.add(NodeRow(Row(at, {metric: present(value, 1)}, True, cycles), site))
    return path


@pytest.fixture
def parts(tmp_path):
    return [
        fetched(tmp_path / "a.eupnea", "wrist", 20.2, 100, "spo2_pct", 88),
        fetched(tmp_path / "b.eupnea", "wrist", None, 30, "spo2_pct", 97),
        fetched(tmp_path / "c.eupnea", "glasses", 0, 60, "resp_rate_bpm", 30),
        fetched(tmp_path / "d.eupnea", "glasses", 40_000, 30, "resp_rate_bpm", 12),
    ]


@pytest.mark.parametrize(("named", "left", "joined"), [(True, "abd", "a"), (False, "bcd", "c")])
def test_those_that_overlap_are_joined_with_nothing_lost(parts, tmp_path, named, left, joined):
    assert [path.stem for path in join_nodes(parts, named)] == list(left)
    assert sorted(path.stem for path in tmp_path.iterdir()) == list(left)
    recording = open_recording(tmp_path / f"{joined}.eupnea")
    vitals = recording.vitals()
    assert (recording.started_at, list(recording.sites)) == (EVENING, ["glasses", "wrist"])
    assert np.flatnonzero(vitals.column("spo2_pct") == 88).tolist() == list(range(20, 120))
    assert np.flatnonzero(vitals.column("resp_rate_bpm") == 30).tolist() == list(range(60))
    assert vitals[30].cycles == (Cycle("glasses", 29.75, 1.0), Cycle("wrist", 29.75, 1.0))
    notes = [(note.time_s, note.text.partition(":")[0]) for note in recording.notes()]
    assert notes == [(5, "glasses"), (9, "fast"), (25, "wrist"), (29, "fast_low_oxygen")]


def test_a_join_that_fails_leaves_the_parts_as_they_were(parts, tmp_path):
    db = sqlite3.connect(parts[0])
    db.execute("DROP TABLE notes")
    db.close()
    before = {path: path.read_bytes() for path in parts}
    with pytest.raises(EupneaError, match=r"could not be joined.*c\.eupnea.*a\.eupnea"):
        join_nodes(parts, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_two_boards_outings_are_fetched_into_one_file(tmp_path):
    async def script(radio, nodes, *boards):
        await Session(duration_s=1).run(radio, *nodes)
        await asyncio.sleep(100)
        out = tmp_path / "night.eupnea"
        return [path for node in nodes for path in await Download(radio, node).run(out)]

    paths = through(script, cheap(eda_us=4), cheap(eda_us=6))
    lengths = [len(open_recording(path).vitals()) for path in paths]
    (path,) = join_nodes(paths, True)
    tables = open_recording(path).tables()[0].values()
    found = sorted((np.nanmedian(table["eda_us"].values), len(table)) for table in tables)
    assert (path.name, [length for _, length in found]) == ("night.eupnea", lengths)
    assert [level for level, _ in found] == pytest.approx([4, 6], abs=0.05)
