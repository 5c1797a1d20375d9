"""This module measures how far from an account the weight given and received balance out.

With F(k) the weight that enters the accounts within k undirected hops, less the weight that leaves
them, an account converges at the least k from which F stays 0. That k is its net-flow convergence.
"""

from functools import cached_property

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.searches import Neighbours, last_unbalanced, paths_from, sample_size

PRECISION = 1e-12


class NetFlows:
    def __init__(self, source: Ints, target: Ints, weight: Floats, count: int) -> None:
        self._links = np.concatenate([source, target]), np.concatenate([target, source])
        self._count = count
        self._tolerance = PRECISION * float(weight.sum())
        # A link within a set adds as much as it takes, so F is the sum of these over the set.
        self._net = np.bincount(target, weight, count) - np.bincount(source, weight, count)

    def convergence(self, accounts: Ints) -> Ints:
        """Return the exact convergence of each of these accounts, in hops."""
        return last_unbalanced(self._graph, accounts, self._net.astype(np.float64), self._tolerance)

    def of_everyone(self) -> tuple[Ints, int]:
        """Return every account's convergence, and how many accounts were searched from.

        In a large graph, the large connected parts are only sampled. Unless some amounts cancel, F
        stays 0 once it takes in the farthest unbalanced account. So a search from each of a sample
        of those gives an estimate, which tends to be low.
        """
        count, everyone = self._count, np.arange(self._count)
        if (size := sample_size(count, len(self._links[0]))) == count:
            return self.convergence(everyone), count

        from scipy.sparse import coo_array, csgraph

        links = coo_array((np.ones(len(self._links[0])), self._links), (count, count))
        _, part = csgraph.connected_components(links, directed=False)
        is_large = np.bincount(part)[part] > size
        unbalanced = everyone[is_large & (np.abs(self._net) > self._tolerance)]
        rng = np.random.default_rng(0)
        sample = rng.permutation(unbalanced)[: size // 2]
        found = paths_from(self._graph, sample).farthest
        # The second half of the sample is those that lie farthest out.
        outermost = unbalanced[np.argsort(-found[unbalanced], kind="stable")[: size // 2]]
        hops = np.maximum(found, paths_from(self._graph, outermost).farthest).astype(np.int64)
        hops[~is_large] = self.convergence(everyone[~is_large])
        return hops, size

    @cached_property
    def _graph(self) -> Neighbours:
        return Neighbours.of(*self._links, self._count)
