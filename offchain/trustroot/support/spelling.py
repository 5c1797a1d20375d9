"""This module spells the options in a message to suit its reader.

Messages are written with command-line flags, which a Python caller gets as keyword arguments.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_SWITCHES = "bipartite|derive-addresses|keep-dates|lower-is-better|skip-bad-rows|undirected"
_WITH_VALUES = (
    "addresses|ages-from|alpha|as-of|at|bad-weight|columns|date-order|decay|decimal|delimiter"
    "|encoding|fee|full-complaint|full-praise|full-voice|labels|max-mb|min-rating|part|pretrust"
    "|scale|seeds|step|time-unit|top|viewer|where"
)
_VALUE = r"[^\s;)]*[=:][^\s;)]*[^\s;),.]|[\w-]+(?:,[\w-]+)+|[A-Z]+\b|(?:dmy|mdy|days|s|last-row)\b"
_OPTION = re.compile(
    r'"[^"]*"'  # Quoted text is the user's own, and stays as it is.
    rf"|--(?P<no>no-)?(?P<switch>{_SWITCHES})\b"
    rf"|--(?P<name>{_WITH_VALUES})(?![\w-])"
    rf"(?:[ =](?:'(?P<quoted>[^']*)'|(?P<value>{_VALUE}|[,.](?!\S))))?"
)

_keeps_flags = False


@contextmanager
def as_flags() -> Iterator[None]:
    """Leave messages as they are written while a command runs, in all its threads."""
    global _keeps_flags
    before, _keeps_flags = _keeps_flags, True
    try:
        yield
    finally:
        _keeps_flags = before


def for_caller(message: str) -> str:
    """Return the message with `--part NAME` as `part="NAME"`, unless a command is running."""
    return message if _keeps_flags else _OPTION.sub(_keyword, message)


def _keyword(found: re.Match[str]) -> str:
    if found["switch"]:
        return f"{found['switch'].replace('-', '_')}={not found['no']}"
    if not found["name"]:
        return found[0]
    keyword, value = found["name"].replace("-", "_"), found["quoted"] or found["value"]
    if value:
        return f'{keyword}="{value}"'
    return keyword if found.string.startswith(":", found.end()) else f"{keyword}="
