# pragma version ~=0.4.3
"""
@title The checks that a proven score needs, in one call
@notice Each `_require` function reverts, with a reason, unless the account passes. Use
        `_require_deal` wherever money is at stake. Prices are in the token's smallest unit. Other
        values have 9 decimals, so 10**9 is 100%, or one rating's worth of evidence.
        `solidity/ScoreGate.sol` is the same for Solidity.
"""

from ..interfaces import IAccounts
from ..interfaces import IEndorsements
from ..interfaces import IFeEx
from ..interfaces import ILedger
from ..interfaces import IReputationOracle
from ..interfaces import IStandingOracle
from ..interfaces import IVouches
from . import facts
from . import fixed_point
from . import merkle
from . import wiring


struct DealPolicy:
    min_verdict: uint256  # one of the verdicts in `facts`, such as MODERATE
    volume_share: uint256  # of the account's volume, the most that it may hold at once
    complaint_share: uint256  # of its volume, the most that new complaints may be worth
    complaint_limit: uint256  # refuse at this many new complaints of any price; 0 for no limit
    max_root_age: uint256  # in blocks; allow more than an epoch and a window together


struct Policy:
    max_risk: uint256
    min_evidence: uint256  # a cheat can come back as a newcomer, whose risk may be low
    max_root_age: uint256  # in blocks; allow more than an epoch and a window together


FIRST_VERSION_WITH_PRICES: constant(uint256) = 4
MILLIONTHS: constant(uint256) = 10**6  # in a whole unit; volume and complaints count these


@internal
@view
def _require_deal(
    oracle: IStandingOracle,
    policy: DealPolicy,
    account: address,
    price: uint256,
    open_deals: uint256,
    standing: IStandingOracle.Standing,
    proof: DynArray[bytes32, merkle.MAX_DEPTH],
):
    """
    @notice Revert unless `account` can be trusted with one more deal. A complaint is *new* if it
            came after the standing's snapshot. Every division rounds against the account.
    @dev Reverts if a share in the policy is above 100%, if the oracle is older than version 4, if
         the standing is another's, stale or unproven, or if the account has moved since the
         snapshot, is expelled or flagged, has too poor a verdict or too many new complaints, or
         would hold more than its share of its volume.
    @param oracle The deployment's ReputationOracle.
    @param policy What the account has to meet.
    @param account The wallet that is about to be paid.
    @param price This deal's price, in the token's smallest unit.
    @param open_deals The prices of the account's unfinished deals with the caller, added up and
           without this one. Passing 0 lets a cheat split a large deal into many that pass. Keep the
           sum under `_account_of` the wallet, or a move would empty it.
    @param standing The account's standing, as the API gives it.
    @param proof The hashes that lead from the standing to the latest final root.
    """
    assert (
        max(policy.volume_share, policy.complaint_share) <= fixed_point.ONE
    ), "ScoreGate: share above 100%"
    assert self._has_prices(oracle.address), "ScoreGate: oracle is older than version 4"
    assert standing.account == account, "ScoreGate: another account's standing"
    self._require_fresh(IReputationOracle(oracle.address), policy.max_root_age)
    assert staticcall oracle.verify_standing(standing, proof), "ScoreGate: invalid proof"

    ledgers: DynArray[ILedger, 8] = staticcall oracle.ledgers()
    accounts: IAccounts = IAccounts(ledgers[wiring.ACCOUNTS].address)
    # A wallet that an account has moved to can have an empty standing of its own, from before.
    assert (
        staticcall accounts.wallet_of(account) == account
        and staticcall accounts.moved_at(account) == standing.facts[facts.MOVED_AT]
    ), "ScoreGate: account has moved"
    expelled: bool = staticcall IVouches(ledgers[wiring.VOUCHES].address).is_expelled(account)
    flagged: bool = staticcall IEndorsements(ledgers[wiring.ENDORSEMENTS].address).is_flagged(
        account
    )
    assert not expelled and standing.facts[facts.EXPELLED] == 0, "ScoreGate: expelled"
    assert not flagged and standing.facts[facts.FLAGGED] == 0, "ScoreGate: flagged"
    assert standing.facts[facts.VERDICT] >= policy.min_verdict, "ScoreGate: verdict too poor"

    limit: uint256 = self._limit(IFeEx(ledgers[wiring.FEEX].address), policy, standing)
    assert price <= limit, "ScoreGate: deal too large"
    assert open_deals <= limit - price, "ScoreGate: too much in open deals"


@internal
@view
def _require_wallet_age(standing: IStandingOracle.Standing, seconds: uint256):
    """
    @notice Refuse an account that has moved, or been recovered, lately. A sold account is a moved
            one.
    @dev Reverts if it did so within the given time. It checks no proof, so use it after
         `_require_deal`.
    @param standing The standing that `_require_deal` has accepted.
    @param seconds The least time since the latest move, in seconds.
    """
    moved_at: uint256 = standing.facts[facts.MOVED_AT]
    assert moved_at == 0 or block.timestamp - moved_at >= seconds, "ScoreGate: moved too recently"


