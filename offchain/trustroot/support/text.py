"""This module formats users' text so that it can do no harm in a terminal or a spreadsheet."""

import re
from collections.abc import Sequence

MAX_COLUMN_WIDTH = 120
"""A longer cell sticks out of its own row, and does not widen the whole column."""

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_ESCAPE = re.compile(r"\\([\\nrt]|x[0-9a-f]{2}|u[0-9a-f]{4}|U00(0[0-9a-f]|10)[0-9a-f]{4})")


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
    """Lay out a table, with the first `text_columns` aligned left and the numbers aligned right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    lengths = (map(len, column) for column in zip(*cells, strict=True))
    widths = [max((n for n in column if n <= MAX_COLUMN_WIDTH), default=0) for column in lengths]
    pads = [str.ljust] * text_columns + [str.rjust] * (len(widths) - text_columns)
    return "\n".join(
        "  ".join(pad(c, width) for pad, c, width in zip(pads, row, widths, strict=True)).rstrip()
        for row in cells
    )


def escaped_cell(text: str) -> str:
    """Return a `spreadsheet_cell` from which `unescaped_cell` gets the text back."""
    text = text.replace("\\", "\\\\")
    return f"'{printable(text)}" if text.startswith(("'", " ")) else spreadsheet_cell(text)


def unescaped_cell(cell: str) -> str:
    """Undo `escaped_cell`."""
    return _ESCAPE.sub(
        lambda found: found[0].encode().decode("unicode_escape"), cell.removeprefix("'")
    )


def cut_to_bytes(text: str, limit: int) -> str:
    """Return the longest start of a text that takes at most `limit` bytes of UTF-8."""
    return text.encode(errors="replace")[:limit].decode(errors="ignore")
