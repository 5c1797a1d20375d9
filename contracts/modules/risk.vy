# pragma version ~=0.4.3
"""
@title Risk: the chance that an account's next rating is bad
@notice Risk is a logistic function of six sums over the account's ratings and of the network's rate
        of bad ratings, with weights that were fitted to some history. A newcomer's sums are all 0.
@dev    `trustroot.models.risk` follows this to the last bit. Everything is in fixed point, but for
        prices, which are in millionths of a token.
"""

from . import facts
from . import fixed_point
from . import pair_memory
from . import prices
from . import voice


struct Rules:
    is_used: bool  # whether the scores show risk as `reliability`; a standing always holds it
    day: uint256  # in seconds; 0 turns fading off
    bias: int256
    weights: uint256[6]  # one for each sum; those of the good sums are subtracted
    drift: uint256  # the weight of the network's rate
    usual_rate: uint256  # the rate that leaves risk as it is
    full_complaint: uint256  # the price at which a bad rating has a full voice; 0 if none does
    full_praise: uint256  # the same for a good rating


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
# A rater's flow is shared among its own ratings, as one of the GIVEN sums counts them.
GIVEN: constant(uint256[3]) = [GOOD_EVER, BAD_LATELY, BAD_EVER]
SHARED_BY: constant(uint256[SUMS]) = [0, 0, 0, 1, 1, 2]
TENTHS: constant(uint256) = 10

# The network's rate starts from one bad rating and nine good ones. Paid ratings can steer it for
# the fee alone, so its odds count only up to four times the usual ones, and down to a quarter.
PRIOR_BAD: constant(uint256) = ONE
PRIOR_GOOD: constant(uint256) = 9 * ONE
MOST_DRIFT: constant(int256) = 1_386_294_362  # ln 4

# These thresholds divide the verdicts.
HIGH_RISK: constant(uint256) = ONE // 5
HIGH_BAD_EVER: constant(uint256) = 3 * ONE // 2
LEAST_GOOD_LATELY: constant(uint256) = ONE // 10
LEAST_EVIDENCE: constant(uint256) = 2 * ONE
MODERATE_RISK: constant(uint256) = ONE // 20

MAX_WEIGHT: constant(uint256) = 10 * ONE
MAX_BIAS: constant(int256) = 20 * 10**9
MAX_DAY: constant(uint256) = 10**7


@internal
@pure
def _check(rules: Rules):
    assert rules.day <= MAX_DAY, "risk: day out of range"
    assert abs(rules.bias) <= MAX_BIAS, "risk: bias out of range"
    for weight: uint256 in rules.weights:
        assert weight <= MAX_WEIGHT, "risk: weights out of range"
    assert rules.drift <= ONE, "risk: drift out of range"
    assert rules.usual_rate > 0 and rules.usual_rate < ONE, "risk: usual rate out of range"
    assert (
        max(rules.full_complaint, rules.full_praise) <= prices.MAX_PRICE
    ), "risk: full price out of range"


@internal
@pure
def _term(
    kind: uint256, pair: pair_memory.Memory, now: uint256, rater_voice: uint256, rules: Rules
) -> uint256:
    """
    @dev Return what a pair adds to one sum. `rater_voice` is what its rater has without paying.
    """
    full_price: uint256 = self._full_price(kind, rules)
    paid: uint256 = pair.price
    if kind == BAD_THIS_WEEK or kind == BAD_LATELY:
        # These hold only the latest rating, so a complaint about a trifle would hide a large one.
        paid += pair.earlier_bad_price
    latest_voice: uint256 = voice._weighted_amount(ONE, rater_voice, paid, full_price)
    amount: uint256 = self._latest_amount(kind, pair.score) * latest_voice // ONE
    if kind == BAD_EVER:
        amount += voice._weighted_amount(
            pair.earlier_bad, rater_voice, pair.earlier_bad_price, full_price
        )
    elif kind == GOOD_EVER or kind == PRAISE:
        amount += voice._weighted_amount(
            pair.earlier_good, rater_voice, pair.earlier_volume, full_price
        )
    return amount * self._fade_factor(kind, pair, now, rules) // ONE


