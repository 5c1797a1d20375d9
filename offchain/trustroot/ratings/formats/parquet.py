"""This module reads Parquet, which stores a repeated value once, and so is measured first."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from pyarrow import compute, parquet

from trustroot.ratings.cells.table import Report, Table, check_width
from trustroot.ratings.dialect import Dialect
from trustroot.ratings.formats.parquet_pages import Page, pages_by_column
from trustroot.ratings.formats.structured import from_arrow
from trustroot.support.errors import InputError

BATCH_ROWS = 1 << 20


def read_parquet(data: bytes, dialect: Dialect, report: Report) -> Table:
    """Read a Parquet file. Lists become empty cells, as they do in JSON."""
    try:
        paged = pages_by_column(data, report.limit)
        file = parquet.ParquetFile(pa.BufferReader(data))
        check_width(len(file.schema_arrow), report)
        every = range(file.metadata.num_columns)
        leaves = [leaf for leaf in every if not file.schema.column(leaf).max_repetition_level]
        _check_size(data, file, {leaf: paged.get(leaf, []) for leaf in leaves}, dialect, report)
        table = file.reader.read_all(column_indices=leaves)
        table.validate(full=True)
        report.limit.check(cells=len(table) * len(file.schema_arrow))
        for place, name in enumerate(file.schema_arrow.names):
            if table.column_names[place : place + 1] != [name]:
                table = table.add_column(place, name, pa.nulls(len(table), pa.large_string()))
        return from_arrow(table, report)
    except (InputError, MemoryError):
        raise
    except (LookupError, OSError, TypeError, ValueError, pa.ArrowException):
        raise report.error("the Parquet data is damaged or cut short") from None


def _check_size(
    data: bytes, file: Any, paged: dict[int, list[Page]], dialect: Dialect, report: Report
) -> None:
    check, pages = report.limit.check, [page for own in paged.values() for page in own]
    check(cells=file.metadata.num_rows * max(len(paged), len(file.schema_arrow)))
    check(text=sum(page.size for page in pages))
    check(cells=sum(page.values for page in pages if page.is_dictionary))
    check(cells=sum(page.values for page in pages if not page.is_dictionary))
    text = 0
    for leaf, own in paged.items():
        for size in _text_sizes(data, file, leaf, own, dialect.max_bytes):
            check(text=(text := text + size))


def _text_sizes(data: bytes, file: Any, leaf: int, own: list[Page], most: int) -> Iterator[int]:
    """Yield the size in bytes of a column's texts, a part at a time and without keeping them."""
    column = file.schema.column(leaf)
    if column.physical_type == "FIXED_LEN_BYTE_ARRAY":
        yield column.length * sum(page.values for page in own if not page.is_dictionary)
    elif column.physical_type != "BYTE_ARRAY":
        return
    elif all(page.is_plain for page in own):
        yield sum(page.size for page in own)
    else:
        coded = [] if any(page.has_deltas for page in own) else [leaf]
        reader = parquet.ParquetReader()
        reader.open(pa.BufferReader(data), metadata=file.metadata, read_dictionary=coded)
        is_coded = pa.types.is_dictionary(_leaf(reader.read_row_groups([], [leaf])[0]).type)
        longest = max(page.size for page in own)  # No text is longer than its page.
        rows = BATCH_ROWS if is_coded else min(most // 8 // (longest + 1) + 1, BATCH_ROWS)
        for group in range(file.metadata.num_row_groups):
            for batch in reader.iter_batches(rows, [group], [leaf], use_threads=False):
                yield _text_size(_leaf(batch[0]))


def _leaf(column: Any) -> Any:
    while pa.types.is_struct(column.type):
        (column,) = column.flatten()
    return column


def _text_size(cells: pa.Array) -> int:
    if not pa.types.is_dictionary(cells.type):
        return int(cells.nbytes)
    return compute.sum(compute.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
