"""This module imitates how providers refuse requests, as their users report or as invented here.

Limits are scaled down, so that a small deployment meets them.
"""

import json
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

KEY = "s3cret-api-key-0123456789"

Message = dict[str, Any]
Answer = tuple[int, Any] | tuple[()] | None
"""An answer is an HTTP status and a body, None to hang up, or () to let the request through."""
Head = Callable[[], int]

READS_STATE = {"eth_call", "eth_getBalance", "eth_getCode", "eth_getTransactionCount"}


def refusal(message: Message, code: int, text: str) -> Message:
    return {"jsonrpc": "2.0", "id": message["id"], "error": {"code": code, "message": text}}


def span(message: Message) -> int:
    """Return the number of blocks whose logs a message asks for, which is 0 for other methods."""
    if message["method"] != "eth_getLogs":
        return 0
    wanted = message["params"][0]
    return int(wanted["toBlock"], 16) - int(wanted["fromBlock"], 16) + 1


class Provider:
    """This provider has no limits. Subclasses override its three hooks to add some."""

    @property
    def name(self) -> str:
        return re.sub("(?<=.)([A-Z])", r" \1", type(self).__name__).lower()

    def intercept(self, messages: list[Message]) -> Answer:
        """Return the answer to a whole HTTP request, or () to let it through."""
        return ()

    def instead(self, message: Message, head: Head) -> Message | None:
        """Return a reply to give without asking the node, or None to ask it."""
        return None

    def changed(self, message: Message, reply: Message) -> Message | None:
        """Return a reply to give in place of the node's, or None to pass that on."""
        return None


@dataclass
class ResultCap(Provider):
    """This refuses a query that finds more than `cap` logs, as Infura and Erigon do."""

    cap: int = 50

    def changed(self, message: Message, reply: Message) -> Message | None:
        if span(message) and len(reply.get("result", ())) > self.cap:
            return refusal(message, -32005, f"query returned more than {self.cap} results")
        return None


class NoBlockReceipts(ResultCap):
    def instead(self, message: Message, head: Head) -> Message | None:
        is_missing = message["method"] == "eth_getBlockReceipts"
        return refusal(message, -32601, "the method does not exist") if is_missing else None


class SilentCap(ResultCap):
    def changed(self, message: Message, reply: Message) -> Message | None:
        return super().changed(message, reply) and reply | {"result": reply["result"][: self.cap]}


class SmallBatches(Provider):
    """This refuses batches of more than three requests, as dRPC's free tier does."""

    def intercept(self, messages: list[Message]) -> Answer:
        text = "Batch of more than 3 requests are not allowed on free tier"
        return (200, [refusal(m, 31, text) for m in messages]) if len(messages) > 3 else ()


@dataclass
class Throttle(Provider):
    """This throttles item by item, with a burst of six, as Infura's free tier does."""

    per_second: float = 100
    code: int = -32005
    text: str = "Too Many Requests"
    tokens: float = 0
    filled_at: float = 0

    def instead(self, message: Message, head: Head) -> Message | None:
        now = time.monotonic()
        self.tokens = min(self.tokens + (now - self.filled_at) * self.per_second, 6)
        self.filled_at = now
        if self.tokens < 1:
            return refusal(message, self.code, self.text)
        self.tokens -= 1
        return None


@dataclass
class OddThrottle(Throttle):
    """This throttles with the error that QuickNode and Base give."""

    code: int = -32007
    text: str = "15/second request limit reached"


class Riddles(Throttle):
    """This invented provider throttles with bare error strings, and gives a wide range a 418."""

    def intercept(self, messages: list[Message]) -> Answer:
        return (418, b"short and stout") if max(map(span, messages)) > 8 else ()

    def instead(self, message: Message, head: Head) -> Message | None:
        return super().instead(message, head) and {"id": message["id"], "error": "qaStaH nuq?"}


class Mute(Provider):
    """This invented provider leaves a batch of over two unanswered, and forbids a wide range."""

    def intercept(self, messages: list[Message]) -> Answer:
        if max(map(span, messages)) > 8:
            return 403, {"id": None, "error": {"code": "E_PLAN", "message": "voir nos tarifs"}}
        return (200, []) if len(messages) > 2 else ()


class BadGateway(Provider):
    def intercept(self, messages: list[Message]) -> Answer:
        return (502, b"<html>Bad Gateway</html>") if max(map(span, messages)) > 5 else ()


class ReplyLimit(Provider):
    def changed(self, message: Message, reply: Message) -> Message | None:
        if (
            message["method"] in {"eth_getLogs", "eth_getBlockReceipts"}
            and len(json.dumps(reply)) > 30_000
        ):
            return refusal(message, -32008, "Response is too big")
        return None


@dataclass
class Credits(Provider):
    """This allows only so many calls a day, as Infura's free tier does."""

    left: int = 37_000

    def instead(self, message: Message, head: Head) -> Message | None:
        self.left -= 1
        return refusal(message, -32005, "daily request count exceeded") if self.left < 0 else None


