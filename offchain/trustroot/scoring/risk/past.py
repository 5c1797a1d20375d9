"""A file's ratings, replayed: what was known of any account at each moment."""

from typing import NamedTuple

import numpy as np

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.kernels.edges import sum_by
from trustroot.models import experience, reliability, risk
from trustroot.models.fixed_point import ONE, WHOLE, multiply
from trustroot.models.lane import DAMPING_PERCENT, ROUNDS
from trustroot.models.risk import Record, Sum
from trustroot.ratings.ratings import Ratings
from trustroot.support.durations import DAY

HABIT_DAYS = (7, 45, risk.LONG_DAYS)
"""The half-lives with which a viewer's own good and bad ratings are counted."""


class Step(NamedTuple):
    now: float
    rows: range
    """Those from `now` until the next step."""


def steps(times: Floats, origin: float, seconds: float) -> list[Step]:
    """The periods of this length, counted from `origin` both ways, that have any ratings."""
    periods, firsts = np.unique((times - origin) // seconds, return_index=True)
    ends = [*firsts[1:].tolist(), len(times)]
    return [
        Step(origin + period * seconds, range(first, end))
        for period, first, end in zip(periods.tolist(), firsts.tolist(), ends, strict=True)
    ]


class Terms(NamedTuple):
    """What the raters of some accounts add to each `Sum`."""

    place: Ints
    """Of the rated account, among those that were asked about."""
    rater: Ints
    rows: Ints
    amounts: list[Ints]

    def sums(self, count: int) -> list[Ints]:
        return [sum_by(self.place, amounts, count) for amounts in self.amounts]


class Past:
    """It begins knowing nothing, and can only `learn`. Without times, rows are seconds."""

    def __init__(self, ratings: Ratings, seeds: Bools) -> None:
        self.ratings = ratings
        self.seeds = seeds
        self.day = 0 if ratings.time is None else DAY
        self.time = np.arange(len(ratings), dtype=float) if ratings.time is None else ratings.time
        self.is_bad = ratings.scores < ONE // 2
        self.is_good = reliability.is_good(ratings.scores)
        rules = experience.ExperienceRules()
        state = experience.after_each(ratings.rater, ratings.rated, ratings.scores, rules)
        record = Record.of(state, self.is_good, rules)

        # Pairs are numbered in the order of the rated account, so that each one's are together.
        keys = ratings.rated.astype(np.int64) * ratings.count + ratings.rater
        self._keys, self._pair = np.unique(keys, return_inverse=True)
        self._first_pair = np.searchsorted(self._keys, np.arange(ratings.count + 1) * ratings.count)
        self._latest = np.full(len(self._keys), -1)
        self._is_latest = np.zeros(len(ratings), bool)
        self._amounts = {kind: record.amount(kind) for kind in Sum}
        self.known = 0
        self.now = -np.inf
        self.ranks = np.zeros(ratings.count, np.int64)
        self._given = dict.fromkeys(risk.GIVEN, self.ranks)
        self.habits = np.zeros((len(HABIT_DAYS), 2, ratings.count))
        """For each half-life, the good and the bad ratings that each account has given."""

    def learn(self, rows: int, now: float, rounds: int | None = None) -> None:
        """Know the first `rows`, at the time `now`.

        With `rounds`, the ranks are brought only that many rounds nearer, in floating point. That
        is far faster when there are many steps, between which they change little.
        """
        new, ratings = np.arange(self.known, rows), self.ratings
        pairs = self._pair[new]
        replaced = self._latest[pairs]
        self._is_latest[replaced[replaced >= 0]] = False
        np.maximum.at(self._latest, pairs, new)
        self._is_latest[self._latest[pairs]] = True
        for habits, days in zip(self.habits, HABIT_DAYS, strict=True):
            habits *= self.left(np.array(now - self.now), days)
            for given, counts in zip(habits, (self.is_good, self.is_bad), strict=True):
                np.add.at(
                    given, ratings.rater[new], counts[new] * self.left(now - self.time[new], days)
                )
        self.known, self.now = rows, now
        if self.seeds.any():
            latest = np.flatnonzero(self._is_latest[:rows])
            (self._rank_exactly if rounds is None else self._rank_roughly)(latest, rounds or ROUNDS)

    def terms(self, accounts: Ints) -> Terms:
        starts, ends = self._first_pair[accounts], self._first_pair[accounts + 1]
        place = np.repeat(np.arange(len(accounts)), ends - starts)
        rows = self._latest[np.arange(len(place)) + (ends - np.cumsum(ends - starts))[place]]
        place, rows = place[rows >= 0], rows[rows >= 0]
        rater, age, has_seeds = self.ratings.rater[rows], self._ages(rows), bool(self.seeds.any())
        voice = {
            kind: risk.voices(self.ranks[rater], given[rater], kind.is_bad, has_seeds)
            for kind, given in self._given.items()
        }
        amounts = [
            multiply(self._faded(kind, rows, age), voice[risk.SHARED_BY[kind]]) for kind in Sum
        ]
        return Terms(place, rater, rows, amounts)

    def opinions(self, raters: Ints, rated: Ints) -> tuple[Floats, Floats]:
        """The good and the bad that each rater has said of the account beside it, in ratings."""
        if not len(self._keys):
            return np.zeros(len(raters)), np.zeros(len(raters))
        keys = rated.astype(np.int64) * self.ratings.count + raters
        pairs = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        rows = np.where(self._keys[pairs] == keys, self._latest[pairs], -1)
        good, bad = (
            np.where(rows >= 0, self._amounts[kind][rows] / ONE, 0)
            for kind in (Sum.GOOD_EVER, Sum.BAD_EVER)
        )
        return good, bad

    def left(self, ages: Floats, half_life_days: int) -> Floats:
        """What is left of ratings of these ages, in floating point."""
        if not self.day:
            return np.ones_like(ages)
        left: Floats = np.exp2(-np.maximum(ages, 0) / (half_life_days * self.day))
        return left

    def _rank_exactly(self, latest: Ints, rounds: int) -> None:
        rater, rated = self.ratings.rater[latest], self.ratings.rated[latest]
        lane = reliability.seeded_lane(rater, rated, self.is_good[latest], self.seeds)
        self.ranks, age = lane.ranks(rounds), self._ages(latest)
        for kind in risk.GIVEN:
            self._given[kind] = sum_by(rater, self._faded(kind, latest, age), len(self.seeds))

    def _rank_roughly(self, latest: Ints, rounds: int) -> None:
        count, rater = len(self.seeds), self.ratings.rater[latest]
        for kind in risk.GIVEN:
            rows = latest[self._amounts[kind][latest] > 0]
            left = self.left(self.now - self.time[rows], kind.half_life_days)
            given = np.bincount(self.ratings.rater[rows], self._amounts[kind][rows] * left, count)
            self._given[kind] = given.astype(np.int64)
        good = self.is_good[latest]
        source, target = rater[good], self.ratings.rated[latest][good]
        passed = DAMPING_PERCENT / 100 / np.maximum(np.bincount(source, minlength=count), 1)
        base, ranks = (
            self.seeds * (1 - DAMPING_PERCENT / 100) / self.seeds.sum(),
            self.ranks / WHOLE,
        )
        for _ in range(rounds):
            ranks = base + np.bincount(target, (ranks * passed)[source], count)
        self.ranks = (ranks * WHOLE).astype(np.int64)

    def _faded(self, kind: Sum, rows: Ints, age: Ints) -> Ints:
        return risk.faded(kind, self.day, self._amounts[kind][rows], age)

    def _ages(self, rows: Ints) -> Ints:
        ages: Ints = np.maximum(self.now - self.time[rows], 0).astype(np.int64)
        return ages
