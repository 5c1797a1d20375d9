"""This module follows a chain's logs through reorganisations and providers' faults."""

import logging
import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from trustroot.index.store import LogStore
from trustroot.node.events import Log
from trustroot.node.logs import DroppedLogsError, LogReader, has_dropped_logs
from trustroot.node.rpc import LOCAL_CHAINS, MissingBlockError, Node, quantity
from trustroot.support.errors import ChainError, InputError

ATTEMPTS = 5
RECENT_BLOCKS = 64
"""A node is expected to serve state this many blocks back, and those blocks may yet change."""

Answer = TypeVar("Answer")
Kept = TypeVar("Kept", bound=LogStore)

log = logging.getLogger(__name__)


class Follower(ABC, Generic[Kept]):
    """This keeps a store of logs in step with the chain.

    A subclass says which logs to read, and how to tell that some are missing.
    """

    def __init__(
        self, node: Node, reader: LogReader, store: Kept, first_block: int, confirmations: int
    ) -> None:
        """Prepare to read the logs from the block after `first_block`."""
        self._node, self._reader, self._store = node, reader, store
        self._is_local = node.chain_id() in LOCAL_CHAINS
        self.first_block, self.confirmations = first_block, confirmations
        self.head = 0
        """This is the node's number for the last block that is indexed and checked."""
        self.time = 0
        """This is the Unix time of the block `head`."""
        self.rewinds = 0
        """This rises whenever something that was indexed is taken back, or may have had a gap."""
        self._head_hash: str | None = None
        self._all_reread_at = -1
        self._node_head = 0
        self._lacks_history = False

    @property
    def db(self) -> sqlite3.Connection:
        """This is the open database. Do not keep it, since a damaged one is replaced."""
        return self._store.db

    @property
    def disk_trouble(self) -> str | None:
        """This says why the index has had to move to memory, if it has."""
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

    def close(self) -> None:
        self._store.close()

    @abstractmethod
    def _next_logs(self, first: int, last: int) -> tuple[int, list[Log]]:
        """Read from `first` towards `last`. Return the last block that was read, and the logs."""

    @abstractmethod
    def _missing(self, block: int, ask_others: bool) -> str | None:
        """Say in a few words what the store lacks up to `block`, if anything."""

    def _catch_up(self) -> None:
        self._node.compare_nodes()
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
            self._node.switch_node("it has dropped old logs")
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

    def _where_to_reread(self, missing: str, is_again: bool) -> int:
        self._reader.assume_truncation()
        verified = self._store.verified_block
        if is_again and self.first_block < verified != self._all_reread_at:
            # The gap may be older: a node hid it from its counts too, while no other one answered.
            self._all_reread_at = verified
            self.rewinds += 1
            return self.first_block
        self._node.switch_node(f"it gave {missing}")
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
        """Return the hash of a block that the node should have.

        If the node lacks the block, that is its fault, and no sign of a reorganisation.
        """
        if (found := self._node.block_hash(block)) is None:
            self._node.switch_node(f"it lacks block {block:,}")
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
            done, logs = self._next_logs(done + 1, target)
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
        """Tell whether the recent logs come from blocks that are on the node's chain.

        Behind a load balancer, the logs may come from a node that is on another fork.
        """
        claimed = {(quantity(found["blockNumber"]), found["blockHash"]) for found in logs}
        recent = [(block, known) for block, known in claimed if block > target - RECENT_BLOCKS]
        return self._node.block_hashes([block for block, _ in recent]) == [
            known for _, known in recent
        ]

    def _accept(self, block: int) -> bool:
        """Make `block` the head, or return False if the chain has changed since it was read."""
        checkpoints = self._store.checkpoints()
        try:
            header = self._node.header(block)
        except MissingBlockError:
            return False
        if not checkpoints or header["hash"] != checkpoints[0][1]:
            return False
        self._store.mark_verified(block)
        self.head, self._head_hash = block, checkpoints[0][1]
        self.time = quantity(header["timestamp"])
        return True
