"""This module holds a file's ratings in order, to give each pair's memory at any moment."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.models import memory, prices
from trustroot.models.risk_sums import Pairs
from trustroot.ratings.ratings import Ratings


class Step(NamedTuple):
    """This is a period that starts at the time `now`."""

    now: float
    rows: range
    """These are the rows of the ratings from `now` until the next step."""


def steps(times: Floats, origin: float, seconds: float) -> list[Step]:
    """Return the periods of this length, counted from `origin` both ways, that have ratings."""
    periods = np.floor((times - origin) / seconds)
    firsts = np.append(0, np.flatnonzero(periods[1:] != periods[:-1]) + 1).tolist()
    return [
        Step(origin + float(periods[first]) * seconds, range(first, end))
        for first, end in zip(firsts, [*firsts[1:], len(times)], strict=True)
    ]


@dataclass(frozen=True)
class RatingHistory:
    """This is a history of ratings. Each column has an entry for each rating, the oldest first."""

    each: Pairs
    """This holds the rating's pair, with its memory just after the rating."""
    time: Floats
    """This is the rating's time. In a file with no times, the rows are a second apart."""
    following: Ints
    """This is the index of the pair's next rating, or the number of ratings if there is none."""

    @classmethod
    def of(cls, ratings: Ratings) -> "RatingHistory":
        zeros, ends = np.zeros(len(ratings), np.int64), (ratings.rater, ratings.rated)
        paid = zeros if ratings.price is None else prices.in_millionths(ratings.price)
        seconds = zeros if ratings.time is None else np.floor(ratings.time).astype(np.int64)
        order, bounds = grouped = ratings.by_pair
        following, is_repeat = np.full(len(order), len(order)), np.ones(len(order) + 1, bool)
        is_repeat[bounds] = False
        repeats = np.flatnonzero(is_repeat)
        following[order[repeats - 1]] = order[repeats]
        return cls(
            Pairs(*ends, memory.after_each(grouped, ratings.scores, paid, seconds)),
            np.arange(len(ratings), dtype=float) if ratings.time is None else ratings.time,
            following,
        )

    @property
    def count(self) -> int:
        return len(self.time)

    def latest(self, known: int) -> Ints:
        """Return the place of each pair's latest rating among the first so many."""
        return np.flatnonzero(self.following[:known] >= known)

    def pairs(self) -> Pairs:
        """Return every pair once, with what it remembers after the last rating."""
        latest = self.latest(self.count)
        return self.each if len(latest) == self.count else self.each.select(latest)

    def by(self, raters: Bools) -> "RatingHistory":
        """Return the history of only the ratings that the marked raters gave."""
        if (is_kept := raters[self.each.rater]).all():
            return self
        kept, places = np.flatnonzero(is_kept), np.append(0, is_kept.cumsum())
        return RatingHistory(self.each.select(kept), self.time[kept], places[self.following[kept]])
