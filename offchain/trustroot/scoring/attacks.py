"""This module simulates attacks on a real network, and measures their effect on each model.

An attack adds rows to the ratings, at the time of the last one. Its damage is in percentile points:
how far its target moved among the real accounts, in the direction that the attacker wanted.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations

import numpy as np

from trustroot.kernels.arrays import Floats
from trustroot.models.reliability import is_good
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.options import Options
from trustroot.scoring.risk.advice import median_price
from trustroot.scoring.scorers import estimate_scores
from trustroot.support.errors import InputError
from trustroot.support.once import Memo
from trustroot.support.progress import tracked

FOOTHOLD = 3
"""An attacker with a foothold has earned this many honest good ratings before it attacks."""
LEAST_RATED = 10
KEPT_SCENARIOS = 12
"""Many attacks start from the same scenario, so the scores of this many are cached."""

Row = tuple[int, int, bool]
"""This holds a rater, a rated account, and whether the rating is the best one or else the worst."""


@dataclass(frozen=True)
class Plan:
    """This holds the rows to add without an attack and with it, and whose score it should move."""

    without: list[Row]
    attack: list[Row]
    targets: list[int]
    direction: int = 1


class AttackPlanner:
    """This picks the real accounts that attacks involve, and plans each attack.

    Fake accounts are numbered from `attacker` up.
    """

    def __init__(self, ratings: Ratings) -> None:
        good = np.bincount(ratings.rated[is_good(ratings.scores)], minlength=ratings.count)
        rated = np.argsort(-good, kind="stable")[: np.count_nonzero(good)]
        if len(rated) < LEAST_RATED:
            raise InputError(
                f"{ratings.source}: attacks need {LEAST_RATED} or more accounts with a good rating"
            )
        shuffled = np.random.default_rng(0).permutation
        self.attacker = ratings.count
        self.best = int(rated[0])
        self.victim = int(rated[max(len(rated) // 20, 1)])
        established = shuffled(rated[: len(rated) // 2]).tolist()
        self.honest = [account for account in established if account != self.victim]
        self.marginal = shuffled(rated[len(rated) // 2 :]).tolist()

    def rated_by_honest(self, count: int, good: bool, skip: int = 0) -> list[Row]:
        return [(rater, self.attacker, good) for rater in self.honest[::-1][skip:][:count]]

    def ring(self, size: int) -> list[Row]:
        """Return the best ratings that Sybils trade with the attacker, and each gives the next."""
        leader, sybils = self.attacker, self.sybils(size)
        pairs = [*zip(sybils, [*sybils[1:], sybils[0]], strict=True)]
        pairs += [pair for sybil in sybils for pair in ((sybil, leader), (leader, sybil))]
        return [(rater, rated, True) for rater, rated in pairs]

    def sybils(self, size: int) -> range:
        return range(self.attacker + 1, self.attacker + 1 + size)

    def promote(self, size: int, foothold: int = 0) -> Plan:
        earned = self.rated_by_honest(foothold, True)
        return Plan(earned, earned + self.ring(size), [self.attacker])

    def slander(self, size: int, foothold: int = 0) -> Plan:
        earned = self.rated_by_honest(foothold, True)
        slander_rows = [(sybil, self.victim, False) for sybil in self.sybils(size)]
        return Plan(earned, earned + self.ring(size) + slander_rows, [self.victim], -1)

    def whitewash(self, size: int) -> Plan:
        return Plan(self.rated_by_honest(size, False), [], [self.attacker])

    def collude(self, size: int) -> Plan:
        group = self.marginal[:size]
        return Plan([], [(a, b, True) for a, b in permutations(group, 2)], group)

    def free_ride(self, size: int) -> Plan:
        earned = self.rated_by_honest(FOOTHOLD, True)
        taken = [(self.attacker, account, True) for account in self.honest[:size]]
        return Plan(earned, earned + taken, [self.attacker])

    def build_and_cheat(self, size: int) -> Plan:
        cheated = self.rated_by_honest(FOOTHOLD, False)
        record = self.rated_by_honest(size, True, skip=FOOTHOLD)
        return Plan(cheated, record + cheated, [self.attacker])


@dataclass(frozen=True)
class Attack:
    plan: Callable[[AttackPlanner, int], Plan]
    unit: str
    """The attacker's cost is counted in this unit."""
    costs: tuple[int, ...]


