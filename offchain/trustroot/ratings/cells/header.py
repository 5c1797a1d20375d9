"""This module tells whether a table's first row names its columns, and what its cells look like."""

import re
from collections.abc import Callable, Collection, Sequence

from trustroot.ratings.cells import names, words
from trustroot.ratings.cells.table import Report, Table
from trustroot.support.addresses import ADDRESS

NUMBER = re.compile(r"[-+\u2212]?(\d++[.,]?\d*+|[.,]\d+)([eE][-+]?\d+)?")
DATE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}(\b|T).*|(?!.{200}).*\b[A-Za-z]{3,9}\b[ ,.-]+\d.*\d{2}.*"
)
UNIX_TIME = re.compile(r"\d{9,19}([.,]\d*)?")


def mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    """Tell whether more than half of the cells pass the test."""
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def is_header_row(cells: Sequence[str]) -> bool:
    """Tell whether a row names both a rater and a rated account, and holds no number."""
    return names.names_both_accounts(cells) and not any(map(NUMBER.fullmatch, cells))


def drop_numbering(table: Table, report: Report) -> None:
    """Drop a first row that only numbers the columns, and any index column under it.

    pandas writes 0,1,2 for columns with no names. Among numbered accounts, such a row is a rating,
    and stays.
    """
    width = len(table.columns)
    if table.header is not None or width < 2 or len(table.lines) < 2:
        return
    first = [table.sample(place, 1)[0] for place in range(width)]
    numbers = list(map(str, range(width)))
    is_over_index = first == ["", *numbers[:-1]] and len(table.lines) != width  # Or is a matrix.
    if is_over_index or (first == numbers and not mostly(table.sample(0)[1:], NUMBER.fullmatch)):
        what = "the columns" + ", and column 1 the rows" * is_over_index
        report.notes.append(f"{report.unit} {table.lines[0]} only numbers {what}")
        table.promote_first_row()
        table.header, table.columns = None, table.columns[is_over_index:]


def take_header(table: Table, asked: Collection[object] = ()) -> None:
    """Set the table's header from its first row or from a comment, if either is one.

    `asked` holds the column names that the user gave, which mark the first row as a header.
    """
    if table.header is None and len(table.lines) and _starts_with_header(table, asked):
        table.promote_first_row()
    if table.header is None:
        usable = (c for c in table.comments if len(c) == len(table.columns) and is_header_row(c))
        table.header = next(usable, None)


def _starts_with_header(table: Table, asked: Collection[object]) -> bool:
    samples = [table.sample(place) for place in range(len(table.columns))]
    first = [sample[0] for sample in samples]
    asked = {str(name).casefold() for name in asked}
    if is_header_row(first) or any(c.casefold() in asked and c[:1].isalpha() for c in first):
        return True
    # Names that we do not know: words, none of them an account, over numbers or beside a known one.
    below = {cell for sample in samples for cell in sample[1:]}
    tests = (NUMBER.fullmatch, DATE.fullmatch, ADDRESS.fullmatch)
    if any((cell and cell in below) or any(test(cell) for test in tests) for cell in first):
        return False
    if any(
        4 * len(set(rest)) <= len(rest) > 0 or words.are_verdicts(rest) for _, *rest in samples[2:]
    ):
        return words.worth_of(first[-1]) is None  # A few labels, of which the first row has none.
    known = names.recognised(first).values() if len(table.lines) > 1 else ()
    return any(len(first[place]) > 2 for place in known) or any(
        mostly(sample[1:], test) for sample in samples for test in tests
    )
