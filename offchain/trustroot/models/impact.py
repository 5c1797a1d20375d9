"""This module computes endorsement impact, to the last bit as in `contracts/modules/impact.vy`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trustroot.kernels.arrays import Bools, Ints
from trustroot.kernels.edges import sum_by


@dataclass(frozen=True)
class Endorsed:
    """This holds the current endorsements, and what fading has left of each account's one point."""

    endorser: Ints
    member: Ints
    strength: Ints

    @cached_property
    def given(self) -> Ints:
        return sum_by(self.endorser, 1, len(self.strength))

    @cached_property
    def received(self) -> Ints:
        return sum_by(self.member, 1, len(self.strength))

    @cached_property
    def shares(self) -> Ints:
        """These are the points that each endorsement carries."""
        return self.shares_of(self.given)

    def shares_of(self, given: Ints) -> Ints:
        shares: Ints = (self.strength // np.maximum(given, 1))[self.endorser]
        return shares

    @cached_property
    def points(self) -> Ints:
        return sum_by(self.member, self.shares, len(self.strength))

    def impact(self) -> Ints:
        """Return each account's impact if nobody is flagged."""
        return impact(self.points, self.given, self.received, False, False)


def impact(
    points: Ints, given: Ints, received: Ints, flagged: Bools | bool, tainted: Bools | bool
) -> Ints:
    """Return the points, scaled by the balance between endorsements given and received.

    An account needs two of each to have any impact. It keeps half if it is flagged, or three
    quarters if it is `tainted`, which means liable for a flagged member that it endorsed.
    """
    fewer, more = np.minimum(given, received), np.maximum(given, received)
    whole = np.where(fewer > 1, points * fewer // np.maximum(more, 1), 0)
    return np.where(flagged, whole // 2, np.where(tainted, whole * 3 // 4, whole))
