"""This module runs the integer PageRank rounds from which every committed rank comes.

Ranks sum to at most 10**18, so nothing overflows, and integer sums do not depend on their order, so
every machine, and the referee on chain, gets the same bits.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from trustroot.kernels import lanes, sparse
from trustroot.kernels.arrays import Ints, in_chunks
from trustroot.kernels.edges import sum_by
from trustroot.kernels.tiles import Tiles
from trustroot.models.eigentrust import eigentrust
from trustroot.models.fixed_point import WHOLE

DAMPING_PERCENT = 85
ROUNDS = 100


def restart(among: int) -> int:
    """Return what each of `among` accounts gets in every round, before anything is passed to it."""
    return WHOLE // 100 * (100 - DAMPING_PERCENT) // among if among else 0


def damped(passed: Ints) -> Ints:
    return passed // 100 * DAMPING_PERCENT


@dataclass(frozen=True)
class Lane:
    """This is a weighted graph, with the `base` rank that each account gets when the walk restarts.

    A round takes the totals from its caller, since a game may be about totals that are false.
    """

    source: Ints
    target: Ints
    weight: Ints
    """This is each edge's weight, in basis points."""
    base: Ints
    full_weight: int | None = None
    """If set, rank is shared as if every edge had this weight, and what an edge lacks is lost."""

    @property
    def portions(self) -> Ints | int:
        """This is what each edge adds to its source's total."""
        return self.weight if self.full_weight is None else self.full_weight

    @cached_property
    def totals(self) -> Ints:
        """This is, for each account, the weight over which its rank is shared out."""
        return sum_by(self.source, self.portions, len(self.base))

    def shares(self, ranks: Ints, totals: Ints) -> Ints:
        """Return what each account passes on for one unit of weight."""
        return in_chunks(lambda rank, total: rank // np.maximum(total, 1), ranks, totals)

    def passed(self, ranks: Ints, totals: Ints) -> Ints:
        """Return what each edge carries in a round that starts from `ranks`."""
        return self.weight * self.shares(ranks, totals)[self.source]

    def passed_to(self, account: int, ranks: Ints, totals: Ints) -> tuple[Ints, Ints]:
        """Return the sources of the edges into one account, and what each carries."""
        edges = np.flatnonzero(self.target == account)
        source = self.source[edges]
        return source, self.weight[edges] * self.shares(ranks[source], totals[source])

    def gathered(self, ranks: Ints, totals: Ints) -> Ints:
        """Return what each account receives in a round that starts from `ranks`."""
        shares = self.shares(ranks, totals)
        if self._is_large:
            return self._tiles.gathered(shares)
        sums: Ints = self._matrix @ shares if len(self.source) else np.zeros_like(ranks)
        return sums

    def advance(self, ranks: Ints, rounds: int, totals: Ints) -> Ints:
        """Return the ranks after some rounds, or the given array itself if nothing changes."""
        if self._is_large:
            return lanes.advance(self._tiles, self.base, ranks, totals, rounds, DAMPING_PERCENT)
        for _ in range(rounds):
            after = self.base + damped(self.gathered(ranks, totals))
            if np.array_equal(after, ranks):
                break  # Every later round would give the same.
            ranks = after
        return ranks

    def ranks(self, rounds: int) -> Ints:
        return self.advance(np.zeros_like(self.base), rounds, self.totals)

    def converged(self) -> Ints:
        """Return the ranks after endless rounds, to about seven digits, which is far quicker.

        Every edge must have its full weight.
        """
        if not len(self.source) or not self.base.any():
            return self.base
        total, weight = float(self.base.sum()), self.weight.astype(np.float64)
        alpha = 1 - DAMPING_PERCENT / 100
        shares = eigentrust(self.source, self.target, weight, self.base / total, alpha, 1e-8)
        kept = 1 - (1 - alpha) * shares[self.totals > 0].sum()
        ranks: Ints = (shares * (total / kept)).astype(np.int64)
        return ranks

    @property
    def _is_large(self) -> bool:
        return max(len(self.source), len(self.base)) >= sparse.LARGE and len(self.source) > 0

    @cached_property
    def _tiles(self) -> Tiles:
        return Tiles.of(self.source, self.target, self.weight, len(self.base), np.uint16)

    @cached_property
    def _matrix(self) -> Any:
        from scipy.sparse import csr_array

        count = len(self.base)
        return csr_array((self.weight, (self.target, self.source)), (count, count), np.int64)
