"""This module reads two-column lists that go with ratings: pre-trust, and the addresses of ids."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from trustroot.ratings.cells import names, values
from trustroot.ratings.cells.table import Report, Table, quoted
from trustroot.ratings.dialect import Dialect
from trustroot.ratings.formats.dispatch import table_of


def read_pretrust(data: Any) -> dict[str, float]:
    """Read accounts and their weights, as in OpenRank's `i,v` files.

    `data` is a file, a mapping, a Series, a data frame or a list. The weights of an account that is
    listed more than once are added up.
    """
    if hasattr(data, "items") and len(getattr(data, "shape", "1")) == 1:
        if not all(hasattr(value, "__len__") for _, value in data.items()) or not len(data):
            data = ([str(name) for name, _ in data.items()], [value for _, value in data.items()])
    elif len(getattr(data, "columns", ())) == 1 and hasattr(data, "index"):
        data = (list(data.index), list(data[data.columns[0]]))
    table, report = _read_two_columns(
        data, "the account, and its weight", _is_weight_name, "pre-trust"
    )
    if table.header and _is_weight_name(table.header[0]) and not _is_weight_name(table.header[1]):
        table.columns.reverse()
    weights = values.numbers(table.columns[1], table.lines, None, report)
    report.bad_rows(table.lines, ~(weights >= 0), lambda _: "the weight is not a number from 0 up")
    report.refuse_bad_rows()
    pretrust: dict[str, float] = {}
    for name, weight in zip(values.as_text(table.columns[0]).to_pylist(), weights, strict=True):
        pretrust[name] = pretrust.get(name, 0) + float(weight)
    return pretrust


def read_addresses(path: str | os.PathLike[str]) -> Mapping[str, str]:
    """Read a file of id and address, with or without a header."""
    table, report = _read_two_columns(
        path, "an id, and its address", lambda c: c[:2].lower() != "0x"
    )
    report.refuse_bad_rows()
    ids, addresses = (values.as_text(column).to_pylist() for column in table.columns)
    found: dict[str, str] = {}
    for name, address in zip(ids, map(str.strip, addresses), strict=True):
        if found.setdefault(name, address).lower() != address.lower():
            raise report.error(f"the id {quoted(name)} has two addresses")
    return found


def _is_weight_name(cell: str) -> bool:
    return bool(names.stem(cell, "rating")) or names.plain(cell) == "pretrust"


def _read_two_columns(
    data: Any, what: str, is_header: Callable[[str], bool], name: str = "the list"
) -> tuple[Table, Report]:
    table, report = table_of(data, Dialect(), name)
    if len(table.columns) != 2:
        raise report.error(f"it needs two columns: {what}")
    if table.header is None and len(table.lines) and is_header(table.sample(1, 1)[0]):
        table.promote_first_row()
    return table, report
