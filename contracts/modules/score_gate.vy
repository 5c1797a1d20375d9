# pragma version ~=0.4.3
"""
@title The checks that a proven score needs, in one call
@notice Each function reverts, with a reason, unless the account passes. Values have 9 decimals, so
        10**9 is a chance of 100%, or one rating's worth of evidence.
        `solidity/ScoreGate.sol` is the same for Solidity.
"""

from ..interfaces import IReputationOracle
from . import fixed_point
from . import merkle


struct Policy:
    max_risk: uint256
    min_evidence: uint256  # a cheat can come back as a newcomer, whose risk may be low
    max_root_age: uint256  # in blocks; allow more than an epoch and a window together


@internal
@view
def _require_low_risk(
    oracle: IReputationOracle,
    policy: Policy,
    account: address,
    scores: IReputationOracle.Scores,
    proof: DynArray[bytes32, merkle.MAX_DEPTH],
):
    """
    @dev The oracle has to commit risk, or its leaves' `reliability` would mean something else.
    """
    assert self._commits_risk(oracle), "ScoreGate: oracle has no risk"
    self._require_proven(oracle, policy.min_evidence, policy.max_root_age, account, scores, proof)
    assert fixed_point.ONE - scores.reliability <= policy.max_risk, "ScoreGate: too risky"


@internal
@view
def _require_proven(
    oracle: IReputationOracle,
    min_evidence: uint256,
    max_root_age: uint256,
    account: address,
    scores: IReputationOracle.Scores,
    proof: DynArray[bytes32, merkle.MAX_DEPTH],
):
    """
    @dev All but the risk, for a consumer that goes by another score and compares that itself.
    """
    assert scores.account == account, "ScoreGate: another account's scores"
    assert staticcall oracle.root_age() <= max_root_age, "ScoreGate: root is stale"
    assert staticcall oracle.verify(scores, proof), "ScoreGate: invalid proof"
    assert scores.evidence >= min_evidence, "ScoreGate: too little evidence"


@internal
@view
def _commits_risk(oracle: IReputationOracle) -> bool:
    # Version 1 of the oracle lacks this view, and would revert with no reason.
    answered: bool = False
    answer: Bytes[32] = b""
    answered, answer = raw_call(
        oracle.address,
        method_id("commits_risk()"),
        max_outsize=32,
        is_static_call=True,
        revert_on_failure=False,
    )
    return answered and convert(answer, bool)
