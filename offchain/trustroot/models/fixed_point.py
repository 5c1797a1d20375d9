"""The units of `contracts/modules/fixed_point.vy`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trustroot.compiled import in_parallel, spans

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

ONE = 10**9
WHOLE = 10**18
BASIS = 10**4
"""The weight of a full-strength edge."""

CHUNK = 65_536
LN2 = 693_147_181
SERIES_TERMS = 11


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


def in_chunks(rule: Callable[..., Ints], *columns: NDArray[Any]) -> Ints:
    """Apply a row-by-row rule a piece at a time, so that its temporaries stay in the cache."""
    if len(columns[0]) <= CHUNK:
        return rule(*columns)
    result = np.empty(len(columns[0]), np.int64)

    def apply(low: int, high: int) -> None:
        result[low:high] = rule(*(column[low:high] for column in columns))

    in_parallel(apply, spans(len(result), CHUNK))
    return result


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
