"""This module reads logs from providers that cap how much one request may ask for."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from typing import Any

from trustroot.node.events import Log
from trustroot.node.request_size import RequestSize
from trustroot.node.rpc import MissingBlockError, Node, RpcError
from trustroot.support.errors import ChainError

FIRST_BLOCKS, MAX_BLOCKS = 500, 10_000
MAX_LOGS = 10_000
"""An answer with more logs than this narrows the next request, which keeps memory use flat."""
LOWEST_CAP = 50
SAMPLED_BLOCKS = 64

Topic = str | list[str] | None

log = logging.getLogger(__name__)


class DroppedLogsError(ChainError):
    """The node no longer keeps logs as old as those that are needed."""


def has_dropped_logs(node: Node, block: int, head: int) -> bool:
    """Tell whether the node gives recent logs, but refuses or omits those from `block` on."""
    recent = head - SAMPLED_BLOCKS + 1
    if block >= recent:
        return False
    try:
        return not _gives_logs(node, block) and _gives_logs(node, recent)
    except ChainError:
        return False  # It does not answer at all.


class LogReader:
    """This class reads contracts' logs, in ranges of blocks that adapt to the provider's limits."""

    def __init__(
        self,
        node: Node,
        addresses: Sequence[str],
        topics: Sequence[Topic] = (),
        max_blocks: int = MAX_BLOCKS,
    ) -> None:
        self._node = node
        self.addresses = addresses
        self._topics = list(topics)
        self._request_size = RequestSize(FIRST_BLOCKS, max_blocks)
        self._longest_answer = 0
        self._silent_cap = float("inf")

    def read(self, first: int, last: int) -> tuple[int, list[Log]]:
        """Read from `first` towards `last` in one request, and return its last block and logs."""
        while True:
            end = min(first + self._request_size.size - 1, last)
            try:
                logs = self._by_filter(first, end)
            except RpcError as refusal:
                if end == first:
                    return end, _usable(self._by_receipts(first, refusal))
                self._request_size.record_failure(end - first + 1)
                log.debug(
                    "Asking for %d blocks at a time after: %s", self._request_size.size, refusal
                )
                continue
            if len(logs) > MAX_LOGS:
                self._request_size.record_failure(end - first + 1)
            else:
                self._request_size.record_success(end - first + 1)
            return end, _usable(logs)

    def read_all(self, first: int, last: int) -> Iterator[Log]:
        """Yield all the logs from block `first` to block `last`."""
        while first <= last:
            end, logs = self.read(first, last)
            yield from logs
            first = end + 1

    def reread(self, first: int, last: int) -> Iterator[Log]:
        """Read blocks again, in answers that are shorter than any which may have been cut."""
        cautious = copy(self)
        cautious._request_size = copy(self._request_size)
        cautious.assume_truncation()
        return cautious.read_all(first, last)

    def ask_other_nodes(self, first: int, last: int) -> list[Log]:
        """Return the logs that the other nodes have in a few blocks."""
        answers = self._node.ask_other_nodes([("eth_getLogs", [self._filter(first, last)])])
        return [found for (logs,) in answers for found in _usable(logs)]

    def assume_truncation(self) -> None:
        """Refuse later answers that are as long as the longest so far.

        Call this when logs are missing, since some providers silently cut an answer short.
        """
        if self._longest_answer >= LOWEST_CAP:
            self._silent_cap, self._longest_answer = self._longest_answer, 0

    def _filter(self, first: int, last: int) -> dict[str, Any]:
        return {
            "address": [address.lower() for address in self.addresses],
            "topics": self._topics,
            "fromBlock": hex(first),
            "toBlock": hex(last),
        }

    def _by_filter(self, first: int, last: int) -> list[Log]:
        logs: list[Log] = self._node.request("eth_getLogs", self._filter(first, last))
        if len(logs) >= self._silent_cap:
            raise RpcError(0, "its answer may have been cut short")
        self._longest_answer = max(self._longest_answer, len(logs))
        return logs

    def _by_receipts(self, block: int, refusal: RpcError) -> list[Log]:
        """Read one block's logs from its receipts.

        Anyone can put more logs in one block than a provider will give out at once.
        """
        log.info("Reading block %d from its receipts, after: %s", block, refusal)
        receipts: list[Any] | None = None
        with suppress(RpcError):
            receipts = self._node.request("eth_getBlockReceipts", hex(block))
        with suppress(RpcError, MissingBlockError):
            if receipts is None:
                hashes = self._node.header(block)["transactions"]
                receipts = self._node.batch([("eth_getTransactionReceipt", [h]) for h in hashes])
        if receipts is None or not all(receipts):
            raise ChainError(
                f"the node refuses the logs of block {block}, and its receipts too: {refusal}."
                " If it has dropped old history, use a node that keeps it"
            )
        return [found for receipt in receipts for found in receipt["logs"] if self._matches(found)]

    def _matches(self, found: Log) -> bool:
        topics = [*found["topics"], *[""] * len(self._topics)]
        return found["address"].lower() in map(str.lower, self.addresses) and all(
            wanted is None or topic in ([wanted] if isinstance(wanted, str) else wanted)
            for wanted, topic in zip(self._topics, topics, strict=False)
        )


def _gives_logs(node: Node, first: int) -> bool:
    """Ask for the logs of the next block whose header says that it has some, of any contract."""
    try:
        for block in range(first, first + SAMPLED_BLOCKS):
            if has_logs := bool(int(node.header(block)["logsBloom"], 16)):
                break
        logs = node.request("eth_getLogs", {"fromBlock": hex(block), "toBlock": hex(block)})
    except (RpcError, MissingBlockError):
        return False
    return bool(logs) or not has_logs


def _usable(logs: list[Log]) -> list[Log]:
    return [found for found in logs if found["topics"] and not found.get("removed")]
