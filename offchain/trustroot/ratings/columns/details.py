"""This module reads columns that only an import needs: a rating's deal, texts and status."""

import re
from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trustroot.ratings.cells import values
from trustroot.ratings.cells.table import Report, Table, quoted
from trustroot.ratings.columns.layout import Columns
from trustroot.support.addresses import ADDRESS, checksummed
from trustroot.support.text import cut_to_bytes, unescaped_cell

MAX_TAG, MAX_TEXT = 32, 1_024
"""These are the most bytes of UTF-8 in a tag, and in a review or a reply."""
NO_DEAL = 2**256 - 1


class Status(IntEnum):
    """A status says what became of a rating. `contracts/Reviews.vy` has the same numbers."""

    STANDS = 0
    AMENDED = 1
    WITHDRAWN = 2
    STRUCK = 3

    @property
    def counts(self) -> bool:
        """This is true if the rating still bears on scores."""
        return self <= Status.AMENDED


class Details(NamedTuple):
    """These are the facts of a rating that no score needs, but that an import keeps."""

    application: str | None = None
    deal: int | None = None
    status: Status = Status.STANDS
    tag: str = ""
    review: str = ""
    reply: str = ""


def read_details(table: Table, columns: Columns, report: Report) -> NDArray[Any] | None:
    """Return each row's `Details`, or None if no row has any. What does not fit gets a note."""
    is_export = bool(columns.named("givenby"))

    def column(name: str, read: Callable[[str], Any], fault: str = "") -> list[Any]:
        """Parse the column `name` with `read`, which returns None for a cell that is of no use."""
        if not (places := columns.named(name)):
            return [Details._field_defaults[name]] * len(table.lines)
        columns.used.add(places[0])
        cells = [cell or "" for cell in values.as_text(table.columns[places[0]]).to_pylist()]
        found = [read(cell) for cell in cells]
        if odd := [row for row, cell in enumerate(cells) if cell.strip() and found[row] is None]:
            note(odd, f"{name} is left out where it {fault}, as {quoted(cells[odd[0]])}")
        return found

    def note(rows: list[int], what: str) -> None:
        first = f"{report.unit} {table.lines[rows[0]]}"
        report.notes.append(f"{what}: {len(rows):,}, the first in {first}")

    def texts(name: str, limit: int) -> list[str]:
        whole = column(name, unescaped_cell if is_export else str)
        cut = [cut_to_bytes(text, limit) for text in whole]
        if long := [row for row, text in enumerate(whole) if text != cut[row]]:
            note(long, f"{name} is cut to its first {limit:,} bytes")
        return cut

    rows = zip(
        column("application", _address, "is not an address"),
        column("deal", _deal, "is not a whole number"),
        column("status", lambda cell: Status.__members__.get(cell.strip().upper(), Status.STANDS)),
        *(texts("tag", MAX_TAG), texts("review", MAX_TEXT), texts("reply", MAX_TEXT)),
        strict=True,
    )
    details = np.fromiter(map(Details._make, rows), object, len(table.lines))
    return details if any(each != Details() for each in details) else None


def _address(cell: str) -> str | None:
    return checksummed(cell.strip()) if ADDRESS.fullmatch(cell.strip()) else None


def _deal(cell: str) -> int | None:
    if re.fullmatch(r"[0-9]{1,78}", cell := cell.strip()):
        return int(cell) if int(cell) <= NO_DEAL else None
    return int(cell, 16) if re.fullmatch(r"0x[0-9a-fA-F]{1,64}", cell) else None
