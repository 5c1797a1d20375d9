"""This module computes the features of personal risk, which predict one viewer's next rating.

A viewer's friends are the accounts that it has rated well.
"""

from itertools import pairwise

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.edges import by_pair, counts
from trustroot.models.fixed_point import ONE
from trustroot.models.memory import MIDDLE
from trustroot.models.risk import LONG_DAYS, RiskRules, Sum
from trustroot.models.risk_sums import PairTerms
from trustroot.scoring.risk.rating_history import RatingHistory

HABIT_DAYS = (7, 45, LONG_DAYS)
"""A viewer's own good and bad ratings are counted with each of these half-lives."""
REASONS = (
    *["the viewer's habit of giving good ratings", "the viewer's habit of giving bad ratings"] * 3,
    "the viewer's good deals with it",
    "the viewer's bad deals with it",
    "its good ratings of the viewer",
    "its bad ratings of the viewer",
    *[f"{kind} ratings by accounts that the viewer rated well" for kind in ("good", "bad")] * 2,
)
"""This names each feature. Each good one comes before its bad one."""
SIGNS = np.resize([-1, 1], len(REASONS))
SHIPPED = np.array([0, 0.9, 0.3, 0.3, 0.1, 0.4, 0.1, 0.4, 1, 1, 0.5, 2, 0.15, 0.25, 0.1, 0.1])
"""These are the default bias, the weight of the general risk, and those of the features."""
CHAINS_AT_ONCE = 500_000
MAX_FADE_EXPONENT = 40
"""A rating that has faded by this power of e counts for nothing."""


