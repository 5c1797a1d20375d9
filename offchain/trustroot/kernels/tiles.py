"""This module lays out a large graph so that passes over its edges stay in the cache.

Accounts form blocks, and the edges from one block to another form a tile. Within a tile, both what
is read and what is added to fit the processor's cache, and an account takes 16 bits to name.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.compiled import THREADS, compiled, in_parallel, spans

MAX_BITS = 16
LEAST_BLOCKS = 32


class Tiles(NamedTuple):
    """This holds a graph's edges sorted by tile, with each end counted from its block's start."""

    bits: int
    """A block has 2**bits accounts."""
    first: NDArray[np.uint64]
    """This holds, for each target block, where each source block's edges begin, and their end."""
    source: NDArray[np.uint16]
    target: NDArray[np.uint16]
    weight: NDArray[Any]

    @classmethod
    def of(
        cls, source: Ints, target: Ints, weight: NDArray[Any], count: int, dtype: Any
    ) -> "Tiles":
        bits = min(max((count // LEAST_BLOCKS).bit_length(), 1), MAX_BITS)
        blocks, edges = (count >> bits) + 1, len(source)
        parts = [slice(*span) for span in spans(edges, edges // THREADS + 1)]
        sizes = np.zeros((len(parts), blocks * blocks), np.uint64)
        in_parallel(
            compiled(_count),
            ((source[p], target[p], bits, blocks, sizes[n]) for n, p in enumerate(parts)),
        )

        # Each thread writes its edges of a tile after those of the thread before.
        free = np.ascontiguousarray(
            (np.cumsum(sizes.T) - sizes.T.ravel()).reshape(-1, len(parts)).T
        )
        starts = np.append(free[0], np.uint64(edges))
        first = np.array([starts[row * blocks :][: blocks + 1] for row in range(blocks)])
        ends = np.empty((2, edges), np.uint16)
        tiles = cls(bits, first, ends[0], ends[1], np.empty(edges, dtype))
        jobs = (
            (source[p], target[p], weight[p], bits, blocks, free[n], *tiles[2:])
            for n, p in enumerate(parts)
        )
        in_parallel(compiled(_place), jobs)
        return tiles

    def thread_blocks(self) -> list[range]:
        """Return the target blocks of each thread, with about as many edges in each."""
        ends = self.first[:, -1].astype(np.int64)
        goals = ends[-1] * np.arange(1, THREADS) // THREADS
        cuts = np.abs(ends - goals[:, None]).argmin(axis=1) + 1
        return [range(*span) for span in pairwise([0, *cuts.tolist(), len(ends)])]

    def accounts(self, block: int) -> slice:
        return slice(block << self.bits, (block + 1) << self.bits)

    def gather(
        self,
        block: int,
        shares: NDArray[Any],
        sums: NDArray[Any],
        newer: NDArray[Any] | None = None,
        of_blocks: range = range(0),
    ) -> None:
        """Add each edge into a block to that block's `sums`: its weight times its source's share.

        The shares of some source blocks can be taken from a `newer` array.
        """
        edges = self.first[block], self.source, self.target, self.weight
        others = shares if newer is None else newer, of_blocks.start, of_blocks.stop
        compiled(_gather)(self.bits, *edges, shares, *others, sums)

    def gathered(self, shares: Ints) -> Ints:
        """Return what `gather` gives for all the accounts."""
        sums = np.zeros_like(shares)
        in_parallel(
            lambda own: [self.gather(block, shares, sums[self.accounts(block)]) for block in own],
            zip(self.thread_blocks()),
        )
        return sums

    def totals(self, count: int) -> Floats:
        """Return the total weight that leaves each account."""
        totals = np.zeros(count)
        edges, blocks = (self.first, self.source, self.weight), range(len(self.first))
        in_parallel(compiled(_total), ((b, *edges, totals[self.accounts(b)]) for b in blocks))
        return totals


def _count(source: Ints, target: Ints, bits: int, blocks: int, sizes: NDArray[np.uint64]) -> None:
    for edge in range(len(source)):
        sizes[np.uint64((target[edge] >> bits) * blocks + (source[edge] >> bits))] += 1


def _place(
    source: Ints,
    target: Ints,
    weight: NDArray[Any],
    bits: int,
    blocks: int,
    free: NDArray[np.uint64],
    sources: NDArray[np.uint16],
    targets: NDArray[np.uint16],
    weights: NDArray[Any],
) -> None:
    mask = (1 << bits) - 1
    for edge in range(len(source)):
        tile = np.uint64((target[edge] >> bits) * blocks + (source[edge] >> bits))
        slot = free[tile]
        sources[slot], targets[slot] = source[edge] & mask, target[edge] & mask
        weights[slot] = weight[edge]
        free[tile] = slot + np.uint64(1)


def _gather(
    bits: int,
    first: NDArray[np.uint64],
    source: NDArray[np.uint16],
    target: NDArray[np.uint16],
    weight: NDArray[Any],
    shares: NDArray[Any],
    newer: NDArray[Any],
    newer_from: int,
    newer_until: int,
    sums: NDArray[Any],
) -> None:
    for block in range(len(first) - 1):
        own = (newer if newer_from <= block < newer_until else shares)[block << bits :]
        for edge in range(first[block], first[block + 1]):
            sums[target[edge]] += weight[edge] * own[source[edge]]


def _total(
    block: int,
    first: NDArray[np.uint64],
    source: NDArray[np.uint16],
    weight: NDArray[Any],
    totals: Floats,
) -> None:
    for row in first:
        for edge in range(row[block], row[block + 1]):
            totals[source[edge]] += weight[edge]
