"""This module has `fade` and `log` of `models/fixed_point.py` as loops, with identical results."""

import numpy as np

from trustroot.kernels.arrays import Ints

ONE, LN2 = np.uint64(10**9), np.uint64(693_147_181)
SERIES_TERMS, LOG_DIGITS = 11, 24


def fade(idle: Ints, half_life: int, faded: Ints) -> None:
    """Write 2^(-idle / half_life) into `faded`, in fixed point. No age may be below 0."""
    for at in range(len(idle)):
        halvings = np.uint64(idle[at]) // np.uint64(half_life)
        x = (np.uint64(idle[at]) - halvings * np.uint64(half_life)) * LN2 // np.uint64(half_life)
        left = ONE
        for term in range(SERIES_TERMS, 0, -1):
            left = ONE - x * left // (ONE * np.uint64(term))
        faded[at] = left >> min(halvings, np.uint64(63))


def log(rests: Ints, digits: Ints) -> None:
    """Add the binary digits of each logarithm after the point. The rests are from 1 to 2."""
    for start in range(0, len(rests), 256):  # Taking turns lets the processor overlap the work.
        some_rests, some_digits = rests[start : start + 256], digits[start : start + 256]
        for _ in range(LOG_DIGITS):
            for at in range(len(some_rests)):
                square = np.uint64(some_rests[at] * some_rests[at]) // ONE
                is_set = np.int64(square >= ONE + ONE)
                some_rests[at] = np.int64(square) >> is_set
                some_digits[at] = some_digits[at] << 1 | is_set
