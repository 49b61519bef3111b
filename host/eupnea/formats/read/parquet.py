"""Signal tables in Parquet, under the same names as in CSV."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.extras import need
from eupnea.formats.read import stamps
from eupnea.formats.read.channels import choose_in_table, signals_from_table
from eupnea.formats.replacing import VIRTUAL
from eupnea.formats.text import check_size
from eupnea.signals import Floats, Signals


def read_parquet(path: Path, rate_hz: float | None) -> Signals:
    arrow, parquet = need("parquet", "pyarrow"), need("parquet", "pyarrow.parquet")
    notes: list[str] = []
    times_s = started_at = None
    try:
        with parquet.ParquetFile(path) as file:
            labels = file.schema_arrow.names
            chosen, clock = choose_in_table(labels)
            check_size(8 * file.metadata.num_rows * len(chosen) // 4)
            table = file.read([*(labels[at] for at in chosen), *{VIRTUAL}.intersection(labels)])
        found = {one: _numbers(table, labels[at]) for at, one in chosen.items() if at != clock}
        if clock is not None:
            label = labels[clock]
            times_s, started_at = _dated(table[label], label) or stamps.in_seconds(
                _numbers(table, label), chosen[clock], label, rate_hz, list(found), notes
            )
        if written := (table.schema.metadata or {}).get(b"started_at"):
            with suppress(ValueError):  # another program's key of the same name
                started_at = datetime.fromisoformat(written.decode())
    except (arrow.ArrowException, UnicodeDecodeError) as error:
        raise EupneaError(f"not a readable Parquet file ({error}): copy it again") from None
    virtual = VIRTUAL in table.column_names and table[VIRTUAL][:1].to_pylist() == [True]
    signals = signals_from_table(found, times_s, rate_hz, virtual, notes)
    return replace(signals, started_at=started_at)


def _numbers(table: Any, label: str) -> Floats:
    try:
        return np.asarray(table[label].cast("float64", safe=False), float)
    except (ValueError, NotImplementedError) as error:
        raise EupneaError(f"column {label} must hold numbers ({error})") from None


def _dated(column: Any, label: str) -> tuple[Floats, datetime | None] | None:
    """Seconds and the start, from a column of one of Parquet's time types or of dates as text."""
    values = column.to_numpy()
    if values.dtype.kind == "m":
        return values / np.timedelta64(1, "s"), None
    if values.dtype.kind == "M":
        times_s = (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        start = stamps.epoch_of(np.fmin.reduce(times_s, initial=np.inf))
        if start and not getattr(column.type, "tz", None):  # then it is the wall's clock
            start = start.astimezone(UTC).replace(tzinfo=None)
        return times_s, start
    if values.dtype.kind != "O" or not stamps.is_stamp(str(next(filter(None, values), ""))):
        return None
    read = stamps.Stamps()
    try:
        return np.array([read(str(cell)) if cell else np.nan for cell in values]), read.started_at
    except ValueError as error:
        raise EupneaError(f"column {label} has a cell that is not a time ({error})") from None
