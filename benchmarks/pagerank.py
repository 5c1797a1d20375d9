"""PageRank beside its peers, each held to one L1 error."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from benchmarks.graphs import Graph
from trustroot.models.eigentrust import eigentrust
from trustroot.models.fixed_point import Floats

ERROR = 1e-6


def ours(graph: Graph, tolerance: float = ERROR) -> Floats:
    """From bare lists of edges, so building its structures counts. The peers' does not."""
    return eigentrust(*graph[:3], np.full(graph.size, 1 / graph.size), tolerance=tolerance)


def exact(graph: Graph) -> Floats:
    """By plain power iteration, which shares no code with any contender."""
    totals = np.bincount(graph.source, graph.weight, graph.size)
    matrix = csr_matrix(
        (graph.weight / totals[graph.source], (graph.target, graph.source)), (graph.size,) * 2
    )
    ranks: Floats = np.full(graph.size, 1 / graph.size)
    while True:
        passed = 0.85 * (matrix @ ranks)
        ranks, before = passed + (1 - passed.sum()) / graph.size, ranks
        if np.abs(ranks - before).sum() < ERROR / 1000:
            return ranks


def timed(run: Callable[[], Any], truth: Floats) -> tuple[float, float]:
    started = time.perf_counter()
    ranks = run()
    seconds = time.perf_counter() - started
    return seconds, float(np.abs(np.asarray(ranks) / np.sum(ranks) - truth).sum())


def loosest(run: Callable[[float], Any], truth: Floats, tolerance: float) -> tuple[float, float]:
    """The best of three runs at about the loosest tolerance that will do, and that tolerance."""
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
