"""This module asks the node when, and in which transaction, an event was logged."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from trustroot.explorer import views
from trustroot.explorer.network.state import NotFoundError
from trustroot.index.deployment import Index
from trustroot.node.contract import Contract
from trustroot.node.events import POSITIONS_PER_BLOCK, Event, position
from trustroot.node.rpc import quantity
from trustroot.support.addresses import checksummed
from trustroot.support.errors import ChainError

KEPT = 100_000


class Dates:
    """This caches the times and transactions of events, which the index does not hold.

    Its caller must have the index to itself.
    """

    def __init__(self, index: Index) -> None:
        self._index = index
        self._node = index.contracts["FeEx"].node
        self._rewinds = index.rewinds
        self._times: dict[int, int] = {}
        self._hashes: dict[int, str] = {}

    def times(self, positions: Iterable[int]) -> list[int | None]:
        """Return the Unix time of each position in the log, or None if the node will not say."""
        self._forget_if_due()
        blocks = [at // POSITIONS_PER_BLOCK for at in positions]
        missing = sorted(set(blocks) - self._times.keys())
        with suppress(ChainError):
            self._times |= zip(missing, self._node.block_times(missing), strict=True)
        return [self._times.get(block) for block in blocks]

    def transactions(self, contract: Contract, logs: Mapping[int, Sequence[Any]]) -> dict[int, str]:
        """Return the transaction hash of each log by its position, as far as the node will say.

        `logs` gives the topics of each, since a block can hold many logs.
        """
        self._forget_if_due()
        requests = []
        for at in logs.keys() - self._hashes.keys():
            block = hex(at // POSITIONS_PER_BLOCK)
            log_filter = {"address": contract.address, "topics": list(logs[at])}
            requests.append(("eth_getLogs", [log_filter | {"fromBlock": block, "toBlock": block}]))
        with suppress(ChainError):
            for answer in self._node.batch(requests) if requests else ():
                self._hashes |= {position(log): log["transactionHash"] for log in answer}
        return {at: self._hashes[at] for at in logs if at in self._hashes}

    def transaction(self, transaction: str) -> views.Transaction:
        """Describe what a transaction logged in this deployment."""
        receipt = self._node.request("eth_getTransactionReceipt", transaction) or {"logs": []}
        logs = [
            (event, log)
            for log in receipt["logs"]
            if (event := self._events.get((log["address"].lower(), *log["topics"][:1])))
        ]
        if not logs:
            raise NotFoundError("that transaction did nothing in this deployment")
        return views.Transaction(
            hash=transaction,
            block=quantity(receipt["blockNumber"]),
            time=self.times([position(logs[0][1])])[0],
            sender=checksummed(receipt["from"]),
            total=len(logs),
            events=[_logged(event, event.decode(log)) for event, log in logs[: views.LISTED]],
        )

    @cached_property
    def _events(self) -> dict[tuple[str, str], Event]:
        """These are the deployment's events, by their contract's address and their topic."""
        return {
            (contract.address.lower(), event.topic): event
            for contract in self._index.contracts.values()
            for event in (Event(entry) for entry in contract.abi if entry["type"] == "event")
        }

    def _forget_if_due(self) -> None:
        if self._rewinds != self._index.rewinds or len(self._times) + len(self._hashes) > KEPT:
            self._rewinds, self._times, self._hashes = self._index.rewinds, {}, {}


def _logged(event: Event, values: list[Any]) -> views.Logged:
    def as_text(kind: str, value: Any) -> str:
        if kind == "address":
            return checksummed(value)
        return f"0x{value.hex()}" if isinstance(value, bytes) else str(value)

    fields = map(as_text, event.fields.values(), values)
    return views.Logged(event=event.name, fields=dict(zip(event.fields, fields, strict=True)))
