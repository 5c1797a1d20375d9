"""This module reads data that is in memory already: data frames, columns and rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from trustroot.ratings.cells.table import Report, Table


def read_memory(data: Any, report: Report) -> Table:
    """Read a data frame, a mapping or a tuple of columns, or a list or an array of rows."""
    try:
        if isinstance(data, Mapping) or hasattr(data, "columns") and not isinstance(data, pa.Table):  # noqa: RUF021
            names = list(data if isinstance(data, Mapping) else data.columns)
            data = pa.table([_column(data[name]) for name in names], list(map(str, names)))
            if all(isinstance(name, int) for name in names):
                return from_arrow(data, report, named=False)
        if isinstance(data, pa.Table):
            return from_arrow(data, report)
        if isinstance(data, np.ndarray):
            data = tuple(data.T)
        columns = data if isinstance(data, tuple) else zip(*data, strict=True)
        arrays = [_column(column) for column in columns]
        return from_arrow(pa.table(arrays, [""] * len(arrays)), report, named=False)
    except (TypeError, ValueError, pa.ArrowException) as error:
        raise report.error(f"this is not a table with columns of one length ({error})") from None


def _column(values: Any) -> pa.Array:
    values = values.to_arrow() if hasattr(values, "to_arrow") else values
    try:
        return pa.array(values, from_pandas=True)
    except (OverflowError, pa.ArrowException):
        return pa.array([None if value is None else str(value) for value in values])


def from_arrow(table: pa.Table, report: Report, named: bool = True) -> Table:
    """Return an Arrow table as a `Table`, with each column in one piece."""
    report.unit = "row"
    columns = [column.combine_chunks() for column in table.columns]
    return Table(columns, np.arange(1, len(table) + 1), table.column_names if named else None)
