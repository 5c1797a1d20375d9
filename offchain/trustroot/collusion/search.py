"""Finding the groups that get most of their praise from within.

A ring can praise any number of outsiders as camouflage, but it cannot make them praise it. So the
search looks only at where praise comes from. Every account gets a random colour, and then, over and
over, takes on the mean colour of those who praise it. The mainstream blends to grey, while a
group that hears little from outside keeps a tint of its own. Accounts that share a tint and praise
each other are candidates, and a few rounds of adding and dropping members finish each one.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph, csr_array

from trustroot.kernels.arrays import Bools, Floats, Ints

SMALLEST = 3
COLOURS = 48
STEPS = (3, 6, 12, 24, 48)
"""When tints are compared. A leaky group loses its tint early, and a sparse one blends late."""
LIKENESS = (0.6, 0.9)
"""The least cosine between two tints that counts as alike."""
POLISHING_ROUNDS = 8


class Search:
    def __init__(self, source: Ints, target: Ints, is_unpraised: Bools) -> None:
        """`is_unpraised` marks those whom nobody has ever praised, in these links or older ones."""
        count, self._is_unpraised = len(is_unpraised), is_unpraised
        self._source, self._target, self._count = source, target, count
        self._received = np.bincount(target, minlength=count)
        self._given = np.bincount(source, minlength=count)

    def groups(self) -> Iterator[Ints]:
        """Each in order. They may overlap and repeat."""
        everything = np.ones(len(self._source), bool)
        circles = self._circles(everything)
        yield from self._polished(circles)
        on_circle = self._within(circles)
        for tints in self._tints(on_circle):
            likeness = self._likeness(tints, on_circle)
            for least in LIKENESS:
                yield from self._polished(self._circles(likeness > least))

    def _tints(self, links: Bools) -> Iterator[Floats]:
        count, source, target = self._count, self._source[links], self._target[links]
        heard = np.bincount(target, minlength=count)
        if not heard.any():
            return
        mean = csr_array(((1 / heard[target]).astype(np.float32), (target, source)), (count, count))
        colours = np.random.default_rng(0).standard_normal((count, COLOURS), np.float32)
        for step in range(1, STEPS[-1] + 1):
            # Keeping some of its own stops a colour from going round and round.
            colours = 0.25 * colours + 0.75 * (mean @ colours)
            if step in STEPS:
                tints = colours - np.median(colours[heard > 0], 0)
                yield tints / np.maximum(np.linalg.norm(tints, axis=1, keepdims=True), 1e-20)

    def _likeness(self, tints: Floats, links: Bools) -> Floats:
        likeness, places = np.full(len(links), -1.0), np.flatnonzero(links)
        for part in np.array_split(places, len(places) // 20_000 + 1):
            ends = tints[self._source[part]], tints[self._target[part]]
            likeness[part] = np.einsum("ij,ij->i", *ends)
        return likeness

    def _circles(self, links: Bools) -> Ints:
        """Each account's group, or -1. Within a group, the links lead from everyone to everyone."""
        ends = self._source[links], self._target[links]
        graph = csr_array((np.ones(len(ends[0]), bool), ends), (self._count, self._count))
        _, group = csgraph.connected_components(graph, connection="strong")
        return np.where(np.bincount(group)[group] >= SMALLEST, group, -1)

    def _within(self, group: Ints) -> Bools:
        of_source = group[self._source]
        within: Bools = (of_source >= 0) & (of_source == group[self._target])
        return within

    def _polished(self, group: Ints) -> Iterator[Ints]:
        for _ in range(POLISHING_ROUNDS):
            before, group = group, self._majority(self._target, self._source, group, self._received)
            if (group == before).all():
                break
        group = self._circles(self._within(group))
        # An account that nobody praises belongs with a group that gets half of its links, or two.
        served = self._majority(self._source, self._target, group, np.minimum(self._given, 4))
        group = np.where(self._is_unpraised, served, group)
        # So does one that serves the group and is praised by these, though no circle reaches it.
        praising = self._majority(self._target, self._source, group, self._received)
        group = np.where((group < 0) & (praising == served), served, group)
        members = np.flatnonzero(group >= 0)
        members = members[np.argsort(group[members], kind="stable")]
        if len(members):
            yield from np.split(members, np.flatnonzero(np.diff(group[members])) + 1)

    def _majority(self, own: Ints, other: Ints, group: Ints, links: Ints) -> Ints:
        """For each account, the group at the other end of at least half of its links, or -1."""
        known = group[other] >= 0
        ones = np.ones(int(known.sum()), np.int32)
        votes = csr_array((ones, (own[known], group[other[known]])), (self._count,) * 2).tocoo()
        wins = np.flatnonzero(2 * votes.data >= links[votes.row])
        # The last to be written wins: the most votes and, in a tie, the account's present group.
        wins = wins[np.lexsort((votes.col[wins] == group[votes.row[wins]], votes.data[wins]))]
        found = np.full(self._count, -1)
        found[votes.row[wins]] = votes.col[wins]
        return found
