"""This module keeps the frozen risk of versions 2 and 3 of the contracts, to the last bit.

Their deployments are still audited, served and kept by it. Everything is in fixed point.
"""

from typing import NamedTuple

import numpy as np

from trustroot.kernels.arrays import Bools, Ints
from trustroot.models.experience import ExperienceRules, State
from trustroot.models.fixed_point import ONE, log, multiply, to_fixed
from trustroot.models.risk import (
    HIGH_RISK,
    LEAST_EVIDENCE,
    MODERATE_RISK,
    TENTHS,
    Sum,
    Verdict,
    chance,
    effects,
    evidence,
)

MOST_EARLIER = 4 * ONE
"""A pair's earlier deals count for at most this many ratings."""
LEAST_BAD = 505_000_000
"""This is the size of a rating just below the middle. One at the middle is neither good nor bad."""
RANK_PER_GOOD, RANK_PER_BAD = 10_000, 100_000
"""A rater needs this much seeded rank for each of its ratings to count in full."""
NEWCOMER = to_fixed(0.05)


class Weights(NamedTuple):
    day: int
    """This is the length of a day in blocks. With 0, nothing fades."""
    newcomer: int
    """This is the risk of an account that nobody with a voice has rated."""
    bias: int
    weights: tuple[int, ...]
    """There is one weight for each `Sum`. None is negative: the good sums' are subtracted."""


class Record(NamedTuple):
    """This holds what each pair's deals count for, in ratings."""

    good: Ints
    bad: Ints
    earlier_good: Ints
    earlier_bad: Ints
    praise: Ints

    @classmethod
    def of(cls, state: State, is_good: Bools, rules: ExperienceRules) -> "Record":
        """Derive the records from the experience before and after each pair's latest rating.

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


def voices(seeded_ranks: Ints, given: Ints, is_bad: bool, has_seeds: bool) -> Ints:
    """Return each rater's voice: its rank shared among the good, or bad, ratings it has `given`.

    So all that a group says weighs no more than the rank that others gave it, however much it says.
    """
    if not has_seeds:
        return np.full(len(given), ONE)
    needed = multiply(np.maximum(given, ONE), np.array(RANK_PER_BAD if is_bad else RANK_PER_GOOD))
    return np.minimum(seeded_ranks // needed, ONE)


def features(sums: list[Ints]) -> list[Ints]:
    """Return what each weight multiplies.

    A tenth of a rating already shows, but the long bad record counts in whole ones. So a single old
    complaint weighs little, and a habit of cheating weighs much.
    """
    return [log(ONE + sums[kind] * (1 if kind == Sum.BAD_EVER else TENTHS)) for kind in Sum]


def newness(sums: list[Ints]) -> Ints:
    """Return how new each account is: 1 with no evidence, down to 0 with a tenth of a rating."""
    return np.maximum(ONE - TENTHS * evidence(sums), 0)


def risk(sums: list[Ints], rules: Weights) -> Ints:
    odds = rules.bias + np.sum(effects(features(sums), rules.weights), axis=0)
    new = newness(sums)
    blended: Ints = (new * rules.newcomer + (ONE - new) * chance(odds)) // ONE
    return blended


def verdicts(risks: Ints, evidence: Ints) -> Ints:
    """Return a `Verdict` for each risk. These contracts prove none, and it is never `CAUTION`."""
    cases = {
        Verdict.HIGH: (risks >= HIGH_RISK) & (evidence > 0),
        Verdict.UNKNOWN: evidence < LEAST_EVIDENCE,
        Verdict.MODERATE: risks >= MODERATE_RISK,
    }
    return np.select(list(cases.values()), list(cases), Verdict.LOW)


def _steps(change: Ints, start: Ints, rate: int, most: int) -> Ints:
    """Count a change of experience in the steps that an extreme rating takes from `start`."""
    step = np.maximum((ONE - start) * rate // ONE, 1)
    steps: Ints = np.minimum(np.maximum(change, 0) * ONE // step, most)
    return steps