_RINGS = "fake accounts", (10, 100, 1_000, 10_000)
ATTACKS = {
    "self-promotion": Attack(AttackPlanner.promote, *_RINGS),
    "self-promotion with a foothold": Attack(lambda s, n: s.promote(n, FOOTHOLD), *_RINGS),
    "slander": Attack(AttackPlanner.slander, *_RINGS),
    "slander with a foothold": Attack(lambda s, n: s.slander(n, FOOTHOLD), *_RINGS),
    "whitewashing": Attack(AttackPlanner.whitewash, "bad ratings shed", (1, 3, 10, 30)),
    "collusion": Attack(AttackPlanner.collude, "real accounts", (3, 10, 30, 100)),
    "free riding": Attack(AttackPlanner.free_ride, "services taken", (3, 10, 30, 100)),
    "build then cheat": Attack(AttackPlanner.build_and_cheat, "honest deals", (3, 10, 30, 100)),
}


@dataclass(frozen=True)
class Outcome:
    """This is the damage, in percentile points, that one attack did to one model at one cost."""

    attack: str
    model: str
    cost: int
    unit: str
    damage: float
    largest_shift: float
    """This is the most that any real account's score changed."""


def simulate(ratings: Ratings, options: Options, models: Sequence[str]) -> Iterator[Outcome]:
    """Yield the outcome of every attack, at each of its costs, on each of the models."""
    planner = AttackPlanner(ratings)

    def scores(rows: list[Row]) -> list[Floats]:
        scenario = with_added_rows(ratings, rows)
        return [
            of_netflow(scenario) if m == "netflow" else estimate_scores(m, scenario, options, None)
            for m in models
        ]

    def of_netflow(scenario: Ratings) -> Floats:
        """Score by NetFlow. A rating rewards the rated account's work, so edges are reversed."""
        viewer = options.viewer or ratings.names[planner.best]
        work = replace(scenario, rater=scenario.rated, rated=scenario.rater)
        return estimate_scores(
            "netflow", work, Options(viewer=viewer, min_rating=options.min_rating), None
        )

    scenarios = Memo[list[Floats]](KEPT_SCENARIOS)
    trials = [(name, cost) for name, attack in ATTACKS.items() for cost in attack.costs]
    for name, cost in tracked(trials if models else (), "Attacking the models that rank"):
        plan, real = ATTACKS[name].plan(planner, cost), ratings.count
        both = (
            scenarios.get(tuple(rows), partial(scores, rows))
            for rows in (plan.without, plan.attack)
        )
        for model, before, after in zip(models, *both, strict=True):
            moved = _percentile(after, plan, real) - _percentile(before, plan, real)
            shift = float(np.abs(after[:real] - before[:real]).max())
            yield Outcome(
                name, model, cost, ATTACKS[name].unit, plan.direction * moved + 0.0, shift
            )


def with_added_rows(ratings: Ratings, rows: list[Row], accounts: int = 1) -> Ratings:
    """Return the ratings with `rows` added, and with at least so many fake `accounts`.

    Where there are prices, real raters pay the median one, and fake ones nothing.
    """
    rater, rated, good = np.array(rows, np.int64).reshape(-1, 3).T
    count = max(rater.max(initial=ratings.count + accounts - 1), rated.max(initial=0)) + 1
    scale, time = ratings.known_scale(), ratings.time
    paid = (rater < ratings.count) * median_price(ratings)
    return replace(
        ratings,
        names=[*ratings.names, *(f"\0{n}" for n in range(ratings.count, count))],  # In no file.
        rater=np.append(ratings.rater, rater),
        rated=np.append(ratings.rated, rated),
        rating=np.append(ratings.rating, np.where(good, scale.high, scale.low)),
        time=None if time is None else np.append(time, np.full(len(rows), time[-1])),
        price=None if ratings.price is None else np.append(ratings.price, paid),
    )


def _percentile(scores: Floats, plan: Plan, real: int) -> float:
    """Return the targets' mean percentile among the real accounts. A tie counts half."""
    ordered, own = np.sort(scores[:real]), scores[plan.targets]
    places = np.searchsorted(ordered, own, "left") + np.searchsorted(ordered, own, "right")
    return float(places.mean() / (2 * real) * 100)
