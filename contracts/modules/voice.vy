# pragma version ~=0.4.3
"""
@title How far a rating counts
@notice A rating's *voice* runs from 0 to 1, and comes from the seeds or from paying.

        *Flow* spreads from the seeds along good ratings, and every account passes on less than it
        received. So a ring of fake accounts has no more say than others gave it, however large it
        is.
@dev    `trustroot.models.voice` follows this to the last bit. Everything is in fixed point.
"""

from . import fixed_point

ONE: constant(uint256) = fixed_point.ONE

FLOW_ROUNDS: constant(uint256) = 20
SEED_PASSES: constant(uint256) = 4 * ONE
MOST_PASSED: constant(uint256) = ONE // 2
# A flow of 1 gives a full voice to this many good ratings. Of bad ones, only one does.
GOOD_PER_FLOW: constant(uint256) = 10


@internal
@pure
def _flow_per_link(inflow: uint256, good_links: uint256, is_seed: bool) -> uint256:
    """
    @dev Return the flow along each link of an account whose latest rating is good.
    """
    if is_seed:
        return SEED_PASSES
    return min((max(inflow, ONE) - ONE) // max(good_links, 1), MOST_PASSED)


@internal
@pure
def _from_flow(inflow: uint256, given: uint256, is_bad: bool) -> uint256:
    """
    @dev Return a rater's voice. Its flow is shared among the good, or the bad, ratings that it has
         `given`.
    """
    return self._share(inflow, max(given if is_bad else given // GOOD_PER_FLOW, ONE), ONE)


@internal
@pure
def _weighted_amount(
    amount: uint256, voice: uint256, price: uint256, full_price: uint256
) -> uint256:
    """
    @dev Return what an `amount` of ratings counts for: by their rater's voice, or as far as `price`
         pays for them, whichever is more.
    """
    by_voice: uint256 = amount * voice // ONE
    if full_price == 0:
        return by_voice
    return max(by_voice, self._share(price, full_price, amount))


@internal
@pure
def _share(part: uint256, whole: uint256, most: uint256) -> uint256:
    return min(part * ONE // whole, most)
