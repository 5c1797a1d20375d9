"""Keeping users' text inert in terminals and spreadsheets."""

import re
from collections.abc import Sequence

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot move the cursor or reorder a line."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def spreadsheet_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    text = printable(text)
    if text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text):
        return f"'{text}"
    return text


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    """A table whose first columns are text, set to the left, and whose others are numbers."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.ljust] * text_columns + [str.rjust] * (len(widths) - text_columns)
    return "\n".join(
        "  ".join(pad(c, width) for pad, c, width in zip(pads, row, widths, strict=True)).rstrip()
        for row in cells
    )
