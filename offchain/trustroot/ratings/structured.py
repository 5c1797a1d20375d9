"""Formats that say themselves where their cells are: JSON Lines, Parquet, xlsx and data frames."""

import io
import json
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from trustroot.ratings.delimited import tabulate
from trustroot.ratings.dialect import Dialect
from trustroot.ratings.table import MAX_COLUMNS, Report, Row, Table, filled
from trustroot.support.errors import InputError

BYTES_PER_CELL = 8


def read_json_lines(data: bytes, report: Report) -> Table:
    places: dict[str, int] = {}
    rows: list[Row] = []
    for line, text in enumerate(io.BytesIO(data), 1):
        if not text.strip():
            continue
        try:
            # Numbers keep their spelling, since an id is text.
            record = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
            cells = {key: _json_cell(value) for key, value in record.items()}
        except (AttributeError, RecursionError, ValueError):
            report.bad_row(line, "it is not one JSON object")
            continue
        for key in cells:
            if len(places) < MAX_COLUMNS:
                places.setdefault(key, len(places))
        rows.append((line, [cells.get(key, "") for key in places]))
    if not rows:
        raise report.error("no line holds a whole JSON object, as JSON Lines requires")
    table = Table.from_rows(rows, len(places), report)
    table.header = list(places)
    return table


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
    except (OSError, pa.ArrowException):
        raise report.error("the Parquet data is damaged or cut short") from None


def read_workbook(data: bytes, dialect: Dialect, report: Report) -> Table:
    import openpyxl

    report.unit = "row"
    try:
        entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(entry.file_size for entry in entries) > dialect.max_bytes:
            raise report.error(dialect.too_large)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = next((s for s in book.worksheets if any(_sheet_rows(s))), book.worksheets[0])
            if len(book.worksheets) > 1:
                report.notes.append(f"only the sheet {sheet.title!r} is read")
            return tabulate(_sheet_rows(sheet), report)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its parsers' many errors through.
        raise report.error("this is a zip archive, but not a readable xlsx workbook") from error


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


def _json_cell(value: object) -> str:
    if isinstance(value, bool):
        return str(int(value))
    return value.encode(errors="replace").decode() if isinstance(value, str) else ""


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        whole = (int(v) if isinstance(v, float) and v.is_integer() else v for v in values)
        cells = ["" if value is None else str(value) for value in whole]
        if filled(cells):
            yield line, cells
