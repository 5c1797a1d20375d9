"""This module talks to one node over HTTP, within whatever limits its provider has.

Providers agree on neither the codes nor the words of their refusals, so none is read. What a
refusal means is found by experiment: a smaller batch, a pause, a trivial request beside it.
"""

import logging
import random
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import requests

from trustroot.node.request_size import RequestSize
from trustroot.node.rpc import Node, Request, RevertError, RpcError
from trustroot.support import secrets
from trustroot.support.errors import ChainError
from trustroot.support.text import printable

FIRST_PAUSE, LONGEST_PAUSE = 0.1, 30.0
BATCH_SIZE = 100
MAX_FAILURES = 3
"""A request that fails this often, while a trivial one does not, is refused for what it is."""

_PROBE: Request = "eth_blockNumber", []
_NEVER_NULL = (
    *("eth_blockNumber", "eth_call", "eth_chainId", "eth_estimateGas", "eth_getBalance"),
    "eth_gasPrice",
    *("eth_getCode", "eth_getLogs", "eth_getTransactionCount", "eth_maxPriorityFeePerGas"),
)
_HAS_SMALLER_FORM = {"eth_getLogs", "eth_getBlockReceipts"}
_NOT_ALLOWED = {401, 403, 404}
_REVERT_CODES = {3, -32015}  # Geth's, and older Nethermind's.

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RetryPolicy:
    """This says how often a request is tried, and after how many seconds each try times out."""

    attempts: int
    seconds: float


FULL_RETRIES, QUICK_RETRIES = RetryPolicy(9, 60), RetryPolicy(4, 10)


@dataclass(frozen=True)
class Failure:
    """This describes why one request got no result."""

    message: str
    code: int = 0
    is_rpc_error: bool = False
    """This is true for a JSON-RPC error, and false for a fault of the connection or of HTTP."""
    is_timeout: bool = False
    retry_after: int = 0


class HttpNode(Node):
    """This node retries requests and sizes its batches. Its errors never hold its address."""

    def __init__(self, uri: str) -> None:
        self._uri = uri
        self._session = requests.Session()
        self._request_size = RequestSize(BATCH_SIZE, BATCH_SIZE)
        secrets.hide(uri)

    def request(self, method: str, *params: Any) -> Any:
        return self._request_one((method, params), FULL_RETRIES)

    def batch(self, requests: Sequence[Request], policy: RetryPolicy = FULL_RETRIES) -> list[Any]:
        results: dict[int, Any] = {}
        waiting = list(range(len(requests)))
        while waiting:
            part = waiting[: self._request_size.size]
            if len(part) == 1:
                found = [self._request_one(requests[part[0]], policy)]
            else:
                found = self._post([requests[place] for place in part], policy)
            results |= zip(part, found, strict=True)
            failed = [place for place in part if isinstance(results[place], Failure)]
            waiting[: len(part)] = failed
            if not failed:
                self._request_size.record_success(len(part))
                continue
            self._request_size.record_failure(len(part))
            if results[failed[0]].is_timeout and policy is QUICK_RETRIES:
                raise ChainError("the node does not answer (a time-out)")
            self._pause(0, results[failed[0]])
        return [results[place] for place in range(len(requests))]

    def _request_one(self, request: Request, policy: RetryPolicy) -> Any:
        failures = time_outs = 0
        has_smaller_form = request[0] in _HAS_SMALLER_FORM
        for attempt in range(policy.attempts):
            (found,) = self._post([request], policy)
            if not isinstance(found, Failure):
                return found
            is_denied = not found.is_rpc_error and found.code in _NOT_ALLOWED
            if found.is_rpc_error or has_smaller_form or is_denied:
                if self._answers_trivial_request(policy):
                    failures += MAX_FAILURES if found.is_timeout else 1
                elif is_denied and attempt + 1 >= MAX_FAILURES:
                    raise ChainError(
                        f"the node refused us ({found.message}): check its address and key"
                    )
            time_outs += found.is_timeout
            is_last = time_outs * 4 >= policy.attempts or attempt + 1 == policy.attempts
            # Each trivial request may have taken all the room that a throttle had, so ask again.
            if failures >= MAX_FAILURES and (is_last or self._answers_trivial_request(policy)):
                raise RpcError(found.code, found.message)
            if is_last:
                break
            self._pause(attempt, found)
        raise ChainError(f"the node does not answer ({found.message})")

    def _answers_trivial_request(self, policy: RetryPolicy) -> bool:
        return not isinstance(self._post([_PROBE], policy)[0], Failure)

    def _post(self, part: Sequence[Request], policy: RetryPolicy) -> list[Any]:
        """Return each request's result, or its `Failure`. A revert is an answer, and is raised."""
        messages = [
            {"jsonrpc": "2.0", "id": number, "method": method, "params": params}
            for number, (method, params) in enumerate(part)
        ]
        try:
            body = messages if len(part) > 1 else messages[0]
            response = self._session.post(self._uri, json=body, timeout=policy.seconds)
        except requests.Timeout:
            return [Failure("a time-out", is_timeout=True)] * len(part)
        except requests.RequestException as error:
            return [Failure(type(error).__name__)] * len(part)

        replies: Any = None
        with suppress(ValueError):
            replies = response.json()
        replies = [
            r for r in (replies if isinstance(replies, list) else [replies]) if isinstance(r, dict)
        ]
        by_id = {str(reply.get("id")): reply for reply in replies}
        if len(part) == len(replies) == 1 and "error" in replies[0]:
            by_id = {"0": replies[0]}  # A gateway's refusal often has no id.
        asked = response.headers.get("Retry-After", "")
        status, pause = response.status_code, int(asked) if asked.isdecimal() else 0
        unanswered = Failure(f"HTTP status {status}", status, retry_after=pause)
        if status == requests.codes.too_many_requests:
            return [unanswered] * len(part)
        return [
            _result(request, by_id[str(number)]) if str(number) in by_id else unanswered
            for number, request in enumerate(part)
        ]

    def _pause(self, attempt: int, failure: Failure) -> None:
        seconds = max(FIRST_PAUSE * 2**attempt * random.uniform(0.75, 1.25), failure.retry_after)
        log.debug("Trying the node again in %.1f s, after: %s", seconds, failure.message)
        time.sleep(min(seconds, LONGEST_PAUSE))


def _result(request: Request, reply: dict[str, Any]) -> Any:
    method, params = request
    if error := reply.get("error"):
        error = error if isinstance(error, dict) else {"message": error}
        code = error["code"] if isinstance(error.get("code"), int) else 0
        message = secrets.scrubbed(str(error.get("message") or "no reason given"))
        can_revert = method.startswith(("eth_call", "eth_estimateGas", "eth_send"))
        if can_revert and (code in _REVERT_CODES or "revert" in message.lower()):
            raise RevertError(code, message.removeprefix("execution reverted: "))
        return Failure(printable(message[:300]), code, is_rpc_error=True)
    must_exist = method in _NEVER_NULL or "latest" in params[:1]
    if "result" not in reply or (reply["result"] is None and must_exist):
        return Failure(f"no result for {method}")
    return reply["result"]
