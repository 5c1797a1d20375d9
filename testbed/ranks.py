"""This module computes PageRank with our solver, and with a plain one to check it against."""

import numpy as np
from scipy.sparse import csr_matrix

from testbed.random_graphs import Graph
from trustroot.kernels.arrays import Floats
from trustroot.models.eigentrust import eigentrust

ERROR = 1e-6


def ours(graph: Graph, tolerance: float = ERROR) -> Floats:
    """Compute PageRank from bare lists of edges.

    Building our structures thus counts towards our time, while the peers' does not towards theirs.
    """
    return eigentrust(*graph[:3], np.full(graph.size, 1 / graph.size), tolerance=tolerance)


def exact(graph: Graph) -> Floats:
    """Compute PageRank by plain power iteration, sharing no code with any solver under test."""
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
