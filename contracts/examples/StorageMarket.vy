# pragma version ~=0.4.3
"""
@title StorageMarket, an example consumer
@notice Providers name a price for storing a file. A client who pays it gets the right to rate
        the provider, and may first demand proof that the provider is trusted enough. The owner
        of FeEx has to authorise this contract as an application.

        Part of every price is burnt. Without that, a ring of accounts could pay each other in a
        circle, get all of its ether back, and rate itself for the price of gas.
"""

from ..interfaces import IFeEx
from ..interfaces import IReputationOracle
from ..modules import payouts

initializes: payouts

exports: payouts.__interface__


event Offered:
    provider: indexed(address)
    price: uint256


event Hired:
    deal: indexed(uint256)
    client: indexed(address)
    provider: indexed(address)
    content: bytes32


struct Deal:
    client: address
    provider: address


# The fee stays in this contract for good: whoever received it could be part of a ring. Set it so
# that a good record costs more to fake than one fraud would earn.
FEE_PERCENT: public(constant(uint256)) = 5
MIN_FEE: public(constant(uint256)) = 10**15

FEEX: public(immutable(IFeEx))
ORACLE: public(immutable(IReputationOracle))
MAX_ROOT_AGE: public(immutable(uint256))

burnt: public(uint256)
price: public(HashMap[address, uint256])
deal_count: public(uint256)
deals: public(HashMap[uint256, Deal])


@deploy
def __init__(feex: IFeEx, oracle: IReputationOracle, max_root_age: uint256):
    """
    @param max_root_age Scores whose snapshot is more blocks old than this are refused.
    """
    FEEX = feex
    ORACLE = oracle
    MAX_ROOT_AGE = max_root_age


@external
def offer(price: uint256):
    """
    @notice Offer storage at `price` wei a file, the fee included. A price of 0 ends the offer.
    """
    assert price == 0 or price >= MIN_FEE, "StorageMarket: price below the fee"
    self.price[msg.sender] = price
    log Offered(provider=msg.sender, price=price)


@external
@payable
def hire(provider: address, content: bytes32) -> uint256:
    """
    @notice Pay `provider` to store the file whose hash is `content`, whatever its scores.
    @return The deal's id.
    """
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
    @notice Hire `scores.account`, provided that the caller's trust in it and its proven
            reliability reach the given minimums.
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
    @notice Give the feedback that a deal entitles its client to, from 0 to 10**9.
    @dev FeEx logs this as the market's word, and refuses it if the market is limited to its
         clients' own feedback. A client that calls `FeEx.give_feedback` itself avoids both.
    """
    assert msg.sender == self.deals[deal].client, "StorageMarket: not the client"
    extcall FEEX.give_feedback(self, msg.sender, self.deals[deal].provider, deal, score)


@internal
def _hire(provider: address, content: bytes32, payment: uint256) -> uint256:
    assert self.price[provider] != 0, "StorageMarket: no offer"
    assert payment == self.price[provider], "StorageMarket: wrong payment"

    deal: uint256 = self.deal_count + 1
    self.deal_count = deal
    self.deals[deal] = Deal(client=msg.sender, provider=provider)
    fee: uint256 = max(payment * FEE_PERCENT // 100, MIN_FEE)
    self.burnt += fee
    payouts._credit(provider, payment - fee)
    extcall FEEX.grant(msg.sender, provider, deal)
    log Hired(deal=deal, client=msg.sender, provider=provider, content=content)
    return deal
