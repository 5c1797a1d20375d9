"""Objects as rows, and as cells. A nested value gets a column of its own, such as `agent.id`."""

import ast
import json
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pyarrow as pa

from trustroot.ratings.cells.arrow import text_array
from trustroot.ratings.cells.limit import Limit
from trustroot.ratings.cells.rows import Rows
from trustroot.ratings.cells.table import MAX_COLUMNS, Report, Table
from trustroot.ratings.cells.values import distinct
from trustroot.ratings.dialect import MAX_LINE_BYTES

MAX_DEPTH = 6
MAX_KEY = 128
"""How much of a key is repeated in the name of each value within it."""
EAS_FIELDS = "decodedDataJson"
"""Where EAS's API puts an attestation's own fields, as JSON within a text."""

_NUMPY_NUMBER = re.compile(r"\bnp\.(?:float|u?int)\d+\(([^()]*)\)")
_HUGE_NUMBER = re.compile(r"(?<![\w'\"])0[xXoO][0-9a-fA-F_]{3000}|(?<![\w'\"])0[bB][01_]{3000}")
"""Python refuses to spell such a number in decimal."""
_SURROGATE = re.compile("[\ud800-\udfff]")

# Numbers keep their spelling, since an id is text.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)


def table_of_objects(objects: Iterable[tuple[int, Mapping[Any, Any]]], report: Report) -> Table:
    """From objects with their line numbers. Every key that any of them has is a column."""
    places: dict[str, int] = {}
    rows = Rows(report)
    for line, found in objects:
        cells = [""] * len(places)
        for key, cell in flattened(found):
            if (place := places.setdefault(key, len(places))) == len(cells):
                rows.widen(place + 1)
                cells.append(cell)
            cells[place] = cell
        rows.add(line, cells)
    table = rows.table()
    table.header = list(map(_cell, places))
    return table


def flattened(found: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in found.items():
        if key == EAS_FIELDS and isinstance(value, str):
            value = parsed(value) or value
        if isinstance(value, Mapping) and value.get("type") == "BigNumber":
            value = value.get("hex")
        if not isinstance(value, Mapping):
            yield f"{prefix}{key}", _cell(value)
        elif prefix.count(".") < MAX_DEPTH:
            yield from flattened(value, f"{prefix}{str(key)[:MAX_KEY]}.")


def parsed(text: str) -> Mapping[Any, Any] | None:
    """The object that a text spells in JSON or in Python, or the fields that EAS lists."""
    for parse in (DECODER.decode, _python_literal):
        try:
            found = parse(text.strip())
            if isinstance(found, list):
                found = {field["name"]: field["value"]["value"] for field in found}
        except (LookupError, RecursionError, SyntaxError, TypeError, ValueError):
            continue
        return found if isinstance(found, Mapping) else None
    return None


def expand_objects(table: Table, limit: Limit) -> None:
    """Replace each column of objects with a column for each of their keys."""
    if table.header is None:
        return
    header: list[str] = []
    columns: list[pa.Array] = []
    for place, (name, column) in enumerate(zip(table.header, table.columns, strict=True)):
        others = len(columns) + len(table.columns) - place - 1
        parts = _fields(name, column) or _parts(name, table, place, others, limit)
        if not parts or others + len(parts) >= MAX_COLUMNS:
            parts = {name: column}
        header += parts
        columns += parts.values()
    table.header, table.columns = header, columns


def _fields(name: str, column: pa.Array) -> dict[str, pa.Array]:
    parts: dict[str, pa.Array] = {}
    if pa.types.is_struct(column.type):
        for field, inner in zip(column.type, column.flatten(), strict=True):
            path = f"{name[: MAX_KEY * MAX_DEPTH]}.{field.name}"
            parts |= _fields(path, inner) or {path: inner}
    return parts


def _parts(name: str, table: Table, place: int, others: int, limit: Limit) -> dict[str, pa.Array]:
    """Return a column for each key, if the cells spell objects. The table has `others` too."""
    start = "[" if name == EAS_FIELDS else "{"
    sample = list(filter(None, table.sample(place, 20, None)))
    if not sample or any(cell[0] != start for cell in sample):
        return {}
    limit.check_json(*map(str.encode, sample))
    if any(parsed(cell) is None for cell in sample):
        return {}
    texts, codes = distinct(table.columns[place])
    cells: dict[str, dict[int, str]] = defaultdict(dict)
    for code, text in enumerate(texts):
        if len(text) > MAX_LINE_BYTES:
            limit.check_json(text.encode())
        for key, cell in flattened(parsed(text) or {}, f"{name[:MAX_KEY]}."):
            if key not in cells:
                if others + len(cells) + 1 >= MAX_COLUMNS:
                    return {}
                limit.check(cells=len(codes) * (others + len(cells) + 1))
            cells[key][code] = cell
    return {
        _cell(key): text_array([own.get(code, "") for code in range(len(texts))]).take(codes)
        for key, own in cells.items()
    }


def _python_literal(text: str) -> Any:
    """NumPy spells its numbers as in np.float64(2.0)."""
    if len(text) > MAX_LINE_BYTES or _HUGE_NUMBER.search(text):
        raise ValueError("Python's parser would take too much memory, or too long")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(_NUMPY_NUMBER.sub(r"\1", text))
    except (MemoryError, OverflowError):  # The first is how it says that the nesting is too deep.
        raise ValueError("this is no plain value") from None


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value if value.isascii() else _SURROGATE.sub("?", value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, bytes):
        return f"0x{value.hex()}"
    text = "" if value is None or isinstance(value, list | set) else str(value)
    return "" if text in {"nan", "NaT", "<NA>"} else text
