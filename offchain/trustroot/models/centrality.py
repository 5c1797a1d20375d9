"""This module computes directed closeness and betweenness, as networkx defines and scales them.

rustworkx gives the exact values. It cannot sample, so a large graph is searched by our own loop.
"""

from typing import Any

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.searches import Neighbours, Paths, paths_from, sample_size


def closeness(source: Ints, target: Ints, count: int) -> tuple[Floats, int]:
    """Return how near the others are to each account, and how many accounts were searched from."""
    if (size := sample_size(count, len(source))) == count:
        return _exact("closeness_centrality", source, target, count), count
    paths, others = _sampled(source, target, count, size)
    return paths.reached**2 / np.maximum(others * paths.distance, 1), size


def betweenness(source: Ints, target: Ints, count: int) -> tuple[Floats, int]:
    """Return each account's share of others' shortest paths, and how many were searched from."""
    if (size := sample_size(count, len(source))) == count:
        return _exact("betweenness_centrality", source, target, count), count
    paths, others = _sampled(source, target, count, size)
    return paths.through / (others * (count - 2)), size


def _sampled(source: Ints, target: Ints, count: int, size: int) -> tuple[Paths, Ints]:
    """Return the paths from `size` random starts, and each account's count of other starts."""
    starts = np.random.default_rng(0).choice(count, size, replace=False)
    others: Ints = size - np.isin(np.arange(count), starts)
    return paths_from(Neighbours.of(source, target, count), starts), others


def _exact(measure: str, source: Ints, target: Ints, count: int) -> Floats:
    import rustworkx

    graph: Any = rustworkx.PyDiGraph()
    graph.add_nodes_from(range(count))
    graph.add_edges_from_no_data(list(zip(source.tolist(), target.tolist(), strict=True)))
    found = getattr(rustworkx, measure)(graph)
    # Its threads add in any order, and rounding keeps that from breaking ties at random.
    return np.array([found[place] for place in range(count)]).round(14)
