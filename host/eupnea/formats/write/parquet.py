"""Parquet, with the same columns as the CSV files, typed. An absent value is a null."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from eupnea.formats.extras import need
from eupnea.formats.replacing import MAKER


def write_columns(path: Path, columns: Mapping[str, Any], start: datetime | None) -> None:
    """Texts are typed as such: a column of nulls would not show it."""
    arrow, parquet = need("parquet", "pyarrow"), need("parquet", "pyarrow.parquet")
    arrays = {
        name: arrow.array(values, arrow.string(), mask=values == "")
        if values.dtype == object
        else arrow.array(values, from_pandas=True)
        for name, values in columns.items()
    }
    facts = {"written_by": MAKER} | ({"started_at": start.isoformat()} if start else {})
    parquet.write_table(arrow.table(arrays, metadata=facts), path, compression="zstd")
