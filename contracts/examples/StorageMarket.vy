# pragma version ~=0.4.3
"""
@title StorageMarket, an example consumer
@notice Providers name a price for storing a file. A client who pays it gets the right to rate
        the provider. `hire_proven` first demands proof of a record that is large enough for the
        provider's open deals together, and `hire` lets a client take a chance on a newcomer. The
        owner of FeEx has to authorise this contract as an application, and should mark it as
        priced, or its deals add to nobody's volume.

        Part of every price is burnt. Without that, a ring of accounts could pay each other in a
        circle, get all of its ether back, and have any volume for the price of gas.
"""

from ..interfaces import IFeEx
from ..interfaces import IReputationOracle
from ..interfaces import IStandingOracle
from ..modules import facts
from ..modules import payouts
from ..modules import score_gate

initializes: payouts

exports: (payouts.collect, payouts.owed)


event Offered:
    provider: indexed(address)
    price: uint256


event Hired:
    deal: indexed(uint256)
    client: indexed(address)
    provider: indexed(address)
    content: bytes32


event Closed:
    deal: indexed(uint256)


# Both are the first addresses of their accounts, which no move changes.
struct Deal:
    client: address
    provider: address


struct OpenDeal:
    price: uint256
    deadline: uint256  # a Unix time
    is_priced: bool  # whether its grant has the price


# The fee stays in this contract for good: whoever received it could be part of a ring.
FEE_PERCENT: public(constant(uint256)) = 5
# No fee is less than this many wei.
MIN_FEE: public(constant(uint256)) = 10**15
# A provider's open deals may be worth this share of its volume, with 9 decimals. It is the fee, so
# that a record costs more to fake than it can take. Make it less if another application is cheaper,
# or another gate trusts the same volume.
VOLUME_SHARE: public(constant(uint256)) = FEE_PERCENT * 10**7
# New complaints may be worth this share of a provider's volume, with 9 decimals.
COMPLAINT_SHARE: public(constant(uint256)) = 10**7
# A deal stays open long enough for a client to find out that it was cheated, and to say so.
DEAL_SECONDS: public(constant(uint256)) = 30 * 86_400

FEEX: public(immutable(IFeEx))
ORACLE: public(immutable(IReputationOracle))
# Scores whose snapshot is more blocks old than this are refused.
MAX_ROOT_AGE: public(immutable(uint256))
HAS_PRICES: immutable(bool)

# This much wei has been taken in fees.
burnt: public(uint256)
# This gives each provider's price for a file in wei, or 0 if it has no offer.
price: public(HashMap[address, uint256])
# Deals are numbered from 1.
deal_count: public(uint256)
deals: public(HashMap[uint256, Deal])
# This gives each deal's price in wei and its deadline, or zeros once it is closed.
open_deals: public(HashMap[uint256, OpenDeal])
# This adds up the prices of each provider's open deals, in wei, by its account's first address.
open_total: public(HashMap[address, uint256])


@deploy
def __init__(feex: IFeEx, oracle: IReputationOracle, max_root_age: uint256):
    """
    @notice Fix the contracts that the market relies on.
    @param feex The deployment's FeEx.
    @param oracle The deployment's ReputationOracle.
    @param max_root_age Scores whose snapshot is more blocks old than this are refused.
    """
    FEEX = feex
    ORACLE = oracle
    MAX_ROOT_AGE = max_root_age
    HAS_PRICES = score_gate._has_prices(oracle.address)


@external
def offer(price: uint256):
    """
    @notice Offer storage, or change the caller's price.
    @dev Reverts if the price is above 0 and below `MIN_FEE`.
    @param price The wei for one file, the fee included. 0 ends the offer.
    """
    assert price == 0 or price >= MIN_FEE, "StorageMarket: price below the fee"
    self.price[msg.sender] = price
    log Offered(provider=msg.sender, price=price)


@external
@payable
def hire(provider: address, content: bytes32) -> uint256:
    """
    @notice Pay a provider to store a file, whatever its scores.
    @dev Reverts if the provider has no offer, if the ether sent is not exactly its price, if either
         side is a wallet that its account has left, or if FeEx refuses the grant.
    @param provider The wallet that made the offer.
    @param content The hash of the file, which is only logged.
    @return The deal's id.
    """
    return self._hire(provider, content, msg.value)


@external
@payable
def hire_proven(
    standing: IStandingOracle.Standing, proof: DynArray[bytes32, 32], content: bytes32
) -> uint256:
    """
    @notice Hire a provider whose risk is moderate or low, and whose volume is large enough for this
            deal and its open ones.
    @dev Reverts if `hire` would, or with the gate's reason if `score_gate._require_deal` does.
    @param standing The provider's standing. Its `account` is the wallet that is hired.
    @param proof The hashes that lead from the leaf to the latest final root.
    @param content The hash of the file, which is only logged.
    @return The deal's id.
    """
    provider: address = standing.account
    policy: score_gate.DealPolicy = score_gate.DealPolicy(
        min_verdict=facts.MODERATE,
        volume_share=VOLUME_SHARE,
        complaint_share=COMPLAINT_SHARE,
        complaint_limit=0,
        max_root_age=MAX_ROOT_AGE,
    )
    oracle: IStandingOracle = IStandingOracle(ORACLE.address)
    held: uint256 = self.open_total[self._account(provider)]
    score_gate._require_deal(oracle, policy, provider, msg.value, held, standing, proof)
    return self._hire(provider, content, msg.value)