@internal
@view
def _account_of(oracle: IStandingOracle, wallet: address) -> address:
    """
    @notice Return the address under which to keep a wallet's open deals.
    @dev Reverts if the account has left the wallet.
    @param oracle The deployment's ReputationOracle.
    @param wallet The wallet that is about to act or to be paid.
    @return The account's first address, or `wallet` itself if the oracle is older than version 4.
    """
    if not self._has_prices(oracle.address):
        return wallet
    ledgers: DynArray[ILedger, 8] = staticcall oracle.ledgers()
    return staticcall IAccounts(ledgers[wiring.ACCOUNTS].address).account_held_by(wallet)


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
    @notice Revert unless `account` has a proven risk that the policy allows. It weighs no price.
    @dev Reverts if the oracle does not commit risk, since its leaves' `reliability` would mean
         something else, if `_require_proven` would, or if the risk is too high.
    @param oracle The deployment's ReputationOracle.
    @param policy What the account has to meet.
    @param account The wallet that is being checked.
    @param scores Its leaf of scores, as the API gives it.
    @param proof The hashes that lead from the leaf to the latest final root.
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
    @notice Check all but the risk, for a consumer that goes by another score and compares that
            itself.
    @dev Reverts if the scores are another's, stale or unproven, or have too little evidence.
    @param oracle The deployment's ReputationOracle.
    @param min_evidence The least evidence to accept. 10**9 is one rating's worth.
    @param max_root_age The oldest snapshot to accept, in blocks.
    @param account The wallet that is being checked.
    @param scores Its leaf of scores, as the API gives it.
    @param proof The hashes that lead from the leaf to the latest final root.
    """
    assert scores.account == account, "ScoreGate: another account's scores"
    self._require_fresh(oracle, max_root_age)
    assert staticcall oracle.verify(scores, proof), "ScoreGate: invalid proof"
    assert scores.evidence >= min_evidence, "ScoreGate: too little evidence"


@internal
@view
def _commits_risk(oracle: IReputationOracle) -> bool:
    """
    @notice Tell whether the oracle's leaves hold one minus the risk as their `reliability`.
    @param oracle The deployment's ReputationOracle.
    @return False also for an oracle that is too old to be asked.
    """
    return self._ask(oracle.address, method_id("commits_risk()")) != 0


@internal
@view
def _has_prices(oracle: address) -> bool:
    """
    @notice Tell whether the oracle's deployment knows of prices, and so can serve `_require_deal`.
    @param oracle The deployment's ReputationOracle.
    @return True from version 4 on.
    """
    return self._ask(oracle, method_id("VERSION()")) >= FIRST_VERSION_WITH_PRICES


@internal
@view
def _require_fresh(oracle: IReputationOracle, max_root_age: uint256):
    assert staticcall oracle.root_age() <= max_root_age, "ScoreGate: root is stale"


@internal
@view
def _limit(feex: IFeEx, policy: DealPolicy, standing: IStandingOracle.Standing) -> uint256:
    """
    @dev Return the most that the account may hold at once, in the token's smallest unit: its share
         of the volume, less the price of new complaints. Reverts if the policy does not allow
         those.
    """
    live: IFeEx.Complaints = staticcall feex.complaints(standing.account)
    old_count: uint256 = standing.facts[facts.COMPLAINTS]
    old_price: uint256 = standing.facts[facts.COMPLAINT_PRICE]
    # The totals never fall, so only a wrong root fails this.
    assert (
        live.count >= old_count and live.price >= old_price
    ), "ScoreGate: standing contradicts FeEx"

    volume: uint256 = standing.facts[facts.VOLUME]
    lost: uint256 = live.price - old_price
    assert lost <= volume * policy.complaint_share // fixed_point.ONE, "ScoreGate: new complaints"
    if policy.complaint_limit != 0:
        assert live.count - old_count < policy.complaint_limit, "ScoreGate: new complaints"

    share: uint256 = volume * policy.volume_share // fixed_point.ONE
    return (share - min(lost, share)) * 10**(staticcall feex.PRICE_DECIMALS()) // MILLIONTHS


@internal
@view
def _ask(oracle: address, selector: Bytes[4]) -> uint256:
    """
    @dev Return a view's answer, or 0 from an older oracle, which would revert with no reason.
    """
    answered: bool = False
    answer: Bytes[32] = b""
    answered, answer = raw_call(
        oracle, selector, max_outsize=32, is_static_call=True, revert_on_failure=False
    )
    return convert(answer, uint256) if answered else 0
