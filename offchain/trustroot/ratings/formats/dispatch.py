"""This module hands data to the reader of its format. Libraries are loaded only when needed."""

import io
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from trustroot.ratings.cells.names import ROLES, names_both_accounts
from trustroot.ratings.cells.table import Report, Table
from trustroot.ratings.dialect import Dialect
from trustroot.ratings.formats import graphs, kinds, records, source, structured
from trustroot.ratings.formats.delimited import read_delimited
from trustroot.ratings.formats.matrix_market import read_matrix_market
from trustroot.ratings.formats.node_link import from_node_link
from trustroot.ratings.formats.pajek import read_pajek

MAX_RECURSION = 2_000


@contextmanager
def _limited_recursion() -> Iterator[None]:
    """Lower the recursion limit.

    Ape's libraries raise it so far that deeply nested input would crash Python.
    """
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(min(limit, MAX_RECURSION))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


@_limited_recursion()
def table_of(data: Any, dialect: Dialect, name: str = "ratings") -> tuple[Table, Report]:
    """Read a file, or data in memory, into a table, and return it with the report on it.

    `name` is what messages call data that is not a file.
    """
    if isinstance(data, str | os.PathLike):
        path = os.fspath(data)
        report = Report("standard input" if path == "-" else path, dialect.max_mb)
        try:
            table = _from_file(source.unpacked(path, dialect, report), dialect, report)
        except RecursionError:
            raise report.error("its data is nested too deeply") from None
    else:
        report = Report(name)
        table = _from_memory(data, dialect, report)
    if dialect.part and not report.has_used_part:
        raise report.error(f"--part: it has no file, sheet or list called {dialect.part!r}")
    return table, report


def _from_file(content: bytes, dialect: Dialect, report: Report) -> Table:
    kind = kinds.kind_of(content[: source.CHUNK])
    if kind == "parquet":
        from trustroot.ratings.formats.parquet import read_parquet

        return read_parquet(content, dialect, report)
    if kind == "zip":  # Any other archive has been unpacked by now.
        from trustroot.ratings.formats.workbook import read_workbook

        return read_workbook(content, dialect, report)
    if kind == "xml":
        return graphs.read_xml(content, report)

    text = source.as_utf8(content, dialect, report)
    if kind == "json" and not dialect.delimiter:
        return records.read_json(text, dialect, report)
    source.check_lines(text, report)
    readers = {
        "matrix market": read_matrix_market,
        "gml": graphs.read_gml,
        "pajek": read_pajek,
    }
    if reader := readers.get(str(kind)):
        return reader(text, report)
    if graphs.is_edge_list(text):
        return graphs.read_edge_list(text, report)
    return read_delimited(text, dialect, report)


def _from_memory(data: Any, dialect: Dialect, report: Report) -> Table:
    if hasattr(data, "is_directed") and hasattr(data, "edges"):
        return graphs.from_networkx(data, report)
    _refuse_lookalikes(data, report)
    data = list(data) if hasattr(data, "__next__") or _is_networkx_view(data) else data
    first = data[0] if isinstance(data, list | tuple) and data else None
    if isinstance(data, list) and isinstance(first, tuple | list) and first:
        if names_both_accounts(getattr(first, "_fields", ())) and len(set(map(type, data))) == 1:
            return records.read_document([row._asdict() for row in data], dialect, report)
        if isinstance(first[-1], Mapping):  # networkx's source, target and attributes.
            return from_node_link({"nodes": [], "links": data}, report)
    is_reply = isinstance(data, Mapping) and any(map(records.is_nested, data.values()))
    if isinstance(first, Mapping) or is_reply:
        return records.read_document(data, dialect, report)
    return structured.read_memory(data, report)


def _is_networkx_view(data: Any) -> bool:
    return type(data).__module__.startswith("networkx.")


def _refuse_lookalikes(data: Any, report: Report) -> None:
    """Refuse data that could be read as rows, but would then mean something else."""
    if _is_networkx_view(data) and isinstance(data, Mapping):
        raise report.error("this is a view of a networkx graph; pass the graph itself")
    if isinstance(data, io.IOBase):
        raise report.error("this is an open file; pass its path")
    if hasattr(data, "tocoo"):
        raise report.error(
            "this is a sparse matrix; with m = matrix.tocoo(), pass (m.row, m.col, m.data)"
        )
    if (
        isinstance(data, np.ndarray)
        and data.ndim == 2
        and len(data) <= len(ROLES) < len(data.T) / 2
    ):
        raise report.error("this array seems to have a column for each rating; transpose it")
