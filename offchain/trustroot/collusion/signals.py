"""This module measures how far a group stands out from the rest of its network."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_array

from trustroot.collusion.network import Network
from trustroot.kernels.arrays import Floats, Ints
from trustroot.models.convergence import NetFlows
from trustroot.models.eigentrust import eigentrust, shares

PRIOR_OUTSIDE_LINKS = 10
"""Every group is assumed to have this many more outside links, so that a few links prove little."""
HALVING_OUTSIDE_LINKS = 300
"""So many links from outside halve the suspicion: they are hard to fake, whatever the size."""
TIMED_SHARE = 0.8
"""This is the share of a group's links whose time span is measured."""
SAMPLED_MEMBERS = 9


@dataclass(frozen=True)
class Signals:
    """These are the figures by which a group is compared with the whole network."""

    reciprocity: float
    """This is the share of links that are returned."""
    seconds: float | None
    """This is the shortest time in which four fifths of the links were made."""
    seed_distance: float | None
    """This is the median number of links from the nearest seed, or infinity with no path."""


@dataclass(frozen=True)
class Group:
    """This is a candidate ring, with its links and its suspicion."""

    measures: "Measures"
    """These are the measures of the network, whole or recent, in which the group was found."""
    members: Ints
    inside: Ints
    """These are the indexes of the links between members."""
    incoming: Ints
    outgoing: int
    signals: Signals
    suspicion: float


class Measures:
    """This measures groups in one network. `usual` holds the signals of the network as a whole."""

    def __init__(self, network: Network) -> None:
        self.network = network
        source, target, count = network.source, network.target, network.count
        self._is_returned = np.isin(source * count + target, target * count + source)
        self._given = np.bincount(source, minlength=count)
        self._into = csr_array((np.arange(len(source)) + 1, (target, source)), (count, count))
        self._distance = None
        if network.seeds.any():
            starts = np.flatnonzero(network.seeds)
            self._distance = csgraph.dijkstra(
                self._into.T, indices=starts, unweighted=True, min_only=True
            )
        self.linked = np.union1d(source, target)
        self.usual = self._signals(np.unique(target), np.arange(len(source)))

    def group(self, members: Ints) -> Group:
        """Return the group of these members, with its signals and its suspicion."""
        received = self._into[members].data - 1
        is_inside = np.isin(self.network.source[received], members)
        inside, incoming = received[is_inside], received[~is_inside]
        given = int(self._given[members].sum())
        signals = self._signals(members, inside)

        # A large group would get some of its praise from within by chance alone.
        by_chance = len(members) / len(self.linked)
        beyond_chance = max(len(inside) - by_chance * len(received), 0) / (1 - by_chance)
        closure = beyond_chance / (len(received) + PRIOR_OUTSIDE_LINKS)
        suspicion = closure**2 * (0.6 + 0.4 * self._anomaly(signals))
        suspicion /= 1 + len(incoming) / HALVING_OUTSIDE_LINKS
        if (period := self.network.last_seconds) is not None:
            # Whoever is active in a period deals with the others who are, but at an even pace.
            suspicion *= max(1 - (signals.seconds or 0) / (TIMED_SHARE * period), 0)
        return Group(self, members, inside, incoming, given - len(inside), signals, suspicion)

    def is_mainstream(self, members: Ints) -> bool:
        """Tell whether these accounts are the network's main body, and so are not a ring.

        Fake accounts are free, so where there are seeds, being the majority is not enough.
        """
        seeds, is_most = self.network.seeds, 2 * len(members) > len(self.linked)
        if not seeds.any() or self.network.last_seconds is not None:
            return is_most
        if 2 * seeds[members].sum() > seeds.sum() or len(members) == len(self.linked):
            return True
        earned = np.where(seeds, 0, self._ranks)
        return is_most and bool(2 * earned[members].sum() > earned.sum())

    def convergence(self, members: Ints) -> float:
        """Return the median net-flow convergence, in links, of a sample of the members."""
        sample = members[np.unique(np.linspace(0, len(members) - 1, SAMPLED_MEMBERS).astype(int))]
        return float(np.median(self._flows.convergence(sample)))

    @cached_property
    def usual_convergence(self) -> float:
        return self.convergence(self.linked)

    def backing(self, group: Group) -> tuple[Ints, Ints, Floats]:
        """Return the group's outside backers, their link counts and their shares of its inflow."""
        backers, places, links = np.unique(
            self.network.source[group.incoming], return_inverse=True, return_counts=True
        )
        flow = np.bincount(places, self._rank_per_link[group.incoming], len(backers))
        order = np.lexsort((-links, -flow))
        return backers[order], links[order], flow[order] / (flow.sum() or 1)

    def _anomaly(self, signals: Signals) -> float:
        """Return how unusual the signals are, from 0 to 1, averaged over those that have data."""
        usual = self.usual
        # Where most ratings are returned, a group that returns none is as odd as the reverse.
        widest = max(usual.reciprocity, 1 - usual.reciprocity)
        parts = [abs(signals.reciprocity - usual.reciprocity) / widest]
        if usual.seconds and signals.seconds is not None:
            parts.append(max(1 - signals.seconds / usual.seconds, 0))
        if usual.seed_distance and signals.seed_distance is not None:
            is_farther = signals.seed_distance > usual.seed_distance
            parts.append(1 if is_farther else 0.5 * (signals.seed_distance == usual.seed_distance))
        return float(np.mean(parts))

    def _signals(self, accounts: Ints, links: Ints) -> Signals:
        times = self.network.time[links]
        times, seconds, distance = np.sort(times[~np.isnan(times)]), None, None
        if len(times) > 1:
            steps = int(np.ceil(TIMED_SHARE * len(times))) - 1
            seconds = float((times[steps:] - times[: len(times) - steps]).min())
        if self._distance is not None and len(accounts):
            distance = float(np.sort(self._distance[accounts])[(len(accounts) - 1) // 2])
        return Signals(
            float(self._is_returned[links].sum() / max(len(links), 1)), seconds, distance
        )

    @cached_property
    def _flows(self) -> NetFlows:
        network = self.network
        return NetFlows(network.source, network.target, np.ones(len(network.source)), network.count)

    @cached_property
    def _ranks(self) -> Floats:
        """These are the ranks of a walk that restarts at the seeds or, with none, anywhere."""
        network, ones = self.network, np.ones(len(self.network.source))
        start = network.seeds if network.seeds.any() else np.ones(network.count)
        return eigentrust(network.source, network.target, ones, start / start.sum())

    @cached_property
    def _rank_per_link(self) -> Floats:
        """This is the rank that each link passes on."""
        source = self.network.source
        return self._ranks[source] * shares(source, np.ones(len(source)), self.network.count)
