"""This module reads text whose cells are split by commas, tabs, spaces or another delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice, pairwise

import numpy as np

from trustroot.ratings.cells.header import is_header_row, mostly, take_header
from trustroot.ratings.cells.rows import table_of_rows
from trustroot.ratings.cells.table import MAX_COLUMNS, Report, Row, Table, filled
from trustroot.ratings.dialect import Dialect
from trustroot.ratings.formats import bulk, quotes
from trustroot.support.errors import InputError

SAMPLE_LINES = 200
SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)
"""These are in order of preference, since commas and spaces also occur within cells."""
UNUSUAL_DELIMITERS = ("::", "||", "->", "\x1f", "\x01", "~", "^", ":")
"""These are tried first, but only on lines that none of the above could split."""
PLACEHOLDER = "\x1f"
"""This character takes the place of a delimiter of several characters."""

_COMMENT = re.compile(r"[#%]([\s#%]|$|(a?sym|bip|bipartite|(un)?directed)\s)", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"([^\s|]+[\s|]+){2}[-+]?\d*,\d+([\s|]+[^\s|]+)*")
_ARROW = re.compile(r"\S+ +(->|=>|--) +\S.*\s*")
_UNDIRECTED = re.compile(r"%\s*sym\s|[#%]\s*undirected\b", re.IGNORECASE)
_BIPARTITE = re.compile(r"%\s*bip\s|[#%]\s*(\w+ )?bipartite\b", re.IGNORECASE)
"""These two match the comments by which KONECT and SNAP say what kind of graph a file holds."""


def read_delimited(data: bytes, dialect: Dialect, report: Report) -> Table:
    comments: list[str] = []
    head = list(islice(filter(str.strip, _uncommented(data, comments)), SAMPLE_LINES))
    if not head:
        raise report.error("it holds no ratings")
    declared = re.fullmatch(r'"?sep=(.)"?', head[0].strip("\n"))
    chosen = "\t" if dialect.delimiter in {"tab", "\\t"} else dialect.delimiter
    arrow = None if chosen or declared else _arrow(head)
    if arrow:
        data, head = data.replace(arrow.encode(), b" "), [line.replace(arrow, " ") for line in head]
    delimiter = chosen or (
        declared[1] if declared else _unusual_delimiter(head) or _sniff_delimiter(head)
    )
    if len(delimiter) > 1:
        data, delimiter = data.replace(delimiter.encode(), PLACEHOLDER.encode()), PLACEHOLDER

    rows = _rows(_uncommented(data, []), delimiter, report)
    rows = islice(rows, 1, None) if declared else rows
    table = None
    if bulk.is_worth_trying(data) and delimiter.isascii():
        first_rows = list(islice(rows, SAMPLE_LINES))
        table, rows = _read_in_bulk(data, first_rows, delimiter, report), chain(first_rows, rows)
    if table is None:
        _check_cells(data, delimiter, report)
        table = tabulate(rows, report)
    bare = (comment.lstrip("#% \t") for comment in comments)
    table.comments = [_cells(comment, delimiter)[: MAX_COLUMNS + 1] for comment in bare]
    table.is_undirected = arrow == " -- " or any(map(_UNDIRECTED.match, comments))
    table.is_bipartite = any(map(_BIPARTITE.match, comments))
    return table


def tabulate(rows: Iterator[Row], report: Report) -> Table:
    """Build a table from rows, after finding its width, and where it starts below any title."""
    head = list(islice(rows, SAMPLE_LINES))
    if not head:
        raise report.error("it holds no ratings")
    width = Counter(filled(cells) for _, cells in reversed(head)).most_common(1)[0][0]
    if all(len(cells) == filled(head[0][1]) for _, cells in head):
        width = len(head[0][1])  # The last columns may be mostly empty.
    start = 0
    for place, (_, cells) in enumerate(head):
        if is_header_row(cells):
            start, width = place, filled(cells)
            if (least := min((filled(row) for _, row in head[place + 1 :]), default=0)) > width:
                raise report.error(
                    f"the header names {width} columns, but the rows have {least} cells;"
                    " give each column a name",
                    head[place][0],
                )
            break
        if filled(cells) >= width > 1 and any(
            c.strip().lstrip("-")[:1].isdigit() for c in cells[2:]
        ):
            break  # The data has begun.
        if filled(cells) == 1 < width and start == place:
            start += 1
    for line, _ in head[:start]:
        report.notes.append(f"{report.unit} {line} is read as a title")
    return table_of_rows(_data_rows(chain(head[start:], rows), width, report), width, report)


def _read_in_bulk(
    data: bytes, first_rows: list[Row], delimiter: str, report: Report
) -> Table | None:
    """Read a large file quickly, or return None unless all of its rows are plain.

    The first rows show where the table starts.
    """
    trial = Report(report.name)
    table = tabulate(iter(first_rows), trial)
    if not len(table.lines) or not trial.is_clean:
        return None
    take_header(table)
    first_line, start = int(table.lines[0]) if len(table.lines) else 1, 0
    for _ in range(first_line - 1):
        start = data.index(b"\n", start) + 1
    check = partial(_check_cells, data, delimiter, report)
    if (columns := bulk.plain_columns(data, start, delimiter, len(table.columns), check)) is None:
        return None
    report.limit.check(cells=len(columns) * len(columns[0]))
    report.notes += trial.notes
    end = first_line + len(columns[0])
    return Table(columns, np.arange(first_line, end, dtype=np.min_scalar_type(-end)), table.header)


def _check_cells(data: bytes, delimiter: str, report: Report) -> None:
    """Refuse too many cells before any is split off. A run of spaces is one delimiter."""
    mark = delimiter.encode()
    marks = data.count(mark) - (2 * data.count(2 * mark) if delimiter == SPACES else 0)
    report.limit.check(cells=data.count(b"\n") + marks)


def _data_rows(rows: Iterable[Row], width: int, report: Report) -> Iterator[Row]:
    """Yield the rows that are neither comments nor repeats of the header."""
    header: list[str] | None = None
    for place, (line, cells) in enumerate(rows):
        if not place and is_header_row(cells):
            header = cells
        elif header and cells[1:] == header[1:] and header[0] in cells[0]:  # After any BOM.
            report.note_row(f"{report.unit} {line} repeats the header")
            continue
        # "#1" may be an account, so a mark with no space after it needs a row of the wrong shape.
        if cells[0].startswith(("#", "%")) and filled(cells) != width:
            report.note_row(f"{report.unit} {line} is read as a comment")
        else:
            yield line, cells


def _uncommented(data: bytes, comments: list[str]) -> Iterator[str]:
    """Yield every line, with comments blanked so that the others keep their numbers.

    The first comments are added to `comments`.
    """
    for line in io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="\n"):
        if line.startswith(("#", "%")) and _COMMENT.match(line):
            comments += [line] * (len(comments) < SAMPLE_LINES)
            yield "\n"
        else:
            yield line


def _rows(lines: Iterable[str], delimiter: str, report: Report) -> Iterator[Row]:
    if delimiter == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    if delimiter == "\t":
        lines = quotes.with_stray_quotes_as_text(lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and quotes.holds_rows(cells, delimiter):
                report.note_row(
                    f"a quotation mark in line {line} is closed only in line {reader.line_num},"
                    " so what look like rows between them are read as one cell"
                )
            if cells and (cells[0].strip() or filled(cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise report.error("a quotation mark here is never closed", line) from None


def _cells(line: str, delimiter: str) -> list[str]:
    return next(_rows([line], delimiter, Report("")), (0, []))[1]


def _arrow(lines: list[str]) -> str | None:
    """Return the arrow between the two ids, if all lines are like "ann -> bob 3"."""
    arrows = {match[1] if (match := _ARROW.fullmatch(line)) else None for line in lines}
    return f" {arrow} " if len(arrows) == 1 and (arrow := arrows.pop()) else None


def _unusual_delimiter(lines: list[str]) -> str | None:
    def splits(line: str, delimiter: str) -> bool:
        cells = line.strip().split(delimiter)
        spaced = cells[:2] if len(cells) > 2 and len(delimiter) > 1 else cells
        is_clean = not re.search("[\t;,|]", "".join(cells)) and " " not in "".join(spaced)
        return len(cells) > 1 and is_clean

    return next(
        (d for d in UNUSUAL_DELIMITERS if mostly(lines, partial(splits, delimiter=d))), None
    )


def _sniff_delimiter(lines: list[str]) -> str:
    """Return the preferred delimiter of those that split many lines into equally many cells."""

    def regular_lines(delimiter: str) -> int:
        alone, together = Counter(len(_cells(line, delimiter)) for line in lines), Counter[int]()
        with suppress(InputError):  # A quoted cell may span lines.
            rows = list(_rows(lines, delimiter, Report("")))
            for (line, cells), (following, _) in pairwise(rows):
                together[len(cells)] += following - line
        return max((count for width, count in (alone | together).items() if width > 1), default=0)

    spaced = [line.strip() for line in lines if "," in line]
    decimal_commas = all(_DECIMAL_COMMA.fullmatch(line) and line.count(",") == 1 for line in spaced)
    counts = {d: regular_lines(d) for d in DELIMITERS if d != "," or not decimal_commas}
    # A title or a bad row must not hand the choice to a less likely delimiter.
    return next(d for d, count in counts.items() if count > max(counts.values()) / 2 or d == SPACES)
