"""The units of `contracts/modules/fixed_point.vy`."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

ONE = 10**9
WHOLE = 10**18
BASIS = 10**4
"""The weight of a full-strength edge."""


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
