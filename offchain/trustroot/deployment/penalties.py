"""This module works out what an expulsion costs a voucher, as `contracts/Vouches.vy` does."""

NO_CAP = 100
"""A cap of this many tokens is a whole deposit, and so limits nothing."""
SMALLEST_GRAPH = 2
"""A voucher and the expelled account make a graph of two, even if both have left it since."""


def penalty_share(graph_size: int, least: float, cap: float) -> float:
    """Return the share of a deposit that each voucher loses, before the contract's rounding.

    `graph_size` counts the accounts in the graph of vouches. `least` and `cap` are shares too.
    """
    return max(min(1 / max(graph_size, SMALLEST_GRAPH), cap), least)
