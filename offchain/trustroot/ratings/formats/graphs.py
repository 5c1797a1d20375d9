"""This module reads networkx's graphs, and the graph formats that networkx reads."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import pyarrow as pa

from trustroot.ratings.cells.table import Report, Table, quoted
from trustroot.ratings.formats import markup
from trustroot.ratings.formats.objects import flattened, parsed, table_of_objects

Edge = tuple[int, Any, Any, Mapping[Any, Any]]
"""An edge is its line or its number, its source, its target and its attributes."""

_EDGE = re.compile(r"(.+?[\s,;|])(\{(\s*'.*|\s*\".*)?\})\s*")
_SERIAL = re.compile(r"n?\d{1,18}(\.0)?")
_GML_VALUE = re.compile(r'"[^"\n]*"|\w+|[^\S \t]')
_GEXF = re.compile(rb"""(?<=["'])https?://(?:www\.)?gexf\.net/(1\.[123])(?:draft)?(?=["'])""")
_GEXF_NAMES = {
    b"1.1": b"http://www.gexf.net/1.1draft",
    b"1.2": b"http://www.gexf.net/1.2draft",
    b"1.3": b"http://gexf.net/1.3",
}
"""Gephi has spelt each version's namespace in several ways, and networkx knows only these."""
MAX_UNLISTED_NODES = 1_000_000
"""Nodes that are only counted are kept up to this many, as a few bytes can declare any number."""


def from_edges(
    edges: Iterable[Edge], nodes: Mapping[Any, Mapping[Any, Any]], report: Report
) -> Table:
    """Build a table from edges. Where only some have weights, the rest get 1, as is the custom."""
    names = _labels(nodes, report)

    def objects() -> Iterator[tuple[int, dict[Any, Any]]]:
        for line, source, target, attributes in edges:
            ends = {"source": names.get(source, source), "target": names.get(target, target)}
            yield line, ends | dict(attributes) | ends

    table = table_of_objects(objects(), report)
    if table.header and "weight" in table.header:
        place = table.header.index("weight")
        weights = [cell or "1" for cell in table.columns[place].to_pylist()]
        table.columns[place] = pa.array(weights, pa.large_string())
    table.accounts = [text for _, text in flattened(dict(enumerate(names.values())))]
    return table


def from_networkx(graph: Any, report: Report, use_labels: bool = False) -> Table:
    report.unit = "edge"
    defaults = graph.graph.get("edge_default") or {}
    edges = (
        (place, source, target, defaults | attributes)
        for place, (source, target, attributes) in enumerate(graph.edges(data=True), 1)
    )
    table = from_edges(edges, graph.nodes if use_labels else {n: {} for n in graph}, report)
    table.is_undirected = not graph.is_directed()
    return table


def numbered_nodes(count: int, report: Report) -> list[str]:
    """Return the names, from "1" up, of the nodes of a file that only says how many it has."""
    if count > MAX_UNLISTED_NODES:
        report.notes.append(f"of the {count:,} nodes, any that are never named are left out")
        return []
    report.limit.check(objects=count)
    return [str(number) for number in range(1, count + 1)]


def is_edge_list(data: bytes) -> bool:
    """Tell whether the text is networkx's edge list, with two ids and a dictionary on a line."""
    lines = data[:65_536].decode(errors="replace").split("\n")
    first = next((line for line in lines if line.strip() and not line.startswith("#")), "")
    return _parse_edge(first) is not None


def read_edge_list(data: bytes, report: Report) -> Table:
    def edges() -> Iterator[Edge]:
        for line, text in enumerate(io.TextIOWrapper(io.BytesIO(data), "utf-8"), 1):
            if edge := _parse_edge(text):
                yield line, *edge
            elif text.strip() and not text.startswith("#"):
                report.bad_row(line, "it is not two ids and a dictionary of plain values")

    return from_edges(edges(), {}, report)


def read_xml(data: bytes, report: Report) -> Table:
    events = markup.events(io.BytesIO(data), report)
    try:
        root, _, _ = next(events)
    except markup.MalformedXmlError as error:
        raise report.error(f"the XML is damaged ({error})") from None
    if root not in {"graphml", "gexf"}:
        raise report.error(
            f"this is XML with the root element {quoted(root)}, and not GraphML or GEXF;"
            " export its ratings as CSV"
        )
    with suppress(markup.MalformedXmlError):  # networkx stops at the same place, and says why.
        _check_elements(events, report)

    import networkx as nx

    if root == "gexf":
        data = _GEXF.sub(lambda found: _GEXF_NAMES[found[1]], data)
        return _read_with_networkx("GEXF", lambda: nx.read_gexf(io.BytesIO(data)), report)
    if re.search(rb"</graph>\s*<graph[\s>]", data):
        report.notes.append("only the first of its graphs is read")
    # networkx drops the default of a key that is for nodes and edges alike.
    data = re.sub(rb'(<key\s[^<>]*\bfor=)"all"', rb'\1"edge"', data)
    return _read_with_networkx(
        "GraphML", lambda: nx.read_graphml(io.BytesIO(data), force_multigraph=True), report
    )


def read_gml(data: bytes, report: Report) -> Table:
    import networkx as nx

    text = data.decode()
    report.limit.check(objects=(lists := text.count("[")))
    report.limit.check(cells=sum(1 for _ in _GML_VALUE.finditer(text)), objects=lists)
    if not re.search(r"\bmultigraph\s+\d", text):  # Or networkx would refuse a repeated edge.
        text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    return _read_with_networkx("GML", lambda: nx.parse_gml(text, label=None), report)


def _parse_edge(line: str) -> tuple[str, str, Mapping[Any, Any]] | None:
    if not line.rstrip().endswith("}") or not (match := _EDGE.fullmatch(line)):
        return None
    start = match[1].strip(" ")
    ends = start[:-1].split(start[-1]) if start.endswith(tuple("\t,;|")) else start.split()
    if len(ends) != 2 or (attributes := parsed(match[2])) is None:
        return None
    return ends[0].strip(), ends[1].strip(), attributes


def _labels(nodes: Mapping[Any, Mapping[Any, Any]], report: Report) -> dict[Any, Any]:
    """Return each node's name. That is its id, unless ids only count nodes with unique labels."""
    if nodes and all(_SERIAL.fullmatch(str(node)) for node in nodes):
        numbers = sorted(int(float(str(node).lstrip("n"))) for node in nodes)
        for key in ("label", "name") if numbers[-1] <= len(numbers) else ():
            labels = {node: str(nodes[node].get(key) or "") for node in nodes}
            if all(labels.values()) and len(set(labels.values())) == len(labels):
                if any(str(node) != label for node, label in labels.items()):
                    report.notes.append(f"accounts are named by their nodes' {key}s")
                return labels
    return {node: node for node in nodes}


def _read_with_networkx(name: str, parse: Callable[[], Any], report: Report) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = parse()
    except MemoryError:
        raise
    except Exception as error:  # networkx lets its parsers' many errors through.
        raise report.error(f"cannot read this {name} file: {str(error)[:200]}") from None
    return from_networkx(graph, report, use_labels=True)


def _check_elements(events: Iterator[markup.Event], report: Report) -> None:
    """Refuse XML from which networkx would build too much.

    The count allows for networkx giving each graph every key's default.
    """
    names: Counter[str] = Counter()
    elements = cells = 0
    for name, attributes, _ in events:
        if attributes is not None:
            names[name] += 1
            elements, cells = elements + 1, cells + len(attributes)
            defaults = names["graph"] * names["key"]
            report.limit.check(cells=cells + defaults, objects=elements + 8 * names["graph"])
