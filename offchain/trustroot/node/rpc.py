"""Plain JSON-RPC, for the work that Ape's own calls are too slow for: logs and batches."""

import logging
import random
import re
import time
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

import requests

from trustroot.support.errors import ChainError
from trustroot.support.text import printable

Request = tuple[str, Sequence[Any]]

LOCAL_CHAINS = {1337, 31337}
ATTEMPTS = 8
TIMEOUT_SECONDS = 60
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 30.0
BATCH_SIZE = 100

_NEVER_NULL = {"eth_blockNumber", "eth_call", "eth_chainId", "eth_getCode", "eth_getLogs"}
_THROTTLED = re.compile("rate.?limit|too many requests|request rate|compute units", re.IGNORECASE)

log = logging.getLogger(__name__)


class RpcError(ChainError):
    """The node understood a request and refused it."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


class SlowError(ChainError):
    """The node keeps timing out, which a smaller request may cure."""


class RevertError(RpcError):
    """A call reverted. The message is the contract's reason."""


def quantity(value: int | str) -> int:
    return value if isinstance(value, int) else int(value, 16)


class Node:
    def request(self, method: str, *params: Any) -> Any:
        raise NotImplementedError

    def batch(self, requests: Sequence[Request]) -> list[Any]:
        return [self.request(method, *params) for method, params in requests]

    def chain_id(self) -> int:
        return quantity(self.request("eth_chainId"))

    def head(self) -> int:
        return quantity(self.request("eth_blockNumber"))

    def balance(self, address: str) -> int:
        return quantity(self.request("eth_getBalance", address, "latest"))

    def base_fee(self) -> int:
        block = self.request("eth_getBlockByNumber", "latest", False)
        return quantity(block.get("baseFeePerGas") or 0)

    def has_code(self, address: str, block: int | None = None) -> bool:
        return len(self.request("eth_getCode", address, block_tag(block))) > len("0x")

    def nonce(self, address: str, block: int | None = None) -> int:
        return quantity(self.request("eth_getTransactionCount", address, block_tag(block)))

    def block_hash(self, number: int) -> str | None:
        return self.block_hashes([number])[0]

    def block_hashes(self, numbers: Sequence[int]) -> list[str | None]:
        return [block["hash"] if block else None for block in self._blocks(numbers)]

    def block_times(self, numbers: Sequence[int]) -> list[int]:
        return [quantity(block["timestamp"]) for block in self._blocks(numbers)]

    def _blocks(self, numbers: Sequence[int]) -> list[Any]:
        return self.batch([("eth_getBlockByNumber", [hex(number), False]) for number in numbers])


class HttpNode(Node):
    """Backs off and retries on throttling and on lost answers. Its errors never hold the URI."""

    def __init__(self, uri: str) -> None:
        self._uri = uri
        self._session = requests.Session()
        self._takes_batches = True
        parts = urlsplit(uri)
        pieces = re.split(r"[/&=.:@]", f"{parts.netloc}/{parts.path}/{parts.query}")
        self._secrets = [piece for piece in pieces if len(piece) >= 8]

    def request(self, method: str, *params: Any) -> Any:
        result = self._result(self._post(_message(0, method, params)))
        if result is None and method in _NEVER_NULL:
            raise ChainError(f"the node gave no result for {method}")
        return result

    def batch(self, requests: Sequence[Request]) -> list[Any]:
        results: list[Any] = []
        for start in range(0, len(requests), BATCH_SIZE):
            part = requests[start : start + BATCH_SIZE]
            if self._takes_batches and len(part) > 1:
                replies = self._post([_message(i, *request) for i, request in enumerate(part)])
                self._takes_batches = isinstance(replies, list) and {
                    reply.get("id") for reply in replies
                } == set(range(len(part)))
                if self._takes_batches:
                    results += map(self._result, sorted(replies, key=lambda reply: reply["id"]))
                    continue
            results += super().batch(part)
        return results

    def _post(self, body: Any) -> Any:
        timeouts = 0
        for attempt in range(ATTEMPTS):
            pause = FIRST_PAUSE * 2**attempt * random.uniform(0.75, 1.25)
            try:
                response = self._session.post(self._uri, json=body, timeout=TIMEOUT_SECONDS)
                fault = f"HTTP status {response.status_code}"
                if response.status_code in {401, 403, 404}:
                    raise ChainError(f"the node refused us ({fault}): check its address and key")
                if (asked := response.headers.get("Retry-After", "")).isdigit():
                    pause = max(pause, int(asked))
                if response.status_code != 429 and _is_answer(reply := response.json()):
                    return reply
            except requests.Timeout:
                fault, timeouts = "a time-out", timeouts + 1
                if timeouts == 2:
                    raise SlowError("the node timed out twice") from None
            except requests.JSONDecodeError:
                pass
            except requests.RequestException as error:
                fault = type(error).__name__
            if attempt + 1 < ATTEMPTS:
                log.debug("Trying the node again in %.1f s, after %s", pause, fault)
                time.sleep(min(pause, LONGEST_PAUSE))
        raise ChainError(f"the node does not answer ({fault})")

    def _result(self, reply: dict[str, Any]) -> Any:
        if not reply.get("error"):
            return reply["result"]
        code, message = reply["error"].get("code", 0), str(reply["error"].get("message", ""))
        for secret in self._secrets:
            message = message.replace(secret, "[hidden]")
        if "revert" in message.lower():
            raise RevertError(code, message.removeprefix("execution reverted: "))
        raise RpcError(code, printable(message[:300]))


def block_tag(block: int | None) -> str:
    return "latest" if block is None else hex(block)


def _message(number: int, method: str, params: Sequence[Any]) -> dict[str, Any]:
    return {"jsonrpc": "2.0", "id": number, "method": method, "params": params}


def _is_answer(reply: Any) -> bool:
    """False for throttling, which some providers report inside a successful response."""
    if isinstance(reply, list):
        return all(map(_is_answer, reply))
    if not isinstance(reply, dict):
        return False
    if not isinstance(error := reply.get("error"), dict):
        return "result" in reply and not error
    return error.get("code") != 429 and not _THROTTLED.search(str(error.get("message")))
