"""Risk: the chance that an account's next rating is bad.

It follows `contracts/modules/risk.vy` to the last bit. Everything is in fixed point.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from trustroot.kernels.arrays import Bools, Ints
from trustroot.models.experience import ExperienceRules, State
from trustroot.models.fixed_point import LN2, ONE, fade, log, multiply, to_fixed

LONG_DAYS = 730
MOST_EARLIER = 4 * ONE
"""The most that a pair's earlier deals count for, in ratings."""
LEAST_BAD = 505_000_000
"""The size of a rating just below the middle. One at the middle is neither good nor bad."""
RANK_PER_GOOD, RANK_PER_BAD = 10_000, 100_000
"""The seeded rank that a rater needs for each of its ratings to count in full."""
TENTHS = 10
MAX_WEIGHT, MAX_BIAS = 10, 20


class Sum(IntEnum):
    """The sums over an account's ratings from which its risk follows."""

    GOOD_LATELY = 0
    GOOD_EVER = 1
    PRAISE = 2
    BAD_THIS_WEEK = 3
    BAD_LATELY = 4
    BAD_EVER = 5

    @property
    def is_bad(self) -> bool:
        return self >= Sum.BAD_THIS_WEEK

    @property
    def half_life_days(self) -> int:
        return (45, LONG_DAYS, LONG_DAYS, 7, 45, LONG_DAYS)[self]


SHARED_BY = {
    **dict.fromkeys([Sum.GOOD_LATELY, Sum.GOOD_EVER, Sum.PRAISE], Sum.GOOD_EVER),
    **dict.fromkeys([Sum.BAD_THIS_WEEK, Sum.BAD_LATELY], Sum.BAD_LATELY),
    Sum.BAD_EVER: Sum.BAD_EVER,
}
"""For each sum, the one over a rater's own ratings among which its rank is shared.

None of those fades faster than the sum itself, or a flood of ratings would regain its weight.
"""
GIVEN = tuple(dict.fromkeys(SHARED_BY.values()))


class RiskRules(NamedTuple):
    day: int
    """In the unit of the ratings' ages. With 0, nothing fades."""
    newcomer: int
    """The risk of an account that nobody with a voice has rated."""
    bias: int
    weights: tuple[int, ...]
    """One for each `Sum`. None is negative: the good sums' are subtracted."""


SHIPPED = RiskRules(
    0, to_fixed(0.05), to_fixed(-1.0), tuple(map(to_fixed, (0.5, 0.25, 0.03, 0.7, 0.4, 1.9)))
)
"""Rounded from a fit to the first 80% of Bitcoin Alpha. The length of a day is left to be set."""


class Record(NamedTuple):
    """What each pair's deals count for, in ratings."""

    good: Ints
    bad: Ints
    earlier_good: Ints
    earlier_bad: Ints
    praise: Ints

    @classmethod
    def of(cls, state: State, is_good: Bools, rules: ExperienceRules) -> "Record":
        """From the experience before and after a pair's latest rating, as FeEx keeps it.

        The change gives that rating's size, and the level before it sums up the earlier ones.
        """
        gain, loss = rules.alpha, rules.alpha * rules.beta // ONE
        rise, fall = state.now - state.before, state.before - state.now
        up, down = _steps(rise, state.before, gain, ONE), _steps(fall, state.before, loss, ONE)
        down = np.where(state.now == 0, ONE, down)
        start = np.array(rules.initial)
        earlier_good = _steps(state.before - start, start, gain, MOST_EARLIER)
        return cls(
            np.where(is_good, ONE, 0),
            np.where(~is_good & (down >= LEAST_BAD), down, 0),
            earlier_good,
            _steps(start - state.before, start, loss, MOST_EARLIER),
            np.maximum(2 * up - ONE, 0) + earlier_good,
        )

    def amount(self, kind: Sum) -> Ints:
        if kind == Sum.GOOD_EVER:
            return self.good + self.earlier_good
        if kind == Sum.BAD_EVER:
            return self.bad + self.earlier_bad
        return self.praise if kind == Sum.PRAISE else self.bad if kind.is_bad else self.good


def faded(kind: Sum, day: int, amounts: Ints, age: Ints) -> Ints:
    return multiply(amounts, fade(age, kind.half_life_days * day))


def voices(seeded_ranks: Ints, given: Ints, is_bad: bool, has_seeds: bool) -> Ints:
    """A rater's rank is shared among the good, or the bad, ratings that it has `given`.

    So all that a group says weighs no more than the rank that others gave it, however much it says.
    """
    if not has_seeds:
        return np.full(len(given), ONE)
    needed = multiply(np.maximum(given, ONE), np.array(RANK_PER_BAD if is_bad else RANK_PER_GOOD))
    return np.minimum(seeded_ranks // needed, ONE)


def evidence(sums: list[Ints]) -> Ints:
    return sums[Sum.GOOD_EVER] + sums[Sum.BAD_EVER]


def features(sums: list[Ints]) -> list[Ints]:
    """A tenth of a rating already shows, but the long bad record counts in whole ones.

    So a single old complaint weighs little, and a habit of cheating weighs much.
    """
    return [log(ONE + sums[kind] * (1 if kind == Sum.BAD_EVER else TENTHS)) for kind in Sum]


def newness(sums: list[Ints]) -> Ints:
    """From 1 with no evidence, down to 0 with a tenth of a rating."""
    return np.maximum(ONE - TENTHS * evidence(sums), 0)


def risk(sums: list[Ints], rules: RiskRules) -> Ints:
    odds = np.full(len(sums[0]), rules.bias)
    for kind, feature in zip(Sum, features(sums), strict=True):
        whole, fraction = divmod(rules.weights[kind], ONE)
        odds += (feature * whole + multiply(feature, np.array(fraction))) * (
            1 if kind.is_bad else -1
        )
    likelier = ONE * ONE // (ONE + fade(np.abs(odds), LN2))
    new = newness(sums)
    chance = np.where(odds < 0, ONE - likelier, likelier)
    blended: Ints = (new * rules.newcomer + (ONE - new) * chance) // ONE
    return blended


def _steps(change: Ints, start: Ints, rate: int, most: int) -> Ints:
    """A change of experience, in the steps that the best or the worst rating takes from `start`."""
    step = np.maximum((ONE - start) * rate // ONE, 1)
    steps: Ints = np.minimum(np.maximum(change, 0) * ONE // step, most)
    return steps
