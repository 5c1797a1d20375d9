"""This module computes reliability: the good share of recent ratings from raters with a voice."""

from dataclasses import dataclass

import numpy as np

from trustroot.kernels.arrays import Bools, Ints, in_chunks
from trustroot.kernels.edges import select_rows, sum_by
from trustroot.models.fixed_point import BASIS, ONE, fade, to_fixed
from trustroot.models.lane import Lane, restart

PRIOR = ONE // 2
"""Every account starts with half a good rating and half a bad one."""
HALF_LIFE = "45d"


@dataclass(frozen=True)
class ReliabilityRules:
    half_life: int = 0
    bad_weight: int = 8
    """One bad rating weighs as much as this many good ones."""
    full_voice: int = to_fixed(1e-4)
    """This is the seeded rank from which a rater counts in full, in fixed point."""


def is_good(scores: Ints) -> Bools:
    return scores > ONE // 2


def seeded_lane(rater: Ints, rated: Ints, good: Bools, seeds: Bools) -> Lane:
    """Return the lane in which rank spreads from the seeds along good ratings, and nowhere else."""
    base = np.where(seeds, restart(int(seeds.sum())), 0)
    source, target = select_rows(good, rater, rated)
    return Lane(source, target, np.broadcast_to(BASIS, len(source)), base)


def voices(seeded_ranks: Ints, seeds: Bools, rules: ReliabilityRules) -> Ints:
    """Return each account's voice in fixed point. With no seeds, everyone has a full one."""
    if not seeds.any():
        return np.full(len(seeds), ONE)
    return np.minimum(seeded_ranks // rules.full_voice, ONE)


def weights(voice: Ints, age: Ints, rules: ReliabilityRules) -> Ints:
    """Return what each rating counts for, given its rater's voice and its age."""
    return in_chunks(lambda voice, age: voice * fade(age, rules.half_life) // ONE, voice, age)


def totals(rated: Ints, good: Bools, weight: Ints, count: int) -> tuple[Ints, Ints]:
    """Return each account's good evidence, and its bad."""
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
