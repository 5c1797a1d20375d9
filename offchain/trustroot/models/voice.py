"""This module computes how far a rating counts, from 0 to 1, by the seeds' flow or by its price.

It follows `contracts/modules/voice.vy` to the last bit. Everything is in fixed point.
"""

from dataclasses import dataclass

import numpy as np

from trustroot.kernels.arrays import Bools, Ints
from trustroot.kernels.edges import Links, counts, select_rows
from trustroot.models.fixed_point import ONE, multiply, share

FLOW_ROUNDS = 20
SEED_PASSES = 4 * ONE
MOST_PASSED = ONE // 2
GOOD_PER_FLOW = 10
"""This many good ratings count in full for a flow of 1. Of bad ones, only one does."""


@dataclass(frozen=True)
class Flow:
    """This is the flow from the seeds, along good latest ratings by accounts that are not expelled.

    A round takes the counts of links from its caller, since a game may be about false ones.
    """

    source: Ints
    target: Ints
    seeds: Bools

    @classmethod
    def along(cls, source: Ints, target: Ints, is_good: Bools, seeds: Bools) -> "Flow":
        """Return the flow along those of some links that are good."""
        good_source, good_target = select_rows(is_good, source, target)
        return cls(good_source, good_target, seeds)

    def passed(self, inflow: Ints, good_links: Ints) -> Ints:
        """Return what each account passes along each of its links."""
        surplus_per_link = np.maximum(inflow - ONE, 0) // np.maximum(good_links, 1)
        return np.where(self.seeds, SEED_PASSES, np.minimum(surplus_per_link, MOST_PASSED))

    def advance(self, inflow: Ints, good_links: Ints, rounds: int) -> Ints:
        """Return the inflow some rounds later. If nothing changes, it is the array given."""
        links = Links(self.source, self.target, len(self.seeds))
        for _ in range(rounds):
            after = links.totals(self.passed(inflow, good_links))
            if np.array_equal(after, inflow):
                break  # Every later round would give the same.
            inflow = after
        return inflow

    def reached(self) -> Bools:
        """Tell for each account whether it is within `FLOW_ROUNDS` links of a seed."""
        found, links = self.seeds.copy(), Links(self.source, self.target, len(self.seeds))
        for _ in range(FLOW_ROUNDS):
            after = found | (links.totals(found.astype(np.int64)) > 0)
            if np.array_equal(after, found):
                break
            found = after
        return found

    def inflow(self) -> Ints:
        """Return each account's inflow after all the rounds."""
        count = len(self.seeds)
        return self.advance(np.zeros(count, np.int64), counts(self.source, count), FLOW_ROUNDS)


def from_flow(inflow: Ints, given: Ints, is_bad: bool) -> Ints:
    """Share each account's flow among the good, or the bad, ratings that it has `given`."""
    return share(inflow, np.maximum(given if is_bad else given // GOOD_PER_FLOW, ONE), ONE)


def counted(amounts: Ints | int, voices: Ints, paid: Ints, full_price: int) -> Ints:
    """Return what `amounts` of ratings count for: by voice or by price, whichever gives more."""
    by_voice = (
        voices
        if np.ndim(amounts) == 0 and amounts == ONE
        else multiply(np.asarray(amounts), voices)
    )
    return np.maximum(by_voice, share(paid, full_price, amounts)) if full_price else by_voice
