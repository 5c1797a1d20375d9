"""This module reads graphs in JSON that have a list of nodes and a list of links."""

from collections.abc import Mapping
from typing import Any

from trustroot.ratings.cells.table import Report, Table
from trustroot.ratings.formats.graphs import from_edges
from trustroot.ratings.formats.objects import table_of_objects


def is_node_link(document: Mapping[Any, Any]) -> bool:
    return isinstance(document.get("nodes"), list | dict) and isinstance(_links(document), list)


def from_node_link(document: Mapping[Any, Any], report: Report) -> Table:
    """Read a graph of nodes and links, as networkx, D3 and others write it."""
    report.unit = "edge"
    table = _node_link_table(document, report)
    options = document.get("options")
    kind = options.get("type") if isinstance(options, Mapping) else None
    table.is_undirected = document.get("directed") is False or kind == "undirected"
    return table


def _node_link_table(document: Mapping[Any, Any], report: Report) -> Table:
    """Build the table of links. Where nodes have no ids, links refer to them by their places."""
    report.limit.check(objects=len(document["nodes"]) + len(_links(document)))
    nodes = [node if isinstance(node, Mapping) else {"id": node} for node in document["nodes"]]
    links = list(map(_as_object, _links(document)))
    if not all("source" in link and "target" in link for link in links[:1]):
        return table_of_objects(enumerate(links, 1), report)
    ids = [str(node.get("id", node.get("key", place))) for place, node in enumerate(nodes)]

    def end(link: Mapping[Any, Any], key: str) -> str | None:
        found = link[key].get("id") if isinstance(link.get(key), Mapping) else link.get(key)
        return None if found is None else str(found)

    ends = {end(link, key) for link in links for key in ("source", "target")}
    by_id = dict(zip(ids, nodes, strict=True))
    if ends.isdisjoint(ids) and ends <= set(map(str, range(len(ids)))):
        by_id = {str(place): {"label": name} for place, name in enumerate(ids)}
    edges = ((n, end(e, "source"), end(e, "target"), e) for n, e in enumerate(links, 1))
    return from_edges(edges, by_id, report)


def _as_object(link: Any) -> Mapping[Any, Any]:
    if isinstance(link, list | tuple) and len(link) > 1:
        weight = dict(zip(["weight"], link[2:], strict=False))
        attributes = dict(link[-1]) if isinstance(link[-1], Mapping) else weight
        return attributes | {"source": link[0], "target": link[1]}
    return link if isinstance(link, Mapping) else {}


def _links(document: Mapping[Any, Any]) -> Any:
    return document.get("links", document.get("edges"))
