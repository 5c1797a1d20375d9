"""Objects as rows, and as cells. A nested value gets a column of its own, such as `agent.id`."""

import ast
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pyarrow as pa

from trustroot.ratings.arrow import text_array
from trustroot.ratings.table import MAX_COLUMNS, Report, Row, Table
from trustroot.ratings.values import distinct

MAX_DEPTH = 6
EAS_FIELDS = "decodedDataJson"
"""Where EAS's API puts an attestation's own fields, as JSON within a text."""

# Numbers keep their spelling, since an id is text.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)


def table_of_objects(objects: Iterable[tuple[int, Mapping[Any, Any]]], report: Report) -> Table:
    """From objects with their line numbers. Every key that any of them has is a column."""
    places: dict[str, int] = {}
    rows: list[Row] = []
    for line, found in objects:
        cells = dict(flattened(found))
        for key in cells:
            places.setdefault(key, len(places))
        if len(places) > MAX_COLUMNS:
            break
        rows.append((line, [cells.get(key, "") for key in places]))
    table = Table.from_rows(rows, len(places), report)
    table.header = list(places)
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
            yield from flattened(value, f"{prefix}{key}.")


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


def expand_objects(table: Table) -> None:
    """Replace each column of objects with a column for each of their keys."""
    if table.header is None:
        return
    header: list[str] = []
    columns: list[pa.Array] = []
    for place, (name, column) in enumerate(zip(table.header, table.columns, strict=True)):
        parts = _parts(name, column, table.sample(place, 20))
        if not parts or len(columns) + len(parts) + len(table.columns) - place > MAX_COLUMNS:
            parts = {name: column}
        header += parts
        columns += parts.values()
    table.header, table.columns = header, columns


def _parts(name: str, column: pa.Array, sample: list[str]) -> dict[str, pa.Array]:
    if pa.types.is_struct(column.type):
        parts: dict[str, pa.Array] = {}
        for field, inner in zip(column.type, column.flatten(), strict=True):
            path = f"{name}.{field.name}"
            parts |= _parts(path, inner, []) or {path: inner}
        return parts
    start = "[" if name == EAS_FIELDS else "{"
    if not any(sample) or not all(c[:1] == start and parsed(c) is not None for c in sample if c):
        return {}
    texts, codes = distinct(column)
    objects = [dict(flattened(parsed(text) or {}, f"{name}.")) for text in texts]
    keys = dict.fromkeys(key for found in objects for key in found)
    if len(keys) > MAX_COLUMNS:
        return {}
    return {key: text_array([found.get(key, "") for found in objects]).take(codes) for key in keys}


def _python_literal(text: str) -> Any:
    """NumPy spells its numbers as in np.float64(2.0)."""
    return ast.literal_eval(re.sub(r"\bnp\.(?:float|u?int)\d+\(([^()]*)\)", r"\1", text))


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, bytes):
        return f"0x{value.hex()}"
    text = "" if value is None or isinstance(value, list | set) else str(value)
    return "" if text in {"nan", "NaT", "<NA>"} else text
