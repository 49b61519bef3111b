"""Nights made of arrays, with what is in them known beforehand."""

from pathlib import Path

import numpy as np

from eupnea import Vitals
from eupnea.metrics import SLEEP_STAGES
from eupnea.report import Subject
from eupnea.vitals import Column, Table
from eupnea_node.vitals.reading import POSTURES

LENGTH_S = 4 * 3600


def minutes(choices, *parts):
    """A value for each second, from (choice, minutes) in turn."""
    return np.repeat([choices.index(one) for one, _ in parts], [60 * count for _, count in parts])


def subject_with(length_s=LENGTH_S, started_at=None, **columns):
    """A column is its values, one value throughout, or the reason why it has none."""
    made = {
        name: Column.absent(length_s, one)
        if isinstance(one, str)
        else Column.of(np.broadcast_to(one, length_s), 0.9)
        for name, one in columns.items()
    }
    return Subject(
        Path("night.eupnea"), Vitals.of_table(Table(np.arange(length_s), made)), started_at
    )


def bad_night(started_at=None):
    """Half an hour of disturbed breathing, in REM and on the back, has 3 of the night's 4 dips."""
    spo2 = np.full(LENGTH_S, 96.0)
    for start_s in (2000, 7300, 8000, 9010):
        spo2[start_s : start_s + 20] = 90
    stages = ("wake", 20), ("light", 40), ("deep", 50), ("wake", 10), ("rem", 60), ("light", 60)
    return subject_with(
        started_at=started_at,
        spo2_pct=spo2,
        heart_rate_bpm=58,
        activity_g=minutes((0, 1), (1, 2), (0, 238)) * 0.2,
        sleep_stage=minutes(SLEEP_STAGES, *stages),
        disturbed_breathing=minutes((0, 1), (0, 120), (1, 30), (0, 90)),
        posture=minutes(POSTURES, ("upright", 5), ("left", 115), ("supine", 120)),
    )
