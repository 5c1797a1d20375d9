"""What attacks do to risk itself, over many victims or many attackers.

Each world is fitted anew, so that an attack on the weights would show too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from trustroot.kernels.arrays import Bools, Floats
from trustroot.models.risk import SHIPPED, RiskRules
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.attacks import FOOTHOLD, Row, Stage, extended
from trustroot.scoring.risk.forecast import Forecast
from trustroot.support.durations import DAY

ACTIVE_DAYS = 90
FEWEST_ACTIVE = 50
TRIALS = 20
RING = 100
HONEST_DEALS = 100


@dataclass(frozen=True)
class Shift:
    attack: str
    accounts: int
    """The victims, or the attackers, whose risk is measured."""
    before: float
    after: float
    """Both are medians."""
    largest_shift: float


def stress(ratings: Ratings, seeds: Bools, base: RiskRules = SHIPPED) -> Iterator[Shift]:
    """Yield what each attack does, in which no fake account pays. `base` has the full prices."""
    stage, active, rng = Stage(ratings), _active(ratings), np.random.default_rng(0)
    victims = rng.permutation(active)[:TRIALS].tolist()
    fakes, sybils = list(range(stage.attacker, stage.attacker + TRIALS)), stage.sybils(RING)

    def risks(rows: list[Row], wait: float = 0) -> Floats:
        # Each fake account has a place, whether or not these rows name it.
        world = extended(ratings, rows, accounts=1 + max(RING, TRIALS))
        now = world.time[-1] + wait if wait and world.time is not None else None
        all_seeds = np.pad(seeds, (0, world.count - len(seeds)))
        return Forecast(world, all_seeds, now, base=base).general().scores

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
        """Each by established accounts of its own, as far as there are enough."""
        size = min(count, len(stage.honest))
        return [
            (int(r), a, good)
            for a in accounts
            for r in rng.choice(stage.honest, size, replace=False)
        ]

    quiet, ring = risks([]), stage.ring(RING)
    foothold = stage.rated_by_honest(FOOTHOLD, True)
    smears = [(sybil, account, False) for sybil in sybils for account in active]
    yield shift("mass slander by Sybils that no seed reaches", active, quiet, risks(ring + smears))
    earned = risks(foothold)
    yield shift("mass slander from a foothold", active, earned, risks(foothold + ring + smears))
    aimed = [(sybil, victim, False) for sybil in sybils for victim in victims[:1]]
    yield shift(
        "slander of one victim from a foothold", victims[:1], earned, risks(foothold + ring + aimed)
    )
    aimed = [(sybil, victim, False) for sybil in sybils for victim in victims]
    yield shift(
        "slander of a few victims from a foothold", victims, earned, risks(foothold + ring + aimed)
    )
    yield shift("self-promotion with a foothold", fakes[:1], earned, risks(foothold + ring))
    group = stage.marginal[:TRIALS]
    yield shift("collusion", group, quiet, risks([(a, b, True) for a, b in permutations(group, 2)]))

    record, frauds = rated(fakes, HONEST_DEALS, True), rated(fakes, FOOTHOLD, False)
    yield shift(
        f"three frauds after {HONEST_DEALS} honest deals",
        fakes,
        risks(record),
        risks(record + frauds),
    )
    caught = risks(frauds)
    yield shift("whitewashing after three frauds", fakes, caught, quiet)
    if ratings.time is not None:
        yield shift("waiting out three frauds for a year", fakes, caught, risks(frauds, 365 * DAY))


def _active(ratings: Ratings) -> list[int]:
    """The accounts that were rated lately, or the last few that were."""
    latest_first = list(dict.fromkeys(ratings.rated[::-1].tolist()))
    time = ratings.time
    lately = (
        0 if time is None else len(np.unique(ratings.rated[time > time[-1] - ACTIVE_DAYS * DAY]))
    )
    return latest_first[: max(lately, FEWEST_ACTIVE)]
