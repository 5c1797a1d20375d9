# pragma version ~=0.4.3
"""
@title Fixed-point units
@notice Scores, experience and trust have nine decimals, so that the product of two of them fits
        the 64-bit integers of the off-chain engine. Ranks are shares of a whole network, and
        have eighteen.
"""

ONE: constant(uint256) = 10**9
WHOLE: constant(uint256) = 10**18

LN2: constant(uint256) = 693_147_181
SERIES_TERMS: constant(uint256) = 11
LOG_DIGITS: constant(uint256) = 24
MAX_DOUBLINGS: constant(uint256) = 40


@internal
@pure
def _fade(idle: uint256, half_life: uint256) -> uint256:
    """
    @dev Return 2^(-idle / half_life), or 1 if `half_life` is 0. Whole half-lives are a shift, and
         the rest is the series of e^-x, by Horner's rule.
    """
    if half_life == 0 or idle == 0:
        return ONE
    x: uint256 = idle % half_life * LN2 // half_life
    faded: uint256 = ONE
    for step: uint256 in range(SERIES_TERMS):
        # Unchecked: x and faded are at most ONE, and the term runs down to 1.
        faded = unsafe_sub(
            ONE, unsafe_div(unsafe_mul(x, faded) // ONE, unsafe_sub(SERIES_TERMS, step))
        )
    return faded >> (idle // half_life)


@internal
@pure
def _log(number: uint256) -> uint256:
    """
    @dev Return the natural logarithm of a number from 1 up. Each squaring gives one more binary
         digit.
    """
    digits: uint256 = 0
    for _: uint256 in range(MAX_DOUBLINGS):
        if number >> digits < 2 * ONE:
            break
        digits += 1
    rest: uint256 = number >> digits
    for _: uint256 in range(LOG_DIGITS):
        # Unchecked: rest is below 2**31.
        rest = unsafe_mul(rest, rest) // ONE
        digits <<= 1
        if rest >= 2 * ONE:
            rest >>= 1
            digits |= 1
    return digits * LN2 >> LOG_DIGITS
