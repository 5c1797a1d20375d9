"""This module handles addresses and keccak, without an Ethereum library's start-up time."""

import re

from sha3 import keccak_256

from trustroot.support.errors import InputError

ADDRESS = re.compile(r"0[xX][0-9a-fA-F]{40}")
NOBODY = "0x" + "00" * 20
AGENT = re.compile(r"agent:(0|[1-9][0-9]{0,28})", re.IGNORECASE | re.ASCII)
MAX_AGENT = 2**96 - 1
BRIDGED_PREFIX = b"bridged:"
"""A bridged agent's account is the address that has these bytes, and then the agent's id."""


def keccak(data: bytes) -> bytes:
    digest: bytes = keccak_256(data).digest()
    return digest


def address_bytes(text: str) -> bytes:
    """Return an address as bytes. A name such as "agent:6" stands for that agent's account."""
    if ADDRESS.fullmatch(text):
        return bytes.fromhex(text[2:])
    if (named := AGENT.fullmatch(text)) and int(named[1]) <= MAX_AGENT:
        return BRIDGED_PREFIX + int(named[1]).to_bytes(12)
    raise _no_address(text)


def agent_name(agent: int) -> str:
    return f"agent:{agent}"


def agent_of(account: bytes | str) -> int | None:
    """Return the id of the bridged agent that has this account, or None if it is no agent's."""
    address = address_bytes(account) if isinstance(account, str) else account
    return int.from_bytes(address[8:]) if address.startswith(BRIDGED_PREFIX) else None


def account_name(account: bytes | str) -> str:
    """Return what an account is shown as: an agent's name, or else its checksummed address."""
    return checksummed(account) if (agent := agent_of(account)) is None else agent_name(agent)


def checksummed(address: bytes | str) -> str:
    """Return the address in the mixed case of EIP-55."""
    digits = (address_bytes(address) if isinstance(address, str) else address).hex()
    mask = keccak(digits.encode()).hex()
    return "0x" + "".join(d.upper() if m >= "8" else d for d, m in zip(digits, mask, strict=False))


def parse_address(text: str) -> str:
    """Check an address that a person typed, and return it checksummed.

    Money or power may go to it, so a wrong checksum and the zero address raise an `InputError`.
    """
    if not ADDRESS.fullmatch(text):
        raise _no_address(text)
    address = checksummed(text)
    if text[2:] not in {address[2:], address[2:].lower(), address[2:].upper()}:
        raise InputError(f"{text} fails its checksum, so it was probably mistyped")
    if not int(address, 16):
        raise InputError("the zero address cannot be used")
    return address


def _no_address(text: str) -> InputError:
    return InputError(f"{text[:60]!r} is not an address: expected 0x and 40 hex digits")
