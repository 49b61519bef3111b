"""Parquet tables as other programs save them."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from eupnea import EupneaError
from eupnea.formats.read import read_signals
from tests.support import pulse, times

START = datetime(2026, 3, 1, 23, 59, 50)
IN_UTC = START.replace(tzinfo=UTC)
TIMES_S = times(20, 25) + 5 * (np.arange(500) >= 300)
ELAPSED = [timedelta(seconds=time_s) for time_s in TIMES_S]
LIGHT = pulse(20, 25).round().astype(int)


def saved(tmp_path, **columns):
    pq.write_table(pa.table(columns), tmp_path / "a.parquet")
    return tmp_path / "a.parquet"


@pytest.mark.parametrize(
    ("label", "clock", "start"),
    [
        ("time_s", TIMES_S, None),
        ("time_ms", (1000 * TIMES_S).round().astype(int), None),
        ("elapsed", ELAPSED, None),
        ("time", [(START + step).time() for step in ELAPSED], None),
        ("timestamp", [START + step for step in ELAPSED], START),
        ("timestamp", [IN_UTC + step for step in ELAPSED], IN_UTC),
        ("timestamp", [str(START + step) for step in ELAPSED], START),
        ("timestamp", (1e9 * (IN_UTC.timestamp() + TIMES_S)).astype(np.int64), IN_UTC),
    ],
    ids=["s", "ms", "duration", "time of day", "local", "UTC", "text", "ns since 1970"],
)
def test_each_kind_of_time_gives_the_same_track(tmp_path, label, clock, start):
    signals = read_signals(saved(tmp_path, **{label: clock, "IR": LIGHT, "note": ["a"] * 500}))
    track = signals.sites[""]["ppg"]
    assert track.times_s == pytest.approx(TIMES_S, abs=1e-5)
    assert (track.values[:, 0].tolist(), track.breaks) == (LIGHT.tolist(), (300,))
    assert signals.started_at == start


@pytest.mark.parametrize(
    ("columns", "rate_hz", "cause"),
    [
        ({"ir": LIGHT}, None, "--rate"),
        ({"time_s": TIMES_S, "ir": LIGHT}, 50, "gives 25 Hz, not 50"),
        ({"time_s": TIMES_S, "colour": LIGHT}, None, "no signal column"),
        ({"time_s": [0, 1], "ir": ["dim", "bright"]}, None, "column ir must hold numbers"),
        ({"time": ["22:00:00", "soon"], "ir": [1, 2]}, None, "not a time.*soon"),
        ({"time_s": TIMES_S[:0], "ir": LIGHT[:0]}, None, "two rows"),
    ],
)
def test_what_cannot_be_read_is_explained(tmp_path, columns, rate_hz, cause):
    with pytest.raises(EupneaError, match=cause):
        read_signals(saved(tmp_path, **columns), rate_hz)
