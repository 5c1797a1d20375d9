"""This module has the units and the arithmetic of `contracts/modules/fixed_point.vy`."""

from collections.abc import Callable
from functools import partial

import numpy as np

from trustroot.kernels import series
from trustroot.kernels.arrays import Ints, in_chunks
from trustroot.kernels.compiled import compiled, is_worth_compiling
from trustroot.kernels.series import LOG_DIGITS, SERIES_TERMS

ONE = 10**9
WHOLE = 10**18
BASIS = 10**4
"""This is the weight of a full-strength edge."""

LN2 = int(series.LN2)


def to_fixed(value: float) -> int:
    return round(value * ONE)


def to_basis_points(values: Ints) -> Ints:
    """Round fixed-point values to edge weights."""
    step = ONE // BASIS
    return (values + step // 2) // step


def divided(values: Ints, by: int) -> tuple[Ints, Ints]:
    """Return the quotients and remainders, several times faster than `np.divmod` does."""
    whole = values // by
    return whole, values - whole * by


def multiply(large: Ints, small: Ints) -> Ints:
    """Return `large * small // ONE` exactly, where the product itself would overflow."""
    whole, fraction = divided(large, ONE)
    product: Ints = whole * small + fraction * small // ONE
    return product


def share(part: Ints, whole: Ints | int, most: Ints | int) -> Ints:
    """Return `min(part * ONE // whole, most)` exactly, where the product itself would overflow.

    `whole` is from 1 to 10**18, and `most` is below 8 * ONE.
    """
    part = np.minimum(part, 8 * whole)
    near = (part * (ONE / whole)).astype(np.int64)
    # That is within 1 of the answer, so what is left over is right though both products wrap round.
    found: Ints = np.minimum(near + (part * ONE - near * whole) // whole, most)
    return found


def fade(idle: Ints, half_life: int) -> Ints:
    """Return 2^(-idle / half_life) in fixed point, or 1 if `half_life` is 0."""
    faded = np.full(len(idle), ONE)
    if half_life == 0:
        return faded
    if is_worth_compiling(len(idle)) and idle.min() >= 0:
        compiled(series.fade)(idle, half_life, faded)
        return faded
    halvings, rest = divided(idle, half_life)
    x = rest * LN2 // half_life
    for term in range(SERIES_TERMS, 0, -1):
        faded = ONE - x * faded // (ONE * term)
    halved: Ints = faded >> np.minimum(halvings, 63)
    return halved


def fader(half_life: int, oldest: int, uses: int) -> Callable[[Ints], Ints]:
    """Return `fade` for ages up to `oldest`. With more `uses` than ages, it is a lookup table."""
    if half_life == 0 or oldest >= uses:
        return partial(fade, half_life=half_life)
    table = np.empty(oldest + 1, np.int32)
    first = in_chunks(partial(fade, half_life=half_life), np.arange(min(half_life, len(table))))
    for halvings, start in enumerate(range(0, len(table), half_life)):
        table[start : start + half_life] = first[: len(table) - start] >> min(halvings, 63)
    return lambda idle: table.take(idle).astype(np.int64)


def log(values: Ints) -> Ints:
    """Return the natural logarithm of values from 1 up. Each squaring gives one binary digit."""
    if len(values) > 64 and 2 * len(rows := np.flatnonzero(values != ONE)) < len(values):
        logs = np.zeros(len(values), np.int64)  # Most accounts have none of most sums.
        logs[rows] = log(values[rows])
        return logs
    doublings = np.searchsorted(ONE << np.arange(1, 34), values, "right")
    rest, digits = values >> doublings, doublings
    if is_worth_compiling(len(values)):
        compiled(series.log)(rest, digits)
    else:
        for _ in range(LOG_DIGITS):
            rest = rest * rest // ONE
            is_set = rest >= 2 * ONE
            rest, digits = rest >> is_set, digits << 1 | is_set
    found: Ints = digits * LN2 >> LOG_DIGITS
    return found
