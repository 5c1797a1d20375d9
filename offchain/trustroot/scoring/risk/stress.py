"""This module measures what attacks do to risk itself, over many victims or many attackers.

The weights are fitted anew for most scenarios, so that an attack on them would show too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.kernels.edges import counts
from trustroot.models import risk
from trustroot.models.fixed_point import ONE
from trustroot.models.risk import SHIPPED, RiskRules
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.attacks import FOOTHOLD, AttackPlanner, Row, with_added_rows
from trustroot.scoring.options import Options
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.scorers import good_links
from trustroot.support.durations import DAY

ACTIVE_DAYS = 90
FEWEST_ACTIVE = 50
TRIALS = 20
SHIFTS = 13
"""At most this many attacks are reported."""
RING = 100
LARGE_FOOTHOLD = 10
HONEST_DEALS = 100


@dataclass(frozen=True)
class Shift:
    """This says how far one attack moved the risk of the accounts that it is aimed at."""

    attack: str
    accounts: int
    """This counts the victims, or the attackers, whose risk is measured."""
    before: float
    after: float
    """This is their median risk after the attack, as `before` is that without it."""
    largest_shift: float


def stress(ratings: Ratings, seeds: Bools, base: RiskRules = SHIPPED) -> Iterator[Shift]:
    """Yield what each attack does, in which no fake account pays. `base` has the full prices."""
    planner, active, rng = AttackPlanner(ratings), _active(ratings), np.random.default_rng(0)
    victims = rng.permutation(active)[:TRIALS].tolist()
    fakes, sybils = list(range(planner.attacker, planner.attacker + TRIALS)), planner.sybils(RING)

    def forecast(rows: list[Row], wait: float = 0, known: RiskRules | None = None) -> Forecast:
        # Each fake account has a place, whether or not these rows name it.
        scenario = with_added_rows(ratings, rows, accounts=1 + max(RING, TRIALS))
        now = scenario.time[-1] + wait if wait and scenario.time is not None else None
        return Forecast(scenario, np.pad(seeds, (0, scenario.count - len(seeds))), now, known, base)

    def risks(rows: list[Row], wait: float = 0, known: RiskRules | None = None) -> Floats:
        return forecast(rows, wait, known).general().scores

    def shift(name: str, accounts: Sequence[int], before: Floats, after: Floats) -> Shift:
        old, new = before[list(accounts)], after[list(accounts)]
        return Shift(
            name,
            len(old),
            float(np.median(old)),
            float(np.median(new)),
            float(np.abs(new - old).max()),
        )

    def rated(accounts: Sequence[int], count: int, good: bool) -> list[Row]:
        """Return `count` ratings of each account by random established raters, or all there are."""
        size = min(count, len(planner.honest))
        return [
            (int(r), a, good)
            for a in accounts
            for r in rng.choice(planner.honest, size, replace=False)
        ]

    def slander(accounts: Sequence[int], by: Sequence[int]) -> list[Row]:
        return ring + [(fake, account, False) for fake in by for account in accounts]

    def one_by_one(name: str, record: list[Row], by: Sequence[int]) -> Shift:
        """Slander each victim in a scenario of its own, which keeps the weights as they were.

        The slander adds the same to any victim's sums, so it is worked out once, on a stand-in.
        """
        rules, stand_in = unattacked.fit.rules, planner.attacker + RING + 1
        found = forecast(record + slander([stand_in], by), known=rules).assessment
        own, added = ([each[at] for each in found.sums] for at in (victims, [stand_in]))
        sums = [mine + more for mine, more in zip(own, added, strict=True)]
        parts = zip(found.network, *map(risk.network_terms, (sums, own, added)), strict=True)
        bad, good = (whole + new - old - moved for whole, new, old, moved in parts)
        before = risks(record, known=rules)
        after = before.copy()
        after[victims] = risk.judge(sums, risk.baseline(bad, good, rules), rules)[0] / ONE
        return shift(f"slander of one victim from {name}", victims, before, after)

    unattacked, ring, all_fakes = forecast([]), planner.ring(RING), [planner.attacker, *sybils]
    backers = _strongest_backers(ratings, seeds, unattacked.assessment.inflow)[:LARGE_FOOTHOLD]
    large_foothold = [(backer, planner.attacker, True) for backer in backers]
    foothold = large_foothold[:FOOTHOLD]
    usual, earned = unattacked.general().scores, risks(foothold)
    after = risks(slander(active, all_fakes))
    yield shift("mass slander by Sybils that no seed reaches", active, usual, after)
    after = risks(foothold + slander(active, all_fakes))
    yield shift("mass slander from a foothold", active, earned, after)
    for how, by in ((", by its Sybils alone", sybils), ("", all_fakes)):
        after = risks(foothold + slander(victims, by))
        yield shift(f"slander of a few victims from a foothold{how}", victims, earned, after)
        yield one_by_one(f"a foothold{how}", foothold, by)
    yield one_by_one(f"{LARGE_FOOTHOLD} good ratings", large_foothold, all_fakes)
    if seeds.any():
        by_seed = [(int(seeds.argmax()), planner.attacker, True)]
        yield one_by_one("a seed's good rating", by_seed, all_fakes)
    yield shift("self-promotion with a foothold", fakes[:1], earned, risks(foothold + ring))
    group = planner.marginal[:TRIALS]
    yield shift("collusion", group, usual, risks([(a, b, True) for a, b in permutations(group, 2)]))

    record, frauds = rated(fakes, HONEST_DEALS, True), rated(fakes, FOOTHOLD, False)
    yield shift(
        f"three frauds after {HONEST_DEALS} honest deals",
        fakes,
        risks(record),
        risks(record + frauds),
    )
    caught = risks(frauds)
    yield shift("whitewashing after three frauds", fakes, caught, usual)
    if ratings.time is not None:
        yield shift("waiting out three frauds for a year", fakes, caught, risks(frauds, 365 * DAY))


def _strongest_backers(ratings: Ratings, seeds: Bools, inflow: Ints) -> list[int]:
    """Return all accounts but the seeds. Those whose good rating would pass most flow are first."""
    links = counts(ratings.rater[good_links(ratings, Options())], ratings.count)
    order = np.argsort(-(inflow[: ratings.count] - ONE) / (links + 1), kind="stable")
    backers: list[int] = order[~seeds[order]].tolist()
    return backers


def _active(ratings: Ratings) -> list[int]:
    """Return the accounts that were rated lately, or the last few that were."""
    latest_first = list(dict.fromkeys(ratings.rated[::-1].tolist()))
    time = ratings.time
    lately = (
        0 if time is None else len(np.unique(ratings.rated[time > time[-1] - ACTIVE_DAYS * DAY]))
    )
    return latest_first[: max(lately, FEWEST_ACTIVE)]
