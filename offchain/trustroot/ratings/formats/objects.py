"""This module turns objects into rows and cells. Nested values get columns like `agent.id`."""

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
from trustroot.ratings.cells.rows import TableBuilder
from trustroot.ratings.cells.table import MAX_COLUMNS, Report, Table
from trustroot.ratings.cells.values import distinct
from trustroot.ratings.dialect import MAX_LINE_BYTES

MAX_DEPTH = 6
MAX_KEY = 128
"""At most this many characters of a key are repeated in the name of each value within it."""
EAS_FIELDS = "decodedDataJson"
"""Under this key, EAS's API puts an attestation's own fields, as JSON within a text."""

_NUMPY_NUMBER = re.compile(r"\bnp\.(?:float|u?int)\d+\(([^()]*)\)")
_HUGE_NUMBER = re.compile(r"(?<![\w'\"])0[xXoO][0-9a-fA-F_]{3000}|(?<![\w'\"])0[bB][01_]{3000}")
"""This matches a number so large that Python refuses to write it in decimal."""
_SURROGATE = re.compile("[\ud800-\udfff]")

# Numbers keep their spelling, since an id is text.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)


def table_of_objects(objects: Iterable[tuple[int, Mapping[Any, Any]]], report: Report) -> Table:
    """Build a table from objects and their line numbers. Every key of any object is a column."""
    places: dict[str, int] = {}
    rows = TableBuilder(report)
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
    """Yield the dotted path and the text of each value in an object, however it is nested."""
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
    """Return the object in a text of JSON or Python, or the fields that EAS lists, or else None."""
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
        parts = _struct_columns(name, column) or _object_columns(name, table, place, others, limit)
        if not parts or others + len(parts) >= MAX_COLUMNS:
            parts = {name: column}
        header += parts
        columns += parts.values()
    table.header, table.columns = header, columns


def _struct_columns(name: str, column: pa.Array) -> dict[str, pa.Array]:
    parts: dict[str, pa.Array] = {}
    if pa.types.is_struct(column.type):
        for field, inner in zip(column.type, column.flatten(), strict=True):
            path = f"{name[: MAX_KEY * MAX_DEPTH]}.{field.name}"
            parts |= _struct_columns(path, inner) or {path: inner}
    return parts


def _object_columns(
    name: str, table: Table, place: int, others: int, limit: Limit
) -> dict[str, pa.Array]:
    """Return a column for each key, if the cells are objects written as text.

    `others` is the number of the table's other columns, which count towards the limits.
    """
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
    """Parse a Python literal, in which NumPy may have written numbers as np.float64(2.0)."""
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
