"""A file's cells, before anything is known about their meaning."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from trustroot.kernels.arrays import Bools, Ints
from trustroot.ratings.arrow import text_array
from trustroot.support.errors import InputError

NAMED_LINES = 10
MAX_COLUMNS = 256

Row = tuple[int, list[str]]
"""A line number, and the line's cells."""


class Report:
    """What the user should know about a file, and which of its rows are bad."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.unit = "line"
        self.notes: list[str] = []
        self._faults: list[tuple[int, str]] = []
        self._bad_lines: set[int] = set()

    @property
    def is_clean(self) -> bool:
        return not self._faults

    def error(self, message: str, line: int | None = None) -> InputError:
        place = self.name if line is None else f"{self.name} {self.unit} {line}"
        return InputError(f"{place}: {message}")

    def bad_row(self, line: int, fault: str) -> None:
        if line not in self._bad_lines:
            self._bad_lines.add(line)
            self._faults.append((line, fault))

    def bad_rows(self, lines: Ints, bad: Bools, fault: Callable[[int], str]) -> None:
        """Record the rows marked `bad`. `fault` describes one, given its place."""
        places = np.flatnonzero(bad)
        for place in places[:NAMED_LINES].tolist():
            self.bad_row(int(lines[place]), fault(place))
        self._bad_lines.update(lines[places].tolist())

    def settle(self, skip_bad_rows: bool) -> None:
        """Raise an error for the first bad row or, if they are to be skipped, note them."""
        if not self._faults:
            return
        faults, count = sorted(self._faults)[:NAMED_LINES], len(self._bad_lines)
        if not skip_bad_rows:
            line, fault = faults[0]
            others = f" ({count:,} rows are bad)" if count > 1 else ""
            raise self.error(f"{fault}{others}; fix the row or pass --skip-bad-rows", line)
        self.notes += [f"skipped {self.unit} {line}: {fault}" for line, fault in faults]
        if count > len(faults):
            self.notes.append(f"skipped {count - len(faults):,} more bad rows")


@dataclass
class Table:
    columns: list[pa.Array]
    lines: Ints
    header: list[str] | None = None
    comments: list[list[str]] = field(default_factory=list)
    """The comment lines above the data, split into cells: one may name the columns."""

    @classmethod
    def from_rows(cls, rows: Iterable[Row], width: int, report: Report) -> "Table":
        """Short rows are filled with empty cells. A row with a cell past `width` is bad."""
        if width > MAX_COLUMNS:
            raise report.error(f"it has {width:,} columns, and the limit is {MAX_COLUMNS}")
        lines: list[int] = []
        cells: list[str] = []
        for line, row in rows:
            if len(row) != width:
                if any(cell.strip() for cell in row[width:]):
                    report.bad_row(line, f"it has {len(row)} cells where the others have {width}")
                    continue
                row = [*row, *[""] * width][:width]
            lines.append(line)
            cells += row
        columns = [text_array(cells[place::width]) for place in range(width)]
        return cls(columns, np.array(lines, np.int64))

    def sample(self, column: int, size: int = 200) -> list[str]:
        cells = self.columns[column][:size].to_pylist()
        return ["" if cell is None else str(cell).strip() for cell in cells]

    def promote_first_row(self) -> None:
        self.header = [self.sample(column, 1)[0] for column in range(len(self.columns))]
        self.columns, self.lines = [column[1:] for column in self.columns], self.lines[1:]


def filled(cells: Sequence[str]) -> int:
    """The length of a row without its trailing empty cells."""
    length = len(cells)
    while length and not cells[length - 1].strip():
        length -= 1
    return length


def quoted(cell: object) -> str:
    text = "" if cell is None else str(cell).strip()
    return f'"{text[:40]}..."' if len(text) > 40 else f'"{text}"'
