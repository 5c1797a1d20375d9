"""This module counts and encodes prices, as `contracts/modules/prices.vy` does.

Everything that is stored or proven counts millionths of a whole token.
"""

import numpy as np

from trustroot.kernels.arrays import Floats, Ints

MILLIONTHS = 10**6
MAX_PRICE = 10**17
MAX_TOKEN_DECIMALS = 36
_POWERS = 10 ** np.arange(19)


def in_millionths(tokens: Floats) -> Ints:
    """Round prices of at most `MAX_PRICE // MILLIONTHS` whole tokens to the nearest millionth."""
    whole = np.floor(tokens)
    fraction = np.floor((tokens - whole) * MILLIONTHS + 0.5)
    found: Ints = whole.astype(np.int64) * MILLIONTHS + fraction.astype(np.int64)
    return found


def rounded_down(prices: Ints, digits: int) -> Ints:
    """Keep only the first `digits` of each price."""
    unit = _POWERS[_cut(prices, digits)]
    found: Ints = prices // unit * unit
    return found


def encoded(prices: Ints, digits: int) -> Ints:
    """Return the codes in which a pair stores the first `digits` of its prices."""
    cut = _cut(prices, digits)
    codes: Ints = prices // _POWERS[cut] + cut * 9 * 10 ** (digits - 1)
    return codes


def decoded(codes: Ints, digits: int) -> Ints:
    """Return the prices that these codes stand for."""
    low = 10 ** (digits - 1)
    cut = np.maximum(codes - low, 0) // (9 * low)
    prices: Ints = (codes - cut * 9 * low) * _POWERS[cut]
    return prices


def _cut(prices: Ints, digits: int) -> Ints:
    """Count the digits of each price after its first `digits`."""
    return np.searchsorted(_POWERS[digits:], prices, "right")
