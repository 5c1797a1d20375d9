"""A copy of a deployment's events that follows the chain, and proves to itself that it is whole."""

import logging
import sqlite3
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from trustroot.deployment.versions import Contracts
from trustroot.index.counters import counters, missing_uncounted
from trustroot.index.sources import Sources
from trustroot.index.states import States
from trustroot.index.tables import Store
from trustroot.node.events import Log
from trustroot.node.logs import DroppedLogsError, LogReader, has_dropped_logs
from trustroot.node.rpc import LOCAL_CHAINS, MissingBlockError, quantity
from trustroot.node.timing import MOST_CONFIRMATIONS, has_state
from trustroot.support.errors import ChainError, InputError

ATTEMPTS = 5
RECENT_BLOCKS = 64
"""How far back a node is expected to serve state, and blocks to be in doubt."""

Answer = TypeVar("Answer")

log = logging.getLogger(__name__)


class Index:
    def __init__(
        self,
        contracts: Contracts,
        first_block: int,
        path: Path | None = None,
        confirmations: int = 0,
    ) -> None:
        self.contracts = contracts
        oracle = contracts["ReputationOracle"]
        self._node = oracle.node
        self.first_block = first_block
        self._is_local = (chain_id := self._node.chain_id()) in LOCAL_CHAINS
        self.sources = Sources(contracts)
        self._reader = LogReader(self._node, self.sources.addresses)
        abi = [entry for contract in contracts.values() for entry in contract.abi]
        self._store = Store(path, abi, f"{oracle.address} on chain {chain_id}")

        self.confirmations = self._usable_confirmations(confirmations)
        self.confirmations_owed = confirmations - self.confirmations
        """Those that were asked for and that the index cannot wait for. A bond still does."""
        self.head = 0
        """The node's number for the last block that is indexed and checked."""
        self.block_number = 0
        """The same block as contracts number it, which differs on Arbitrum."""
        self.time = 0
        """The Unix time of that block."""
        self.rewinds = 0
        """Rises whenever something that was indexed is taken back, or may have had a gap."""
        self._head_hash: str | None = None
        self._all_reread_at = -1
        self._node_head = 0
        self._lacks_history = False
        self._answers = lru_cache(maxsize=1024)(self._ask)

    @property
    def db(self) -> sqlite3.Connection:
        """The database. Do not keep it, since a damaged one is replaced."""
        return self._store.db

    @property
    def states(self) -> States:
        return self._store.states

    @property
    def disk_trouble(self) -> str | None:
        """Why the index has had to move to memory, if it has."""
        return self._store.disk_trouble

    def sync(self) -> None:
        """Catch up with the confirmed blocks, or raise a `ChainError`."""
        self.synced(lambda: None)

    def synced(self, query: Callable[[], Answer]) -> Answer:
        """Catch up, and then call `query`. Both start again if the index's file fails meanwhile."""
        for _ in range(ATTEMPTS):
            try:
                self._catch_up()
                return query()
            except sqlite3.Error as error:
                self.recover(error)
        raise InputError("the index is damaged as soon as it is rebuilt: put it on another disk")

    def recover(self, error: sqlite3.Error) -> None:
        """Get past a damaged file or a full disk, or raise the error again. Then `sync`."""
        if self._store.recover(error):
            self.rewinds += 1
            self._head_hash = None

    def check(self) -> None:
        """Find any damage now, ahead of work that cannot start again."""
        self.synced(self._store.check)

    def count(self, *events: str) -> int:
        """How many of these events it holds or, if none is named, of all."""
        counts = self._store.counts()
        return sum(counts[event] for event in events or list(counts))

    def read(self, contract: str, function: str, *args: Any) -> Any:
        """Call a view as of `head`, so that its answer agrees with the events."""
        return self._answers(self.head, self.rewinds, contract, function, *args)

    def open_games(self, where: str = "TRUE", *values: object) -> list[tuple[Any, ...]]:
        """The disputes that are not closed and meet a condition on these columns, oldest first."""
        return self.db.execute(
            "SELECT dispute, (SELECT game FROM Moved WHERE Moved.dispute = Disputed.dispute"
            " ORDER BY position DESC) AS state, proposal, epoch,"
            " dispute IN (SELECT dispute FROM Challenged) AS is_challenge,"
            " proposal IN (SELECT proposal FROM Rejected) AS is_rejected"
            " FROM Disputed JOIN Proposed USING (proposal)"
            f" WHERE dispute NOT IN (SELECT dispute FROM DisputeClosed) AND {where}"
            " ORDER BY dispute",
            values,
        ).fetchall()

    def close(self) -> None:
        self._store.close()

    def _ask(self, block: int, _rewinds: int, contract: str, function: str, *args: Any) -> Any:
        return self.contracts[contract].read(function, *args, block=block)

    def _catch_up(self) -> None:
        self._node.survey()
        self._node_head = 0
        if self._lacks_history:  # Finding that out again would take a read of the whole range.
            self._require_history(self._node.head())
        try:
            self._follow()
        except ChainError:
            self._require_history(self._node_head)
            raise

    def _require_history(self, head: int) -> None:
        needed = max(self._store.verified_block, self.first_block) + 1
        self._lacks_history = has_dropped_logs(self._node, needed, head)
        if self._lacks_history:
            self._node.distrust("it has dropped old logs")
            raise DroppedLogsError(
                f"the node no longer keeps the logs from block {needed:,} on, which the index"
                " lacks: use a node that keeps them, or stop this process and put a copy of"
                " another process's index in the place of its own"
            ) from None

    def _follow(self) -> None:
        fault, reread_from = "the chain keeps changing", None
        for _ in range(ATTEMPTS):
            head = self._node_head = self._node.head()
            if head < self._store.verified_block and not self._is_local:
                raise ChainError(f"the node is at block {head:,}, behind what it gave before")
            start, reread = self._undo_reorganisation(head), reread_from is not None
            if reread_from is not None:
                # What an earlier pass found is kept, so the passes need only be whole together.
                start = max(min(reread_from, self._store.verified_block), self.first_block)
            target = head - self.confirmations
            if not reread and start == target == self.head and self._head_hash:
                return
            if not self._read(start, target):
                continue
            target = max(start, target)
            if self._node.head() - self.confirmations - target > RECENT_BLOCKS:
                continue  # That took so long that the node may have dropped the state to check.
            if missing := self._missing(target, ask_others=not reread):
                fault = f"the node's logs do not match the contracts ({missing})"
                reread_from = self._where_to_reread(missing, is_again=reread)
                log.warning("Reading from block %d again: %s", reread_from, fault)
            elif self._accept(target):
                return
        if reread_from is not None:
            self._rewind(self._store.verified_block)
        raise ChainError(f"cannot index: {fault}")

    def _usable_confirmations(self, confirmations: int) -> int:
        """Views are read at the index's head, and most nodes keep only the last 128 states."""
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

    def _where_to_reread(self, missing: str, is_again: bool) -> int:
        self._reader.suspect_a_cap()
        verified = self._store.verified_block
        if is_again and self.first_block < verified != self._all_reread_at:
            # The gap may be older: a node hid it from its counts too, while no other one answered.
            self._all_reread_at = verified
            self.rewinds += 1
            return self.first_block
        self._node.distrust(f"it gave {missing}")
        return verified

    def _undo_reorganisation(self, head: int) -> int:
        """Return the last block that was read and is still on the chain."""
        checkpoints = self._store.checkpoints()
        on_chain = (
            block for block, known in checkpoints if block <= head and self._hash(block) == known
        )
        start = next(on_chain, self.first_block)
        if checkpoints and start != checkpoints[0][0]:
            log.info("The chain was reorganised: undoing the blocks after %d", start)
            self._rewind(start)
        elif not checkpoints:
            self._store.rewind(start)
        return start

    def _hash(self, block: int) -> str:
        """Of a block that the node should have. That it does not is no sign of a reorganisation."""
        if (found := self._node.block_hash(block)) is None:
            self._node.distrust(f"it lacks block {block:,}")
            raise ChainError(f"the node lacks block {block:,}, though it is past it")
        return found

    def _rewind(self, block: int) -> None:
        self._store.rewind(block)
        self.rewinds += 1
        self._head_hash = None

    def _read(self, done: int, target: int) -> bool:
        """Store the blocks after `done`, or return False if the chain changes meanwhile."""
        if done >= target:
            return True
        # A hash commits to all blocks before it, so while it holds, every answer is of one chain.
        anchor = self._hash(target)
        known = self._store.checkpoints()[:1]
        if any(self._node.block_hash(block) != block_hash for block, block_hash in known):
            return False
        while done < target:
            self.sources.update(self.db)
            self._reader.addresses = self.sources.addresses
            done, logs = self.sources.up_to_new_rules(*self._reader.read(done + 1, target))
            block_hash = self._node.block_hash(done)
            if not (block_hash and self._are_current(logs, target)):
                return False
            if self._node.block_hash(target) != anchor:
                return False
            self._store.add(logs, done, block_hash)
            if done < target:
                log.info("Indexed up to block %d of %d", done, target)
        return True

    def _are_current(self, logs: list[Log], target: int) -> bool:
        """Behind a load balancer, the logs may come from a node that is on another fork."""
        claimed = {(quantity(found["blockNumber"]), found["blockHash"]) for found in logs}
        recent = [(block, known) for block, known in claimed if block > target - RECENT_BLOCKS]
        return self._node.block_hashes([block for block, _ in recent]) == [
            known for _, known in recent
        ]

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
        for replies in self._node.second_opinions(requests) if ask_others else ():
            answers = [
                max(most, int(r[2:] or "0", 16)) for most, r in zip(answers, replies, strict=True)
            ]
        counts, totals = self._store.counts(), dict(zip(views, answers, strict=True))
        for contracts, view, events in asked:
            total = sum(totals[contract, view] for contract in contracts)
            if (found := sum(counts[event] for event in events)) != total:
                return f"{found:,} of the {total:,} events of {contracts[0].name}"
        return missing_uncounted(self.contracts, self.db, self.open_games, block)

    def _accept(self, block: int) -> bool:
        block_number = self.contracts["ReputationOracle"].read("current_block", block=block)
        checkpoints = self._store.checkpoints()
        try:
            header = self._node.header(block)
        except MissingBlockError:
            return False
        if not checkpoints or header["hash"] != checkpoints[0][1]:
            return False
        self._store.mark_verified(block)
        self.head, self.block_number, self._head_hash = block, block_number, checkpoints[0][1]
        self.time = quantity(header["timestamp"])
        return True
