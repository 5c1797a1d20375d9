"""This module reads Pajek's networks.

networkx reads only some of them, and loses direction where arcs and edges mix.
"""

import io
import re
from collections.abc import Iterator

from trustroot.ratings.cells.table import Report, Table, quoted
from trustroot.ratings.formats.graphs import Edge, from_edges, numbered_nodes

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_COUNT = re.compile(r"\d{1,18}")
_LINKS = {"*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix"}


def read_pajek(data: bytes, report: Report) -> Table:
    labels: dict[str, str] = {}
    edges: list[Edge] = []
    section, matrix_row, first_mode, declared = "", 0, 0, 0
    for line, text in enumerate(io.TextIOWrapper(io.BytesIO(data), "utf-8"), 1):
        words = [inner or bare for inner, bare in _WORD.findall(text)]
        if not words or words[0].startswith(("%", "#")):
            continue
        if words[0].startswith("*"):
            section, matrix_row = words[0].lower(), 0
            if section == "*vertices" and edges:
                report.notes.append(f"only the first network is read, up to line {line}")
                break
            if section == "*vertices" and _COUNT.fullmatch("".join(words[1:2])):
                labels, declared = {}, int(words[1])
            if section == "*vertices" and _COUNT.fullmatch("".join(words[2:3])):
                first_mode = int(words[2])  # A matrix then has a column for each of the others.
        elif section == "*vertices":
            labels[words[0]] = words[len(words) > 1]
        elif section in _LINKS:
            matrix_row += 1
            kind = {"type": "undirected" if section.startswith("*edges") else "directed"}
            for source, target, weight in _links(section, words, matrix_row, first_mode):
                if source.isdecimal() and target.isdecimal():
                    edges.append((line, source, target, kind | weight))
                else:
                    report.bad_row(line, f"{quoted(text)} does not start with two vertex numbers")
        report.limit.check(objects=len(edges) + len(labels))

    labels = {number: number for number in numbered_nodes(declared, report)} | labels
    if len(set(labels.values())) < len(labels):
        report.notes.append("some vertices share a label, so accounts are named by their numbers")
        labels = {number: number for number in labels}
    named = ((line, labels.get(a, a), labels.get(b, b), rest) for line, a, b, rest in edges)
    return from_edges(named, {label: {} for label in labels.values()}, report)


def _links(
    section: str, words: list[str], matrix_row: int, first_mode: int
) -> Iterator[tuple[str, str, dict[str, str]]]:
    if section == "*matrix":
        for column, weight in enumerate(words, first_mode + 1):
            if weight.strip("0."):
                yield str(matrix_row), str(column), {"weight": weight}
    elif section.endswith("list"):
        yield from ((words[0], target, {}) for target in words[1:])
    else:
        has_weight = len(words) > 2 and not words[2].isalpha()  # Drawing options may follow.
        yield words[0], "".join(words[1:2]), {"weight": words[2]} if has_weight else {}
