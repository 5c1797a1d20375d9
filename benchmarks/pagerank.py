"""Time PageRank beside its peers, each held to a total error of 1e-6.

Each contender that has a tolerance gets about the loosest that meets the error, and its best of
three runs counts. The peers start from their own graph structures, and Trustroot from bare lists of
edges.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from testbed.random_graphs import Graph
from testbed.ranks import ERROR, exact, ours
from trustroot.kernels.arrays import Floats


def timed(run: Callable[[], Any], truth: Floats) -> tuple[float, float]:
    started = time.perf_counter()
    ranks = run()
    seconds = time.perf_counter() - started
    return seconds, float(np.abs(np.asarray(ranks) / np.sum(ranks) - truth).sum())


def loosest(run: Callable[[float], Any], truth: Floats, tolerance: float) -> tuple[float, float]:
    """Return the best of three runs at about the loosest tolerance that will do, and that."""
    while True:
        attempt = partial(run, tolerance)
        seconds, error = timed(attempt, truth)
        if error <= ERROR:
            return min(seconds, *(timed(attempt, truth)[0] for _ in range(2))), tolerance
        tolerance *= min(0.7, 2 * ERROR / error)


def contest(graph: Graph) -> dict[str, float]:
    import igraph
    import networkit
    from fast_pagerank import pagerank_power

    truth = exact(graph)
    figures = {"ours": loosest(lambda tolerance: ours(graph, tolerance), truth, 1e-4)[0]}
    figures["ours_at_a_safe_tolerance"], error = timed(lambda: ours(graph), truth)
    if error > ERROR:
        raise AssertionError("our ranks are less accurate than their tolerance says")

    matrix = csr_matrix((graph.weight, graph[:2]), (graph.size,) * 2)
    figures["fast_pagerank"], figures["fast_pagerank_tolerance"] = loosest(
        lambda tolerance: pagerank_power(matrix, max_iter=1000, tol=tolerance), truth, 1e-6
    )

    loaded = igraph.Graph(graph.size, np.column_stack(graph[:2]), directed=True)
    loaded.es["weight"] = graph.weight
    figures["igraph"] = loosest(lambda _: loaded.pagerank(weights="weight"), truth, 0)[0]

    network = networkit.GraphFromCoo(matrix.tocoo(), graph.size, weighted=True, directed=True)

    def by_networkit(tolerance: float) -> Any:
        ranking = networkit.centrality.PageRank(network, 0.85, tolerance)
        ranking.norm = networkit.centrality.Norm.L1_NORM
        return ranking.run().scores()

    figures["networkit"] = loosest(by_networkit, truth, 3 * ERROR)[0]
    fastest = min(figures[peer] for peer in ("fast_pagerank", "igraph", "networkit"))
    return figures | {"speedup": fastest / figures["ours"]}
