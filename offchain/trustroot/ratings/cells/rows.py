"""This module gathers rows of text into columns, within the size limit."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from trustroot.kernels.arrays import Ints
from trustroot.ratings.cells.arrow import text_array
from trustroot.ratings.cells.table import Report, Row, Table, check_width

BLOCK_CELLS = 1 << 16
LONG_TEXT = 64
REPEATED_CHARACTERS = 1 << 24

Block: TypeAlias = "pa.Array | list[str] | int"
"""A block is some of a column's cells: packed, still to be packed, or a count of empty ones."""


def table_of_rows(rows: Iterable[Row], width: int, report: Report) -> Table:
    """Build a table, padding short rows with empty cells. A row with a cell past `width` is bad."""
    builder = TableBuilder(report)
    builder.widen(width)
    for line, row in rows:
        if len(row) != width:
            if any(cell.strip() for cell in row[width:]):
                report.bad_row(line, f"it has {len(row)} cells where the others have {width}")
                continue
            row = [*row, *[""] * width][:width]
        builder.add(line, row)
    return builder.table()


class TableBuilder:
    """This packs rows into Arrow a block at a time, since Python takes 50 bytes more per text."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._columns: list[list[Block]] = []
        self._packed_lines: list[Ints] = []
        self._lines: list[int] = []
        self._cells: list[str] = []
        self._count = self._characters = self._bytes = 0

    def widen(self, width: int) -> None:
        """Add columns, which are empty in the rows so far."""
        check_width(width, self._report)
        self._end_block()
        self._columns += ([self._count] for _ in range(width - len(self._columns)))

    def add(self, line: int, cells: list[str]) -> None:
        """Add a row that has a cell for each column."""
        self._lines.append(line)
        self._cells += cells
        if len(self._cells) >= BLOCK_CELLS:
            self._end_block()

    def table(self) -> Table:
        """Return the table, and let go of the blocks."""
        self._end_block()
        columns = []
        while self._columns:
            columns.append(self._join_blocks(self._columns.pop(0)))
        return Table(columns, np.concatenate(self._packed_lines))

    def _end_block(self) -> None:
        width, characters = len(self._columns), sum(map(len, self._cells))
        self._count += len(self._lines)
        self._characters += characters
        self._report.limit.check(text=self._characters, cells=self._count * width)
        # A long text may be one that many cells share, so it is not copied until all are counted.
        is_long = characters > LONG_TEXT * len(self._cells)
        for place, blocks in enumerate(self._columns if self._lines else ()):
            cells = self._cells[place::width]
            blocks.append(cells if is_long else self._pack(cells))
        self._packed_lines.append(np.array(self._lines, np.int64))
        self._lines, self._cells = [], []

    def _join_blocks(self, blocks: list[Block]) -> pa.Array:
        """Join the blocks. Long texts that are much repeated are kept once."""
        waiting = [cell for block in blocks if isinstance(block, list) for cell in block]
        characters = sum(map(len, waiting))
        least = max(REPEATED_CHARACTERS, LONG_TEXT * self._count)
        if characters < least or characters < 2 * sum(map(len, set(waiting))):
            return pa.concat_arrays(list(map(self._pack, blocks)))
        places: dict[str, int] = {}
        unpacked = (b if isinstance(b, list) else self._pack(b).to_pylist() for b in blocks)
        codes = [places.setdefault(cell, len(places)) for cells in unpacked for cell in cells]
        self._bytes += int(np.bincount(codes) @ [len(text.encode()) for text in places])
        self._report.limit.check(text=self._bytes)
        return pa.DictionaryArray.from_arrays(codes, text_array(list(places)))

    def _pack(self, block: Block) -> pa.Array:
        if isinstance(block, pa.Array):
            return block
        packed = text_array([""] * block if isinstance(block, int) else block)
        self._bytes += packed.buffers()[2].size
        self._report.limit.check(text=self._bytes)
        return packed
