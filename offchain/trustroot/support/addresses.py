"""Ethereum addresses and keccak, without the start-up time of an Ethereum library."""

import re

from sha3 import keccak_256

from trustroot.support.errors import InputError

ADDRESS = re.compile(r"0[xX][0-9a-fA-F]{40}")
NOBODY = "0x" + "00" * 20


def keccak(data: bytes) -> bytes:
    digest: bytes = keccak_256(data).digest()
    return digest


def address_bytes(text: str) -> bytes:
    if not ADDRESS.fullmatch(text):
        raise InputError(f"{text[:60]!r} is not an address: expected 0x and 40 hex digits")
    return bytes.fromhex(text[2:])


def checksummed(address: bytes | str) -> str:
    """The address in the mixed case of EIP-55."""
    digits = (address_bytes(address) if isinstance(address, str) else address).hex()
    mask = keccak(digits.encode()).hex()
    return "0x" + "".join(d.upper() if m >= "8" else d for d, m in zip(digits, mask, strict=False))


def typed_address(text: str) -> str:
    """An address that a person gave, and that money or power may go to."""
    address = checksummed(text)
    if text[2:] not in {address[2:], address[2:].lower(), address[2:].upper()}:
        raise InputError(f"{text} fails its checksum, so it was probably mistyped")
    if not int(address, 16):
        raise InputError("the zero address cannot be used")
    return address
