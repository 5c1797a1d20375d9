"""This module computes NetFlow, by Otte, de Vos and Pouwelse.

It measures how much more each account has given than taken, as seen along the paths of work that
end at one viewer.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from math import floor, log10

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.max_flow import FlowsTo

MAX_ALPHA = 1000
MAX_DECIMALS = 9


class NetFlow:
    """This holds one viewer's scores.

    An edge is work that its source did for its target. It is above zero, and a pair has at most
    one.
    """

    def __init__(
        self,
        source: Ints,
        target: Ints,
        work: Floats,
        count: int,
        viewer: int,
        alpha: float = 1,
        barred: Sequence[int] = (),
    ) -> None:
        """Prepare the flows.

        What `barred` accounts gave is void, but not what was taken through them.
        """
        # No flow matters beyond what the viewer received, so strangers' huge claims are cut down
        # to that, and cannot coarsen the unit below.
        work = np.minimum(work, 2 * alpha * (work[target == viewer].sum() or 1))
        self._giving = ~np.isin(source, barred)
        # Flows are exact integers, in a decimal unit that keeps their sum within 63 bits.
        ratio = Fraction(alpha).limit_denominator(1000)
        total = max(float(work.sum()), 1e-200) * ratio.numerator
        decimals = floor(log10(2**62 / total))
        if len(work):
            decimals = min(decimals, MAX_DECIMALS - min(floor(log10(work.min())), 0))
        self._unit = 10.0**decimals * ratio.numerator
        factor = np.where(source == viewer, ratio.denominator, ratio.numerator)
        self._weight = np.rint(work * 10.0**decimals).astype(np.int64) * factor
        self._source, self._target, self._count, self._viewer = source, target, count, viewer

    @cached_property
    def scores(self) -> Floats:
        limits = np.concatenate([np.zeros(self._count, np.int64), self._capacities])
        return self._limited.values(limits)[self._count :] / self._unit

    @property
    def informativeness(self) -> float:
        """This is the share of the other accounts that have a score above zero."""
        return np.count_nonzero(self.scores) / max(self._count - 1, 1)

    def first_hops(self, account: int) -> tuple[Ints, Floats]:
        """Return those through whom an account's score reaches the viewer, and each one's part."""
        hops, amounts = self._limited.first_hops(self._count + account, self._capacities[account])
        return hops, amounts / self._unit

    @cached_property
    def _capacities(self) -> Ints:
        edges = self._source, self._target, self._weight
        source, target, weight = (column[self._giving] for column in edges)
        giving = FlowsTo(self._viewer, source, target, weight, self._count)
        taking = FlowsTo(self._viewer, self._target, self._source, self._weight, self._count)
        given = giving.values(np.full(self._count, 2**62))
        return given - taking.values(given)  # What was taken matters only up to what was given.

    @cached_property
    def _limited(self) -> FlowsTo:
        """This is the graph in which an account can carry no more than its capacity.

        Each account is split into an entry node and an exit node, whose index is `count` higher. An
        edge with the account's capacity joins the two.
        """
        carriers = np.flatnonzero(self._capacities)
        kept = self._capacities[self._source] > 0
        tail = np.concatenate([carriers, self._count + self._source[kept]])
        head = np.concatenate([self._count + carriers, self._target[kept]])
        capacity = np.concatenate([self._capacities[carriers], self._weight[kept]])
        return FlowsTo(self._viewer, tail, head, capacity, 2 * self._count)
