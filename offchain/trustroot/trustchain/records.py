"""This module defines TrustChain's records as EIP-712 typed data, and checks their signatures."""

import struct
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import cached_property
from typing import Any, NamedTuple

from coincurve import PrivateKey, PublicKey

from trustroot.support.addresses import address_bytes, checksummed, keccak
from trustroot.support.errors import InputError

GENESIS = bytes(32)
WORK_UNIT = 10**6
MAX_SEQUENCE = 2**62
MAX_S = 0x7FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF5D576E7357A4501DDFE92F46681B20A0

TYPES = {
    "EIP712Domain": "string name,string version,uint256 chainId,address verifyingContract",
    "Record": "Side proposer,Side partner,bytes32 deal",
    "Side": "address agent,uint64 sequence,bytes32 previous,uint128 work",
}
NAME, VERSION = "Trustroot TrustChain", "1"

_DOMAIN_TYPE = keccak(f"EIP712Domain({TYPES['EIP712Domain']})".encode())
_SIDE_TYPE = keccak(f"Side({TYPES['Side']})".encode())
_RECORD_TYPE = keccak(f"Record({TYPES['Record']})Side({TYPES['Side']})".encode())
_PACKED = struct.Struct(">20sQ32s16s20sQ32s16s32s65s")


class InvalidRecordError(InputError):
    """A record is malformed, or not signed by those it names."""


def work_units(work: object) -> int:
    """Convert an amount of work with at most six decimals to millionths, or raise an error."""
    try:
        amount = Decimal(str(work))
        # Only comparing is exact at any exponent, so it comes first.
        if 0 <= amount < 10**22 and amount == round(amount, 6):
            return int(amount.scaleb(6))
    except InvalidOperation:
        pass
    raise InputError(
        f"the work {str(work)!r} is not a number from 0 to 1e22, with at most 6 decimals"
    )


class Side(NamedTuple):
    """This is one agent's place in its own chain, and the work that it did for the other."""

    agent: bytes
    """This is the agent's address, as 20 bytes."""
    sequence: int
    """This is the record's place in the agent's chain, counted from 1."""
    previous: bytes
    """This is the digest of the agent's previous record, or zeros for its first."""
    work: int
    """This is the work that the agent did, in millionths."""

    def hash(self) -> bytes:
        """Return this side's EIP-712 struct hash."""
        agent, sequence, previous, work = self
        return keccak(
            _SIDE_TYPE + bytes(12) + agent + sequence.to_bytes(32) + previous + work.to_bytes(32)
        )


class Record(NamedTuple):
    """A record is one deal between two agents, and takes a place in the chain of each."""

    proposer: Side
    """This is the side of the agent that proposed the deal."""
    partner: Side
    """This is the side of the agent that is asked to countersign."""
    deal: bytes
    """This is the deal's id, of 32 bytes."""
    proposer_signature: bytes = b""
    """This is the proposer's signature of the record's digest, of 65 bytes."""
    partner_signature: bytes = b""
    """This is empty until the partner countersigns. Until then, only the proposer is bound."""

    def signed_sides(self) -> list[tuple[Side, bytes]]:
        """Return each side that has signed, with its signature."""
        sides = (self.proposer, self.proposer_signature), (self.partner, self.partner_signature)
        return [(side, signature) for side, signature in sides if signature]

    def pack(self) -> bytes:
        """Return the record and its signatures as bytes, in the form that peers store and send."""
        (a, m, p, x), (b, n, q, y), deal, signature, countersignature = self
        packed = _PACKED.pack(a, m, p, x.to_bytes(16), b, n, q, y.to_bytes(16), deal, signature)
        return packed + countersignature

    @classmethod
    def unpack(cls, data: bytes) -> "Record":
        """Return the record in some bytes. Its signatures are not checked.

        Args:
            data: What `pack` returned.

        Raises:
            InputError: The bytes do not have the length of a record.
        """
        if len(data) not in {_PACKED.size, _PACKED.size + 65}:
            raise InvalidRecordError(f"{len(data)} bytes are not a record")
        a, m, p, x, b, n, q, y, deal, signature = _PACKED.unpack_from(data)
        sides = Side(a, m, p, int.from_bytes(x)), Side(b, n, q, int.from_bytes(y))
        return cls(*sides, deal, signature, data[_PACKED.size :])


