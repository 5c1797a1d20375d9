"""This module solves EigenTrust on large graphs by Gauss-Seidel with Anderson acceleration.

Each thread keeps to its own accounts in every phase, so the result does not depend on timing.
"""

from collections.abc import Callable
from itertools import count as forever
from typing import Any

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.compiled import THREADS, compiled, in_parallel
from trustroot.kernels.tiles import Tiles

KEPT_SWEEPS = 4
"""An extrapolation draws on this many sweeps."""
SLOW_RATIO = 0.3
"""Extrapolating pays once a sweep's change is more than this share of the one before."""
WEIGHT_TYPES = {1: np.uint8, 4: np.float32, 8: np.float64}
ROUNDING = 2**-24
"""A sweep in 32-bit floats can be this far, in L1, from an exact one."""


def solve(
    source: Ints, target: Ints, weight: Floats, pretrust: Floats, alpha: float, tolerance: float
) -> Floats:
    """Return the ranks that `models.eigentrust` defines, within `tolerance` in L1."""
    # The sweeps are bound by memory, so weights are stored in as few bytes as hold them exactly.
    needed = max(in_parallel(compiled(_bytes_needed), zip(np.array_split(weight, THREADS))))
    tiles = Tiles.of(source, target, weight, len(pretrust), WEIGHT_TYPES[needed])
    sweeps, before, oldest = Sweeps(tiles, pretrust, alpha, is_float32=needed < 8), np.inf, None
    products = np.zeros((KEPT_SWEEPS, KEPT_SWEEPS))
    for turn in forever():
        seen = 0 if oldest is None else turn - oldest
        slot, kept = seen % KEPT_SWEEPS, min(seen + 1, KEPT_SWEEPS)
        size, products[slot, :kept] = sweeps.sweep(slot, kept)
        products[:kept, slot] = products[slot, :kept]
        if (size + ROUNDING * sweeps.is_float32) * (1 - alpha) / alpha <= tolerance:
            break
        if oldest is None and size > SLOW_RATIO * before:
            oldest = turn
        # The last few results are mixed so that the same mix of their changes is least.
        mix = np.linalg.lstsq(products[:kept, :kept], np.ones(kept), rcond=1e-12)[0]
        sweeps.is_float32 &= size > 20 * ROUNDING
        sweeps.start_from(mix / mix.sum())
        before = size
    ranks: Floats = np.maximum(sweeps.results[slot], 0)
    return ranks


class Sweeps:
    """This holds the current ranks, and the results and changes of the last few sweeps."""

    def __init__(self, tiles: Tiles, pretrust: Floats, alpha: float, is_float32: bool) -> None:
        self.is_float32 = is_float32
        """While this is true, shares have 32 bits: faster, and enough until changes are small."""
        self._tiles, self._pretrust, self._alpha = tiles, pretrust, alpha
        self._blocks, count = tiles.thread_blocks(), len(pretrust)
        self._scale = tiles.totals(count)
        np.divide(1 - alpha, self._scale, out=self._scale, where=self._scale > 0)
        self._ranks, self._buffer = np.empty(count), np.empty((2, count))
        self.results, self._changes = (
            np.empty((KEPT_SWEEPS, count)),
            np.empty((KEPT_SWEEPS, count), np.float32),
        )
        self.results[0] = pretrust
        self.start_from(np.ones(1))

    def start_from(self, mix: Floats) -> None:
        """Start the next sweep from the sum of the kept results, weighted by `mix`."""
        buffer = self._buffer.view(np.float32) if self.is_float32 else self._buffer
        self._shares, self._fresh = (row[: len(self._ranks)] for row in buffer)
        passing = self._by_account(_mix, mix, self.results, self._scale, self._ranks, self._shares)
        self._restarts = 1 - (1 - self._alpha) * sum(passing)

    def sweep(self, slot: int, kept: int) -> tuple[float, Floats]:
        """Sweep once into a slot of `results`.

        Return the L1 norm of the change, and its dot product with each of the `kept` changes.
        """
        tiles, new = self._tiles, self.results[slot]

        def work(own: range) -> float:
            total = 0.0
            for block in own:
                accounts = tiles.accounts(block)
                np.multiply(self._pretrust[accounts], self._restarts, out=new[accounts])
                # A thread sees its own blocks' new ranks, and the others' from the sweep before.
                tiles.gather(block, self._shares, new[accounts], self._fresh, range(own[0], block))
                total += compiled(_share, True)(
                    new[accounts], self._scale[accounts], self._fresh[accounts]
                )
            return total

        factor = 1 / sum(in_parallel(work, zip(self._blocks)))
        sums = self._by_account(_compare, new, factor, self._ranks, self._changes, slot, kept)
        found = np.sum(sums, axis=0)
        return found[-1], found[:-1]

    def _by_account(self, loop: Callable[..., Any], *arguments: Any) -> list[Any]:
        bits, count = self._tiles.bits, len(self._pretrust)
        ends = ((own.start << bits, min(own.stop << bits, count)) for own in self._blocks)
        return in_parallel(compiled(loop, True), ((*span, *arguments) for span in ends))


def _bytes_needed(weights: Floats) -> int:
    """Return how many bytes hold every weight exactly: 1, 4 or 8.

    Extreme weights need all 8, since their shares would not fit 32 bits.
    """
    not_small, not_narrow = 0, 0
    for edge in range(len(weights)):
        weight = weights[edge]
        not_small += (np.floor(weight) != weight) | (weight > 255)
        not_narrow += (np.float32(weight) != weight) | (weight < 1e-9) | (weight > 1e9)
    return 8 if not_narrow else 4 if not_small else 1


def _share(ranks: Floats, scale: Floats, shares: Floats) -> float:
    total = 0.0
    for account in range(len(ranks)):
        shares[account] = ranks[account] * scale[account]
        total += ranks[account]
    return total


def _compare(
    low: int, high: int, new: Floats, factor: float, old: Floats, changes: Any, slot: int, kept: int
) -> Floats:
    """Rescale the new ranks, and return their change's dot products and then its L1 norm."""
    new, old, change, sums = (
        new[low:high],
        old[low:high],
        changes[slot, low:high],
        np.empty(kept + 1),
    )
    size = 0.0
    for account in range(len(new)):
        new[account] *= factor
        change[account] = new[account] - old[account]
        size += abs(new[account] - old[account])
    for row in range(kept):
        other, product = changes[row, low:high], 0.0
        for account in range(len(new)):
            product += np.float64(other[account]) * change[account]
        sums[row] = product
    sums[kept] = size
    return sums


def _mix(
    low: int, high: int, mix: Floats, results: Floats, scale: Floats, ranks: Floats, shares: Floats
) -> float:
    """Set the ranks and their shares, and return the rank of those who pass any on."""
    passing = 0.0
    for start in range(low, high, 2048):
        end = min(start + 2048, high)
        mixed, scales, shared = ranks[start:end], scale[start:end], shares[start:end]
        mixed[:] = 0
        for row in range(len(mix)):
            result, part = results[row, start:end], mix[row]
            for account in range(len(mixed)):
                mixed[account] += part * result[account]
        for account in range(len(mixed)):
            shared[account] = mixed[account] * scales[account]
            passing += mixed[account] * (scales[account] > 0)
    return passing
