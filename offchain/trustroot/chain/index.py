"""A SQLite copy of a deployment's events, from which any snapshot can be rebuilt."""

import sqlite3
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from trustroot.chain.contract import Contract
from trustroot.chain.events import Event, Log, position

SCHEMA = Path(__file__).with_name("schema.sql")
BLOCKS_PER_REQUEST = 2_000
ACCOUNT_INDEX = '(SELECT "index" FROM Registered WHERE account = ?)'


class Table:
    """Turns one event's logs into rows of the table that has its name."""

    def __init__(self, event: Event, columns: Mapping[str, str]) -> None:
        self.event = event
        slots = [
            ACCOUNT_INDEX if kind == "address" and columns[name] == "INTEGER" else "?"
            for name, kind in event.fields.items()
        ]
        names = ", ".join(f'"{name}"' for name in event.fields)
        self.insert = f"INSERT INTO {event.name} (position, {names}) VALUES (?, {', '.join(slots)})"
        self._as_text = [i for i, name in enumerate(event.fields) if columns[name] == "TEXT"]

    def row(self, log: Log) -> list[Any]:
        values = self.event.decode(log)
        for place in self._as_text:
            values[place] = str(values[place])
        return [position(log), *values]


class Index:
    def __init__(self, contracts: Mapping[str, Contract], first_block: int) -> None:
        self._node = contracts["Accounts"].node
        self._addresses = [contract.address for contract in contracts.values()]
        self._first_block = first_block
        self._contracts = contracts
        self._reset()

    def _reset(self) -> None:
        self.db = sqlite3.connect(":memory:")
        self.db.executescript(SCHEMA.read_text())
        self._tables: dict[str, Table] = {}
        for entry in chain.from_iterable(contract.abi for contract in self._contracts.values()):
            if entry["type"] == "event" and (columns := self._columns(entry["name"])):
                event = Event(entry)
                self._tables[event.topic] = Table(event, columns)
        self.head = self._first_block
        self._head_hash = self._node.block_hash(self.head)

    def sync(self) -> None:
        """Read the events of the blocks that are new, or all again if the chain has changed."""
        if self._node.block_hash(self.head) != self._head_hash:
            self._reset()
        head = self._node.head()
        for first in range(self.head + 1, head + 1, BLOCKS_PER_REQUEST):
            last = min(first + BLOCKS_PER_REQUEST - 1, head)
            span = {"fromBlock": hex(first), "toBlock": hex(last), "address": self._addresses}
            self._store(self._node.request("eth_getLogs", span))
            self.head, self._head_hash = last, self._node.block_hash(last)

    def _store(self, logs: Sequence[Log]) -> None:
        rows = defaultdict(list)
        for log in logs:
            if log["topics"] and (table := self._tables.get(log["topics"][0])):
                rows[table].append(table.row(log))
        with self.db:
            # Accounts go first, since the other rows refer to them.
            for table in sorted(rows, key=lambda table: table.event.name != "Registered"):
                self.db.executemany(table.insert, rows[table])

    def _columns(self, table: str) -> dict[str, str]:
        return dict(self.db.execute("SELECT name, type FROM pragma_table_info(?)", (table,)))
