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
VOLUME: constant(uint256) = 2  # reserved, and 0
COMPLAINTS: constant(uint256) = 3  # reserved, and 0
COMPLAINT_PRICE: constant(uint256) = 4  # reserved, and 0
FLAGGED: constant(uint256) = 5  # 1 or 0
EXPELLED: constant(uint256) = 6  # 1 or 0
MOVED_AT: constant(uint256) = 7  # reserved, and 0
# Every standing has at least these, so none has the length of an account's other leaf.
COUNT: constant(uint256) = 8


@internal
@pure
def _standing(
    account: address, risk: uint256, evidence: uint256, flagged: bool, expelled: bool
) -> IStandingOracle.Standing:
    values: DynArray[uint256, 32] = []
    for _: uint256 in range(COUNT):
        values.append(0)
    values[RISK] = risk
    values[EVIDENCE] = evidence
    values[FLAGGED] = convert(flagged, uint256)
    values[EXPELLED] = convert(expelled, uint256)
    return IStandingOracle.Standing(account=account, facts=values)


@internal
@pure
def _leaf(standing: IStandingOracle.Standing) -> bytes32:
    """
    @dev The leaf that OpenZeppelin's library makes of an `address` and a `uint256[]`.
    """
    return merkle._leaf(keccak256(abi_encode(standing.account, standing.facts)))
