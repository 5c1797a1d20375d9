"""Large lists of edges, grouped by one end in linear time."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.arrays import Ints
from trustroot.kernels.compiled import THREADS, compiled, in_parallel

LARGE = 500_000
"""From this many edges on, compiled loops repay the half second that Numba takes to load."""


class Groups(NamedTuple):
    """Account k's edges are at `first[k]` up to `first[k + 1]`, in their original order."""

    first: NDArray[np.uint64]
    other: NDArray[np.uint32]
    value: NDArray[Any]

    @classmethod
    def by(
        cls, key: NDArray[Any], other: NDArray[Any], value: NDArray[Any], count: int
    ) -> "Groups":
        first = np.zeros(count + 1, np.uint64)
        compiled(_count)(key, first)
        groups = cls(first, np.empty(len(key), np.uint32), np.empty(len(key), np.int64))
        free = first.copy()
        place = compiled(_place)
        in_parallel(
            lambda *span: place(key, other, value, free, *groups[1:], *span), groups.shares()
        )
        return groups

    def shares(self) -> list[tuple[int, int]]:
        """A range of accounts for each thread, with about as much work in each."""
        count = len(self.first) - 1
        # An account costs about as much as four edges.
        work = self.first[::64].astype(np.int64) + 4 * np.arange(0, count + 1, 64)
        cuts = np.searchsorted(work, work[-1] * np.arange(1, THREADS) // THREADS) * 64
        return list(pairwise([0, *cuts.tolist(), count]))

    def keys(self) -> Ints:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first).astype(np.int64))


def _count(key: NDArray[Any], first: NDArray[np.uint64]) -> None:
    for account in key:
        first[np.uint64(account + 1)] += 1
    for account in range(1, len(first)):
        first[account] += first[account - 1]


def _place(
    key: NDArray[Any],
    other: NDArray[Any],
    value: NDArray[Any],
    free: NDArray[np.uint64],
    others: NDArray[np.uint32],
    values: NDArray[Any],
    low: int,
    high: int,
) -> None:
    # Picking out this thread's edges first, without a branch, lets their cache misses overlap.
    mine = np.empty(4097, np.uint64)
    for start in range(0, len(key), 4096):
        found = 0
        for edge in range(start, min(start + 4096, len(key))):
            mine[found] = edge
            found += (key[edge] >= low) & (key[edge] < high)
        for edge in mine[:found]:
            account = np.uint64(key[edge])
            slot = free[account]
            others[slot], values[slot] = other[edge], value[edge]
            free[account] = slot + np.uint64(1)
