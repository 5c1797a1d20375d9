"""This module runs the rounds of `models/lane.py` on large graphs, with identical results."""

import numpy as np

from trustroot.kernels.arrays import Ints
from trustroot.kernels.compiled import compiled, in_parallel
from trustroot.kernels.tiles import Tiles


def advance(tiles: Tiles, base: Ints, ranks: Ints, totals: Ints, rounds: int, percent: int) -> Ints:
    """Return the ranks after some rounds, or the given array itself if nothing changes.

    Each block of accounts is finished while its sums are still in the cache.
    """
    given, ranks, totals = ranks, ranks.copy(), np.maximum(totals, 1)
    shares, next_shares, parts = ranks // totals, np.empty_like(ranks), tiles.thread_blocks()
    scratch = np.zeros((len(parts), 1 << tiles.bits), np.int64)

    def work(blocks: range, sums: Ints) -> int:
        changes = 0
        for block in blocks:
            tiles.gather(block, shares, sums)
            own = (column[tiles.accounts(block)] for column in (base, totals, ranks, next_shares))
            changes += compiled(_finish)(percent, sums, *own)
        return changes

    for done in range(rounds):
        if not any(in_parallel(work, zip(parts, scratch, strict=True))):
            return ranks if done else given
        shares, next_shares = next_shares, shares
    return ranks


def _finish(percent: int, sums: Ints, base: Ints, totals: Ints, ranks: Ints, shares: Ints) -> int:
    """Turn the sums into ranks and shares, clear them, and count the ranks that changed."""
    changes = 0
    for account in range(len(ranks)):
        rank = base[account] + np.int64(np.uint64(sums[account]) // np.uint64(100)) * percent
        changes += rank != ranks[account]
        ranks[account], sums[account] = rank, 0
        # Whole numbers cannot be divided several at a time, so two estimates and a check do it.
        total, inverse = totals[account], 1 / totals[account]
        share = np.int64(rank * inverse)
        share += np.int64(np.floor((rank - share * total) * inverse))
        rest = rank - share * total
        shares[account] = share + (rest >= total) - (rest < 0)
    return changes
