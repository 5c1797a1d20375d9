"""Find how many seeds, or what prices, a made-up network of a million accounts needs.

Some accounts are far busier than others, and a few are cheats. The seeds are honest, and picked
among the busiest or at random. Risk has its shipped weights.
"""

from collections.abc import Iterator

import numpy as np
from scipy.stats import mannwhitneyu

from trustroot.kernels.arrays import Bools, Ints
from trustroot.kernels.edges import counts, last_of_each_pair
from trustroot.models.fixed_point import ONE
from trustroot.models.memory import MIDDLE, Memory
from trustroot.models.prices import MILLIONTHS, in_millionths
from trustroot.models.risk import SHIPPED, Verdict
from trustroot.models.risk_sums import Pairs, assess, share_with_voice
from trustroot.support.durations import DAY

ACCOUNTS, RATINGS, SPAN = 1_000_000, 5_000_000, 180 * DAY
CHEATS, CHEAT_FAILS, HONEST_FAILS = 0.03, 0.5, 0.01
MEDIAN_PRICE = 20
LEAST_RATINGS = 5
"""The accounts that are judged have received this many."""


def measure() -> dict[str, float]:
    rng = np.random.default_rng(0)
    is_cheat = rng.random(ACCOUNTS) < CHEATS
    pairs = _network(rng, is_cheat)
    is_judged = counts(pairs.rated, ACCOUNTS) >= LEAST_RATINGS
    figures: dict[str, float] = {"accounts_judged": int(is_judged.sum())}
    for name, chosen, full_price in _choices(rng, pairs, is_cheat):
        seeds = np.zeros(ACCOUNTS, bool)
        seeds[chosen] = True
        rules = SHIPPED._replace(full_complaint=full_price, full_praise=full_price)
        found = assess(pairs, seeds, SPAN, rules)
        risks, verdicts = found.judge(rules)
        cheats, honest = is_judged & is_cheat, is_judged & ~is_cheat
        ordered = mannwhitneyu(risks[cheats], risks[honest]).statistic
        figures |= {
            f"{name}_seed_links": int(np.sum(seeds[pairs.rater] & (pairs.memory.score > MIDDLE))),
            f"{name}_with_voice": share_with_voice(pairs, found.voices, rules) or 0.0,
            f"{name}_auc": float(ordered / cheats.sum() / honest.sum()),
            f"{name}_cheats_marked": float(np.mean(verdicts[cheats] <= Verdict.CAUTION)),
            f"{name}_honest_trusted": float(np.mean(verdicts[honest] >= Verdict.MODERATE)),
        }
    return figures


def _network(rng: np.random.Generator, is_cheat: Bools) -> Pairs:
    """Draw both ends of each deal by how busy the accounts are. A pair deals once."""
    busy = rng.lognormal(0, 1.5, ACCOUNTS)
    rater, rated = rng.choice(ACCOUNTS, (2, RATINGS), p=busy / busy.sum())
    rows = last_of_each_pair(rater, rated)
    rows = rows[rater[rows] != rated[rows]]
    is_good = rng.random(len(rows)) >= np.where(is_cheat, CHEAT_FAILS, HONEST_FAILS)[rated[rows]]
    paid = in_millionths(rng.lognormal(np.log(MEDIAN_PRICE), 1, len(rows)))
    memory = Memory.first(is_good * ONE, paid, rng.integers(SPAN, size=len(rows)))
    return Pairs(rater[rows], rated[rows], memory)


def _choices(
    rng: np.random.Generator, pairs: Pairs, is_cheat: Bools
) -> Iterator[tuple[str, Ints, int]]:
    """Yield a name, the seeds and the full price."""
    honest = np.flatnonzero(~is_cheat)
    busiest = honest[np.argsort(-counts(pairs.rater, ACCOUNTS)[honest], kind="stable")]
    yield "everyone", honest[:0], 0
    for size in (10, 100, 1_000, 10_000):
        yield f"busiest_{size}", busiest[:size], 0
    for size in (1_000, 10_000, 100_000):
        yield f"random_{size}", rng.permutation(honest)[:size], 0
    for times in (1, 5, 25):
        yield f"price_x{times}", honest[:0], times * MEDIAN_PRICE * MILLIONTHS
