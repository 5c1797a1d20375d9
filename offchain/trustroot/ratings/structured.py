"""Formats that say themselves where their cells are: Parquet, xlsx and data frames."""

import io
import warnings
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from trustroot.ratings.delimited import SAMPLE_LINES, tabulate
from trustroot.ratings.dialect import Dialect
from trustroot.ratings.header import NUMBER, names_columns
from trustroot.ratings.table import Report, Row, Table, filled, listed
from trustroot.support.errors import InputError

BYTES_PER_CELL = 8


def read_parquet(data: bytes, dialect: Dialect, report: Report) -> Table:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        stored = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        if max(stored, about.num_rows * about.num_columns * BYTES_PER_CELL) > dialect.max_bytes:
            raise report.error(dialect.too_large)
        batches, size = [], 0
        for batch in file.iter_batches(4096):  # Repeated values are stored once, and expand here.
            batches.append(batch)
            if (size := size + batch.nbytes) > dialect.max_bytes:
                raise report.error(dialect.too_large)
        return _from_arrow(pa.Table.from_batches(batches, file.schema_arrow), report)
    except MemoryError:
        raise
    except (OSError, pa.ArrowException):
        raise report.error("the Parquet data is damaged or cut short") from None


def read_workbook(data: bytes, dialect: Dialect, report: Report) -> Table:
    import openpyxl

    report.unit = "row"
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return tabulate(_sheet_rows(_data_sheet(book.worksheets, dialect, report)), report)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets its parsers' many errors through.
        raise report.error("the xlsx workbook is damaged") from error


def read_memory(data: Any, report: Report) -> Table:
    """A data frame, a mapping of columns, a tuple of columns, or a list or array of rows."""
    try:
        if isinstance(data, Mapping) or hasattr(data, "columns") and not isinstance(data, pa.Table):  # noqa: RUF021
            names = list(data if isinstance(data, Mapping) else data.columns)
            data = pa.table([_column(data[name]) for name in names], list(map(str, names)))
            if all(isinstance(name, int) for name in names):
                return _from_arrow(data, report, named=False)
        if isinstance(data, pa.Table):
            return _from_arrow(data, report)
        if isinstance(data, np.ndarray):
            data = tuple(data.T)
        columns = data if isinstance(data, tuple) else zip(*data, strict=True)
        arrays = [_column(column) for column in columns]
        return _from_arrow(pa.table(arrays, [""] * len(arrays)), report, named=False)
    except (TypeError, ValueError, pa.ArrowException) as error:
        raise report.error(f"this is not a table with columns of one length ({error})") from None


def _column(values: Any) -> pa.Array:
    values = values.to_arrow() if hasattr(values, "to_arrow") else values
    try:
        return pa.array(values, from_pandas=True)
    except (OverflowError, pa.ArrowException):
        return pa.array([None if value is None else str(value) for value in values])


def _from_arrow(table: pa.Table, report: Report, named: bool = True) -> Table:
    report.unit = "row"
    columns = [column.combine_chunks() for column in table.columns]
    return Table(columns, np.arange(1, len(table) + 1), table.column_names if named else None)


def _data_sheet(sheets: list[Any], dialect: Dialect, report: Report) -> Any:
    """The one that `--part` names, or the first that looks most like a table of ratings."""

    def promise(sheet: Any) -> tuple[bool, bool, bool, bool]:
        rows = [cells for _, cells in islice(_sheet_rows(sheet), SAMPLE_LINES)]
        has_numbers = any(NUMBER.fullmatch(cell) for cells in rows for cell in cells[2:])
        is_wide = any(filled(cells) > 1 for cells in rows)
        return any(map(names_columns, rows)) and len(rows) > 1, has_numbers, is_wide, bool(rows)

    if named := [sheet for sheet in sheets if sheet.title == dialect.part]:
        report.has_used_part = True
        return named[0]
    chosen = max(sheets, key=promise)
    if others := [repr(sheet.title) for sheet in sheets if sheet is not chosen]:
        report.notes.append(
            f"only the sheet {chosen.title!r} is read, and not {listed(others)}; see --part"
        )
    return chosen


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        whole = (int(v) if isinstance(v, float) and v.is_integer() else v for v in values)
        cells = ["" if value is None else str(value) for value in whole]
        if filled(cells):
            yield line, cells
