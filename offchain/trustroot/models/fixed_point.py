"""The units of `contracts/modules/fixed_point.vy`."""

import numpy as np

from trustroot.kernels.arrays import Ints

ONE = 10**9
WHOLE = 10**18
BASIS = 10**4
"""The weight of a full-strength edge."""

LN2 = 693_147_181
SERIES_TERMS = 11
LOG_DIGITS = 24


def to_fixed(value: float) -> int:
    return round(value * ONE)


def to_basis_points(values: Ints) -> Ints:
    """Round fixed-point values to edge weights."""
    step = ONE // BASIS
    return (values + step // 2) // step


def multiply(large: Ints, small: Ints) -> Ints:
    """`large * small // ONE`, exactly, where the product itself would overflow."""
    whole, fraction = np.divmod(large, ONE)
    product: Ints = whole * small + fraction * small // ONE
    return product


def fade(idle: Ints, half_life: int) -> Ints:
    """2^(-idle / half_life) in fixed point, or 1 if `half_life` is 0."""
    faded = np.full(len(idle), ONE)
    if half_life == 0:
        return faded
    halvings, rest = np.divmod(idle, half_life)
    x = rest * LN2 // half_life
    for term in range(SERIES_TERMS, 0, -1):
        faded = ONE - x * faded // (ONE * term)
    halved: Ints = faded >> np.minimum(halvings, 63)
    return halved


def log(values: Ints) -> Ints:
    """The natural logarithm of values from 1 up. Each squaring gives one more binary digit."""
    doublings = np.searchsorted(ONE << np.arange(1, 34), values, "right")
    rest, digits = values >> doublings, doublings
    for _ in range(LOG_DIGITS):
        rest = rest * rest // ONE
        is_set = rest >= 2 * ONE
        rest, digits = rest >> is_set, digits << 1 | is_set
    logs: Ints = digits * LN2 >> LOG_DIGITS
    return logs
