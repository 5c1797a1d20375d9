"""This module finds the list that holds the ratings, in JSON or in Python's lists and dicts."""

import io
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from trustroot.ratings.cells.names import names_both_accounts
from trustroot.ratings.cells.table import MAX_COLUMNS, Report, Table, listed, quoted
from trustroot.ratings.dialect import MAX_LINE_BYTES, Dialect
from trustroot.ratings.formats import node_link, source
from trustroot.ratings.formats.objects import (
    DECODER,
    MAX_DEPTH,
    MAX_KEY,
    flattened,
    parsed,
    table_of_objects,
)

SAMPLE = 20
_COMMENT = (b"#", b"%", b"//")


def read_json(data: bytes, dialect: Dialect, report: Report) -> Table:
    """Read one JSON document, JSON Lines, or several documents one after another."""
    lines = (line for line in io.BytesIO(data) if _is_content(line))
    head = list(islice(lines, SAMPLE))
    if not head:
        raise report.error("it holds no ratings")
    report.limit.check_json(*head)
    # Within a document of many lines, some may be whole values too, but not the first.
    is_whole = [len(head) > 1 and _is_one_value(line) for line in head]
    is_python = head[0].startswith(b"{'")  # As Amazon's older reviews are.
    if (
        is_python
        or is_whole[0]
        or (head[0].rstrip()[-1:] not in b"[{," and 2 * sum(is_whole) >= len(head))
    ):
        numbered = _lines(data, report)
        first = list(islice(numbered, SAMPLE))
        if not _find_lists([value for _, value in first], naming_accounts=True):
            source.check_lines(data, report)
            return _tabulate(chain(first, numbered), report)
        report.limit.check_json(data)
        return read_document([value for _, value in chain(first, numbered)], dialect, report)
    report.limit.check_json(data)
    documents = list(_documents(data, report))
    return read_document(documents[0] if len(documents) == 1 else documents, dialect, report)


def read_document(document: Any, dialect: Dialect, report: Report) -> Table:
    """Read the ratings in a parsed document: a graph, a data frame, or a list anywhere in it."""
    report.unit = "record"
    if isinstance(document, Mapping) and not dialect.part:
        for graph in (document, document.get("graph")):
            if isinstance(graph, Mapping) and node_link.is_node_link(graph):
                return node_link.from_node_link(graph, report)
        if table := _from_frame(document, report):
            return table

    top = [document] if isinstance(document, Mapping) else list(document)
    lists = _find_lists(top)
    if dialect.part in lists:
        report.has_used_part, chosen = True, {dialect.part: lists[dialect.part]}
    elif not isinstance(document, Mapping) and _names_accounts(top):
        chosen = {"": top}
    elif not (chosen := {path: rows for path, rows in lists.items() if _names_accounts(rows)}):
        is_reply = isinstance(document, Mapping) and not _names_accounts(top)
        chosen = lists if is_reply and (lists or _is_empty_reply(document)) else {"": top}
    if "errors" in chosen or (not any(chosen) and not _names_accounts(top)):
        _refuse_api_error(document, report)
    if not chosen:
        raise report.error(f"it holds no list of ratings; its keys are {listed(list(document))}")
    if len(chosen) > 1:
        raise report.error(f"it holds several lists: {listed(list(chosen))}; pass --part NAME")
    ((path, rows),) = chosen.items()
    if path:
        report.notes.append(f"the ratings are read from the list {path!r}")
    return _tabulate(enumerate(rows, 1), report)


def is_nested(value: object) -> bool:
    return isinstance(value, Mapping) or (
        isinstance(value, list) and bool(value) and isinstance(value[0], Mapping)
    )


def _refuse_api_error(document: Any, report: Report) -> None:
    """Raise an error if the document is one, as GraphQL, JSON-RPC and Etherscan report them."""
    if not isinstance(document, Mapping):
        return
    message = document.get("errors") or document.get("error")
    if str(document.get("status")) == "0":
        message = document.get("result") or document.get("message")
    message = message[0] if message and isinstance(message, list) else message
    if message := message.get("message", message) if isinstance(message, Mapping) else message:
        raise report.error(f"this is an API's error: {quoted(message)}")


def _is_content(line: bytes) -> bool:
    return bool(stripped := line.lstrip()) and not stripped.startswith(_COMMENT)


def _is_one_value(line: bytes) -> bool:
    try:
        return isinstance(DECODER.decode(line.decode()), dict | list)
    except (RecursionError, ValueError):
        return False