@dataclass
class FewStates(Provider):
    """This keeps the state of only the latest blocks, as Geth does."""

    states: int = 128

    def instead(self, message: Message, head: Head) -> Message | None:
        tag = message["params"][-1] if message["method"] in READS_STATE else "latest"
        if tag.startswith("0x") and int(tag, 16) <= head() - self.states:
            return refusal(message, -32000, "missing trie node")
        return None


@dataclass
class ExpiredHistory(Provider):
    """This refuses the logs of blocks before `oldest`, as Geth does once it has dropped them."""

    oldest: int = 1

    def instead(self, message: Message, head: Head) -> Message | None:
        if span(message) and int(message["params"][0]["fromBlock"], 16) < self.oldest:
            return refusal(message, 4444, "pruned history unavailable")
        return None


class RefusesHistory(ExpiredHistory):
    """This refuses the receipts and bodies of blocks before `oldest`, as well as their logs."""

    def instead(self, message: Message, head: Head) -> Message | None:
        asks_for_block = message["method"] in {"eth_getBlockReceipts", "eth_getBlockByNumber"}
        tag = message["params"][0] if asks_for_block else ""
        if tag.startswith("0x") and int(tag, 16) < self.oldest:
            return self._without(message)
        return super().instead(message, head)

    def _without(self, message: Message) -> Message:
        return refusal(message, 4444, "pruned history unavailable")


@dataclass
class EmptyHistory(Provider):
    """This keeps the blocks before `oldest`, and answers as if they had no logs."""

    oldest: int = 1

    def changed(self, message: Message, reply: Message) -> Message | None:
        if not span(message):
            return None
        kept = [log for log in reply["result"] if int(log["blockNumber"], 16) >= self.oldest]
        return reply | {"result": kept}


class NullHistory(EmptyHistory, RefusesHistory):
    """This answers as if neither the blocks before `oldest` nor their logs had ever existed."""

    def instead(self, message: Message, head: Head) -> Message | None:
        return None if span(message) else super().instead(message, head)

    def _without(self, message: Message) -> Message:
        return {"jsonrpc": "2.0", "id": message["id"], "result": None}


@dataclass
class NullHeaders(Provider):
    """This gives null for every seventh header, like a load balancer with a node that is behind."""

    asked: int = 0

    def instead(self, message: Message, head: Head) -> Message | None:
        self.asked += (is_header := message["method"] == "eth_getBlockByNumber")
        is_null = is_header and self.asked % 7 == 0
        return {"jsonrpc": "2.0", "id": message["id"], "result": None} if is_null else None


@dataclass
class Swallowing(Provider):
    """This acknowledges `count` transactions, and loses them."""

    count: float = 4

    def instead(self, message: Message, head: Head) -> Message | None:
        if message["method"] != "eth_sendRawTransaction" or self.count <= 0:
            return None
        self.count -= 1
        return {"jsonrpc": "2.0", "id": message["id"], "result": "0x" + "00" * 32}


@dataclass
class DearerData(Provider):
    """This refuses transactions as Arbitrum does if data has grown dearer since the estimate."""

    is_stale: bool = True
    estimates: int = 0

    def changed(self, message: Message, reply: Message) -> Message | None:
        if message["method"] == "eth_estimateGas":
            self.estimates += 1
            self.is_stale = self.estimates % 2 == 1
        return None

    def instead(self, message: Message, head: Head) -> Message | None:
        is_refused = message["method"] == "eth_sendRawTransaction" and self.is_stale
        return refusal(message, -32000, "intrinsic gas too low") if is_refused else None


class Dead(Provider):
    def intercept(self, messages: list[Message]) -> Answer:
        return None


class NoLogs(Provider):
    def changed(self, message: Message, reply: Message) -> Message | None:
        return reply | {"result": []} if span(message) and reply.get("result") else None


@dataclass
class Frozen(Provider):
    """This stays at one block, and its answers agree with each other."""

    block: int = 0

    def instead(self, message: Message, head: Head) -> Message | None:
        self.block = self.block or head()
        if message["method"] == "eth_blockNumber":
            return {"jsonrpc": "2.0", "id": message["id"], "result": hex(self.block)}
        message["params"] = [hex(self.block) if p == "latest" else p for p in message["params"]]
        return None


class Forgetful(NoLogs):
    """This follows the chain, but hides every event after one block, from logs and views alike."""

    block = 0

    def instead(self, message: Message, head: Head) -> Message | None:
        self.block = self.block or head()
        if message["method"] == "eth_call":
            message["params"] = [message["params"][0], hex(self.block)]
        return None


USABLE: tuple[type[Provider], ...] = (
    *(ResultCap, NoBlockReceipts, SilentCap, SmallBatches, Throttle, OddThrottle, Riddles, Mute),
    *(BadGateway, ReplyLimit, Credits, FewStates, ExpiredHistory, NullHeaders, Swallowing),
    DearerData,
)
"""Behind these providers, one node is enough."""
BROKEN: tuple[Callable[[], Provider], ...] = (
    Dead,
    NoLogs,
    Frozen,
    Forgetful,
    lambda: Swallowing(float("inf")),
)
"""Behind these providers, a second node is needed."""
