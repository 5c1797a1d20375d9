"""This module handles graphs that have several sets of ids, two-way links or unlinked nodes."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pyarrow as pa

from trustroot.kernels.arrays import Bools
from trustroot.ratings.cells import names
from trustroot.ratings.cells.arrow import text_array
from trustroot.ratings.cells.header import mostly
from trustroot.ratings.cells.table import Report, Table, listed
from trustroot.ratings.cells.values import account_key, as_text, distinct
from trustroot.ratings.columns.choices import NONE
from trustroot.ratings.columns.layout import Columns
from trustroot.ratings.ratings import Ratings
from trustroot.support.addresses import ADDRESS

_SITES = ("site", "marketplace", "platform", "service", "instance", "server", "tenant")
"""Such a column may split the ids, or may only say where one user was."""
_CHAIN = re.compile(r"(eip155:)?\d+|0x\w+")
_DEVICES = {"", "android", "app", "desktop", "ios", "mobile", "web"}


def in_namespaces(table: Table, columns: Columns, counted: Bools, report: Report) -> list[pa.Array]:
    """Return the raters' and the rated ids, prefixed by any chain or site that splits them."""
    id_columns = [table.columns[columns.layout[role]] for role in names.ACCOUNT_ROLES]
    is_chosen, place = "namespace" in columns.chosen, columns.layout.get("namespace")
    sites = [] if "namespace" in columns.declined else columns.named(*_SITES)
    for each in sites if place is None else [place]:
        namespaces = columns.distinct_values(each, counted)
        if len(namespaces) < 2 or (
            place is None and _DEVICES.issuperset(map(str.lower, namespaces))
        ):
            continue
        name, namespace = columns.name_of(each), table.columns[each]
        local = [_are_local(ids, is_chosen) for ids in id_columns]
        is_agents = names.stem(columns.name_of(columns.layout["rated"]), "rated") == "agent"
        is_chain = place is not None and (is_agents or all(map(_CHAIN.fullmatch, namespaces)))
        # One user can well be on several sites, so there only the rated ids are evidence.
        evidence = compress(id_columns, local if is_chain else [False, local[1]])
        if not is_chosen and not _span_namespaces(list(evidence), namespace, counted):
            continue
        if not (is_chosen or is_chain):
            raise report.error(
                f"some ids appear with more than one {name} ({listed(namespaces)}). If those are"
                f" different accounts, pass {columns.option(namespace=columns.option_name(each))},"
                f" and otherwise {columns.option(namespace=NONE)}"
            )
        report.notes.append(
            f"each {name} has ids of its own, so they are named like {namespaces[-1]}:7;"
            f" {columns.option(namespace=NONE)} joins them"
        )
        return [
            _prefixed(ids, namespace) if own else ids
            for ids, own in zip(id_columns, local, strict=True)
        ]
    if place is not None:
        columns.leave_out("namespace")
    return id_columns


def _are_local(ids: pa.Array, is_chosen: bool) -> bool:
    """Tell whether ids hold in one namespace only. Numbers do, and addresses never."""
    sample = as_text(ids[:200]).to_pylist()
    return not mostly(sample, ADDRESS.fullmatch) if is_chosen else mostly(sample, str.isdecimal)


def _span_namespaces(id_columns: list[pa.Array], namespace: pa.Array, counted: Bools) -> bool:
    """Tell whether some id appears in more than one namespace."""
    if not id_columns:
        return False
    ids = distinct(pa.concat_arrays([as_text(column) for column in id_columns]))[1]
    rows = np.tile(counted, len(id_columns))
    ids, namespaces = ids[rows], np.tile(distinct(namespace)[1], len(id_columns))[rows]
    one_space = np.zeros(ids.max() + 1, np.int64)
    one_space[ids] = namespaces
    return bool((one_space[ids] != namespaces).any())


def _prefixed(ids: pa.Array, namespace: pa.Array) -> pa.Array:
    (own, rows), (namespaces, space_rows) = distinct(ids), distinct(namespace)
    pairs, places = np.unique(rows * len(namespaces) + space_rows, return_inverse=True)
    parts = (
        (namespaces[n % len(namespaces)].strip(), own[n // len(namespaces)].strip())
        for n in pairs.tolist()
    )
    return text_array([name and f"{within}:{name}" for within, name in parts]).take(places)


def account_kinds(rater: str, rated: str) -> tuple[str, str] | None:
    """Return what to call raters and rated, if the columns' names show two kinds of account."""
    if (names.plain(rater), names.plain(rated)) in {("u", "i"), ("uid", "iid")}:
        return "user", "item"
    item = names.stem(rated, "rated")
    return (names.stem(rater, "rater") or "user", item) if item in names.ITEMS.split() else None


def with_separate_ids(ratings: Ratings, kinds: tuple[str, str], report: Report) -> Ratings:
    """Prefix every id with its kind, if some id is both a rater and rated. Bad ids stay -1."""
    raters, rated = (np.unique(ids[ids >= 0]) for ids in (ratings.rater, ratings.rated))
    if not np.intersect1d(raters, rated, assume_unique=True).size:
        return ratings
    labels = [
        f"{kind}:{ratings.names[place]}"
        for kind, places in zip(kinds, (raters, rated), strict=True)
        for place in places.tolist()
    ]
    report.notes.append(
        f"raters and rated are two sets of ids, named like {labels[0]} and {labels[len(raters)]};"
        " see --no-bipartite"
    )
    return replace(
        ratings,
        names=labels,
        rater=np.where(ratings.rater < 0, -1, np.searchsorted(raters, ratings.rater)),
        rated=np.where(ratings.rated < 0, -1, np.searchsorted(rated, ratings.rated) + len(raters)),
    )


def both_ways(ratings: Ratings, two_way: Bools, report: Report) -> Ratings:
    """Return the ratings with each row that `two_way` marks followed by its reverse."""
    if not two_way.any():
        return ratings
    report.notes.append(f"undirected links, each read as a rating both ways: {two_way.sum():,}")
    rows = np.repeat(np.arange(len(ratings)), 1 + two_way)
    is_mirror = np.diff(rows, prepend=-1) == 0
    doubled = ratings.take(rows)
    return replace(
        doubled,
        rater=np.where(is_mirror, doubled.rated, doubled.rater),
        rated=np.where(is_mirror, doubled.rater, doubled.rated),
    )


def with_accounts(ratings: Ratings, declared: list[str]) -> Ratings:
    """Return the ratings with the `declared` nodes of a graph added, even those with no link."""
    spelling = {account_key(name): name.strip() for name in (*declared, *ratings.names)}
    spelling.pop("", None)
    if len(spelling) == ratings.count:
        return ratings
    order = {key: place for place, key in enumerate(sorted(spelling))}
    places = np.array([order[account_key(name)] for name in ratings.names])
    spellings = [spelling[key] for key in order]
    return replace(
        ratings, names=spellings, rater=places[ratings.rater], rated=places[ratings.rated]
    )
