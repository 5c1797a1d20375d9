# pragma version ~=0.4.3
"""
@title Fixed-point units
@notice Scores, experience and trust have nine decimals, so that the product of two of them fits
        the 64-bit integers of the off-chain engine. Ranks are shares of a whole network, and
        have eighteen.
"""

ONE: constant(uint256) = 10**9
WHOLE: constant(uint256) = 10**18
