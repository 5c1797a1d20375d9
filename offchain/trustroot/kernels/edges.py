"""This module sums, selects and groups lists of edges."""

import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels import radix, sparse
from trustroot.kernels.arrays import CHUNK, Bools, Floats, Ints
from trustroot.kernels.compiled import compiled, in_parallel, spans
from trustroot.kernels.tiles import Tiles

Part = TypeVar("Part")


class Links:
    """This holds edges along which amounts are passed many times, laid out for speed if large."""

    def __init__(self, source: Ints, target: Ints, count: int) -> None:
        self._source, self._target, self._count = source, target, count
        self._tiles = None
        if len(source) >= sparse.LARGE:
            self._tiles = Tiles.of(source, target, np.ones(len(source), np.uint8), count, np.uint8)

    def totals(self, amounts: Ints) -> Ints:
        """Return what each account gets, if each one passes its amount along all its edges."""
        if self._tiles:
            return self._tiles.gathered(amounts)
        return sum_by(self._target, amounts[self._source], self._count)


def sum_by(accounts: Ints, amounts: Ints | int, count: int) -> Ints:
    """Return each account's total in integers. (`np.bincount` would add in floating point.)"""
    totals = np.zeros(count, np.int64)
    add_to(totals, accounts, amounts, len(accounts) >= sparse.LARGE)
    return totals


def sums_of_parts(
    terms: Callable[[Part], Iterable[tuple[Ints, Ints | int]]],
    parts: Sequence[Part],
    sums: int,
    count: int,
) -> list[Ints]:
    """Add up several sums at once. For each part, `terms` gives each one's accounts and amounts."""
    totals = [np.zeros(count, np.int64) for _ in range(sums)]
    locks, is_large = [threading.Lock() for _ in totals], len(parts) * CHUNK >= sparse.LARGE

    def add(part: Part) -> None:
        for total, lock, (accounts, amounts) in zip(totals, locks, terms(part), strict=True):
            with lock:
                add_to(total, accounts, amounts, is_large)

    if is_large:
        in_parallel(add, zip(parts))
    else:
        for part in parts:
            add(part)
    return totals


def add_to(totals: Ints, accounts: Ints, amounts: Ints | int, is_large: bool) -> None:
    if is_large:
        compiled(_add)(totals, accounts, np.broadcast_to(amounts, accounts.shape))
    else:
        np.add.at(totals, accounts, amounts)


def counts(accounts: Ints, count: int) -> Ints:
    """Return how often each of `count` accounts appears in `accounts`."""
    if len(accounts) < sparse.LARGE:
        return np.bincount(accounts.astype(np.int64, copy=False), minlength=count)
    compiled(_count)(found := np.zeros(count, np.int32 if len(accounts) < 2**31 else int), accounts)
    return found.astype(np.int64)


def look_up(table: NDArray[Any], places: Ints) -> Ints:
    """Return `table[places]` as 64-bit integers."""
    if len(places) < sparse.LARGE:
        return table[places].astype(np.int64)
    compiled(_look_up)(table, places, found := np.empty(len(places), np.int64))
    return found


def select_rows(is_chosen: Bools, *columns: Ints) -> list[Ints]:
    """Return the marked rows of each column. Values must fit 32 bits, which large results use."""
    if len(is_chosen) < sparse.LARGE:
        return [column[is_chosen] for column in columns]
    kept = np.empty((len(columns), np.count_nonzero(is_chosen) + 1), np.int32)
    in_parallel(compiled(_choose), ((is_chosen, *pair) for pair in zip(columns, kept, strict=True)))
    return list(kept[:, :-1])


def stable_order(values: NDArray[Any]) -> Ints:
    """Return the order that sorts values, and keeps equal ones in their own order."""
    if len(values) >= sparse.LARGE:
        low = values.min()
        if (
            values.max() - low < 2**32
            and ((keys := (values - low).astype(np.uint32)) + low == values).all()
        ):
            return radix.order(keys)
    return np.argsort(values, kind="stable")


def by_pair(source: Ints, target: Ints) -> tuple[Ints, Ints]:
    """Return a stable order that groups the rows by pair, and the bounds of the groups in it."""
    if len(source) < sparse.LARGE:
        keys = source.astype(np.int64) << 32 | target
        order = np.argsort(keys, kind="stable")
        # The two ends differ, so that no rows still have one bound.
        return order, np.flatnonzero(np.diff(keys[order], prepend=-1, append=-2))

    order, starts = radix.order(target, source), np.ones(len(source) + 1, bool)
    jobs = ((source, target, order, starts, *span) for span in spans(len(order), 16 * CHUNK))
    in_parallel(compiled(_mark_starts), jobs)
    return order, np.flatnonzero(starts)


def last_of_each_pair(source: Ints, target: Ints) -> Ints:
    """Return the position of every pair's last row."""
    order, bounds = by_pair(source, target)
    return order[bounds[1:] - 1]


def summed_pairs(
    source: Ints, target: Ints, weight: Floats, grouped: tuple[Ints, Ints] | None = None
) -> tuple[Ints, Ints, Floats]:
    """Return one edge for each pair whose weights add up to more than zero, with that sum."""
    if len(source) == 0:
        return source, target, weight
    order, bounds = grouped or by_pair(source, target)
    sums = np.add.reduceat(weight[order], bounds[:-1])
    first = order[bounds[:-1][sums > 0]]
    return source[first], target[first], sums[sums > 0]


def _add(totals: Ints, accounts: Ints, amounts: Ints) -> None:
    for row in range(len(accounts)):
        totals[np.uint64(accounts[row])] += amounts[row]


def _choose(is_chosen: Bools, column: Ints, kept: Ints) -> None:
    """Copy the marked rows. It writes all and overwrites the unmarked, which beats a branch."""
    place = 0
    for row in range(len(column)):
        kept[np.uint64(place)] = column[row]
        place += is_chosen[row]


def _count(found: Ints, accounts: Ints) -> None:
    for row in range(len(accounts)):
        found[np.uint64(accounts[row])] += 1


def _look_up(table: NDArray[Any], places: Ints, found: Ints) -> None:
    for row in range(len(places)):
        found[row] = table[np.uint64(places[row])]


def _mark_starts(
    source: Ints, target: Ints, order: Ints, starts: Bools, low: int, high: int
) -> None:
    for at in range(max(low, 1), high):
        row, before = np.uint64(order[at]), np.uint64(order[at - 1])
        starts[at] = (source[row] != source[before]) | (target[row] != target[before])
