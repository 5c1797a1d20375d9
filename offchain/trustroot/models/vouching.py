"""This module computes vouch rank: a PageRank in which a voucher passes on rank by its power."""

import numpy as np

from trustroot.kernels.arrays import Bools, Ints
from trustroot.models.fixed_point import BASIS, ONE
from trustroot.models.lane import Lane, restart

FULL_POWER = 100 * ONE


def lane(voucher: Ints, account: Ints, power: Ints) -> Lane:
    count = len(power)
    weight = power[voucher] // (FULL_POWER // BASIS)
    return Lane(voucher, account, weight, np.full(count, restart(count)), full_weight=BASIS)


def vouch_rank(ranks: Ints, in_graph: Bools) -> Ints:
    """Return the ranks, rounded to the scale on which an account with no vouchers has 0.15."""
    count = len(ranks)
    whole, fraction = np.divmod(ranks, ONE)
    return np.where(in_graph, whole * count + (fraction * count + ONE // 2) // ONE, 0)
