"""Up to four nodes in one recording, on one clock."""

import asyncio
import random

import numpy as np
import pytest

from eupnea import EupneaError, Row, open_recording
from eupnea.analysis.wearer import Wearer
from eupnea.events import Note
from eupnea.link.ledger import Boot, Ledger
from eupnea.live.session import Session
from eupnea.profile import Profile
from eupnea.virtual.board import VirtualBoard, serve, wearing
from eupnea.virtual.person import Moment, Person
from eupnea.virtual.scenarios import at_sites, people
from eupnea.vitals import Table
from eupnea_node.vitals.reading import present
from tests.support import cheap, received, through
from tools.soak import clocks


@pytest.mark.parametrize("step_s", [0, 3, -3])
def test_clocks_250_ppm_apart_stay_within_20_ms_for_8_hours(step_s):
    """A tick a second, up to 30 ms late and often far more. The laptop's clock may be set."""
    chance, now = random.Random(0), [0.0]
    ledger = Ledger(lambda: now[0])
    lead, other = Boot("1"), Boot("2")
    rates, starts = (1 - 125e-6, 1 + 125e-6), (100.0, 7.3)
    errors, rows = [], []
    for true_s in np.concatenate((np.arange(40) / 16, np.arange(3, 8 * 3600))).tolist():
        own = [start + rate * true_s for start, rate in zip(starts, rates, strict=True)]
        for uid, boot, node_s in zip("ab", (lead, other), own, strict=True):
            if uid == "a" and 10_000 < true_s < 12_000:
                continue
            late_s = chance.uniform(0, 0.03) + (chance.random() < 0.4) * chance.expovariate(10)
            now[0] = 1.8e9 + true_s + late_s + step_s * (true_s > 20_000)
            boot.clock.observe(node_s, now[0])
            if boot.first is None and (uid == "a" or true_s >= 3):
                ledger.boots[uid] = [boot]
                ledger.place(uid, boot, node_s)
            ledger.follow(boot, node_s)
        if other.first is not None and not (step_s and 20_000 < true_s < 20_060):
            errors.append(own[1] + other.offset_s - own[0] - lead.offset_s)
        if other.first is not None:
            for second in range(other.next, int(own[1]) + 1):
                rows += other.place_row(second)
    assert max(map(abs, errors)) < 0.02
    assert step_s or rows == list(range(rows[0], rows[-1] + 1))


def test_two_boards_on_a_jittery_link_come_and_go_on_one_clock():
    assert [str(figure) for figure in clocks.figures(400) if not figure.met] == []


def test_the_breathing_scenario_is_recognised_within_45_s_and_read_back(tmp_path):
    events = []

    async def main():
        session = Session([events.append], tmp_path / "a.eupnea", 370)
        await serve(wearing(people("breathing")), session)

    asyncio.run(main())
    rows = [event for event in events if isinstance(event, Row)]
    for name, label, start_s, end_s in (
        ("breathing_type", "belly", 0, 70),
        ("breathing_type", "mixed", 70, 130),
        ("breathing_type", "chest", 130, 190),
        ("state", "fast", 190, 260),
        ("state", "fast_low_oxygen", 260, 320),
        ("state", "urgent", 320, 370),
    ):
        assert {getattr(row, name) for row in rows[start_s + 45 : end_s]} == {label}

    recording = open_recording(tmp_path / "a.eupnea")
    for name in ("state", "breathing_type", "chest_pct", "resp_rate_bpm"):
        stored = [row[name].value for row in recording.vitals().rows[40:371]]
        assert stored == [row[name].value for row in rows[40:]]
    states = [note.text.split(":")[0] for note in recording.notes() if note.kind == "state"]
    assert states == ["normal", "fast", "fast_low_oxygen", "urgent"]
    assert sorted(recording.signals().sites) == ["ankle", "glasses", "wrist"]


def test_breathing_passes_to_another_node_when_one_goes():
    async def script(radio, nodes, wrist, glasses):
        glasses.clock.at(45, glasses.adapter.leave)
        await Session([events.append], duration_s=65).run(radio, *nodes)

    events = []
    through(script, *at_sites([Moment(0, resp_rate_bpm=16)], ("wrist", "glasses")))
    rows = [event for event in events if isinstance(event, Row)]
    assert [row.time_s for row in rows] == list(range(len(rows)))
    assert [row.resp_rate_bpm for row in rows[40:66]] == pytest.approx([16] * 26, abs=0.5)
    assert [rows[at]["resp_rate_bpm"].source for at in (40, 60)] == ["sound", "ppg"]


@pytest.mark.parametrize(("other", "rate", "quality"), [(13, 12.2, 0.8), (25, 12, 0.64)])
def test_one_source_on_two_nodes_is_blended_or_loses_quality(other, rate, quality):
    rows = {
        "a": Row(0, {"resp_ppg_bpm": present(12, 0.8, "ppg")}),
        "b": Row(0, {"resp_ppg_bpm": present(other, 0.4, "ppg")}),
    }
    tables = {node: Table.of_rows([row]) for node, row in rows.items()}
    reading = Wearer(Profile()).join(tables)["resp_rate_bpm"][0]
    assert (reading.value, reading.quality) == pytest.approx((rate, quality), abs=0.01)


def test_a_node_switched_on_later_joins_and_one_that_refuses_is_left(tmp_path):
    async def script(radio, nodes, first, stranger):
        await Session(duration_s=1).run(radio, nodes[0])
        await asyncio.sleep(125)
        session = Session([events.append], tmp_path / "a.eupnea", 70)
        host = asyncio.create_task(session.run(radio, *nodes, welcome=True))
        await asyncio.sleep(15)
        async with VirtualBoard(cheap(), air=first.air).powered():
            await host

    events = []
    through(script, cheap(), Person([Moment(0)], ("gsr",), "Not mine"))
    (refusal,) = [e for e in events if isinstance(e, Note) and e.kind == "refused"]
    assert refusal.text.startswith("Not mine: it does not know")
    recording = open_recording(tmp_path / "a.eupnea")
    assert received(recording.vitals())[:71] == list(range(71))
    assert list(recording.signals().sites) == ["wrist", "wrist2"]


def test_a_fifth_node_is_refused_with_the_list():
    async def script(radio, nodes, *boards):
        with pytest.raises(EupneaError, match=r"at most 4 nodes.*--node"):
            await radio.choose_all((), 1)
        return await radio.choose_all([board.address for board in boards[:4]], 1)

    assert len(through(script, *[cheap()] * 5)) == 4
