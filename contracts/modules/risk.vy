# pragma version ~=0.4.3
"""
@title Risk: the chance that an account's next rating is bad
@notice A logistic function of six sums over the account's ratings, with weights that were fitted
        to some history. An account with no evidence has the rate for newcomers.
@dev    `trustroot.models.risk` follows this to the last bit. Everything is in fixed point.
"""

from . import experience
from . import fixed_point


struct Rules:
    is_used: bool  # whether the scores show risk as `reliability`; a standing always holds it
    day: uint256  # in blocks; 0 turns fading off
    newcomer: uint256
    bias: int256
    weights: uint256[6]  # one for each sum; those of the good sums are subtracted


# What one pair's deals come to: the experience before and after its latest rating.
struct Pair:
    now: uint256
    before: uint256
    rated_at: uint256
    good: bool


ONE: constant(uint256) = fixed_point.ONE

# The sums.
GOOD_LATELY: constant(uint256) = 0
GOOD_EVER: constant(uint256) = 1
PRAISE: constant(uint256) = 2
BAD_THIS_WEEK: constant(uint256) = 3
BAD_LATELY: constant(uint256) = 4
BAD_EVER: constant(uint256) = 5
SUMS: constant(uint256) = 6
HALF_LIFE_DAYS: constant(uint256[SUMS]) = [45, 730, 730, 7, 45, 730]
# A rater's rank is shared among its own ratings, as one of the GIVEN sums counts them.
GIVEN: constant(uint256[3]) = [GOOD_EVER, BAD_LATELY, BAD_EVER]
SHARED_BY: constant(uint256[SUMS]) = [0, 0, 0, 1, 1, 2]

MOST_EARLIER: constant(uint256) = 4 * ONE
# The size of a rating just below the middle. One at the middle is neither good nor bad.
LEAST_BAD: constant(uint256) = 505_000_000
# The seeded rank that a rater needs for each of its ratings to count in full.
RANK_PER_GOOD: constant(uint256) = 10_000
RANK_PER_BAD: constant(uint256) = 100_000
TENTHS: constant(uint256) = 10
MAX_WEIGHT: constant(uint256) = 10 * ONE
MAX_BIAS: constant(int256) = 20 * 10**9


@internal
@pure
def _check(rules: Rules):
    assert rules.day < 2**22, "risk: day out of range"
    assert rules.newcomer <= ONE, "risk: newcomer out of range"
    assert abs(rules.bias) <= MAX_BIAS, "risk: bias out of range"
    for weight: uint256 in rules.weights:
        assert weight <= MAX_WEIGHT, "risk: weights out of range"


@internal
@pure
def _faded(
    kind: uint256, pair: Pair, age: uint256, day: uint256, model: experience.Rules
) -> uint256:
    """
    @dev What a pair adds to one sum, at full voice.
    """
    half_lives: uint256[SUMS] = HALF_LIFE_DAYS
    return self._amount(kind, pair, model) * fixed_point._fade(age, half_lives[kind] * day) // ONE


@internal
@pure
def _voice(kind: uint256, seeded_rank: uint256, given: uint256) -> uint256:
    """
    @dev A rater's rank is shared among the good, or the bad, ratings that it has `given`.
    """
    each: uint256 = RANK_PER_BAD if kind >= BAD_THIS_WEEK else RANK_PER_GOOD
    return min(seeded_rank // (max(given, ONE) * each // ONE), ONE)


@internal
@pure
def _evidence(sums: uint256[SUMS]) -> uint256:
    return sums[GOOD_EVER] + sums[BAD_EVER]


@internal
@pure
def _risk(sums: uint256[SUMS], rules: Rules) -> uint256:
    log_odds: int256 = rules.bias
    for kind: uint256 in range(SUMS):
        is_bad: bool = kind >= BAD_THIS_WEEK
        feature: uint256 = fixed_point._log(ONE + sums[kind] * (1 if kind == BAD_EVER else TENTHS))
        log_odds += convert(feature * rules.weights[kind] // ONE, int256) * (1 if is_bad else -1)
    # e^-x is a fade whose half-life is ln 2.
    odds: uint256 = fixed_point._fade(convert(abs(log_odds), uint256), fixed_point.LN2)
    chance: uint256 = ONE * ONE // (ONE + odds)
    if log_odds < 0:
        chance = ONE - chance
    newness: uint256 = ONE - min(TENTHS * self._evidence(sums), ONE)
    return (newness * rules.newcomer + (ONE - newness) * chance) // ONE


@internal
@pure
def _amount(kind: uint256, pair: Pair, model: experience.Rules) -> uint256:
    """
    @dev The change that the latest rating made gives its size, and the level before it sums up the
         earlier ones.
    """
    if kind >= BAD_THIS_WEEK:
        rate: uint256 = model.alpha * model.beta // ONE
        size: uint256 = self._steps(pair.now, pair.before, pair.before, rate, ONE)
        if pair.now == 0:
            size = ONE
        bad: uint256 = size if not pair.good and size >= LEAST_BAD else 0
        if kind == BAD_EVER:
            bad += self._steps(pair.before, model.initial, model.initial, rate, MOST_EARLIER)
        return bad

    good: uint256 = ONE if pair.good else 0
    if kind == GOOD_LATELY:
        return good
    if kind == PRAISE:
        good = max(2 * self._steps(pair.before, pair.now, pair.before, model.alpha, ONE), ONE) - ONE
    return good + self._steps(model.initial, pair.before, model.initial, model.alpha, MOST_EARLIER)


@internal
@pure
def _steps(low: uint256, high: uint256, start: uint256, rate: uint256, most: uint256) -> uint256:
    """
    @dev How far `high` is above `low`, in the steps that an extreme rating takes from `start`.
    """
    step: uint256 = max((ONE - start) * rate // ONE, 1)
    return min((high - min(low, high)) * ONE // step, most)
