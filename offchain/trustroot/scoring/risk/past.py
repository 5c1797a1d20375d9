"""A file's ratings, replayed: what was known of any account at each moment."""

from typing import NamedTuple

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.edges import counts, last_of_each_pair
from trustroot.models import memory, prices, risk
from trustroot.models.fixed_point import ONE
from trustroot.models.risk import RiskRules, Sum
from trustroot.models.risk_sums import Pairs, PairTerms
from trustroot.ratings.ratings import Ratings

HABIT_DAYS = (7, 45, risk.LONG_DAYS)
"""The half-lives with which an account's own good and bad ratings are counted."""


class Step(NamedTuple):
    now: float
    rows: range
    """Those from `now` until the next step."""


def steps(times: Floats, origin: float, seconds: float) -> list[Step]:
    """Return the periods of this length, counted from `origin` both ways, that have ratings."""
    periods, firsts = np.unique((times - origin) // seconds, return_index=True)
    ends = [*firsts[1:].tolist(), len(times)]
    return [
        Step(origin + period * seconds, range(first, end))
        for period, first, end in zip(periods.tolist(), firsts.tolist(), ends, strict=True)
    ]


def after_each(ratings: Ratings) -> Pairs:
    """Return each row's pair, with what the row leaves it remembering."""
    zeros = np.zeros(len(ratings), np.int64)
    paid = zeros if ratings.price is None else prices.in_millionths(ratings.price)
    times = zeros if ratings.time is None else np.floor(ratings.time).astype(np.int64)
    ends = ratings.rater, ratings.rated
    return Pairs(*ends, memory.after_each(*ends, ratings.scores, paid, times))


def pairs_of(ratings: Ratings) -> Pairs:
    """Return every pair once, with what it remembers after the last row."""
    return after_each(ratings).select(last_of_each_pair(ratings.rater, ratings.rated))


class Past:
    """It begins knowing nothing, and can only `learn`. Without times, rows are seconds."""

    def __init__(self, ratings: Ratings, rules: RiskRules) -> None:
        self.ratings, self.rules, self.each = ratings, rules, after_each(ratings)
        self.time = np.arange(len(ratings), dtype=float) if ratings.time is None else ratings.time
        self.is_bad = self.each.memory.score < memory.MIDDLE
        self.is_good = self.each.memory.score > memory.MIDDLE
        self._opinions = np.zeros((2, len(ratings)))
        unfaded = PairTerms(self.each, 0, rules._replace(day=0))
        for opinions, kind in zip(self._opinions, (Sum.GOOD_EVER, Sum.BAD_EVER), strict=True):
            terms = unfaded.given(kind)
            opinions[terms.rows] = terms.amount / ONE

        # Pairs are numbered in the order of the rated account, so that each one's are together.
        keys = ratings.rated.astype(np.int64) * ratings.count + ratings.rater
        self._keys, self._pair = np.unique(keys, return_inverse=True)
        self._first_pair = np.append(0, counts(self._keys // ratings.count, ratings.count).cumsum())
        self._latest = np.full(len(self._keys), -1)
        self._is_latest = np.zeros(len(ratings), bool)
        self.known = 0
        self.now = -np.inf
        self.habits = np.zeros((len(HABIT_DAYS), 2, ratings.count))
        """For each half-life, the good and the bad ratings that each account has given."""

    def learn(self, rows: int, now: float) -> None:
        """Know the first `rows`, at the time `now`."""
        new, ratings = np.arange(self.known, rows), self.ratings
        pairs = self._pair[new]
        replaced = self._latest[pairs]
        self._is_latest[replaced[replaced >= 0]] = False
        np.maximum.at(self._latest, pairs, new)
        self._is_latest[self._latest[pairs]] = True
        for habits, days in zip(self.habits, HABIT_DAYS, strict=True):
            habits *= self.left(np.array(now - self.now), days)
            left = self.left(now - self.time[new], days)
            for given, is_counted in zip(habits, (self.is_good, self.is_bad), strict=True):
                np.add.at(given, ratings.rater[new], is_counted[new] * left)
        self.known, self.now = rows, now

    def pairs(self) -> Pairs:
        """Return the pairs that are known, with what they remember."""
        return self.each.select(np.flatnonzero(self._is_latest[: self.known]))

    def received(self, accounts: Ints) -> tuple[Ints, Ints]:
        """Return places in `accounts`, and beside them the latest row from each of their raters."""
        starts, ends = self._first_pair[accounts], self._first_pair[accounts + 1]
        place = np.repeat(np.arange(len(accounts)), ends - starts)
        rows = self._latest[np.arange(len(place)) + (ends - np.cumsum(ends - starts))[place]]
        return place[rows >= 0], rows[rows >= 0]

    def opinions(self, raters: Ints, rated: Ints) -> tuple[Floats, Floats]:
        """Return the good and the bad ratings that each rater has given the account beside it."""
        if not len(self._keys):
            return np.zeros(len(raters)), np.zeros(len(raters))
        keys = rated.astype(np.int64) * self.ratings.count + raters
        pairs = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        rows = np.where(self._keys[pairs] == keys, self._latest[pairs], -1)
        good, bad = np.where(rows >= 0, self._opinions[:, rows], 0)
        return good, bad

    def left(self, ages: Floats, half_life_days: int) -> Floats:
        """Return what is left of ratings of these ages, in floating point."""
        if not self.rules.day:
            return np.ones_like(ages)
        left: Floats = np.exp2(-np.maximum(ages, 0) / (half_life_days * self.rules.day))
        return left
