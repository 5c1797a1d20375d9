"""This module speaks plain JSON-RPC, since Ape's own calls are too slow for logs and batches."""

from collections.abc import Sequence
from typing import Any

from trustroot.support.errors import ChainError

Request = tuple[str, Sequence[Any]]
Header = dict[str, Any]

LOCAL_CHAINS = {1337, 31337}
HEADER_ATTEMPTS = 3


class RpcError(ChainError):
    """The node is up, and will not answer this request."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


class RevertError(RpcError):
    """A call reverted. The message is the contract's reason."""


class MissingBlockError(ChainError):
    """The node answers that it does not have a block."""


def quantity(value: int | str) -> int:
    """Return a JSON-RPC quantity, which may be in hex, as an integer."""
    return value if isinstance(value, int) else int(value, 16)


def block_tag(block: int | None) -> str:
    return "latest" if block is None else hex(block)


def contract_number(header: Header) -> int:
    """Return a block's number as contracts see it, which on Arbitrum is an Ethereum block's."""
    return quantity(header.get("l1BlockNumber") or header["number"])


class Node:
    """A node answers JSON-RPC requests. A subclass has to implement only `request`."""

    def request(self, method: str, *params: Any) -> Any:
        raise NotImplementedError

    def batch(self, requests: Sequence[Request]) -> list[Any]:
        return [self.request(method, *params) for method, params in requests]

    # A single node has no others to be compared with, so only `NodePool` implements these four.

    def compare_nodes(self) -> None:
        """Compare the nodes, and switch to one that is up to date."""

    def switch_node(self, why: str) -> None:
        """Switch to another node, as this one's answers are inconsistent."""

    def ask_other_nodes(self, requests: Sequence[Request]) -> list[list[Any]]:
        """Return each other node's answers to these requests."""
        return []

    @property
    def troubles(self) -> list[str]:
        """These sentences say what is wrong with any of the nodes."""
        return []

    def chain_id(self) -> int:
        return quantity(self.request("eth_chainId"))

    def head(self) -> int:
        return quantity(self.request("eth_blockNumber"))

    def header(self, block: int | None = None) -> Header:
        (found,) = self._blocks([block])
        if found is None:
            raise MissingBlockError(
                f"the node lacks block {block}: it is behind, or has dropped history"
            )
        return found

    def balance(self, address: str) -> int:
        return quantity(self.request("eth_getBalance", address, "latest"))

    def base_fee(self) -> int:
        return quantity(self.header().get("baseFeePerGas") or 0)

    def has_code(self, address: str, block: int | None = None) -> bool:
        return bool(self.code(address, block))

    def code(self, address: str, block: int | None = None) -> bytes:
        return bytes.fromhex(self.request("eth_getCode", address, block_tag(block))[2:])

    def nonce(self, address: str, block: int | None = None) -> int:
        return quantity(self.request("eth_getTransactionCount", address, block_tag(block)))

    def block_hash(self, number: int) -> str | None:
        return self.block_hashes([number])[0]

    def block_hashes(self, numbers: Sequence[int]) -> list[str | None]:
        return [block["hash"] if block else None for block in self._blocks(numbers)]

    def block_times(self, numbers: Sequence[int]) -> list[int]:
        found = zip(self._blocks(numbers), numbers, strict=True)
        return [quantity((block or self.header(number))["timestamp"]) for block, number in found]

    def _blocks(self, numbers: Sequence[int | None]) -> list[Header | None]:
        """Return each block's header, or None if it is still missing after some attempts.

        Behind a load balancer, one node may lack a block that the next one has.
        """
        found: dict[int | None, Header | None] = dict.fromkeys(numbers)
        for _ in range(HEADER_ATTEMPTS):
            missing = [number for number, header in found.items() if header is None]
            requests = [("eth_getBlockByNumber", [block_tag(n), False]) for n in missing]
            found |= zip(missing, self.batch(requests) if missing else (), strict=True)
        return [found[number] for number in numbers]