class Fraud(NamedTuple):
    """This proves a fork: an agent signed two records that cannot both be in its chain."""

    agent: bytes
    """This is the address of the agent that forked, as 20 bytes."""
    first: Record
    """This record has the same place in that agent's chain as `second`, or the one before."""
    second: Record
    """This record contradicts `first`."""

    def arguments(self) -> list[Any]:
        """Return the arguments for the contract function `FraudRegistry.report`."""
        arguments: list[Any] = [checksummed(self.agent)]
        for record in (self.first, self.second):
            signature = next(s for side, s in record.signed_sides() if side.agent == self.agent)
            arguments += [record[:3], (signature[:32], signature[32:64], signature[64])]
        return arguments


@dataclass(frozen=True)
class Domain:
    """This names the network that records belong to. A signature is good in only one domain."""

    chain_id: int = 0
    """This is the id of the Ethereum chain on which forks are reported."""
    registry: str = "0x" + "00" * 20
    """This is the address of the contract FraudRegistry on that chain."""

    @cached_property
    def separator(self) -> bytes:
        """This is the EIP-712 domain separator, by which peers tell networks apart."""
        names = keccak(NAME.encode()) + keccak(VERSION.encode())
        where = self.chain_id.to_bytes(32) + bytes(12) + address_bytes(self.registry)
        return keccak(_DOMAIN_TYPE + names + where)

    def digest(self, record: Record) -> bytes:
        """Return a record's EIP-712 hash, which both sides sign and their next records point to.

        Args:
            record: The record. Its signatures are not part of the hash.
        """
        body = keccak(_RECORD_TYPE + record.proposer.hash() + record.partner.hash() + record.deal)
        return keccak(b"\x19\x01" + self.separator + body)

    def typed_data(self, record: Record) -> dict[str, Any]:
        """Return a record in the form that a wallet's `eth_signTypedData_v4` takes.

        Args:
            record: The record to be signed.
        """

        def side(of: Side) -> dict[str, Any]:
            return of._asdict() | {
                "agent": checksummed(of.agent),
                "previous": f"0x{of.previous.hex()}",
            }

        where = {"chainId": self.chain_id, "verifyingContract": checksummed(self.registry)}
        return {
            "types": {
                name: [
                    dict(zip(("type", "name"), f.split(), strict=True)) for f in fields.split(",")
                ]
                for name, fields in TYPES.items()
            },
            "primaryType": "Record",
            "domain": {"name": NAME, "version": VERSION} | where,
            "message": {
                "proposer": side(record.proposer),
                "partner": side(record.partner),
                "deal": f"0x{record.deal.hex()}",
            },
        }


class Key:
    """This is an agent's private key, which is an ordinary Ethereum key.

    Args:
        secret: The key's 32 bytes. By default a random key is made.
    """

    def __init__(self, secret: bytes | None = None) -> None:
        self._key = PrivateKey(secret)
        self.address = _address(self._key.public_key)
        """This is the key's Ethereum address, as 20 bytes."""

    def sign(self, digest: bytes) -> bytes:
        """Return a signature of 65 bytes: r, s, and then v as 27 or 28.

        Args:
            digest: The hash to sign, of 32 bytes, such as one from `Domain.digest`.
        """
        signature = self._key.sign_recoverable(digest, hasher=None)
        return signature[:64] + bytes([signature[64] + 27])


def check_shape(record: Record) -> None:
    """Raise an `InvalidRecordError` unless the record has two agents, each at a valid place."""
    if record.proposer.agent == record.partner.agent:
        raise InvalidRecordError("an agent cannot deal with itself")
    for side in (record.proposer, record.partner):
        if not 1 <= side.sequence <= MAX_SEQUENCE or (side.sequence == 1) != (
            side.previous == GENESIS
        ):
            raise InvalidRecordError("a chain is numbered from 1, and only then points to nothing")


def check_signature(digest: bytes, signature: bytes, agent: bytes) -> None:
    """Raise an `InvalidRecordError` unless this is the agent's canonical signature of `digest`."""
    try:
        if (
            len(signature) == 65
            and signature[64] in {27, 28}
            and int.from_bytes(signature[32:64]) <= MAX_S
        ):
            raw = signature[:64] + bytes([signature[64] - 27])
            if _address(PublicKey.from_signature_and_message(raw, digest, hasher=None)) == agent:
                return
    except ValueError:
        pass
    raise InvalidRecordError(f"the record is not signed by {checksummed(agent)} for this network")


def _address(key: PublicKey) -> bytes:
    return keccak(key.format(compressed=False)[1:])[-20:]
