"""EigenTrust for large graphs: Gauss-Seidel sweeps, with Anderson's extrapolation between them.

Each thread keeps to its own accounts in every phase, so the result does not depend on timing.
"""

from collections.abc import Callable
from itertools import count as forever
from typing import Any

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.compiled import THREADS, compiled, in_parallel
from trustroot.kernels.tiles import Tiles

MEMORY = 4
"""How many sweeps an extrapolation draws on."""
SLOW = 0.3
"""Extrapolating pays once a sweep leaves more than this much of the change before it."""
WEIGHT_TYPES = {1: np.uint8, 4: np.float32, 8: np.float64}
ROUNDING = 2**-24
"""How far, in L1, a rough sweep can be from an exact one."""


def solve(
    source: Ints, target: Ints, weight: Floats, pretrust: Floats, alpha: float, tolerance: float
) -> Floats:
    # The sweeps are bound by memory, so weights are stored in as few bytes as hold them exactly.
    needed = max(in_parallel(compiled(_bytes_needed), zip(np.array_split(weight, THREADS))))
    tiles = Tiles.of(source, target, weight, len(pretrust), WEIGHT_TYPES[needed])
    sweeps, before, oldest = Sweeps(tiles, pretrust, alpha, is_rough=needed < 8), np.inf, None
    products = np.zeros((MEMORY, MEMORY))
    for turn in forever():
        seen = 0 if oldest is None else turn - oldest
        slot, kept = seen % MEMORY, min(seen + 1, MEMORY)
        size, products[slot, :kept] = sweeps.sweep(slot, kept)
        products[:kept, slot] = products[slot, :kept]
        if (size + ROUNDING * sweeps.is_rough) * (1 - alpha) / alpha <= tolerance:
            break
        if oldest is None and size > SLOW * before:
            oldest = turn
        # The last few results are mixed so that the same mix of their changes is least.
        mix = np.linalg.lstsq(products[:kept, :kept], np.ones(kept), rcond=1e-12)[0]
        sweeps.is_rough &= size > 20 * ROUNDING
        sweeps.start_from(mix / mix.sum())
        before = size
    ranks: Floats = np.maximum(sweeps.results[slot], 0)
    return ranks


class Sweeps:
    def __init__(self, tiles: Tiles, pretrust: Floats, alpha: float, is_rough: bool) -> None:
        self.is_rough = is_rough
        """Whether shares have 32 bits, which is faster, and will do until the changes are small."""
        self._tiles, self._pretrust, self._alpha = tiles, pretrust, alpha
        self._blocks, count = tiles.shares(), len(pretrust)
        self._scale = tiles.totals(count)
        np.divide(1 - alpha, self._scale, out=self._scale, where=self._scale > 0)
        self._ranks, self._room = np.empty(count), np.empty((2, count))
        self.results, self._changes = (
            np.empty((MEMORY, count)),
            np.empty((MEMORY, count), np.float32),
        )
        self.results[0] = pretrust
        self.start_from(np.ones(1))

    def start_from(self, mix: Floats) -> None:
        room = self._room.view(np.float32) if self.is_rough else self._room
        self._shares, self._fresh = (row[: len(self._ranks)] for row in room)
        passing = self._by_account(_mix, mix, self.results, self._scale, self._ranks, self._shares)
        self._restarts = 1 - (1 - self._alpha) * sum(passing)

    def sweep(self, slot: int, kept: int) -> tuple[float, Floats]:
        """Fill a slot of `results`. Returns its change: in L1, and times each kept one."""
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
    """Extreme weights need all 8, since their shares would not fit 32 bits."""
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
    """Rescale the new ranks, and note how each changed. The last sum is the size of that."""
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
