# pragma version ~=0.4.3
"""
@title What a pair remembers of its deals
@notice A client and a provider keep their latest rating, with the price and the time, and tallies
        of the earlier good and bad ones. Risk is computed from this alone, so no setting of
        experience bears on it.

        Tallies stand as of the latest rating, and fade when the next one is written. Otherwise a
        deal for a cent would make old volume new. They fade by the calendar's boundaries that were
        crossed, so that frequent ratings neither escape fading nor lose much to rounding.
@dev    `trustroot.models.memory` follows this to the last bit. A record has 101 bits:

            record  = Unix time (32) | score in percent (7) | amounts (62)
            amounts = price (17) | earlier volume (17) | earlier bad price (14)
                      | earlier good (7) | earlier bad (7)

        The prices are codes of `prices`, and the two counts are in thirtieths of a rating.
"""

from . import fixed_point
from . import prices


# Prices are in millionths of a token, and counts of ratings in fixed point.
struct Memory:
    time: uint256
    score: uint256  # in percent, rounded away from the middle
    price: uint256
    earlier_volume: uint256  # the price of the earlier good deals
    earlier_bad_price: uint256
    earlier_good: uint256
    earlier_bad: uint256  # each counts from a half, just below the middle, to 1 for the worst


ONE: constant(uint256) = fixed_point.ONE
MIDDLE: constant(uint256) = 50
BEST: constant(uint256) = 100
PERCENT: constant(uint256) = ONE // BEST

DAY: constant(uint256) = 86_400
HALF_LIFE_DAYS: constant(uint256) = 730
# The tallies that have few digits fade in this many stages to a half-life.
STAGES: constant(uint256) = 8
STAGE: constant(uint256) = HALF_LIFE_DAYS * DAY // STAGES

PARTS: constant(uint256) = 30
MOST_EARLIER: constant(uint256) = 4 * PARTS
FOUR_DIGITS: constant(uint256) = 1000
THREE_DIGITS: constant(uint256) = 100

RECORD_BITS: constant(uint256) = 101
TIME_SHIFT: constant(uint256) = 69
SCORE_SHIFT: constant(uint256) = 62
PRICE_SHIFT: constant(uint256) = 45
VOLUME_SHIFT: constant(uint256) = 28
BAD_PRICE_SHIFT: constant(uint256) = 14
GOOD_SHIFT: constant(uint256) = 7
RECORD_MASK: constant(uint256) = 2**RECORD_BITS - 1
AMOUNTS_MASK: constant(uint256) = 2**SCORE_SHIFT - 1
MAX_TIME: constant(uint256) = 2**32 - 1
FOUR_DIGIT_MASK: constant(uint256) = 2**17 - 1
THREE_DIGIT_MASK: constant(uint256) = 2**14 - 1
SMALL_MASK: constant(uint256) = 2**7 - 1
# A record that is neither good nor bad, and so adds nothing to any sum.
UNRATED: constant(uint256) = MIDDLE << SCORE_SHIFT


