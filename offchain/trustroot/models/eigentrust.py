"""This module computes EigenTrust in floating point. With uniform pre-trust that is PageRank."""

import numpy as np

from trustroot.kernels import gauss_seidel, sparse
from trustroot.kernels.arrays import Floats, Ints

ALPHA = 0.15
TOLERANCE = 1e-9


def eigentrust(
    source: Ints,
    target: Ints,
    weight: Floats,
    pretrust: Floats,
    alpha: float = ALPHA,
    tolerance: float = TOLERANCE,
) -> Floats:
    """Return ranks that sum to 1, within `tolerance` in L1.

    Weights are positive, and pairs may repeat. `alpha` is the chance that the walk restarts from
    the pre-trust. An account that trusts nobody follows the pre-trust.
    """
    if len(source) >= sparse.LARGE:
        return gauss_seidel.solve(source, target, weight, pretrust, alpha, tolerance)

    from scipy.sparse import csr_array

    count = len(pretrust)
    matrix = csr_array((shares(source, weight, count), (target, source)), (count, count))
    matrix *= 1 - alpha
    ranks: Floats = pretrust
    while True:
        passed = matrix @ ranks
        ranks, previous = passed + (1 - passed.sum()) * pretrust, ranks
        # What is still to come is at most a geometric series.
        if np.abs(ranks - previous).sum() * (1 - alpha) / alpha <= tolerance:
            return ranks


def shares(source: Ints, weight: Floats, count: int) -> Floats:
    """Return each edge's share of its source's outgoing weight."""
    parts: Floats = weight / np.bincount(source, weight, count)[source]
    return parts
