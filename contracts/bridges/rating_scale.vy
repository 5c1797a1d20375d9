# pragma version ~=0.4.3
"""
@title From another registry's scale to a score
"""

from ..modules import fixed_point

MAX_DECIMALS: constant(uint256) = 18

# These are the worst rating and the best, as whole numbers.
LOWEST: public(immutable(int256))
HIGHEST: public(immutable(int256))


@deploy
def __init__(lowest: int128, highest: int128):
    """
    @notice Fix the other registry's scale.
    @dev Reverts if `lowest` is not below `highest`.
    @param lowest The rating, as a whole number, that becomes a score of 0.
    @param highest The rating, as a whole number, that becomes a score of 10**9.
    """
    assert lowest < highest, "rating_scale: empty scale"
    LOWEST = convert(lowest, int256)
    HIGHEST = convert(highest, int256)


@internal
@view
def _score(amount: int256, decimals: uint256) -> (bool, uint256):
    """
    @dev Return whether the rating is within the scale, and its score, rounded down.
    """
    if decimals > MAX_DECIMALS:
        return False, 0
    # An int128 times 10**18 is far from overflowing.
    unit: int256 = convert(pow_mod256(10, decimals), int256)
    lowest: int256 = unsafe_mul(LOWEST, unit)
    highest: int256 = unsafe_mul(HIGHEST, unit)
    if amount < lowest or amount > highest:
        return False, 0
    above: uint256 = convert(unsafe_sub(amount, lowest), uint256)
    return True, above * fixed_point.ONE // convert(unsafe_sub(highest, lowest), uint256)
