"""PageRank by our solver, and by a plain one to check it against."""

import numpy as np
from scipy.sparse import csr_matrix

from testbed.random_graphs import Graph
from trustroot.kernels.arrays import Floats
from trustroot.models.eigentrust import eigentrust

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
