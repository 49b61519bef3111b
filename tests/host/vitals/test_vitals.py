"""Vitals that are held as arrays behave as those that are given as rows."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest

from eupnea import Cycle, EupneaError, Label, Row, Vitals
from eupnea.metrics import BREATHING_TYPES
from eupnea.vitals import Table
from eupnea_node.vitals.reading import absent, present

HEART = "heart_rate_bpm"
BEATS = (Cycle("beat", 2.2, None), Cycle("beat", 2.9, 0.7))
ROWS = [
    Row(0, {HEART: absent("warming_up")}, True),
    Row(1, {HEART: present(61, 0.5), "resp_rate_bpm": present(12, 1, "ppg")}, True),
    Row(3, {"breathing_type": Label(BREATHING_TYPES, "chest", 0.8)}, True, BEATS),
]


@pytest.fixture
def held():
    return Vitals.of_table(Table.of_rows(ROWS))


@pytest.mark.parametrize(
    "look",
    [
        lambda vitals: vitals,
        lambda vitals: vitals.rows + vitals.rows,
        lambda vitals: [vitals[at] for at in (0, 1, 2, 3, -1, np.int64(1))],
        lambda vitals: (vitals[1:3], vitals[::-1], list(reversed(vitals))),
        lambda vitals: (len(vitals), vitals.virtual, vitals.beats, vitals.breaths),
        lambda vitals: np.nan_to_num([vitals.column(HEART), vitals.column("eda_us")]).tolist(),
        lambda vitals: [list(vitals.table[metric]) for metric in (HEART, "eda_us")],
        lambda vitals: (pickle.loads(pickle.dumps(vitals)), copy.deepcopy(vitals)),
        lambda vitals: dataclasses.replace(vitals),
    ],
)
def test_both_give_the_same(held, look):
    assert look(held) == look(Vitals.of_rows(ROWS))


def test_a_label_a_lost_second_and_a_missing_metric(held):
    assert (held[3].breathing_type, held[2].received) == ("chest", False)
    assert (held[3][HEART].reason, HEART in held[3].readings) == ("no_sensor", False)


def test_mistakes_raise_as_they_do_for_rows(held):
    with pytest.raises(EupneaError, match="no metric is called 'pulse': choose from heart_rate"):
        held.column("pulse")
    with pytest.raises(IndexError):
        held[4]
    with pytest.raises(dataclasses.FrozenInstanceError):
        held.rows = []
    assert not hasattr(held, "columns")


def test_a_column_is_the_callers_own(held):
    held.column(HEART)[:] = 0
    assert held[1].heart_rate_bpm == 61


def test_rows_that_are_added_later_count():
    vitals = Vitals(rows := ROWS[:1])
    assert len(vitals.table) == 1
    rows.append(ROWS[1])
    assert (len(vitals.table), vitals.column(HEART)[1]) == (2, 61)
