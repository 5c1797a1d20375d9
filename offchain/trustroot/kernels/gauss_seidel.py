"""EigenTrust for large graphs: Gauss-Seidel sweeps, with Anderson's extrapolation between them."""

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.compiled import THREADS, compiled, in_parallel, spans
from trustroot.kernels.tiles import Tiles

MEMORY = 4
"""How many earlier sweeps an extrapolation draws on."""
SLOW = 0.3
"""Extrapolating pays once a sweep leaves more than this much of the change before it."""


def solve(
    source: Ints, target: Ints, weight: Floats, pretrust: Floats, alpha: float, tolerance: float
) -> Floats:
    count = len(pretrust)
    parts = [slice(*span) for span in spans(len(source), len(source) // THREADS + 1)]
    partial = np.zeros((len(parts), count))
    jobs = ((source[part], weight[part], own) for part, own in zip(parts, partial, strict=True))
    # Ratings are nearly always exact in half the bytes, and the sweeps are bound by memory.
    is_narrow, totals = all(in_parallel(compiled(_total), jobs)), partial.sum(axis=0)
    tiles = Tiles.of(source, target, weight, count, np.float32 if is_narrow else np.float64)
    passes = (1 - alpha) * (totals > 0)
    scale, blocks = passes / np.where(totals > 0, totals, 1), tiles.shares()
    views = np.empty((len(blocks), count))

    def sweep(own: range, shares: Floats, ranks: Floats, restarts: float, new: Floats) -> float:
        """A thread sees its own blocks' new ranks, and the others' from the sweep before."""
        total = 0.0
        np.multiply(ranks, scale, out=shares)
        for block in own:
            accounts = tiles.accounts(block)
            np.multiply(pretrust[accounts], restarts, out=new[accounts])
            tiles.gather(block, shares, new)
            np.multiply(new[accounts], scale[accounts], out=shares[accounts])
            total += new[accounts].sum()
        return total

    ranks, extrapolation, before = pretrust, None, np.inf
    new, spare, change = np.empty(count), np.empty(count), views[0]
    while True:
        new, spare, restarts = spare, new, 1 - np.einsum("i,i", ranks, passes)
        sweeps = (
            (own, view, ranks, restarts, new) for own, view in zip(blocks, views, strict=True)
        )
        size = compiled(_rescale)(new, sum(in_parallel(sweep, sweeps)), ranks, change)
        if size * (1 - alpha) / alpha <= tolerance:
            return np.maximum(new, 0, out=new)
        if extrapolation is None and size > SLOW * before:
            extrapolation = Anderson(count)
        ranks, before = extrapolation.next(new, change) if extrapolation else new, size


class Anderson:
    """Mixes the last few results so that the same mix of their changes is least."""

    def __init__(self, count: int) -> None:
        self._results, self._changes = np.zeros((2, MEMORY, count))
        self._products = np.zeros((MEMORY, MEMORY))
        self._seen = 0

    def next(self, result: Floats, change: Floats) -> Floats:
        slot, self._seen = self._seen % MEMORY, self._seen + 1
        kept = min(self._seen, MEMORY)
        self._results[slot], self._changes[slot] = result, change
        # einsum keeps BLAS's threads from competing with ours.
        products = np.einsum("ki,i", self._changes[:kept], change)
        self._products[slot, :kept] = self._products[:kept, slot] = products
        mix = np.linalg.lstsq(self._products[:kept, :kept], np.ones(kept), rcond=1e-12)[0]
        mixed: Floats = np.einsum("k,ki", mix / mix.sum(), self._results[:kept])
        return mixed


def _total(source: Ints, weight: Floats, totals: Floats) -> bool:
    """Add up each account's weights, and return whether all are exact in 32 bits."""
    is_narrow = True
    for edge in range(len(source)):
        totals[np.uint64(source[edge])] += weight[edge]
        is_narrow &= bool(np.float32(weight[edge]) == weight[edge])
    return is_narrow


def _rescale(new: Floats, total: float, old: Floats, change: Floats) -> float:
    """Make the new ranks sum to 1, note how each changed, and return that in L1."""
    size, factor = 0.0, 1 / total
    for account in range(len(new)):
        new[account] *= factor
        change[account] = new[account] - old[account]
        size += abs(change[account])
    return size
