"""This module names the array types, and works on long arrays in chunks on several cores."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.compiled import in_parallel, spans

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

CHUNK = 65_536


def in_chunks(rule: Callable[..., Ints], *columns: NDArray[Any]) -> Ints:
    """Apply a row-by-row rule a piece at a time, so that its temporaries stay in the cache."""
    if len(columns[0]) <= CHUNK:
        return rule(*columns)
    result = np.empty(len(columns[0]), np.int64)

    def apply(low: int, high: int) -> None:
        result[low:high] = rule(*(column[low:high] for column in columns))

    in_parallel(apply, spans(len(result), CHUNK))
    return result


def to_floats(values: NDArray[Any]) -> Floats:
    """Return a copy of the values as 64-bit floats, converted on several cores."""
    floats = np.empty(len(values))
    parts = spans(len(values), 16 * CHUNK)
    in_parallel(lambda low, high: np.copyto(floats[low:high], values[low:high]), parts)
    return floats


def rows_of(columns: Iterable[NDArray[Any]], rows: Ints | Bools | slice) -> list[NDArray[Any]]:
    """Return some rows of each column. Long ones are picked out on several cores."""
    if isinstance(rows, slice) or len(rows) < 8 * CHUNK:
        return [column[rows] for column in columns]
    places = np.flatnonzero(rows) if rows.dtype == bool else rows
    return in_parallel(lambda column: column.take(places), zip(columns))
