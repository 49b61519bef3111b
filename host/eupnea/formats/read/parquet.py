"""Signal tables in Parquet, under the same names as in CSV."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eupnea.errors import EupneaError
from eupnea.formats.extras import need
from eupnea.formats.read.layout import Hints, Layout
from eupnea.formats.read.names import Column
from eupnea.formats.read.naming import meanings_of
from eupnea.formats.read.table import read_arrays
from eupnea.formats.text import check_size
from eupnea.signals import Signals

_FIRST_ROWS = 2000  # of the columns that are not read, from which to advise


def read_parquet(path: Path, hints: Hints) -> Signals:
    arrow, parquet = need("parquet", "pyarrow"), need("parquet", "pyarrow.parquet")
    try:
        with parquet.ParquetFile(path) as file:
            schema = file.schema_arrow
            layout = Layout(schema.names)
            if hints.in_order:  # those are meant for the files that have no header
                hints = replace(hints, columns=None)
            wanted = [isinstance(one, Column) for one in meanings_of(layout, hints)]
            check_size(8 * file.metadata.num_rows * sum(wanted) // 4)
            start = next(file.iter_batches(_FIRST_ROWS), schema.empty_table())
            columns = [
                _array(file.read([label])[0] if is_wanted else start[at], arrow)
                for at, (label, is_wanted) in enumerate(zip(schema.names, wanted, strict=True))
            ]
    except (arrow.ArrowException, UnicodeDecodeError) as error:
        raise EupneaError(f"not a readable Parquet file ({error}): copy it again") from None
    if written := (schema.metadata or {}).get(b"started_at"):
        with suppress(ValueError):  # another program's key of the same name
            layout = replace(layout, started_at=datetime.fromisoformat(written.decode()))
    return read_arrays(layout, columns, hints)


def _array(column: Any, arrow: Any) -> NDArray[Any]:
    values = np.asarray(column.to_numpy(zero_copy_only=False))
    if arrow.types.is_timestamp(column.type) and column.type.tz:  # numpy would drop the zone
        return (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return values
