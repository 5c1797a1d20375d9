"""This module keeps a copy of another project's registry, which follows the chain.

Our contracts count their events, and these do not. So every range is read twice, in different
pieces, and the latest blocks are read from every other node too.
"""

import json
from collections.abc import Callable, Sequence
from hashlib import sha256
from pathlib import Path

from trustroot.index.following import RECENT_BLOCKS, Follower
from trustroot.index.store import LogStore
from trustroot.node.events import Log, position, position_after
from trustroot.node.logs import LogReader
from trustroot.registries.pulled import WIDEST_RANGE, Entry, Registry


def file_beside(path: Path, registry: Registry, first_block: int | None) -> Path:
    """Return the name for an index of the registry, which no other choice of it shares."""
    name = sha256(f"{registry.selection} {first_block}".encode()).hexdigest()[:8]
    return path.with_suffix(f".registry-{name}.sqlite")


class Entries(LogStore):
    """This stores a registry's entries as JSON, by their positions in the log."""

    application_id = 0x54525247  # "TRRG"
    schema = (Path(__file__).with_name("registry_1.sql"),)

    def first_block(self) -> int:
        """Return the block from which this index reads, or 0 if it is new."""
        return int(self.db.execute("SELECT coalesce(max(block), 0) FROM start").fetchone()[0])

    def set_first_block(self, block: int) -> None:
        with self.db:
            self.db.execute("INSERT INTO start VALUES (?)", (block,))

    def between(self, after: int, last: int) -> list[Entry]:
        """Return the entries of the blocks after `after` and up to `last`, in order."""
        query = "SELECT entry FROM entries WHERE position >= ? AND position < ? ORDER BY position"
        ends = [position_after(block) for block in (after, last)]
        return [json.loads(text) for (text,) in self.db.execute(query, ends)]

    def has(self, found: Log) -> bool:
        query = "SELECT 1 FROM entries WHERE position = ?"
        return self.db.execute(query, (position(found),)).fetchone() is not None

    def _insert(self, logs: Sequence[Log]) -> None:
        rows = [(position(found), json.dumps(found["entry"])) for found in logs]
        self.db.executemany("INSERT OR IGNORE INTO entries VALUES (?, ?)", rows)

    def _delete_from(self, first: int) -> None:
        self.db.execute("DELETE FROM entries WHERE position >= ?", (first,))


class RegistryIndex(Follower[Entries]):
    """This is the index of an ERC-8004 registry or of an EAS schema."""

    def __init__(
        self,
        registry: Registry,
        first_block: Callable[[], int],
        path: Path | None = None,
        confirmations: int = 0,
    ) -> None:
        """Open the index.

        Only a new one calls `first_block`, as a node may later drop that block.
        """
        self._registry, node = registry, registry.node
        reader = LogReader(node, registry.addresses, registry.topics, WIDEST_RANGE)
        store = Entries(path, f"{registry.selection} on chain {node.chain_id()}")
        if not (start := store.first_block()):
            store.set_first_block(start := max(first_block(), 1))
        super().__init__(node, reader, store, start - 1, confirmations)

    def entries(self, after: int = 0, last: int | None = None) -> list[Entry]:
        """Return the checked entries after a block, and up to `last`. Call it within `synced`."""
        return self._store.between(after, self.head if last is None else min(last, self.head))

    def _next_logs(self, first: int, last: int) -> tuple[int, list[Log]]:
        end, logs = self._reader.read(first, last)
        entries = self._registry.entries(logs)
        return end, [found | {"entry": entry} for found, entry in zip(logs, entries, strict=True)]

    def _missing(self, block: int, ask_others: bool) -> str | None:
        first = max(self._store.verified_block, self.first_block) + 1
        lacking = sum(not self._store.has(found) for found in self._reader.reread(first, block))
        if ask_others and not lacking and first <= block:
            others = self._reader.ask_other_nodes(max(first, block - RECENT_BLOCKS), block)
            lacking = sum(not self._store.has(found) for found in others)
        return f"{lacking:,} fewer logs than another reading" if lacking else None
