"""This module computes maximum flows from many sources to one sink, in 64-bit integers.

The sources share one residual graph, and one table of distances that steers each search straight
for the sink. A flow stops as soon as it meets a cut that is known in advance, so most accounts cost
a few short paths, where a general solver would go over the whole graph.
"""

import numpy as np

from trustroot.kernels.arrays import Ints
from trustroot.kernels.compiled import compiled
from trustroot.kernels.edges import sum_by

COMPILE_FROM_EDGES = 500


class FlowsTo:
    """This computes maximum flows to `sink`, over edges that each run from a tail to a head."""

    def __init__(self, sink: int, tail: Ints, head: Ints, capacity: Ints, count: int) -> None:
        distance = _distances(sink, tail, head, count)
        useful = (distance[head] < count) & (tail != sink)
        tail, head, capacity = tail[useful], head[useful], capacity[useful]
        self._sink = sink
        self._bounds = np.minimum(sum_by(tail, capacity, count), capacity[head == sink].sum())

        # Each edge has a twin that runs backwards. An account's arcs end with the most promising.
        tails, heads = np.concatenate([tail, head]), np.concatenate([head, tail])
        order = np.lexsort((-distance[heads], tails))
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        self._first = np.searchsorted(tails[order], np.arange(count + 1))
        self._head = heads[order]
        self._twin = np.roll(places, len(tail))[order]
        self._capacity = np.concatenate([capacity, np.zeros_like(capacity)])[order]

    def values(self, limits: Ints) -> Ints:
        """Return each account's maximum flow, or its limit if that is less."""
        return self._run(np.minimum(limits, self._bounds))[0]

    def first_hops(self, source: int, limit: int) -> tuple[Ints, Ints]:
        """Return the accounts to which a maximum flow leaves `source`, and how much each gets."""
        limits = np.zeros_like(self._bounds)
        limits[source] = min(limit, self._bounds[source])
        arcs = slice(self._first[source], self._first[source + 1])
        used = (self._capacity - self._run(limits)[1])[arcs]
        return self._head[arcs][used > 0], used[used > 0]

    def _run(self, limits: Ints) -> tuple[Ints, Ints]:
        loop = compiled(_flows) if len(self._head) > 2 * COMPILE_FROM_EDGES else _flows
        return loop(self._first, self._head, self._twin, self._capacity, self._sink, limits)


def _distances(sink: int, tail: Ints, head: Ints, count: int) -> Ints:
    """Return each account's number of steps to the sink, or `count` if there is no path."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    ends = head.astype(np.int32), tail.astype(np.int32)
    steps = dijkstra(
        csr_array((np.ones(len(tail)), ends), (count, count)), indices=sink, unweighted=True
    )
    distances: Ints = np.minimum(steps, count).astype(np.int64)
    return distances


def _flows(
    first: Ints, head: Ints, twin: Ints, capacity: Ints, sink: int, limits: Ints
) -> tuple[Ints, Ints]:
    """Return every source's flow, and the residual capacities that the last one left."""
    count = len(limits)
    flows, residual = np.zeros(count, np.int64), capacity.copy()
    seen, via = np.zeros(count, np.int64), np.zeros(count, np.int64)
    frontier, untried = np.zeros(count, np.int64), np.zeros(count, np.int64)
    changed, changed_by = np.zeros(len(head), np.int64), np.full(len(head), -1, np.int64)
    search = changes = 0

    for source in range(count):
        if limits[source] == 0:
            continue
        for arc in changed[:changes]:
            residual[arc], residual[twin[arc]] = capacity[arc], capacity[twin[arc]]
        changes = 0
        # Depth first finds paths fastest, but only breadth first is sure to need few of them.
        quick_paths = 32 + 4 * (first[source + 1] - first[source])

        while flows[source] < limits[source]:
            search, quick_paths = search + 1, quick_paths - 1
            seen[source], frontier[0], start, end = search, source, 0, 1
            untried[source] = first[source + 1]
            while start < end and seen[sink] != search:
                # Going deep at once spares reading all the arcs of a busy account.
                node = frontier[end - 1] if quick_paths > 0 else frontier[start]
                arc = untried[node] - 1
                while arc >= first[node] and (residual[arc] == 0 or seen[head[arc]] == search):
                    arc -= 1
                untried[node] = arc
                if arc >= first[node]:
                    node = head[arc]
                    seen[node], via[node], untried[node] = search, arc, first[node + 1]
                    frontier[end] = node
                    end += 1
                elif quick_paths > 0:
                    end -= 1
                else:
                    start += 1
            if seen[sink] != search:
                break

            amount, node = limits[source] - flows[source], sink
            while node != source:
                amount, node = min(amount, residual[via[node]]), head[twin[via[node]]]
            flows[source] += amount
            node = sink
            while node != source:
                arc = via[node]
                residual[arc] -= amount
                residual[twin[arc]] += amount
                if changed_by[arc] != source:
                    changed_by[arc], changed[changes] = source, arc
                    changes += 1
                node = head[twin[arc]]
    return flows, residual
