# pragma version ~=0.4.3

from contracts.interfaces import IReputationOracle
from contracts.interfaces import IStandingOracle
from contracts.modules import score_gate


@external
@view
def check(
    oracle: IReputationOracle,
    policy: score_gate.Policy,
    account: address,
    scores: IReputationOracle.Scores,
    proof: DynArray[bytes32, 32],
):
    score_gate._require_low_risk(oracle, policy, account, scores, proof)


@external
@view
def check_deal(
    oracle: IStandingOracle,
    policy: score_gate.DealPolicy,
    account: address,
    price: uint256,
    open_deals: uint256,
    standing: IStandingOracle.Standing,
    proof: DynArray[bytes32, 32],
):
    score_gate._require_deal(oracle, policy, account, price, open_deals, standing, proof)


@external
@view
def check_age(standing: IStandingOracle.Standing, seconds: uint256):
    score_gate._require_wallet_age(standing, seconds)
