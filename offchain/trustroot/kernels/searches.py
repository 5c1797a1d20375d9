"""This module runs breadth-first searches from many accounts, on several threads."""

from collections.abc import Callable
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.compiled import THREADS, compiled, in_parallel
from trustroot.support.progress import tracked

BATCH_WORK = 2 * 10**8
"""Progress is shown after about this many steps."""
SMALL_WORK = 200_000
"""Up to this many steps, plain Python is done before Numba has loaded."""
EXACT_WORK = 5 * 10**9
"""Two cores take about a minute over this many steps, if every account leads to every other."""
SAMPLED_WORK = 10**9
SMALLEST_SAMPLE = 32


class Neighbours(NamedTuple):
    """This is an adjacency list. Account i's neighbours are `other[first[i] : first[i + 1]]`."""

    first: Ints
    other: Any

    @classmethod
    def of(cls, source: Ints, target: Ints, count: int) -> "Neighbours":
        first = np.concatenate([[0], np.bincount(source, minlength=count).cumsum()])
        return cls(first, target[np.argsort(source, kind="stable")].astype(np.int32))

    @property
    def size(self) -> int:
        """This is the most steps that one search can take."""
        return len(self.first) + len(self.other)


class Paths(NamedTuple):
    """This holds, for each account, sums over the starts from which it can be reached."""

    reached: Floats
    distance: Floats
    through: Floats
    """This sums the shares of shortest paths to other accounts that pass through it."""
    farthest: Floats
    """This is its greatest distance from a start, and not a sum."""


def sample_size(count: int, links: int) -> int:
    """Return how many accounts to search from. It goes by size alone, so all machines agree."""
    if count * (count + links) <= EXACT_WORK:
        return count
    return min(max(SAMPLED_WORK // (count + links), SMALLEST_SAMPLE), count)


def paths_from(graph: Neighbours, starts: Ints) -> Paths:
    """Search from each of the `starts`, and sum up the shortest paths to every account."""

    def search(loop: Callable[..., None], part: Ints) -> Floats:
        loop(*graph, part, sums := np.zeros((4, len(graph.first) - 1)))
        return sums

    parts = np.array(_run_searches(_paths, search, graph, starts))
    reached, distance, through = parts[:, :3].sum(0)
    return Paths(reached, distance, through, parts[:, 3].max(0))


def last_unbalanced(graph: Neighbours, starts: Ints, amounts: Floats, tolerance: float) -> Ints:
    """Return for each start the least k from which the amounts within k hops always sum to zero."""

    def search(loop: Callable[..., None], part: Ints) -> Ints:
        loop(*graph, part, amounts, tolerance, hops := np.zeros(len(part), np.int64))
        return hops

    return np.concatenate(_run_searches(_balances, search, graph, starts))


def _run_searches(
    loop: Callable[..., None], search: Callable[..., Any], graph: Neighbours, starts: Ints
) -> list[Any]:
    if len(starts) * graph.size <= SMALL_WORK:
        return [search(loop, starts)]
    batches = np.array_split(starts, min(len(starts) * graph.size // BATCH_WORK + 1, len(starts)))
    return [
        found
        for batch in tracked(batches, "Searching the graph")
        for found in in_parallel(
            search, zip(repeat(compiled(loop)), np.array_split(batch, THREADS))
        )
    ]


def _paths(first: Ints, other: Ints, starts: Ints, sums: Floats) -> None:
    """Add to `sums` by Brandes's method ("A faster algorithm for betweenness centrality", 2001)."""
    count = len(first) - 1
    queue, hops = np.empty(count, np.int32), np.full(count, -1, np.int32)
    ways, onward = np.zeros(count), np.zeros(count)
    for start in starts:
        queue[0], hops[start], ways[start], done, end = start, 0, 1, 0, 1
        while done < end:
            at, done = queue[done], done + 1
            for to in other[first[at] : first[at + 1]]:
                if hops[to] < 0:
                    queue[end], hops[to], ways[to], end = to, hops[at] + 1, 0, end + 1
                if hops[to] == hops[at] + 1:
                    ways[to] += ways[at]
        for at in queue[1:end][::-1]:
            through = 0.0
            for to in other[first[at] : first[at + 1]]:
                if hops[to] == hops[at] + 1:
                    through += ways[at] * onward[to]
            onward[at] = (1 + through) / ways[at]
            sums[0, at] += 1
            sums[1, at] += hops[at]
            sums[2, at] += through
            sums[3, at] = max(sums[3, at], hops[at])
        hops[queue[:end]] = -1


def _balances(
    first: Ints, other: Ints, starts: Ints, amounts: Floats, tolerance: float, found: Ints
) -> None:
    queue, seen = np.empty(len(amounts), np.int32), np.full(len(amounts), -1, np.int32)
    for place, start in enumerate(starts):
        queue[0], seen[start], done, end, hops, total = start, place, 0, 1, 0, 0.0
        while done < end:
            level, done, hops = queue[done:end], end, hops + 1
            for at in level:
                total += amounts[at]
                for to in other[first[at] : first[at + 1]]:
                    if seen[to] != place:
                        queue[end], seen[to], end = to, place, end + 1
            if abs(total) > tolerance:
                found[place] = hops
