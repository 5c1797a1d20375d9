"""Plain JSON-RPC, for the work that Ape's own calls are too slow for: logs and batches."""

from collections.abc import Sequence
from typing import Any

import requests

from trustroot.errors import ChainError

Request = tuple[str, Sequence[Any]]


class RpcError(ChainError):
    """The node understood a request and refused it."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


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

    def has_code(self, address: str) -> bool:
        return len(self.request("eth_getCode", address, "latest")) > len("0x")

    def block_hash(self, number: int) -> str | None:
        block = self.request("eth_getBlockByNumber", hex(number), False)
        return block["hash"] if block else None


class HttpNode(Node):
    def __init__(self, uri: str, timeout: float = 120) -> None:
        self._uri = uri
        self._timeout = timeout
        self._session = requests.Session()

    def request(self, method: str, *params: Any) -> Any:
        return _result(self._post(_message(0, method, params)))

    def batch(self, requests: Sequence[Request]) -> list[Any]:
        if not requests:
            return []
        replies = self._post([_message(i, *request) for i, request in enumerate(requests)])
        return [_result(reply) for reply in sorted(replies, key=lambda reply: reply["id"])]

    def _post(self, body: Any) -> Any:
        try:
            return self._session.post(self._uri, json=body, timeout=self._timeout).json()
        except requests.RequestException as error:
            raise ChainError(f"the node did not answer ({type(error).__name__})") from None


def _message(number: int, method: str, params: Sequence[Any]) -> dict[str, Any]:
    return {"jsonrpc": "2.0", "id": number, "method": method, "params": params}


def _result(reply: dict[str, Any]) -> Any:
    if "error" not in reply:
        return reply["result"]
    code, message = reply["error"].get("code", 0), reply["error"].get("message", "")
    if "revert" in message.lower():
        raise RevertError(code, message.removeprefix("execution reverted: "))
    raise RpcError(code, message)
