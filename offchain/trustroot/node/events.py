"""This module decodes raw logs."""

from collections.abc import Callable
from typing import Any

from trustroot.node.contract import Abi, abi_types, decode, signature_hash
from trustroot.node.rpc import quantity
from trustroot.support.addresses import address_bytes

Log = dict[str, Any]

POSITIONS_PER_BLOCK = 2**24

_WORDS: dict[str, Callable[[str], Any]] = {
    "address": lambda word: bytes.fromhex(word[24:]),
    "bool": lambda word: word[-1] == "1",
    "bytes32": bytes.fromhex,
    "int256": lambda word: int.from_bytes(bytes.fromhex(word), signed=True),
    "uint256": lambda word: int(word, 16),
}


def position(log: Log) -> int:
    """Return a number that orders logs as the chain does."""
    return quantity(log["blockNumber"]) * POSITIONS_PER_BLOCK + quantity(log["logIndex"])


def position_after(block: int) -> int:
    """Return the first position that is later than all the logs of a block."""
    return (block + 1) * POSITIONS_PER_BLOCK


class Event:
    """This class decodes one event's logs.

    Addresses are 20 bytes, and a lone struct stays encoded.
    """

    def __init__(self, entry: Abi) -> None:
        indexed = [field for field in entry["inputs"] if field["indexed"]]
        plain = [field for field in entry["inputs"] if not field["indexed"]]
        self.name: str = entry["name"]
        self.topic = f"0x{signature_hash(entry).hex()}"
        self.fields: dict[str, str] = {field["name"]: field["type"] for field in indexed + plain}
        self._topics = [_WORDS.get(field["type"], _WORDS["bytes32"]) for field in indexed]
        self._plain = plain
        self._types = abi_types(plain)
        self._is_struct = [field["type"] for field in plain] == ["tuple"]
        # Slicing words is many times faster than a general decoder, and nearly all logs allow it.
        sliceable = all(kind in _WORDS for kind in self._types)
        self._words = [_WORDS[kind] for kind in self._types] if sliceable else None

    def decode(self, log: Log) -> list[Any]:
        """Return the values of `fields`, in order."""
        values = [read(t[2:]) for read, t in zip(self._topics, log["topics"][1:], strict=True)]
        data = log["data"]
        if self._words is not None:
            return values + [read(data[2 + 64 * i :][:64]) for i, read in enumerate(self._words)]
        if self._is_struct:
            return [*values, bytes.fromhex(data[2:])]
        decoded = decode(self._plain, bytes.fromhex(data[2:]))
        for kind, value in zip(self._types, decoded, strict=True):
            values.append(address_bytes(value) if kind == "address" else value)
        return values
