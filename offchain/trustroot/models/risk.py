"""This module computes risk, the chance that an account's next rating is bad, and its verdict.

It follows `contracts/modules/risk.vy` to the last bit. Everything is in fixed point, but for
prices, which are in millionths of a token. `risk_sums` says where the sums come from.
"""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Literal, NamedTuple, cast

import numpy as np

from trustroot.kernels.arrays import Ints, in_chunks
from trustroot.models.fixed_point import LN2, ONE, fade, log, multiply, to_fixed
from trustroot.support.durations import DAY

LONG_DAYS = 730
TENTHS = 10

PRIOR_BAD, PRIOR_GOOD = ONE, 9 * ONE
"""The network's rate starts from one bad rating and nine good ones."""
MOST_DRIFT = 2 * LN2
"""Paid ratings can steer that rate, so its odds count only within four times the usual ones."""

HIGH_RISK, MODERATE_RISK = ONE // 5, ONE // 20
HIGH_BAD_EVER = 3 * ONE // 2
LEAST_GOOD_LATELY, LEAST_EVIDENCE = ONE // 10, 2 * ONE

Log = Callable[[Ints], Ints]
"""This is a natural logarithm in fixed point. Fitting passes a quicker one than the exact `log`."""

MAX_WEIGHT, MAX_BIAS, MAX_DAY_SECONDS = 10, 20, 10**7


class Sum(IntEnum):
    """These are the sums over an account's ratings from which its risk follows."""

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

    @property
    def is_long(self) -> bool:
        """This is true if the sum fades slowly, and counts a pair's earlier deals too."""
        return self.half_life_days == LONG_DAYS


SHARED_BY = {
    **dict.fromkeys([Sum.GOOD_LATELY, Sum.GOOD_EVER, Sum.PRAISE], Sum.GOOD_EVER),
    **dict.fromkeys([Sum.BAD_THIS_WEEK, Sum.BAD_LATELY], Sum.BAD_LATELY),
    Sum.BAD_EVER: Sum.BAD_EVER,
}
"""This maps each sum to the sum of a rater's given ratings among which its flow is shared.

None of those fades faster than the sum itself, or a flood of ratings would regain its weight.
"""
GIVEN = tuple(dict.fromkeys(SHARED_BY.values()))


VerdictWord = Literal["low", "moderate", "unknown", "caution", "high"]


class Verdict(IntEnum):
    """This is an account's risk as one judgement, from the worst to the best."""

    HIGH = 0
    """It is worse than a newcomer, with a risk of 20% or more and over 1.5 bad ratings' worth."""
    CAUTION = 1
    """It is worse than a newcomer."""
    UNKNOWN = 2
    """It is no worse than a newcomer, but has too little evidence, or no recent good rating."""
    MODERATE = 3
    LOW = 4
    """Its risk is under 5%."""

    @property
    def word(self) -> VerdictWord:
        """This is the verdict as tables, files and the API spell it."""
        return cast(VerdictWord, self.name.lower())


class RiskRules(NamedTuple):
    """These are the parameters of risk, in the order of the contracts' `risk.Rules`."""

    day: int
    """This is the length of a day in seconds. With 0, nothing fades."""
    bias: int
    weights: tuple[int, ...]
    """There is one weight for each `Sum`. None is negative: the good sums' are subtracted."""
    drift: int = 0
    """This is the weight of the network's rate of bad ratings."""
    usual_rate: int = to_fixed(0.025)
    """This is the network's rate of bad ratings that leaves risk as it is."""
    full_complaint: int = 0
    """This is the price at which a bad rating has a full voice, or 0 if paying gives none."""
    full_praise: int = 0
    """This is the same price for a good rating."""

    def full_price(self, kind: Sum) -> int:
        """Return the price of a full voice in one of the sums."""
        return self.full_complaint if kind.is_bad else self.full_praise


SHIPPED = RiskRules(DAY, to_fixed(-2.5), tuple(map(to_fixed, (0.2, 0.03, 1.2, 0.7, 0.3, 1.5))))
"""These default rules are a compromise between fits to several networks, and far off on none.

Bitcoin Alpha alone gives weights that condemn any busy seller, since it has none.
"""


def evidence(sums: Sequence[Ints]) -> Ints:
    """Return how many ratings at full voice stand behind each risk."""
    return sums[Sum.GOOD_EVER] + sums[Sum.BAD_EVER]


def features(sums: Sequence[Ints], log: Log = log) -> list[Ints]:
    """Return what each weight multiplies.

    In a recent sum a tenth of a rating already shows, while the long ones count in whole ratings.
    So a single old complaint weighs little, and a habit of cheating weighs much.
    """
    return [log(ONE + sums[kind] * (1 if kind.is_long else TENTHS)) for kind in Sum]


def network_terms(sums: Sequence[Ints]) -> tuple[Ints, Ints]:
    """Return what each account adds to the network's bad ratings, and to its good ones."""
    return np.minimum(sums[Sum.BAD_LATELY], ONE), sums[Sum.GOOD_LATELY]


def network_log_odds(network_bad: Ints, network_good: Ints, log: Log = log) -> Ints:
    """Return the log odds of the network's rate of bad ratings."""
    return log(network_bad + PRIOR_BAD) - log(network_good + PRIOR_GOOD)


def baseline(network_bad: Ints, network_good: Ints, rules: RiskRules, log: Log = log) -> Ints:
    """Return the log odds of a newcomer."""
    usual_bad, usual_good = log(np.array([rules.usual_rate, ONE - rules.usual_rate]) * ONE)
    moved = network_log_odds(network_bad, network_good, log) - (usual_bad - usual_good)
    moved = np.clip(moved, -MOST_DRIFT, MOST_DRIFT)
    found: Ints = rules.bias + np.sign(moved) * (np.abs(moved) * rules.drift // ONE)
    return found


def effects(found: Sequence[Ints], weights: Sequence[int]) -> list[Ints]:
    """Return what each of the `features` adds to the log odds."""
    return [
        (feature * (weight // ONE) + multiply(feature, np.array(weight % ONE)))
        * (1 if kind.is_bad else -1)
        for kind, feature, weight in zip(Sum, found, weights, strict=True)
    ]


def record(sums: Sequence[Ints], rules: RiskRules) -> Ints:
    """Return what an account's ratings add to the log odds. Above 0 it is worse than a newcomer."""
    found: Ints = np.sum(effects(features(sums), rules.weights), axis=0)
    return found


def chance(log_odds: Ints) -> Ints:
    """Return the probability that goes with each of these log odds."""
    likelier = ONE * ONE // (ONE + fade(np.abs(log_odds), LN2))
    return np.where(log_odds < 0, ONE - likelier, likelier)


def judge(sums: Sequence[Ints], start: Ints | int, rules: RiskRules) -> tuple[Ints, Ints]:
    """Return each account's risk and its `Verdict`. `start` is the `baseline`."""
    own = in_chunks(lambda *part: record(part, rules), *sums)
    risk, is_worse = in_chunks(chance, start + own), own > 0
    cases = {
        Verdict.HIGH: is_worse & (risk >= HIGH_RISK) & (sums[Sum.BAD_EVER] > HIGH_BAD_EVER),
        Verdict.CAUTION: is_worse,
        Verdict.UNKNOWN: (sums[Sum.GOOD_LATELY] < LEAST_GOOD_LATELY)
        | (evidence(sums) < LEAST_EVIDENCE),
        Verdict.MODERATE: risk >= MODERATE_RISK,
    }
    return risk, np.select(list(cases.values()), list(cases), Verdict.LOW)
