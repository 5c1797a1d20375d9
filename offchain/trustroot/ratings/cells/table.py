"""This module holds a file's cells before their meaning is known, and the report on reading it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from trustroot.kernels.arrays import Bools, Ints
from trustroot.ratings.cells.limit import Limit
from trustroot.support.errors import InputError

MAX_REPORTED_LINES = 10
MAX_COLUMNS = 256
SAMPLE_CHARACTERS = 1_000
"""A sample keeps this much of each cell, since its start shows what kind it is."""

Row = tuple[int, list[str]]
"""A row is a line number, and that line's cells."""


class Report:
    """A report collects what the user should know about a file, and which of its rows are bad."""

    def __init__(self, name: str, max_mb: int | None = None) -> None:
        self.name = name
        self.limit = Limit(name, max_mb)
        self.unit = "line"
        self.notes: list[str] = []
        self.has_used_part = False
        self._faults: list[tuple[int, str]] = []
        self._bad_lines: set[int] = set()
        self._row_notes = 0

    @property
    def is_clean(self) -> bool:
        return not self._faults

    def error(self, message: str, line: int | None = None) -> InputError:
        """Return an error, for the caller to raise, that names the file and any `line`."""
        place = self.name if line is None else f"{self.name} {self.unit} {line}"
        return InputError(f"{place}: {message}")

    def note_row(self, note: str) -> None:
        """Note something about one row, unless many have been noted already."""
        self._row_notes += 1
        if self._row_notes <= MAX_REPORTED_LINES:
            self.notes.append(note)
        elif self._row_notes == MAX_REPORTED_LINES + 1:
            self.notes.append(f"more {self.unit}s have notes like these")

    def bad_row(self, line: int, fault: str) -> None:
        if line not in self._bad_lines:
            self._bad_lines.add(line)
            self._faults.append((line, fault))
            if len(self._faults) > 100 * MAX_REPORTED_LINES:
                self._faults = sorted(self._faults)[:MAX_REPORTED_LINES]
                self.limit.check(objects=len(self._bad_lines))

    def bad_rows(self, lines: Ints, bad: Bools, fault: Callable[[int], str]) -> None:
        """Record the rows marked `bad`. `fault` describes one, given its place."""
        places = np.flatnonzero(bad)
        for place in places[:MAX_REPORTED_LINES].tolist():
            self.bad_row(int(lines[place]), fault(place))
        self._bad_lines.update(lines[places].tolist())

    def is_bad(self, lines: Ints) -> Bools:
        if not self._bad_lines:
            return np.zeros(len(lines), bool)
        return np.isin(lines, np.fromiter(self._bad_lines, np.int64))

    def refuse_bad_rows(self, advice: str = "") -> None:
        if self._faults:
            (line, fault), count = min(self._faults), len(self._bad_lines)
            raise self.error(fault + f" ({count:,} rows are bad)" * (count > 1) + advice, line)

    def resolve_bad_rows(self, skip_bad_rows: bool, lines: Ints, columns: str) -> None:
        """Raise an error for the first bad row or, if they are to be skipped, note them.

        `lines` are those of the table's rows, and `columns` says how it was read.
        """
        if not self._faults:
            return
        faults, count = sorted(self._faults)[:MAX_REPORTED_LINES], len(self._bad_lines)
        if (good := int((~self.is_bad(lines)).sum())) < count:
            raise self.error(
                f"{faults[0][1]}. Most rows are bad ({count:,} of {count + good:,}), which is too"
                f" many to skip. It was read with {columns}; if that is wrong, pass --columns",
                faults[0][0],
            )
        if not skip_bad_rows:
            self.refuse_bad_rows("; fix the row or pass --skip-bad-rows")
        self.notes += [f"skipped {self.unit} {line}: {fault}" for line, fault in faults]
        if count > len(faults):
            self.notes.append(f"skipped {count - len(faults):,} more bad rows")


@dataclass
class Table:
    """A table holds columns of cells, with the line of the file that each row came from."""

    columns: list[pa.Array]
    lines: Ints
    header: list[str] | None = None
    comments: list[list[str]] = field(default_factory=list)
    """These are the comment lines above the data, split into cells. One may name the columns."""
    is_undirected: bool = False
    is_bipartite: bool = False
    accounts: list[str] = field(default_factory=list)
    """These are the nodes that a graph declares, which may include some with no link."""

    def sample(
        self, column: int, size: int = 200, characters: int | None = SAMPLE_CHARACTERS
    ) -> list[str]:
        """Return a column's first `size` cells as text, each stripped and cut to `characters`."""
        cells = self.columns[column][:size]
        if pa.types.is_temporal(cells.type):  # Python's dates end with the year 9999.
            cells = cells.cast(pa.large_string())
        cells = cells.to_pylist()
        return ["" if cell is None else str(cell).strip()[:characters] for cell in cells]

    def keep(self, rows: Bools) -> None:
        """Keep the rows that the mask marks, and drop all others."""
        self.columns = [column.filter(pa.array(rows)) for column in self.columns]
        self.lines = self.lines[rows]

    def promote_first_row(self) -> None:
        """Make the first row the header."""
        self.header = [self.sample(column, 1)[0] for column in range(len(self.columns))]
        self.columns, self.lines = [column[1:] for column in self.columns], self.lines[1:]


def check_width(width: int, report: Report) -> None:
    """Refuse a table with too many columns."""
    if width > MAX_COLUMNS:
        raise report.error(f"it has {width:,} columns or more, and the limit is {MAX_COLUMNS}")


def filled(cells: Sequence[str]) -> int:
    """Return the length of a row without its trailing empty cells."""
    length = len(cells)
    while length and not cells[length - 1].strip():
        length -= 1
    return length


def quoted(cell: object) -> str:
    """Return a cell in quotation marks for a message, cut to 40 characters."""
    text = "" if cell is None else str(cell).strip()
    return f'"{text[:40]}..."' if len(text) > 40 else f'"{text}"'


def listed(items: Iterable[object], most: int = 10) -> str:
    """Join the first `most` items with commas for a message, and count the rest."""
    texts = [str(item)[:80] for item in items]
    return ", ".join(texts[:most]) + f" and {len(texts) - most:,} more" * (len(texts) > most)