class ViewerFeatures:
    """This computes the features, from an index in which a query about a pair reads few others."""

    def __init__(self, past: RatingHistory, count: int, rules: RiskRules) -> None:
        self._past, self._count, self._day = past, count, rules.day
        rater, rated, memory = past.each
        self._is_good_or_bad = np.array([memory.score > MIDDLE, memory.score < MIDDLE])
        self._opinions = np.zeros((2, past.count + 1))  # The last place is for no rating.
        unfaded = PairTerms(past.each, 0, rules._replace(day=0))
        for opinions, kind in zip(self._opinions, (Sum.GOOD_EVER, Sum.BAD_EVER), strict=True):
            terms = unfaded.given(kind)
            opinions[terms.rows] = terms.amount / ONE

        order, bounds = by_pair(rater, rated)
        source, target = (end[order[bounds[:-1]]].astype(np.int64) for end in (rater, rated))
        self._pairs = np.append(source * count + target, count * count)
        self._by_pair = _Timeline(np.repeat(np.arange(len(source)), np.diff(bounds)), order)
        self._rated_by = _Neighbours(source, target, count)
        self._raters_of = _Neighbours(target, source, count)
        order = np.argsort(rater, kind="stable")
        self._by_rater = _Timeline(rater[order], order)
        self._habits = self._habits_after_each(order)

    def features(self, viewers: Ints, accounts: Ints, known: Ints, now: Floats) -> Floats:
        """Return a row for each viewer and account, from the first `known` ratings at `now`."""
        found = np.zeros((len(viewers), len(REASONS)))
        if not self._past.count:
            return found
        last = self._by_rater.latest(viewers, known)
        ages = now - self._past.time[last]
        left = np.repeat([self._fade_factor(ages, days) for days in HABIT_DAYS], 2, axis=0)
        found[:, :6] = (self._habits[:, last] * left).T
        found[:, 6:8] = self._opinions[:, self._latest(viewers, accounts, known)].T
        found[:, 8:10] = self._opinions[:, self._latest(accounts, viewers, known)].T
        chains = np.minimum(self._rated_by.sizes[viewers], self._raters_of.sizes[accounts])
        cuts = np.flatnonzero(np.diff(chains.cumsum() // CHAINS_AT_ONCE)) + 1
        for part in (slice(*ends) for ends in pairwise([0, *cuts.tolist(), len(viewers)])):
            found[part, 10:] = self._friends_ratings(
                viewers[part], accounts[part], known[part], now[part]
            )
        np.log1p(2 * found, out=found)
        return found

    def of(self, viewer: int, accounts: Ints, now: float) -> Floats:
        """Return `features` for one viewer after the last rating."""
        return self.features(*np.broadcast_arrays(viewer, accounts, self._past.count, now))

    def near(self, viewer: int) -> Ints:
        """Return the accounts whose features could differ from a stranger's, for one viewer."""
        own, is_near = np.array([viewer]), np.zeros(self._count, bool)
        friends = self._rated_by.of(own)[1]
        for accounts in (friends, self._rated_by.of(friends)[1], self._raters_of.of(own)[1]):
            is_near[accounts] = True
        return np.flatnonzero(is_near)

    def _friends_ratings(self, viewers: Ints, accounts: Ints, known: Ints, now: Floats) -> Floats:
        """Count what the viewer's friends last said of the account, at any time and lately.

        Of the viewer's friends and the account's raters, only the shorter list is gone through.
        """
        by_friends = self._rated_by.sizes[viewers] < self._raters_of.sizes[accounts]
        first, second = np.flatnonzero(by_friends), np.flatnonzero(~by_friends)
        (at, friends), (at_too, raters) = (
            self._rated_by.of(viewers[first]),
            self._raters_of.of(accounts[second]),
        )
        place, others = np.append(first[at], second[at_too]), np.append(friends, raters)
        said = self._latest(others, accounts[place], known[place])
        place, others, said = place[said >= 0], others[said >= 0], said[said >= 0]
        liked, disliked = self._opinions[:, self._latest(viewers[place], others, known[place])]
        place, said = place[liked > disliked], said[liked > disliked]
        lately = self._fade_factor(
            now[place] - self._past.time[said], Sum.BAD_LATELY.half_life_days
        )
        weights = (left * kind[said] for left in (1, lately) for kind in self._is_good_or_bad)
        return np.column_stack([np.bincount(place, each, len(viewers)) for each in weights])

    def _latest(self, raters: Ints, rated: Ints, known: Ints) -> Ints:
        """Return the place of each pair's latest rating among the first `known`, or -1."""
        keys = raters.astype(np.int64) * self._count + rated
        pairs, found = np.searchsorted(self._pairs, keys), np.full(len(keys), -1)
        exists = self._pairs[pairs] == keys
        found[exists] = self._by_pair.latest(pairs[exists], known[exists])
        return found

    def _habits_after_each(self, order: Ints) -> Floats:
        """Return the rater's faded good and bad ratings after each rating, and zeros after those.

        The sums run on in logarithms. A new rater begins after a pause that leaves nothing.
        """
        found = np.zeros((len(HABIT_DAYS), 2, self._past.count + 1))
        pauses = np.diff(self._past.time[order], prepend=0)
        is_new = np.diff(self._past.each.rater[order], prepend=-1) != 0
        for habits, days in zip(found, HABIT_DAYS, strict=True):
            rate = np.log(2) / (days * self._day) if self._day else 0
            faded = np.where(
                is_new, MAX_FADE_EXPONENT, np.minimum(pauses * rate, MAX_FADE_EXPONENT)
            ).cumsum()
            for habit, said in zip(habits, self._is_good_or_bad, strict=True):
                totals = np.logaddexp.accumulate(np.where(said[order], faded, -np.inf))
                habit[order] = np.exp(totals - faded).round(9)
        return found.reshape(2 * len(HABIT_DAYS), -1)

    def _fade_factor(self, ages: Floats, days: int) -> Floats:
        left: Floats = np.exp2(-np.maximum(ages, 0) / (days * self._day or np.inf))
        return left


class _Timeline:
    """The places of ratings in groups, each in the order of time."""

    def __init__(self, groups: Ints, places: Ints) -> None:
        self._span = len(places) + 1
        self._keys = np.append(-1, groups.astype(np.int64) * self._span + places)

    def latest(self, groups: Ints, known: Ints) -> Ints:
        """Return the place of each group's latest rating among the first `known`, or -1."""
        starts = groups.astype(np.int64) * self._span
        found: Ints = self._keys[np.searchsorted(self._keys, starts + known) - 1] - starts
        return np.maximum(found, -1)


class _Neighbours:
    """The other ends of each account's pairs."""

    def __init__(self, own: Ints, others: Ints, count: int) -> None:
        self.sizes = counts(own, count)
        self._ends, self._others = self.sizes.cumsum(), others[np.argsort(own, kind="stable")]

    def of(self, accounts: Ints) -> tuple[Ints, Ints]:
        """Return places in `accounts`, and beside each one of its neighbours."""
        sizes = self.sizes[accounts]
        place = np.repeat(np.arange(len(accounts)), sizes)
        shift = self._ends[accounts] - sizes.cumsum()
        return place, self._others[np.arange(len(place)) + shift[place]]
