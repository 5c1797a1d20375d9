"""The integer PageRank round that every committed rank is made of.

Ranks sum to at most 10**18, so nothing overflows, and integer sums do not depend on their order,
so every machine, and the referee on chain, gets the same bits.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from trustroot.models.fixed_point import WHOLE, Ints
from trustroot.models.graph import sum_by

DAMPING_PERCENT = 85
ROUNDS = 100


def restart(among: int) -> int:
    """What each of `among` accounts gets in every round, before anything is passed to it."""
    return WHOLE // 100 * (100 - DAMPING_PERCENT) // among if among else 0


def damped(passed: Ints) -> Ints:
    return passed // 100 * DAMPING_PERCENT


@dataclass(frozen=True)
class Lane:
    """A weighted graph, and where the walk over it restarts."""

    source: Ints
    target: Ints
    weight: Ints
    totals: Ints
    """For each account, the weight over which its rank is shared out."""
    base: Ints

    @classmethod
    def normalised(cls, source: Ints, target: Ints, weight: Ints, base: Ints) -> "Lane":
        """A lane in which an account with edges passes on all of its rank."""
        return cls(source, target, weight, sum_by(source, weight, len(base)), base)

    def with_totals(self, totals: Ints) -> "Lane":
        return self if np.array_equal(totals, self.totals) else replace(self, totals=totals)

    def shares(self, ranks: Ints) -> Ints:
        """What each account passes on for one unit of weight."""
        shares: Ints = ranks // np.maximum(self.totals, 1)
        return shares

    def passed(self, ranks: Ints) -> Ints:
        """What each edge carries in a round that starts from `ranks`."""
        return self.weight * self.shares(ranks)[self.source]

    def advance(self, ranks: Ints, rounds: int) -> Ints:
        for _ in range(rounds):
            ranks = self.base + damped(self._matrix @ self.shares(ranks))
        return ranks

    def ranks(self, rounds: int) -> Ints:
        return self.advance(np.zeros_like(self.base), rounds)

    @cached_property
    def _matrix(self) -> Any:
        from scipy.sparse import csr_array

        count = len(self.base)
        return csr_array((self.weight, (self.target, self.source)), (count, count), np.int64)
