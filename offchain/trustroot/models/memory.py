"""This module tracks a pair's memory: its latest rating, and tallies of the earlier ones.

It follows `contracts/modules/pair_memory.vy` to the last bit, and the reasons are given there.
"""

from typing import NamedTuple

import numpy as np

from trustroot.kernels.arrays import Bools, Ints, rows_of
from trustroot.models import prices
from trustroot.models.fixed_point import ONE, fade, multiply
from trustroot.support.durations import DAY

MIDDLE, BEST = 50, 100
PERCENT = ONE // BEST
HALF_LIFE_DAYS = 730
STAGES = 8
"""The tallies that have few digits fade in this many stages to a half-life."""
STAGE = HALF_LIFE_DAYS * DAY // STAGES
PARTS = 30
"""The tallies count ratings in this many parts."""
MOST_EARLIER = 4 * PARTS

_SHIFTS, _BITS = (45, 28, 14, 7, 0), (17, 17, 14, 7, 7)
_DIGITS = 4, 4, 3


class Memory(NamedTuple):
    """This holds the memories of many pairs, as columns. Prices are in millionths of a token."""

    time: Ints
    """This is the Unix time of the latest rating. The tallies stand as of then."""
    score: Ints
    """This is that rating in percent, rounded away from the middle."""
    price: Ints
    earlier_volume: Ints
    """This is the price of the earlier good deals."""
    earlier_bad_price: Ints
    earlier_good: Ints
    """This counts the earlier good ratings, with `PARTS` to a rating."""
    earlier_bad: Ints
    """This counts the bad ones likewise, from a half just below the middle to 1 for the worst."""

    @classmethod
    def first(cls, scores: Ints, paid: Ints, times: Ints) -> "Memory":
        """Return what pairs remember after one rating each. `scores` are in fixed point."""
        tallies = np.zeros((4, len(scores)), np.int64)
        return cls(times.copy(), _percent(scores), prices.rounded_down(paid, 4), *tallies)

    @classmethod
    def unpacked(cls, scores: Ints, times: Ints, amounts: Ints) -> "Memory":
        """Return the memories that FeEx logs as `amounts`, beside these scores and times."""
        parts = [amounts >> shift & (1 << b) - 1 for shift, b in zip(_SHIFTS, _BITS, strict=True)]
        return cls(times, _percent(scores), *map(prices.decoded, parts, _DIGITS), *parts[3:])

    def packed(self) -> Ints:
        """Return the `amounts` that FeEx logs."""
        parts = *map(prices.encoded, self[2:], _DIGITS), self.earlier_good, self.earlier_bad
        amounts: Ints = np.sum([p << shift for p, shift in zip(parts, _SHIFTS, strict=True)], 0)
        return amounts

    def select(self, rows: Ints | Bools | slice) -> "Memory":
        """Return the memories of some of the pairs."""
        return Memory(*rows_of(self, rows))

    def followed_by(self, new: "Memory") -> "Memory":
        """Return the memories after the latest rating of `new` has been added to each."""
        now = np.maximum(new.time, self.time)
        is_good, is_bad = self.score > MIDDLE, self.score < MIDDLE
        left = _LEFT_BY_STAGE.take(now // STAGE - self.time // STAGE, mode="clip")
        good = self.earlier_good + is_good * PARTS
        bad = self.earlier_bad + is_bad * -((self.score - BEST) * PARTS // BEST)
        volume, bad_price = self.earlier_volume, self.earlier_bad_price
        if self.price.any() or volume.any() or bad_price.any():
            left_by_day = fade(now // DAY - self.time // DAY, HALF_LIFE_DAYS)
            volume = _tally(volume + is_good * self.price, left_by_day, 4)
            bad_price = _tally(bad_price + is_bad * self.price, left, 3)
        counts = (np.minimum(count * left // ONE, MOST_EARLIER) for count in (good, bad))
        return Memory(now, new.score, new.price, volume, bad_price, *counts)


def after_each(by_pair: tuple[Ints, Ints], scores: Ints, paid: Ints, times: Ints) -> Memory:
    """Return what each row leaves its pair remembering. Rows are oldest first.

    `by_pair` is what the function of that name gives for them.
    """
    each, (order, bounds) = Memory.first(scores, paid, times), by_pair
    places, ends = bounds[:-1] + 1, bounds[1:]
    while (more := places < ends).any():
        places, ends = places[more], ends[more]
        rows = order[places]
        after = each.select(order[places - 1]).followed_by(each.select(rows))
        for column, values in zip(each, after, strict=True):
            column[rows] = values
        places = places + 1
    return each


def _percent(scores: Ints) -> Ints:
    percent: Ints = (scores + (scores > ONE // 2) * (PERCENT - 1)) // PERCENT
    return percent


def _tally(total: Ints, left: Ints, digits: int) -> Ints:
    return prices.rounded_down(np.minimum(multiply(total, left), prices.MAX_PRICE), digits)


_LEFT_BY_STAGE = fade(np.arange(31 * STAGES), STAGES)
"""This is the share that is left after each number of stages. It ends in zeros."""
