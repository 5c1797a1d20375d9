# pragma version ~=0.4.3
"""
@title FraudRegistry
@notice This contract remembers TrustChain agents who have forked their chain. Anyone can bring the
        proof, which is two records that the agent signed and that cannot both be in one chain.
        Records are EIP-712 data whose domain is this contract on this chain, so those of another
        network prove nothing. The contract has no owner.
"""

from .interfaces import IFraudRegistry
from .modules import typed_data

implements: IFraudRegistry


event FraudProven:
    agent: indexed(address)
    reporter: indexed(address)
    first: bytes32
    second: bytes32


# One agent's part in a record.
struct Side:
    agent: address
    sequence: uint64
    previous: bytes32
    work: uint128


struct Record:
    proposer: Side
    partner: Side
    deal: bytes32


struct Signature:
    r: bytes32
    s: bytes32
    v: uint8


DOMAIN_NAME: constant(bytes32) = keccak256("Trustroot TrustChain")
SIDE_TYPE: constant(bytes32) = keccak256(
    "Side(address agent,uint64 sequence,bytes32 previous,uint128 work)"
)
RECORD_TYPE: constant(bytes32) = keccak256(
    "Record(Side proposer,Side partner,bytes32 deal)Side(address agent,uint64 sequence,bytes32 previous,uint128 work)"
)

# This is true for good once `report` has proven an agent's fraud.
has_forked: public(HashMap[address, bool])


@external
def report(
    agent: address,
    first: Record,
    first_signature: Signature,
    second: Record,
    second_signature: Signature,
):
    """
    @notice Prove that `agent` signed two records for one place in its chain, or signed `second` for
            the place after `first` while pointing back to something else.
    @dev Reverts if the agent's fraud is proven already, if a signature is not the agent's or has a
         high `s`, if the agent is not a side of both records, or if the records do not conflict.
    @param agent The address of the key that signed both records.
    @param first One record, which is the earlier if their places differ.
    @param first_signature The agent's signature of the `digest` of `first`.
    @param second The record that conflicts with it.
    @param second_signature The agent's signature of the `digest` of `second`.
    """
    assert not self.has_forked[agent], "FraudRegistry: already proven"
    first_hash: bytes32 = self._digest(first)
    second_hash: bytes32 = self._digest(second)
    earlier: Side = self._signed_side(agent, first, first_hash, first_signature)
    later: Side = self._signed_side(agent, second, second_hash, second_signature)

    place: uint256 = convert(earlier.sequence, uint256)
    next_place: uint256 = convert(later.sequence, uint256)
    same_place: bool = next_place == place and first_hash != second_hash
    broken_link: bool = next_place == place + 1 and later.previous != first_hash
    assert same_place or broken_link, "FraudRegistry: records do not conflict"

    self.has_forked[agent] = True
    log FraudProven(agent=agent, reporter=msg.sender, first=first_hash, second=second_hash)


@external
@view
def digest(record: Record) -> bytes32:
    """
    @notice Return the hash that both agents sign, and that their next records point back to.
    @param record Both agents' sides of one deal.
    @return The record's EIP-712 digest, which holds only for this contract on this chain.
    """
    return self._digest(record)


@internal
@view
def _digest(record: Record) -> bytes32:
    proposer: bytes32 = keccak256(abi_encode(SIDE_TYPE, record.proposer))
    partner: bytes32 = keccak256(abi_encode(SIDE_TYPE, record.partner))
    body: bytes32 = keccak256(abi_encode(RECORD_TYPE, proposer, partner, record.deal))
    return typed_data._digest(DOMAIN_NAME, body)


@internal
@view
def _signed_side(agent: address, record: Record, digest: bytes32, signature: Signature) -> Side:
    assert convert(signature.s, uint256) <= typed_data.MAX_S, "FraudRegistry: malleated signature"
    signer: address = ecrecover(digest, signature.v, signature.r, signature.s)
    assert signer == agent and signer != empty(address), "FraudRegistry: not signed by the agent"
    if record.proposer.agent == agent:
        return record.proposer
    assert record.partner.agent == agent, "FraudRegistry: not the agent's record"
    return record.partner
