# pragma version ~=0.4.3
"""
@title The facts of a standing
@notice Each constant is a place in `Standing.facts`. A fact keeps its place and its meaning under
        all later rules, which can only add more.
"""

from ..interfaces import IStandingOracle
from . import merkle

RISK: constant(uint256) = 0  # the chance that the next rating is bad, with 9 decimals
EVIDENCE: constant(uint256) = 1  # the ratings at full voice behind that, with 9 decimals
VOLUME: constant(uint256) = 2  # the faded price of its well-rated deals, in millionths of a token
COMPLAINTS: constant(uint256) = 3  # how many bad ratings it has ever had
COMPLAINT_PRICE: constant(uint256) = 4  # their price, in millionths of a token
FLAGGED: constant(uint256) = 5  # 1 or 0
EXPELLED: constant(uint256) = 6  # 1 or 0
MOVED_AT: constant(uint256) = 7  # the Unix time of its latest move or recovery, or 0
VERDICT: constant(uint256) = 8  # one of those below
# Every standing has at least these, so none has the length of an account's other leaf.
COUNT: constant(uint256) = 9

# The verdicts, from the worst to the best. `risk` says what each one means.
HIGH: constant(uint256) = 0
CAUTION: constant(uint256) = 1
UNKNOWN: constant(uint256) = 2
MODERATE: constant(uint256) = 3
LOW: constant(uint256) = 4


@internal
@pure
def _leaf(standing: IStandingOracle.Standing) -> bytes32:
    """
    @dev Return the leaf that OpenZeppelin's library makes of an `address` and a `uint256[]`.
    """
    return merkle._leaf(keccak256(abi_encode(standing.account, standing.facts)))
