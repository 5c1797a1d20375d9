"""This module draws seeded graphs in shuffled order, with ten edges an account and no repeats."""

from typing import NamedTuple

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.edges import last_of_each_pair

COMMUNITY = 500
OUTSIDE_SHARE = 0.01


class Graph(NamedTuple):
    source: Ints
    target: Ints
    weight: Floats
    size: int


def skewed(edges: int) -> Graph:
    """Draw a graph whose account of rank r gives edges as r^-0.5, and receives them as r^-0.75."""
    rng, count, drawn = np.random.default_rng(1), edges // 10, int(edges * 1.02)
    source, target = ((rng.random(drawn) ** power * count).astype(np.int64) for power in (2, 4))
    return _shuffled(rng, source, target, count, edges)


def communities(edges: int) -> Graph:
    """Draw a graph of communities. One edge in 100 leaves its own, and favours some others."""
    rng, count, drawn = np.random.default_rng(2), edges // 10, int(edges * 1.1)
    source = rng.integers(count, size=drawn)
    near = source // COMMUNITY * COMMUNITY + (rng.random(drawn) ** 2 * COMMUNITY).astype(np.int64)
    far = (rng.random(drawn) ** 4 * count).astype(np.int64)
    return _shuffled(
        rng, source, np.where(rng.random(drawn) < OUTSIDE_SHARE, far, near), count, edges
    )


def _shuffled(
    rng: np.random.Generator, source: Ints, target: Ints, count: int, edges: int
) -> Graph:
    rows = last_of_each_pair(source, target)
    rows = rng.permutation(rows[source[rows] != target[rows]])[:edges]
    names = rng.permutation(count)
    weight = rng.integers(1, 11, len(rows)).astype(np.float64)
    return Graph(names[source[rows]], names[target[rows]], weight, count)