@external
@payable
def hire_trusted(
    scores: IReputationOracle.Scores,
    proof: DynArray[bytes32, 32],
    min_trust: uint256,
    min_reliability: uint256,
    content: bytes32,
) -> uint256:
    """
    @notice Hire `scores.account`, provided that the caller's trust in it and its proven reliability
            reach the given minimums. It does not weigh the price, as `hire_proven` does.
    @dev Reverts if `hire` would, if the root is older than `MAX_ROOT_AGE`, if the proof is wrong,
         or if either minimum is not reached.
    @param scores The provider's leaf of scores.
    @param proof The hashes that lead from the leaf to the latest final root.
    @param min_trust The least trust to accept, from 0 to 10**9.
    @param min_reliability The least reliability to accept, from 0 to 10**9.
    @param content The hash of the file, which is only logged.
    @return The deal's id.
    """
    assert staticcall ORACLE.root_age() <= MAX_ROOT_AGE, "StorageMarket: root is stale"
    trust: uint256 = staticcall ORACLE.trust(msg.sender, scores, proof)
    assert trust >= min_trust, "StorageMarket: trust too low"
    assert scores.reliability >= min_reliability, "StorageMarket: reliability too low"
    return self._hire(scores.account, content, msg.value)


@external
def rate(deal: uint256, score: uint256):
    """
    @notice Give the feedback that a deal entitles its client to, and close the deal if it can be
            closed.
    @dev Reverts if the caller is not the client's present wallet, if the deal is rated already, or
         if the score is out of range. FeEx logs this as the market's word, and refuses it if the
         market is limited to its clients' own feedback. A client that calls `FeEx.give_feedback`
         itself avoids both.
    @param deal The id that hiring returned.
    @param score From 0, the worst, to 10**9, the best.
    """
    assert self._account(msg.sender) == self.deals[deal].client, "StorageMarket: not the client"
    extcall FEEX.give_feedback(self, msg.sender, self.deals[deal].provider, deal, score)
    if self._can_close(deal):
        self._close(deal)


@external
def close(deal: uint256):
    """
    @notice Stop counting a deal that is rated, or past its deadline. Anyone may. Its client keeps
            the right to rate it.
    @dev Reverts if the deal is not open, or if it is within its deadline and has not been rated
         with its price.
    @param deal The id that hiring returned.
    """
    assert self._can_close(deal), "StorageMarket: deal cannot be closed"
    self._close(deal)


@internal
def _hire(provider: address, content: bytes32, payment: uint256) -> uint256:
    assert self.price[provider] != 0, "StorageMarket: no offer"
    assert payment == self.price[provider], "StorageMarket: wrong payment"

    deal: uint256 = self.deal_count + 1
    self.deal_count = deal
    account: address = self._account(provider)
    self.deals[deal] = Deal(client=self._account(msg.sender), provider=account)
    is_priced: bool = self._is_priced()
    self.open_deals[deal] = OpenDeal(
        price=payment, deadline=block.timestamp + DEAL_SECONDS, is_priced=is_priced
    )
    self.open_total[account] += payment
    fee: uint256 = max(payment * FEE_PERCENT // 100, MIN_FEE)
    self.burnt += fee
    payouts._credit(provider, payment - fee)
    if is_priced:
        extcall FEEX.grant_deal(msg.sender, provider, deal, payment)
    else:
        extcall FEEX.grant(msg.sender, provider, deal)
    log Hired(deal=deal, client=msg.sender, provider=provider, content=content)
    return deal


@internal
def _close(deal: uint256):
    self.open_total[self.deals[deal].provider] -= self.open_deals[deal].price
    self.open_deals[deal] = empty(OpenDeal)
    log Closed(deal=deal)


@internal
@view
def _can_close(deal: uint256) -> bool:
    """
    @dev Tell whether a deal can stop counting. A bad rating with no price would make room for the
         next fraud, and the gate would not weigh it. So such a deal stays open until its deadline.
    """
    if self.open_deals[deal].price == 0:
        return False
    if block.timestamp > self.open_deals[deal].deadline:
        return True
    if not (self.open_deals[deal].is_priced and self._is_priced()):
        return False
    # While the market is not authorised, FeEx shows none of its grants, used or not.
    found: Deal = self.deals[deal]
    return staticcall FEEX.is_application(self) and not staticcall FEEX.is_granted(
        self, found.client, found.provider, deal
    )


@internal
@view
def _account(wallet: address) -> address:
    return score_gate._account_of(IStandingOracle(ORACLE.address), wallet)


@internal
@view
def _is_priced() -> bool:
    return HAS_PRICES and staticcall FEEX.is_priced(self)
