"""Graphs that are not plainly directed: those with two kinds of ids, and two-way links."""

from dataclasses import replace

import numpy as np

from trustroot.kernels.arrays import Bools
from trustroot.ratings import names
from trustroot.ratings.ratings import Ratings
from trustroot.ratings.table import Report
from trustroot.ratings.values import account_key


def kinds_of_ends(rater: str, rated: str) -> tuple[str, str] | None:
    """What to call each end's ids, if the columns' names say that they are of two kinds."""
    if (names.plain(rater), names.plain(rated)) in {("u", "i"), ("uid", "iid")}:
        return "user", "item"
    item = names.stem(rated, "rated")
    return (names.stem(rater, "rater") or "user", item) if item in names.ITEMS.split() else None


def kept_apart(ratings: Ratings, kinds: tuple[str, str], report: Report) -> Ratings:
    """If some id stands at both ends, every id gets its kind in front. Bad ids stay -1."""
    raters, rated = (np.unique(end[end >= 0]) for end in (ratings.rater, ratings.rated))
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
    """Each of the rows marked `two_way` is followed by its mirror image."""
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
    """Add a graph's nodes that have no link."""
    spelling = {account_key(name): name.strip() for name in (*declared, *ratings.names)}
    spelling.pop("", None)
    if len(spelling) == ratings.count:
        return ratings
    order = {key: place for place, key in enumerate(sorted(spelling))}
    places = np.array([order[account_key(name)] for name in ratings.names])
    spelt = [spelling[key] for key in order]
    return replace(ratings, names=spelt, rater=places[ratings.rater], rated=places[ratings.rated])
