"""This module handles stray quotation marks, which would turn the rows between them into a cell."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

_NEVER_CLOSED = re.compile(r'(^|\t)"([^"]|"")*+$')


def with_stray_quotes_as_text(lines: Iterable[str]) -> Iterator[str]:
    """Yield tab-separated lines, with any quotation mark that is only text escaped.

    Files with tabs often quote nothing, so a cell may just begin with a quotation mark. That is
    taken to be so if its line, and the next, have as many tabs as the first line that has any.
    """
    tabs = 0
    for line, following in pairwise(chain(lines, [""])):
        tabs = tabs or line.count("\t")
        is_open = line.count('"') % 2 and _NEVER_CLOSED.search(line)
        if is_open and all(row.count("\t") == tabs > 0 for row in (line, following or line)):
            cells = line.rstrip("\r\n").replace('"', '""').split("\t")
            yield "\t".join(f'"{cell}"' for cell in cells) + "\n"
        else:
            yield line


def holds_rows(cells: list[str], delimiter: str) -> bool:
    """Tell whether a row's cells hold whole lines, each of which is as wide as the row."""
    inner = [line for cell in cells for line in cell.split("\n")[1:-1]]
    return bool(inner) and all(line.count(delimiter) == len(cells) - 1 for line in inner)
