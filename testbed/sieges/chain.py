"""This module gives Anvil a fee market: a pool with Geth's rules, and a node that may lie."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from itertools import count
from typing import Any, NamedTuple

import rlp

from testbed.liars import Action
from testbed.sieges.history import History
from trustroot.node.anvil import BLOCK_GAS, running_anvil
from trustroot.node.fees import GWEI
from trustroot.node.rpc import Node, Request, RevertError, RpcError, quantity
from trustroot.support.addresses import keccak

OP_GAS_PRICE_ORACLE = "0x420000000000000000000000000000000000000F"
REVERT_CODE, REFUSAL_CODE = 3, -32000


class DirectNode(Node):
    """This node never retries, and so takes a fraction of the time that `HttpNode` does."""

    def __init__(self, connection: HTTPConnection) -> None:
        self._connection = connection

    def request(self, method: str, *params: Any) -> Any:
        return self.batch([(method, params)])[0]

    def batch(self, requests: Sequence[Request]) -> list[Any]:
        if not requests:
            return []
        body = [{"jsonrpc": "2.0", "id": 0, "method": m, "params": p} for m, p in requests]
        headers = {"Content-Type": "application/json"}
        self._connection.request("POST", "/", json.dumps(body).encode(), headers)
        replies = json.loads(self._connection.getresponse().read())
        for error in (reply["error"] for reply in replies if "error" in reply):
            kind = RevertError if error["code"] == REVERT_CODE else RpcError
            raise kind(error["code"], error["message"].removeprefix("execution reverted: "))
        return [reply["result"] for reply in replies]


@contextmanager
def private_anvil() -> Iterator[Node]:
    options = "--auto-impersonate", "--order", "fifo", "--gas-limit", str(BLOCK_GAS)
    with (
        running_anvil(*options, "--prune-history", "8", "--accounts", "1") as uri,
        closing(HTTPConnection(uri.removeprefix("http://"))) as connection,
    ):
        yield DirectNode(connection)


class Pending(NamedTuple):
    raw: str
    nonce: int
    tip: int
    cap: int
    gas: int
    value: int

    @classmethod
    def decoded(cls, raw: str) -> "Pending":
        _, nonce, tip, cap, gas, _, value, *_ = rlp.decode(bytes.fromhex(raw[4:]))
        return cls(raw, *map(int.from_bytes, (nonce, tip, cap, gas, value)))

    @property
    def hash(self) -> str:
        return f"0x{keccak(bytes.fromhex(self.raw[2:])).hex()}"


class Chain(Node):
    """This is the node that the honest side sees. Everyone else uses `anvil`."""

    def __init__(self, anvil: Node, history: History, honest: str) -> None:
        self.anvil = anvil
        self.pool: dict[int, Pending] = {}
        """These are the honest side's transactions that are not yet mined, by nonce."""
        self.block = 0
        """This is the last block of the siege that has been mined."""
        self.offered_at = 0
        """This is the last block in which the honest side offered a transaction."""
        self._history = history
        self._honest = honest
        self._nonces: Counter[str] = Counter()
        if history.data_fee:  # Code that answers every call with that fee.
            code = f"0x7f{history.data_fee:064x}5f5260205ff3"
            anvil.request("anvil_setCode", OP_GAS_PRICE_ORACLE, code)
        if not history.may_queue:  # An EIP-7702 delegation, to an address with no code.
            anvil.request("anvil_setCode", honest, "0xef0100" + "de" * 20)
        anvil.request("evm_setAutomine", False)
        anvil.request("anvil_setBlockTimestampInterval", 1)
        self._mine_block(0)

    def request(self, method: str, *params: Any) -> Any:
        return self.batch([(method, params)])[0]

    def batch(self, requests: Sequence[Request]) -> list[Any]:
        history = self._history
        match requests:
            case [("eth_sendRawTransaction", [raw])]:
                return [self._accept(Pending.decoded(raw))]
            case [("eth_getTransactionByHash", [sent])] if self._holds(sent):
                return [{"hash": sent}]
            case [("eth_getTransactionCount", [_, "pending"])]:
                return [
                    hex(next(n for n in count(self._nonces[self._honest]) if n not in self.pool))
                ]
            case [("eth_maxPriorityFeePerGas", _)]:
                told = history.told_tip
                return [hex(history.tip(self.block) if told is None else round(told * GWEI))]
            case [("eth_getBlockByNumber", ["latest", _])]:
                (header,) = self.anvil.batch(requests)
                told = round(quantity(header["baseFeePerGas"]) * history.base_fee_factor)
                return [header | {"baseFeePerGas": hex(told)}]
        return self.anvil.batch(requests)

    def mine(self, actions: Sequence[Action]) -> int:
        """Mine a block, with the `actions` first, and return how many transactions it holds."""
        base_fee = self._history.base_fee(self.block + 1)
        # The liar pays the most that is repaid, which makes the most of its games' costs.
        requests = [self._unsigned(*action, base_fee * 5 // 4 + GWEI) for action in actions]
        included = list(self._included(base_fee))
        self.anvil.batch(requests + [("eth_sendRawTransaction", [t.raw]) for t in included])
        self._mine_block(self.block + 1)
        if fees := len(included) * self._history.data_fee:
            left = self.anvil.balance(self._honest) - fees
            self.anvil.request("anvil_setBalance", self._honest, hex(left))
        return len(requests) + len(included)

    def skip(self, blocks: int) -> None:
        """Mine empty blocks."""
        if blocks > 1:
            self.anvil.request("anvil_mine", hex(blocks - 1))
        self._mine_block(self.block + blocks)

    def _mine_block(self, block: int) -> None:
        self.block = block
        for request in (
            ("anvil_setNextBlockBaseFeePerGas", hex(self._history.base_fee(block))),
            ("evm_mine",),
            ("anvil_setNextBlockBaseFeePerGas", hex(self._history.base_fee(block + 1))),
        ):
            self.anvil.request(*request)

    def _unsigned(self, sender: str, call: Any, price: int) -> Request:
        fields = {"nonce": hex(self._nonces[sender]), "gasPrice": hex(price)}
        fields["gas"] = hex(500_000 + 200 * len(call.data))
        self._nonces[sender] += 1
        return "eth_sendTransaction", [call.to_rpc(sender) | fields]

    def _included(self, base_fee: int) -> Iterator[Pending]:
        nonce, tip = self._nonces[self._honest], self._history.tip(self.block + 1)
        funds = self.anvil.balance(self._honest) if self.pool else 0
        while (found := self.pool.get(nonce)) and min(found.tip, found.cap - base_fee) >= tip:
            if (funds := funds - self._cost(found)) < 0:
                return
            nonce = self._nonces[self._honest] = nonce + 1
            yield self.pool.pop(found.nonce)

    def _accept(self, new: Pending) -> str:
        self.offered_at = self.block
        if reason := self._refusal(new):
            raise RpcError(REFUSAL_CODE, reason)
        self.pool[new.nonce] = new
        return new.hash

    def _refusal(self, new: Pending) -> str | None:
        old = self.pool.get(new.nonce)
        others = [held for held in self.pool.values() if held is not old]
        if self.block in self._history.refusals:
            return "txpool is full"
        if old == new:
            return "already known"
        if new.nonce < self._nonces[self._honest]:
            return "nonce too low"
        if old and (10 * new.tip < 11 * old.tip or 10 * new.cap < 11 * old.cap):
            return "replacement transaction underpriced"
        if sum(map(self._cost, [new, *others])) > self.anvil.balance(self._honest):
            return "insufficient funds for gas * price + value"
        if not self._history.may_queue and new.nonce > self._nonces[self._honest]:
            return "in-flight transaction limit reached for delegated accounts"
        return None

    def _holds(self, sent: str) -> bool:
        return any(held.hash == sent for held in self.pool.values())

    def _cost(self, pending: Pending) -> int:
        return pending.value + pending.gas * pending.cap + self._history.data_fee
