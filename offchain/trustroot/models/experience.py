"""This module is DER's experience model, to the last bit as in `modules/experience.vy`."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from trustroot.kernels.arrays import Ints
from trustroot.kernels.edges import by_pair
from trustroot.models.fixed_point import ONE, WHOLE, multiply, to_fixed

PERIOD_BITS = 18
MAX_COEFFICIENT = 2 * 10**6 * WHOLE


@dataclass(frozen=True)
class ExperienceRules:
    """These are the parameters of experience. All but `period` are in fixed point.

    `period` is the idle time for one step of decay, or 0 for no decay.
    """

    initial: int = to_fixed(0.5)
    alpha: int = to_fixed(0.05)
    beta: int = to_fixed(1.6)
    cooperative: int = to_fixed(0.7)
    uncooperative: int = to_fixed(0.5)
    delta: int = to_fixed(0.005)
    gamma: int = to_fixed(0.005)
    floor: int = to_fixed(0.5)
    period: int = 0


class State(NamedTuple):
    """This holds the experience of many pairs, and its value one step earlier."""

    now: Ints
    before: Ints


def initial(count: int, rules: ExperienceRules) -> State:
    return State(np.full(count, rules.initial), np.full(count, rules.initial))


def after_feedback(state: State, scores: Ints, rules: ExperienceRules) -> State:
    """Return the state after one rating each. A rating between the two thresholds decays it."""
    headroom = ONE - state.now
    gain = scores * rules.alpha // ONE * headroom // ONE
    rate = (ONE - scores) * rules.alpha // ONE * rules.beta // ONE
    loss = (rate * headroom + ONE - 1) // ONE
    now = np.select(
        [scores >= rules.cooperative, scores <= rules.uncooperative],
        [state.now + gain, np.maximum(state.now - loss, 0)],
        _decayed(state, np.array(ONE), np.array(rules.delta), rules),
    )
    return State(now, state.now)


def after_idle(state: State, idle: Ints, rules: ExperienceRules) -> State:
    """Return the state after the decay that is due for each pair's `idle` time."""
    return State(*(_idled(state, idle, rules, back) for back in (0, 1)))


def now_after_idle(state: State, idle: Ints, rules: ExperienceRules) -> Ints:
    """Return only the `now` of `after_idle`, which takes half the work."""
    return _idled(state, idle, rules, 0)


def replay(
    source: Ints,
    target: Ints,
    scores: Ints,
    ages: Ints,
    rules: ExperienceRules,
    grouped: tuple[Ints, Ints] | None = None,
) -> tuple[Ints, Ints, Ints]:
    """Return each pair's source, target and present experience. The feedback is oldest first."""
    order, bounds = grouped or by_pair(source, target)
    first, lengths = bounds[:-1], np.diff(bounds)
    now, before = initial(len(first), rules)
    pairs, turn = np.arange(len(first)), 0
    while len(pairs):  # All pairs take their first feedback together, then their second, and so on.
        rows = order[first[pairs] + turn]
        state = after_feedback(State(now[pairs], before[pairs]), scores[rows], rules)
        turn += 1
        more = lengths[pairs] > turn
        idle = ages[rows]
        idle[more] -= ages[order[first[pairs[more]] + turn]]
        now[pairs], before[pairs] = after_idle(state, idle, rules)
        pairs = pairs[more]
    return source[order[first]], target[order[first]], now


def after_each(source: Ints, target: Ints, scores: Ints, rules: ExperienceRules) -> State:
    """Return the state that each row leaves its pair in, with no decay. Rows are oldest first."""
    order, bounds = by_pair(source, target)
    places, ends = bounds[:-1], bounds[1:]
    state, each = initial(len(places), rules), initial(len(source), rules)
    while len(places):
        rows = order[places]
        each.now[rows], each.before[rows] = state = after_feedback(state, scores[rows], rules)
        more = places + 1 < ends
        places, ends, state = places[more] + 1, ends[more], State(*(half[more] for half in state))
    return each


def _idled(state: State, idle: Ints, rules: ExperienceRules, steps_back: int) -> Ints:
    if rules.period == 0 or not len(idle):
        return state[steps_back]
    periods = np.minimum(idle // rules.period, 2**PERIOD_BITS - 1)
    if periods.min() >= 0 and (most := int(periods.max())) < len(periods) // 8:
        table, places = _table(1 << most.bit_length(), rules.delta), periods
    else:
        distinct, places = np.unique(periods, return_inverse=True)
        table = np.transpose([_coefficients(n, rules.delta) for n in distinct.tolist()])
    a, b = (column[places] for column in table[2 * steps_back :][:2])
    return np.where(periods > 0, _decayed(state, a, b, rules), state[steps_back])


@lru_cache(maxsize=PERIOD_BITS)
def _table(size: int, delta: int) -> Ints:
    return np.transpose([_coefficients(periods, delta) for periods in range(size)]).copy()


@lru_cache(maxsize=1 << PERIOD_BITS)
def _coefficients(periods: int, delta: int) -> tuple[int, int, int, int]:
    """Return what u[0] and u[-1] contribute to u[periods], and then to u[periods - 1].

    u is the distance of an experience below 1 + gamma. Decay follows the recurrence u[n + 1] = u[n]
    + delta * u[n - 1].
    """
    a, b = 0, WHOLE
    for bit in f"{periods:b}":
        a, b = (a * a + 2 * a * b) // WHOLE, (a * a * delta // ONE + b * b) // WHOLE
        if bit == "1":
            a, b = a + b, a * delta // ONE
        a, b = min(a, MAX_COEFFICIENT), min(b, MAX_COEFFICIENT)
    return (a + b) // ONE, a * delta // WHOLE, a // ONE, b // ONE


def _decayed(state: State, a: Ints, b: Ints, rules: ExperienceRules) -> Ints:
    top = ONE + rules.gamma
    u = multiply(a, top - state.now) + multiply(b, top - state.before)
    return np.maximum(np.minimum(rules.floor, state.now), top - np.minimum(u, top))
