"""Parquet, with the same columns as the CSV files, typed. An absent value is a null."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.channels import Channel, choose, signals_from_channels
from eupnea.formats.extras import need
from eupnea.formats.replacing import MAKER
from eupnea.formats.text import check_size
from eupnea.signals import Signals


def write_columns(path: Path, columns: Mapping[str, Any], start: datetime | None) -> None:
    """Lists are words, and are typed as such: a column of nulls would not show it."""
    arrow, parquet = need("parquet", "pyarrow"), need("parquet", "pyarrow.parquet")
    arrays = {
        name: arrow.array(
            values, None if isinstance(values, np.ndarray) else arrow.string(), from_pandas=True
        )
        for name, values in columns.items()
    }
    facts = {"written_by": MAKER} | ({"started_at": start.isoformat()} if start else {})
    parquet.write_table(arrow.table(arrays, metadata=facts), path, compression="zstd")


def read_parquet(path: Path, rate_hz: float | None) -> Signals:
    arrow, parquet = need("parquet", "pyarrow"), need("parquet", "pyarrow.parquet")
    try:
        with parquet.ParquetFile(path) as file:
            labels = file.schema_arrow.names
            chosen = {labels[index]: column for index, column in choose(labels).items()}
            check_size(8 * file.metadata.num_rows * len(chosen) // 4)
            table = file.read([*chosen, *{"virtual"}.intersection(labels)])
        columns = {name: np.asarray(table[name].cast(arrow.float64()), float) for name in chosen}
    except arrow.ArrowException as error:
        raise EupneaError(f"not a readable Parquet table of numbers ({error})") from None
    times_s = columns.pop("time_s", None)
    if times_s is None and rate_hz is None:
        raise EupneaError("it has no time_s column: give the sample rate with --rate HZ")
    times_s = np.arange(len(table)) / (rate_hz or 1) if times_s is None else times_s
    signals, _ = signals_from_channels(
        [Channel(name, "", one, times_s) for name, one in columns.items()]
    )
    virtual = "virtual" in table.column_names and table["virtual"][0].as_py() is True
    return replace(signals, virtual=virtual)
