"""Reliability: the share of good among an account's recent ratings, from raters with a voice."""

from dataclasses import dataclass

import numpy as np

from trustroot.kernels.arrays import Bools, Ints, in_chunks
from trustroot.kernels.edges import chosen, sum_by
from trustroot.models.fixed_point import BASIS, ONE, fade, to_fixed
from trustroot.models.lane import Lane, restart

PRIOR = ONE // 2
"""Every account starts with half a good rating and half a bad one."""
HALF_LIFE = "45d"


@dataclass(frozen=True)
class ReliabilityRules:
    half_life: int = 0
    bad_weight: int = 8
    """How many good ratings one bad rating outweighs."""
    full_voice: int = to_fixed(1e-4)
    """The seeded rank from which a rater counts in full, in fixed point."""


def is_good(scores: Ints) -> Bools:
    return scores > ONE // 2


def seeded_lane(rater: Ints, rated: Ints, good: Bools, seeds: Bools) -> Lane:
    """Rank spreads from the seeds along good ratings, so a stranger has none."""
    base = np.where(seeds, restart(int(seeds.sum())), 0)
    source, target = chosen(good, rater, rated)
    return Lane(source, target, np.broadcast_to(BASIS, len(source)), base)


def voices(seeded_ranks: Ints, seeds: Bools, rules: ReliabilityRules) -> Ints:
    if not seeds.any():
        return np.full(len(seeds), ONE)
    return np.minimum(seeded_ranks // rules.full_voice, ONE)


def weights(voice: Ints, age: Ints, rules: ReliabilityRules) -> Ints:
    """What each rating counts for, given its rater's voice."""
    return in_chunks(lambda voice, age: voice * fade(age, rules.half_life) // ONE, voice, age)


def totals(rated: Ints, good: Bools, weight: Ints, count: int) -> tuple[Ints, Ints]:
    """Each account's good evidence, and its bad."""
    return sum_by(rated[good], weight[good], count), sum_by(rated[~good], weight[~good], count)


def denominator(good: Ints, bad: Ints, rules: ReliabilityRules) -> Ints:
    return good + rules.bad_weight * bad + 2 * PRIOR


def reliability(good: Ints, bad: Ints, rules: ReliabilityRules) -> Ints:
    # Long division, since the numerator times ONE would overflow.
    divisor, remainder, quotient = denominator(good, bad, rules), good + PRIOR, np.zeros_like(good)
    for _ in range(9):
        digit, remainder = np.divmod(remainder * 10, divisor)
        quotient = quotient * 10 + digit
    return quotient
