"""This module works out what it costs in money to move a risk by paying for ratings.

A fake account that no seed reaches adds to an account's sums only what it paid for, so `n` of them
add `n` times what one does. A deal between an attacker's own accounts costs only the fee.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trustroot.kernels.arrays import Bools, Ints
from trustroot.models import risk
from trustroot.models.fixed_point import ONE, multiply
from trustroot.models.memory import Memory
from trustroot.models.prices import MILLIONTHS
from trustroot.models.risk import Sum, Verdict
from trustroot.models.risk_sums import Pairs, assess
from trustroot.scoring.risk.forecast import Forecast

FRAUD = 1_000
"""This is the price of the deal that an exit fraud takes, in whole tokens."""
CARELESS_GATE_FACTOR = 10
"""A careless gate allows this many times the fee, as its share of an account's volume."""
FRAUDS = 3
_HUNDREDTHS = np.union1d(np.arange(1_000), np.geomspace(1_000, 1e8, 2_400).astype(np.int64))
_RATING_COUNTS = _HUNDREDTHS * (ONE // 100)
"""These numbers of ratings are tried, in fixed point.

They go up to a million, by hundredths at first and then by half a percent.
"""


@dataclass(frozen=True)
class Cost:
    """This is the cheapest way for one attack to reach one goal."""

    attack: str
    goal: str
    ratings: float | None
    """This is how many ratings it takes at the full price, where their number matters."""
    cost: float | None
    """This is in whole tokens, or None if not even a million paid ratings reach the goal."""


def costs(forecast: Forecast, seeds: Bools, fee: float) -> Iterator[Cost]:
    """Yield the cheapest way to each goal. `fee` is the share of a price that nobody gets back."""
    pricer = _AttackPricer(forecast, seeds, fee)
    yield from pricer.false_complaints()
    yield from pricer.false_praise()
    for share in (fee, min(CARELESS_GATE_FACTOR * fee, 1)):
        goal = f"room for a fraud of {FRAUD:,}, where a gate allows {100 * share:g}% of volume"
        yield Cost("faked volume", goal, None, fee * FRAUD / share)
    yield from pricer.steering()
    yield from pricer.whitewashing()


class _AttackPricer:
    """This prices attacks on a network with fitted weights, in which ratings can be bought.

    An account is called trusted if its verdict is moderate or low.
    """

    def __init__(self, forecast: Forecast, seeds: Bools, fee: float) -> None:
        self._rules, self._found = forecast.fit.rules, forecast.assessment
        self._has_seeds, self._fee = bool(seeds.any()), fee
        self._newcomer = np.zeros(len(Sum), np.int64)
        risks, verdicts = self._found.judge(self._rules)
        trusted = np.flatnonzero(verdicts >= Verdict.MODERATE)
        self._trusted = trusted[np.argsort(risks[trusted], kind="stable")]

    def false_complaints(self) -> Iterator[Cost]:
        """Price slander. The victim is paid for each deal, so the attacker loses the price."""
        victims = {"a newcomer": self._newcomer}
        if len(self._trusted):
            median, safest = np.transpose(self._found.sums)[
                self._trusted[[len(self._trusted) // 2, 0]]
            ]
            victims = {"the median trusted account": median, "the safest trusted account": safest}
        for name, sums in victims.items():
            after = self._after(sums, is_bad=True, is_in_network=True)
            for verdict in (Verdict.CAUTION, Verdict.HIGH):
                goal = f"{name} becomes {verdict.word}"
                yield self._cheapest("false complaints", goal, after <= verdict, True, lost=1)

    def false_praise(self) -> Iterator[Cost]:
        """Price good verdicts."""
        after = self._after(self._newcomer, is_bad=False)
        for verdict in (Verdict.MODERATE, Verdict.LOW):
            goal = f"a new account becomes {verdict.word}" + " or low" * (verdict != Verdict.LOW)
            yield self._cheapest("false praise", goal, after >= verdict, False)
        cheat = FRAUDS * self._one_rating(is_bad=True, has_seeds=False)
        after = self._after(cheat, is_bad=False)
        goal = f"an account with {FRAUDS} fresh frauds becomes trusted"
        yield self._cheapest("false praise", goal, after >= Verdict.MODERATE, False)

    def steering(self) -> Iterator[Cost]:
        """Price moving the network's rate, by ratings that each go to another fake account."""
        attack, rules, (bad, good) = "steering the network's rate", self._rules, self._found.network
        if not rules.drift:
            yield Cost(attack, "any change, since the drift is 0", None, None)
            return
        for is_bad in (False, True):
            added = _RATING_COUNTS * (self._one_rating(is_bad, self._has_seeds).any())
            start = risk.baseline(bad + added * is_bad, good + added * (not is_bad), rules)
            before, after = risk.chance(start[[0, -1]]) / ONE
            if added.any():
                goal = f"a newcomer's risk goes from {before:.1%} to {after:.1%}, its limit"
                yield self._cheapest(attack, goal, start == start[-1], is_bad)
            else:
                yield Cost(attack, f"a {'higher' if is_bad else 'lower'} rate", None, None)

    def whitewashing(self) -> Iterator[Cost]:
        """Price a fresh start. The deals that buy a verdict count towards the volume too."""
        yield Cost("whitewashing", "a cheat becomes unknown, at a new address", 0, 0)
        if not len(self._trusted):
            return
        volume = float(np.median(self._found.volume[self._trusted])) / MILLIONTHS
        after = self._after(self._newcomer, is_bad=False)
        goal = f"it becomes trusted, with their median volume of {volume:,.0f}"
        praise = self._cheapest("whitewashing", goal, after >= Verdict.MODERATE, False)
        cost = None if praise.cost is None else max(praise.cost, self._fee * volume)
        yield Cost(praise.attack, goal, praise.ratings, cost)

    def _one_rating(self, is_bad: bool, has_seeds: bool) -> Ints:
        """Return the sums that a fake account's worst or best rating makes, at the full price."""
        price = self._rules.full_complaint if is_bad else self._rules.full_praise
        memory = Memory.first(np.array([ONE * (not is_bad)]), np.array([price]), np.array([0]))
        pairs = Pairs(np.array([0]), np.array([1]), memory._replace(price=np.array([price])))
        found = assess(pairs, np.array([False, False, has_seeds]), 0, self._rules)
        return np.array([column[1] for column in found.sums])

    def _after(self, sums: Ints, is_bad: bool, is_in_network: bool = False) -> Ints:
        """Return the verdict on an account with these `sums` after each of the `_RATING_COUNTS`."""
        one = self._one_rating(is_bad, self._has_seeds)
        after = [sums[kind] + multiply(_RATING_COUNTS, one[kind]) for kind in Sum]
        network = [
            total + added - is_in_network * added[0]
            for total, added in zip(self._found.network, risk.network_terms(after), strict=True)
        ]
        start = risk.baseline(network[0], network[1], self._rules)
        return risk.judge(after, start, self._rules)[1]

    def _cheapest(
        self, attack: str, goal: str, is_met: Bools, is_bad: bool, lost: float | None = None
    ) -> Cost:
        """Return the cost of the fewest ratings at which the goal `is_met`.

        `lost` is the share of each price that the attacker loses, by default the fee.
        """
        if not is_met.any():
            return Cost(attack, goal, None, None)
        ratings = int(_RATING_COUNTS[is_met.argmax()]) / ONE
        price = self._rules.full_complaint if is_bad else self._rules.full_praise
        return Cost(attack, goal, ratings, ratings * price / MILLIONTHS * (lost or self._fee))
