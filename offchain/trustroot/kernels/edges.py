"""Sums and selections over lists of edges."""

import numpy as np

from trustroot.kernels import sparse
from trustroot.kernels.arrays import Floats, Ints


def sum_by(accounts: Ints, amounts: Ints | int, count: int) -> Ints:
    """Each account's total, in integers. (`np.bincount` would add in floating point.)"""
    totals = np.zeros(count, np.int64)
    np.add.at(totals, accounts, amounts)
    return totals


def by_pair(source: Ints, target: Ints) -> tuple[Ints, Ints]:
    """An order that groups rows by pair, keeping each pair's own order, and the groups' bounds."""
    if len(source) < sparse.LARGE:
        keys = source.astype(np.int64) << 32 | target
        order = np.argsort(keys, kind="stable")
        return order, np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))

    count = int(max(source.max(), target.max())) + 1
    by_target = sparse.Groups.by(target, source, np.arange(len(source)), count)
    groups = sparse.Groups.by(by_target.other, by_target.keys(), by_target.value, count)
    starts = np.ones(len(source) + 1, bool)
    starts[1:-1] = groups.other[1:] != groups.other[:-1]
    starts[groups.first] = True
    return groups.value, np.flatnonzero(starts)


def last_of_each_pair(source: Ints, target: Ints) -> Ints:
    """The position of every pair's last row."""
    order, bounds = by_pair(source, target)
    return order[bounds[1:] - 1]


def summed_pairs(source: Ints, target: Ints, weight: Floats) -> tuple[Ints, Ints, Floats]:
    """One edge for each pair whose weights add up to more than zero."""
    if len(source) == 0:
        return source, target, weight
    order, bounds = by_pair(source, target)
    sums = np.add.reduceat(weight[order], bounds[:-1])
    first = order[bounds[:-1][sums > 0]]
    return source[first], target[first], sums[sums > 0]
