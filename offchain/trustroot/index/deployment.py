"""This module holds `Index`, the copy of a deployment's events that follows the chain."""

import logging
from functools import lru_cache
from pathlib import Path
from typing import Any

from trustroot.deployment.versions import Contracts
from trustroot.index.counters import counters, missing_from_open_games
from trustroot.index.following import RECENT_BLOCKS, Follower
from trustroot.index.open_games import OpenGame, select_open_games
from trustroot.index.registry import RegistryIndex, file_beside
from trustroot.index.sources import Sources
from trustroot.index.states import States
from trustroot.index.tables import Store
from trustroot.node.events import Log
from trustroot.node.logs import LogReader
from trustroot.node.timing import MOST_CONFIRMATIONS, has_state
from trustroot.registries.pulled import Registry
from trustroot.support.errors import ChainError

log = logging.getLogger(__name__)


class Index(Follower[Store]):
    """This is a deployment's index, which checks against the contracts that it lacks no event."""

    def __init__(
        self,
        contracts: Contracts,
        first_block: int,
        path: Path | None = None,
        confirmations: int = 0,
    ) -> None:
        self.contracts, self._path = contracts, path
        self._of_registries: list[RegistryIndex] = []
        oracle = contracts["ReputationOracle"]
        self.sources = Sources(contracts)
        abi = [entry for contract in contracts.values() for entry in contract.abi]
        store = Store(path, abi, f"{oracle.address} on chain {oracle.node.chain_id()}")
        reader = LogReader(oracle.node, self.sources.addresses)
        super().__init__(oracle.node, reader, store, first_block, confirmations)

        self.confirmations = self._usable_confirmations(confirmations)
        self.deferred_confirmations = confirmations - self.confirmations
        """These are the requested confirmations that the index cannot wait for.

        A bond still waits for them.
        """
        self.block_number = 0
        """This is the block `head` as contracts number it, which differs on Arbitrum."""
        self._cached_views = lru_cache(maxsize=1024)(self._read_view)

    @property
    def states(self) -> States:
        return self._store.states

    def of_registry(self, registry: Registry, first_block: int) -> RegistryIndex:
        """Open an index of another project's registry, which is kept and closed with this one."""
        path = self._path and file_beside(self._path, registry, first_block)
        self._of_registries.append(
            RegistryIndex(registry, lambda: first_block, path, self.confirmations)
        )
        return self._of_registries[-1]

    def close(self) -> None:
        for index in self._of_registries:
            index.close()
        super().close()

    def count(self, *events: str) -> int:
        """Count the indexed events that have these names, or all events if none is named."""
        counts = self._store.counts()
        return sum(counts[event] for event in events or list(counts))

    def read(self, contract: str, function: str, *args: Any) -> Any:
        """Call a view as of `head`, so that its answer agrees with the events."""
        return self._cached_views(self.head, self.rewinds, contract, function, *args)

    def open_games(self) -> list[OpenGame]:
        """List the games that are not closed, the oldest first."""
        return select_open_games(self.db)

    def _read_view(
        self, block: int, _rewinds: int, contract: str, function: str, *args: Any
    ) -> Any:
        return self.contracts[contract].read(function, *args, block=block)

    def _usable_confirmations(self, confirmations: int) -> int:
        """Return how many of the requested confirmations the index can wait for.

        Views are read at the index's head, and most nodes keep only the last 128 states.
        """
        if confirmations <= RECENT_BLOCKS:
            return confirmations
        oracle, oldest = self.contracts["ReputationOracle"], self._node.head() - confirmations
        if has_state(self._node, oracle.address, max(oldest - RECENT_BLOCKS, 0)):
            return confirmations
        log.info(
            "The node does not keep states %d blocks old, so the index reads %d behind the head."
            " A bond still waits for all %d.",
            *(confirmations, MOST_CONFIRMATIONS, confirmations),
        )
        return MOST_CONFIRMATIONS

    def _missing(self, block: int, ask_others: bool) -> str | None:
        self.sources.update(self.db)
        asked = counters(self.contracts, self.sources.disputes)
        views = list({(c, counter.view): 0 for counter in asked for c in counter.contracts})
        requests = [contract.request(view, block=block) for contract, view in views]
        try:
            answers = [int(reply, 16) for reply in self._node.batch(requests)]
        except ValueError:
            raise ChainError(f"the deployment does not exist yet at block {block}") from None
        # A node could hide an event from its logs and from its counts alike.
        for replies in self._node.ask_other_nodes(requests) if ask_others else ():
            answers = [
                max(most, int(r[2:] or "0", 16)) for most, r in zip(answers, replies, strict=True)
            ]
        counts, totals = self._store.counts(), dict(zip(views, answers, strict=True))
        for contracts, view, events in asked:
            total = sum(totals[contract, view] for contract in contracts)
            if (found := sum(counts[event] for event in events)) != total:
                return f"{found:,} of the {total:,} events of {contracts[0].name}"
        return missing_from_open_games(self.contracts, self.db, block)

    def _next_logs(self, first: int, last: int) -> tuple[int, list[Log]]:
        self.sources.update(self.db)
        self._reader.addresses = self.sources.addresses
        return self.sources.up_to_new_rules(*self._reader.read(first, last))

    def _accept(self, block: int) -> bool:
        block_number = self.contracts["ReputationOracle"].read("current_block", block=block)
        if is_accepted := super()._accept(block):
            self.block_number = block_number
        return is_accepted