@internal
@pure
def _first(score: uint256, price: uint256, time: uint256) -> uint256:
    """
    @dev Return the record of a rating with none before it. `score` is in fixed point.
    """
    # Unchecked: a score above ONE reverts before it is stored.
    percent: uint256 = (unsafe_add(score, PERCENT - 1) if score > ONE // 2 else score) // PERCENT
    record: uint256 = min(time, MAX_TIME) << TIME_SHIFT | percent << SCORE_SHIFT
    if price == 0:
        return record
    return record | prices._code(price, FOUR_DIGITS) << PRICE_SHIFT


@internal
@pure
def _next(record: uint256, score: uint256, price: uint256, time: uint256) -> uint256:
    """
    @dev Return the record after one more rating, which is never dated before the one that it
         follows.
    """
    then: uint256 = record >> TIME_SHIFT
    now: uint256 = min(max(time, then), MAX_TIME)
    # Unchecked, here and below: `now` is not before `then`, and no number has more than 90 bits.
    stages: uint256 = unsafe_sub(now // STAGE, then // STAGE)
    latest: uint256 = record >> SCORE_SHIFT & SMALL_MASK
    paid: uint256 = prices._price(record >> PRICE_SHIFT & FOUR_DIGIT_MASK, FOUR_DIGITS)
    good: uint256 = record >> GOOD_SHIFT & SMALL_MASK
    bad: uint256 = record & SMALL_MASK
    if latest > MIDDLE:
        good = unsafe_add(good, PARTS)
    elif latest < MIDDLE:
        bad = unsafe_add(bad, unsafe_add(unsafe_mul(unsafe_sub(BEST, latest), PARTS), 99) // BEST)

    left: uint256 = ONE
    if stages != 0:
        left = fixed_point._fade(stages, STAGES)
        good = unsafe_mul(good, left) // ONE
        bad = unsafe_mul(bad, left) // ONE
    tallies: uint256 = min(good, MOST_EARLIER) << GOOD_SHIFT | min(bad, MOST_EARLIER)

    bad_price: uint256 = record >> BAD_PRICE_SHIFT & THREE_DIGIT_MASK
    if bad_price != 0 or latest < MIDDLE:
        added: uint256 = paid if latest < MIDDLE else 0
        tallies |= self._tally(bad_price, added, left, THREE_DIGITS) << BAD_PRICE_SHIFT

    volume: uint256 = record >> VOLUME_SHIFT & FOUR_DIGIT_MASK
    if volume | paid != 0:
        left = fixed_point._fade(unsafe_sub(now // DAY, then // DAY), HALF_LIFE_DAYS)
        added: uint256 = paid if latest > MIDDLE else 0
        tallies |= self._tally(volume, added, left, FOUR_DIGITS) << VOLUME_SHIFT
    return self._first(score, price, now) | tallies


@internal
@pure
def _amended(record: uint256, score: uint256) -> uint256:
    return record & ~(SMALL_MASK << SCORE_SHIFT) | self._first(score, 0, 0)


@internal
@pure
def _withdrawn(record: uint256) -> uint256:
    """
    @dev Return the record with its latest rating made neutral. The tallies stay, with the rating
         before among them.
    """
    return self._amended(record, ONE // 2) & ~(FOUR_DIGIT_MASK << PRICE_SHIFT)


@internal
@pure
def _is_bad(record: uint256) -> bool:
    return record >> SCORE_SHIFT & SMALL_MASK < MIDDLE


@internal
@pure
def _latest_price(record: uint256) -> uint256:
    return prices._price(record >> PRICE_SHIFT & FOUR_DIGIT_MASK, FOUR_DIGITS)


@internal
@pure
def _unpacked(record: uint256) -> Memory:
    return Memory(
        time=record >> TIME_SHIFT,
        score=record >> SCORE_SHIFT & SMALL_MASK,
        price=self._latest_price(record),
        earlier_volume=prices._price(record >> VOLUME_SHIFT & FOUR_DIGIT_MASK, FOUR_DIGITS),
        earlier_bad_price=prices._price(record >> BAD_PRICE_SHIFT & THREE_DIGIT_MASK, THREE_DIGITS),
        earlier_good=(record >> GOOD_SHIFT & SMALL_MASK) * ONE // PARTS,
        earlier_bad=(record & SMALL_MASK) * ONE // PARTS,
    )


@internal
@pure
def _tally(code: uint256, added: uint256, left: uint256, low: uint256) -> uint256:
    """
    @dev Return the code of a tally of prices that has grown by `added`, and then faded to the
         fraction `left`.
    """
    # Unchecked: both prices are at most MAX_PRICE, and `left` is at most ONE.
    total: uint256 = unsafe_mul(unsafe_add(prices._price(code, low), added), left) // ONE
    return prices._code(min(total, prices.MAX_PRICE), low)
