"""Reading logs from providers that cap how much one request may ask for."""

import logging
from collections.abc import Iterator, Sequence

from trustroot.node.events import Log
from trustroot.node.rpc import Node, RpcError, SlowError
from trustroot.support.errors import ChainError

MAX_BLOCKS = 10_000
MAX_LOGS = 10_000
"""More in one answer narrows the next request, which keeps the memory in use flat."""
CALM_REQUESTS = 8

log = logging.getLogger(__name__)


class LogReader:
    def __init__(self, node: Node, addresses: Sequence[str], topics: Sequence[object] = ()) -> None:
        self._node = node
        self._filter = {"address": list(addresses), "topics": list(topics)}
        self._blocks = 500
        self._calm = 0

    def read(self, first: int, last: int) -> tuple[int, list[Log]]:
        """The logs from `first` on, as far towards `last` as one request gets, and that block."""
        while True:
            end = min(first + self._blocks - 1, last)
            span = {"fromBlock": hex(first), "toBlock": hex(end)}
            try:
                logs: list[Log] = self._node.request("eth_getLogs", self._filter | span)
            except (RpcError, SlowError) as error:
                # Providers agree on neither the code nor the words for "too much".
                if end == first:
                    raise ChainError(
                        f"the node refuses the logs of block {first}: {error}"
                    ) from None
                self._narrow(end - first + 1)
                log.debug("Asking for %d blocks at a time after: %s", self._blocks, error)
                continue

            self._calm += 1
            if len(logs) > MAX_LOGS:
                self._narrow(end - first + 1)
            elif self._calm >= CALM_REQUESTS and end < last:
                self._blocks, self._calm = min(2 * self._blocks, MAX_BLOCKS), 0
            return end, [found for found in logs if found["topics"] and not found.get("removed")]

    def read_all(self, first: int, last: int) -> Iterator[Log]:
        while first <= last:
            end, logs = self.read(first, last)
            yield from logs
            first = end + 1

    def _narrow(self, blocks: int) -> None:
        self._blocks, self._calm = max(blocks // 2, 1), 0
