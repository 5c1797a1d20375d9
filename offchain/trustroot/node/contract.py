"""This module reads a deployed contract, and encodes calls to it, through its ABI."""

from collections import namedtuple
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import rlp
from eth_abi import abi as eth_abi
from eth_abi.exceptions import DecodingError
from eth_utils.abi import collapse_if_tuple

from trustroot.node.artifacts import Artifact, artifact
from trustroot.node.rpc import Node, Request, block_tag, quantity
from trustroot.support.addresses import address_bytes, checksummed, keccak
from trustroot.support.errors import ChainError, InputError

Abi = dict[str, Any]

REASON_BYTES = 256


@dataclass(frozen=True)
class Call:
    """A call is a transaction that nobody has signed yet. One with no `to` creates a contract."""

    to: str | None
    data: bytes
    value: int = 0

    def to_rpc(self, sender: str | None = None) -> dict[str, str]:
        fields = {"from": sender, "to": self.to, "data": f"0x{self.data.hex()}"}
        return {key: value for key, value in fields.items() if value} | {"value": hex(self.value)}

    def gas_limit(self, node: Node, sender: str, price: int | None = None) -> int:
        """Return the node's estimate of the call's gas, with a margin.

        The margin is needed since a write is cheaper in the block that made the last one. A move
        records what its gas cost, so its estimate is closer at the real `price`, in wei.
        """
        fields = self.to_rpc(sender) | ({"gasPrice": hex(price)} if price else {})
        return with_margin(quantity(node.request("eth_estimateGas", fields)))


def with_margin(gas: int) -> int:
    """Return the gas limit of a transaction that is estimated to need this much."""
    return gas * 5 // 4 + 30_000


def abi_types(parameters: Iterable[Abi]) -> list[str]:
    return [collapse_if_tuple(parameter) for parameter in parameters]


def signature_hash(entry: Abi) -> bytes:
    return keccak(f"{entry['name']}({','.join(abi_types(entry['inputs']))})".encode())


def checked_length(text: str, name: str, limit: int) -> str:
    """Return `text` if it fits a contract's string of `limit` bytes, or raise an `InputError`."""
    if (size := len(text.encode())) > limit:
        raise InputError(f"the {name} takes {size} bytes, and the limit is {limit}")
    return text


def checked_reason(reason: str) -> str:
    """Return a moderator's reason if the contracts can take it, or raise an `InputError`."""
    return checked_length(reason, "reason", REASON_BYTES)


def creation(compiled: Artifact, *args: Any) -> Call:
    """Return the call that deploys a compiled contract with these constructor arguments."""
    inputs = [i for e in compiled["abi"] if e["type"] == "constructor" for i in e["inputs"]]
    code = bytes.fromhex(compiled["bytecode"].removeprefix("0x"))
    return Call(None, code + eth_abi.encode(abi_types(inputs), args))


def created_address(sender: str, nonce: int) -> str:
    """Return the address of the contract that a sender's transaction with this nonce creates."""
    return checksummed(keccak(rlp.encode([address_bytes(sender), nonce]))[-20:])


def decode(parameters: Sequence[Abi], data: bytes) -> list[Any]:
    """Decode ABI data, with structs as named tuples and addresses checksummed."""
    # A contract accepts any bytes as a string, so strings are not trusted to be UTF-8.
    types = [kind.replace("string", "bytes") for kind in abi_types(parameters)]
    values = eth_abi.decode(types, data)
    return [
        _converted(parameter, value) for parameter, value in zip(parameters, values, strict=True)
    ]


class Contract:
    """This is a deployed contract. With no `abi`, it has that of our contract with this name."""

    def __init__(self, node: Node, name: str, address: str, abi: list[Abi] | None = None) -> None:
        self.node = node
        self.name = name
        self.address = address
        self.abi = abi or artifact(name)["abi"]
        self._functions = {
            (entry["name"], len(entry["inputs"])): (entry, signature_hash(entry)[:4])
            for entry in self.abi
            if entry["type"] == "function"
        }

    def call(self, function: str, *args: Any, value: int = 0) -> Call:
        """Encode a call that carries `value` wei. Nothing is sent."""
        entry, selector = self._functions[function, len(args)]
        return Call(
            self.address, selector + eth_abi.encode(abi_types(entry["inputs"]), args), value
        )

    def read(self, function: str, *args: Any, block: int | None = None) -> Any:
        """Call a view at a block, by default the latest, and return its decoded result."""
        method, params = self.request(function, *args, block=block)
        return self._returned(function, args, self.node.request(method, *params))

    def read_many(
        self, function: str, arguments: Sequence[Sequence[Any]], block: int | None = None
    ) -> list[Any]:
        """Call a view once for each list of arguments, in one batch."""
        replies = self.node.batch(
            [self.request(function, *args, block=block) for args in arguments]
        )
        return [self._returned(function, *pair) for pair in zip(arguments, replies, strict=True)]

    def request(self, function: str, *args: Any, block: int | None = None) -> Request:
        return "eth_call", [self.call(function, *args).to_rpc(), block_tag(block)]

    def _returned(self, function: str, args: Sequence[Any], reply: str) -> Any:
        entry, _ = self._functions[function, len(args)]
        try:
            values = decode(entry["outputs"], bytes.fromhex(reply[2:]))
        except DecodingError:
            raise ChainError(
                f"{self.address} does not answer {function} as {self.name} would"
            ) from None
        return values[0] if len(values) == 1 else values


def _converted(parameter: Abi, value: Any) -> Any:
    kind = parameter["type"]
    if kind.endswith("]"):
        element = parameter | {"type": kind[: kind.rindex("[")]}
        return [_converted(element, item) for item in value]
    if kind == "tuple":
        fields = parameter["components"]
        return _struct(*(field["name"] for field in fields))(*map(_converted, fields, value))
    if kind == "string":
        return value.decode(errors="replace")
    return checksummed(value) if kind == "address" else value


@cache
def _struct(*names: str) -> Any:
    return namedtuple("Struct", names, rename=True)