def _lines(data: bytes, report: Report) -> Iterator[tuple[int, Any]]:
    is_counted = False
    for line, text in enumerate(io.BytesIO(data), 1):
        if len(text) > MAX_LINE_BYTES and not is_counted:  # Short lines are held one at a time.
            report.limit.check_json(data)
            is_counted = True
        if _is_content(text):
            try:
                yield line, DECODER.decode(text.decode())
            except (RecursionError, ValueError):
                if text.startswith(b"{'") and (found := parsed(text.decode())):
                    yield line, found
                else:
                    report.bad_row(line, "it is not one JSON object")


def _documents(data: bytes, report: Report) -> Iterator[Any]:
    skipped = 0
    for line in io.BytesIO(data):
        if _is_content(line):
            break
        skipped += len(line)
    text, at = data.decode(), len(data[:skipped].decode())
    while (at := json.decoder.WHITESPACE.match(text, at).end()) < len(text):  # type: ignore[attr-defined]
        try:
            document, at = DECODER.raw_decode(text, at)
        except json.JSONDecodeError as error:
            fault = f"the JSON is damaged or cut short at column {error.colno} ({error.msg})"
            raise report.error(fault, error.lineno) from None
        except RecursionError:
            raise report.error("the JSON is nested too deeply") from None
        yield document


def _find_lists(values: Sequence[Any], naming_accounts: bool = False) -> dict[str, list[Any]]:
    """Return the lists of objects or rows in `values`, by path, with those of all pages joined."""
    found: dict[str, list[Any]] = defaultdict(list)

    def search(value: Any, path: tuple[str, ...]) -> None:
        if isinstance(value, Mapping) and len(path) < MAX_DEPTH:
            for key, inner in value.items():
                search(inner, (*path, str(key)[:MAX_KEY]))
        elif path and isinstance(value, list) and value and isinstance(value[0], Mapping | list):
            found[".".join(path)] += value

    if len(values) == 1 or not _names_accounts(values):
        for value in values:
            search(value, ())
    return {
        path: rows for path, rows in found.items() if not naming_accounts or _names_accounts(rows)
    }


def _names_accounts(rows: Sequence[Any]) -> bool:
    objects = (row for row in rows[:SAMPLE] if isinstance(row, Mapping))
    return any(names_both_accounts(key for key, _ in flattened(row)) for row in objects)


def _is_empty_reply(document: Mapping[Any, Any]) -> bool:
    return any(isinstance(value, Mapping | list) or value is None for value in document.values())


def _from_frame(document: Mapping[Any, Any], report: Report) -> Table | None:
    """Read a frame that pandas wrote in any form but a list of records, or else return None."""
    keys, values = [str(key) for key in document], list(document.values())
    rows: Iterator[Any] = iter(())
    if isinstance(names := document.get("columns"), list) and "data" in document:
        if all(isinstance(name, str) for name in names) and isinstance(document["data"], list):
            rows = (dict(zip(names, row, strict=False)) for row in _arrays(document["data"]))
    elif names_both_accounts(keys) and all(isinstance(value, list) for value in values):
        if len({len(value) for value in values}) == 1:
            rows = (dict(zip(keys, row, strict=True)) for row in zip(*values, strict=True))
    elif all(isinstance(value, Mapping) for value in values) and values:
        if not names_both_accounts(keys):
            rows = iter(values if _names_accounts(values) else ())
        elif all(str(key).isdecimal() for key in values[0]):
            rows = ({key: document[key].get(row) for key in document} for row in values[0])
    first = list(islice(rows, 1))
    return table_of_objects(enumerate(chain(first, rows), 1), report) if first else None


def _arrays(rows: list[Any]) -> Iterator[list[Any]]:
    return (row if isinstance(row, list) else [] for row in rows)


def _tabulate(numbered: Iterator[tuple[int, Any]], report: Report) -> Table:
    """Build a table from objects or from arrays of cells, whichever the first row is."""
    if (first := next(numbered, None)) is None:
        raise report.error("it holds no ratings")
    kind, name = (list, "array") if isinstance(first[1], list) else (Mapping, "object")

    def fitting() -> Iterator[tuple[int, Any]]:
        for line, row in chain([first], numbered):
            if isinstance(row, kind):
                yield line, row
            else:
                report.bad_row(line, f"it is not one JSON {name}")

    rows = fitting()
    if kind is Mapping:
        return table_of_objects(rows, report)

    def as_object(cells: list[Any]) -> dict[int, Any]:
        return dict(enumerate(cells[: MAX_COLUMNS + 1]))

    table = table_of_objects(((line, as_object(cells)) for line, cells in rows), report)
    keys = table.header or []
    # networkx lists an edge as its two ends and an object.
    table.header = ["source", "target", *keys[2:]] if "." in "".join(keys[2:]) else None
    return table