@internal
@pure
def _volume(pair: pair_memory.Memory, now: uint256, rules: Rules) -> uint256:
    """
    @dev Return what a pair adds to its provider's volume.
    """
    price: uint256 = pair.earlier_volume + (pair.price if pair.score > pair_memory.MIDDLE else 0)
    return price * self._fade_factor(GOOD_EVER, pair, now, rules) // ONE


@internal
@pure
def _full_price(kind: uint256, rules: Rules) -> uint256:
    return rules.full_complaint if kind >= BAD_THIS_WEEK else rules.full_praise


@internal
@pure
def _evidence(sums: uint256[SUMS]) -> uint256:
    return sums[GOOD_EVER] + sums[BAD_EVER]


@internal
@pure
def _baseline(network_bad: uint256, network_good: uint256, rules: Rules) -> int256:
    """
    @dev Return the log odds of a newcomer.
    """
    now: int256 = self._log_ratio(network_bad + PRIOR_BAD, network_good + PRIOR_GOOD)
    usual: int256 = self._log_ratio(rules.usual_rate * ONE, (ONE - rules.usual_rate) * ONE)
    moved: int256 = max(min(now - usual, MOST_DRIFT), -MOST_DRIFT)
    return rules.bias + moved * convert(rules.drift, int256) // convert(ONE, int256)


@internal
@pure
def _own_log_odds(sums: uint256[SUMS], rules: Rules) -> int256:
    """
    @dev Return what an account's own ratings add to the log odds. Above 0, it is worse than a
         newcomer.
    """
    log_odds: int256 = 0
    for kind: uint256 in range(SUMS):
        is_bad: bool = kind >= BAD_THIS_WEEK
        in_tenths: bool = kind == GOOD_LATELY or kind == BAD_THIS_WEEK or kind == BAD_LATELY
        feature: uint256 = fixed_point._log(ONE + sums[kind] * (TENTHS if in_tenths else 1))
        log_odds += convert(feature * rules.weights[kind] // ONE, int256) * (1 if is_bad else -1)
    return log_odds


@internal
@pure
def _chance(log_odds: int256) -> uint256:
    # e^-x is a fade whose half-life is ln 2.
    odds: uint256 = fixed_point._fade(convert(abs(log_odds), uint256), fixed_point.LN2)
    likelier: uint256 = ONE * ONE // (ONE + odds)
    return ONE - likelier if log_odds < 0 else likelier


@internal
@pure
def _verdict(sums: uint256[SUMS], own_log_odds: int256, chance: uint256) -> uint256:
    if own_log_odds > 0:
        is_high: bool = chance >= HIGH_RISK and sums[BAD_EVER] > HIGH_BAD_EVER
        return facts.HIGH if is_high else facts.CAUTION
    if sums[GOOD_LATELY] < LEAST_GOOD_LATELY or self._evidence(sums) < LEAST_EVIDENCE:
        return facts.UNKNOWN
    return facts.MODERATE if chance >= MODERATE_RISK else facts.LOW


@internal
@pure
def _latest_amount(kind: uint256, score: uint256) -> uint256:
    """
    @dev Return what a pair's latest rating, in percent, is worth to one sum.
    """
    if kind >= BAD_THIS_WEEK:
        return ONE - score * pair_memory.PERCENT if score < pair_memory.MIDDLE else 0
    if score <= pair_memory.MIDDLE:
        return 0
    return 2 * score * pair_memory.PERCENT - ONE if kind == PRAISE else ONE


@internal
@pure
def _fade_factor(kind: uint256, pair: pair_memory.Memory, now: uint256, rules: Rules) -> uint256:
    """
    @dev Return the fraction of a pair's weight that fading has left. Where many blocks share one
         number, as on Arbitrum, a rating in the snapshot can be later than `now`.
    """
    half_lives: uint256[SUMS] = HALF_LIFE_DAYS
    return fixed_point._fade(now - min(pair.time, now), half_lives[kind] * rules.day)


@internal
@pure
def _log_ratio(above: uint256, below: uint256) -> int256:
    return convert(fixed_point._log(above), int256) - convert(fixed_point._log(below), int256)
