"""This module finds the groups that get most of their praise from within.

A ring can praise any number of outsiders as camouflage, but it cannot make them praise it. So the
search looks only at where praise comes from. Every account gets a random vector, which is
repeatedly moved towards the mean vector of those who praise it. The well-connected majority
converges to one value, while a group that gets little praise from outside keeps a value of its own.
An account's embedding is the direction from the median vector to its own. Accounts that have
similar embeddings and praise each other are candidates, and a few rounds of adding and dropping
members refine each one.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph, csr_array

from trustroot.kernels.arrays import Bools, Floats, Ints

SMALLEST_GROUP = 3
DIMENSIONS = 48
STEPS = (3, 6, 12, 24, 48)
"""Embeddings are compared after these numbers of steps.

A group with much praise from outside merges with the rest early, and a sparse one converges late.
"""
SIMILARITY_THRESHOLDS = (0.6, 0.9)
"""Two embeddings count as similar if their cosine is above a threshold. Each of these is tried."""
REFINING_ROUNDS = 8


class Search:
    """This searches one set of links for candidate groups."""

    def __init__(self, source: Ints, target: Ints, is_unpraised: Bools) -> None:
        """Prepare a search. `is_unpraised` marks those with no praise here or in older links."""
        count, self._is_unpraised = len(is_unpraised), is_unpraised
        self._source, self._target, self._count = source, target, count
        self._received = np.bincount(target, minlength=count)
        self._given = np.bincount(source, minlength=count)

    def groups(self) -> Iterator[Ints]:
        """Yield each candidate's members in ascending order. Groups may overlap and repeat."""
        everything = np.ones(len(self._source), bool)
        components = self._components(everything)
        yield from self._refine(components)
        in_component = self._within(components)
        for embeddings in self._embeddings(in_component):
            similarity = self._similarity(embeddings, in_component)
            for least in SIMILARITY_THRESHOLDS:
                yield from self._refine(self._components(similarity > least))

    def _embeddings(self, links: Bools) -> Iterator[Floats]:
        """Yield every account's embedding, as a unit vector, after each of the `STEPS`."""
        count, source, target = self._count, self._source[links], self._target[links]
        in_degree = np.bincount(target, minlength=count)
        if not in_degree.any():
            return
        mean = csr_array(
            ((1 / in_degree[target]).astype(np.float32), (target, source)), (count, count)
        )
        vectors = np.random.default_rng(0).standard_normal((count, DIMENSIONS), np.float32)
        for step in range(1, STEPS[-1] + 1):
            # Keeping part of the old vector stops the values from oscillating around a cycle.
            vectors = 0.25 * vectors + 0.75 * (mean @ vectors)
            if step in STEPS:
                embeddings = vectors - np.median(vectors[in_degree > 0], 0)
                yield embeddings / np.maximum(
                    np.linalg.norm(embeddings, axis=1, keepdims=True), 1e-20
                )

    def _similarity(self, embeddings: Floats, links: Bools) -> Floats:
        """Return the cosine between the ends of each marked link, and -1 for the other links."""
        similarity, places = np.full(len(links), -1.0), np.flatnonzero(links)
        for part in np.array_split(places, len(places) // 20_000 + 1):
            ends = embeddings[self._source[part]], embeddings[self._target[part]]
            similarity[part] = np.einsum("ij,ij->i", *ends)
        return similarity

    def _components(self, links: Bools) -> Ints:
        """Return each account's strongly connected component, or -1 if that is too small."""
        ends = self._source[links], self._target[links]
        graph = csr_array((np.ones(len(ends[0]), bool), ends), (self._count, self._count))
        _, group = csgraph.connected_components(graph, connection="strong")
        return np.where(np.bincount(group)[group] >= SMALLEST_GROUP, group, -1)

    def _within(self, group: Ints) -> Bools:
        """Tell for each link whether both its ends are in the same group."""
        of_source = group[self._source]
        within: Bools = (of_source >= 0) & (of_source == group[self._target])
        return within

    def _refine(self, group: Ints) -> Iterator[Ints]:
        """Move accounts to the group that praises them most, and yield each group's members."""
        for _ in range(REFINING_ROUNDS):
            before, group = group, self._majority(self._target, self._source, group, self._received)
            if (group == before).all():
                break
        group = self._components(self._within(group))
        # An account that nobody praises belongs with a group that gets half of its links, or two.
        served = self._majority(self._source, self._target, group, np.minimum(self._given, 4))
        group = np.where(self._is_unpraised, served, group)
        # So does one that serves the group and is praised by these, though no cycle includes it.
        praising = self._majority(self._target, self._source, group, self._received)
        group = np.where((group < 0) & (praising == served), served, group)
        members = np.flatnonzero(group >= 0)
        members = members[np.argsort(group[members], kind="stable")]
        if len(members):
            yield from np.split(members, np.flatnonzero(np.diff(group[members])) + 1)

    def _majority(self, own: Ints, other: Ints, group: Ints, links: Ints) -> Ints:
        """Return for each account the group at the far end of at least half its `links`, or -1."""
        known = group[other] >= 0
        ones = np.ones(int(known.sum()), np.int32)
        votes = csr_array((ones, (own[known], group[other[known]])), (self._count,) * 2).tocoo()
        wins = np.flatnonzero(2 * votes.data >= links[votes.row])
        # The last to be written wins: the most votes and, in a tie, the account's present group.
        wins = wins[np.lexsort((votes.col[wins] == group[votes.row[wins]], votes.data[wins]))]
        found = np.full(self._count, -1)
        found[votes.row[wins]] = votes.col[wins]
        return found
