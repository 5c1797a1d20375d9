"""The SQLite file behind the index: a table for each event, and how far they are filled."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from trustroot.index.states import States
from trustroot.node.contract import Abi
from trustroot.node.events import POSITIONS_PER_BLOCK, Event, Log, position
from trustroot.support.database import open_database
from trustroot.support.errors import InputError

APPLICATION_ID = 0x54524958  # "TRIX"
SCHEMA = [Path(__file__).with_name(f"format_{version}.sql") for version in (1, 2, 3)]
KEPT_CHECKPOINTS = 256
ACCOUNT_INDEX = '(SELECT "index" FROM Registered WHERE account = ?)'


class Table:
    """Turns one event's logs into rows of the table that has its name."""

    def __init__(self, event: Event, columns: Mapping[str, str]) -> None:
        self.event = event
        slots = ", ".join(
            ACCOUNT_INDEX if kind == "address" and columns[name] == "INTEGER" else "?"
            for name, kind in event.fields.items()
        )
        names = ", ".join(f'"{name}"' for name in event.fields)
        # A row is ignored if it is there already, or if its account's registration is missing.
        self.insert = f"INSERT OR IGNORE INTO {event.name} (position, {names}) VALUES (?, {slots})"
        self._as_text = [i for i, name in enumerate(event.fields) if columns[name] == "TEXT"]

    def row(self, log: Log) -> list[Any]:
        values = self.event.decode(log)
        for place in self._as_text:
            values[place] = str(values[place])
        return [position(log), *values]


class Store:
    def __init__(self, path: Path | None, abi: Iterable[Abi], owner: str) -> None:
        """`owner` names the chain and the deployment. Without a `path`, the store is in memory."""
        self.db = open_database(
            path, "index", APPLICATION_ID, [file.read_text() for file in SCHEMA]
        )
        self._tables: dict[str, Table] = {}
        for entry in abi:
            if entry["type"] == "event" and (columns := self._columns(entry["name"])):
                event = Event(entry)
                self._tables[event.topic] = Table(event, columns)
        with self.db:
            self.db.execute(
                "INSERT INTO about SELECT ?, 0 WHERE NOT EXISTS (SELECT * FROM about)", (owner,)
            )
        (found,) = self.db.execute("SELECT deployment FROM about").fetchone()
        if found != owner:
            self.db.close()
            raise InputError(
                f"{path} is the index of {found}, not of {owner}: pass another --index"
            )
        self.states = States(self.db, path)

    @property
    def verified_block(self) -> int:
        """Up to here, the store was found to hold all that the contracts had logged."""
        return int(self.db.execute("SELECT verified_block FROM about").fetchone()[0])

    def mark_verified(self, block: int) -> None:
        with self.db:
            self.db.execute("UPDATE about SET verified_block = ?", (block,))

    def checkpoints(self) -> list[tuple[int, str]]:
        """Blocks that were read, with their hashes, the latest first."""
        return self.db.execute("SELECT block, hash FROM checkpoints ORDER BY block DESC").fetchall()

    def counts(self) -> dict[str, int]:
        return defaultdict(int, self.db.execute("SELECT event, total FROM counts"))

    def add(self, logs: Sequence[Log], block: int, block_hash: str) -> None:
        """Store the logs up to `block`, all of them or none."""
        rows = defaultdict(list)
        for log in logs:
            if table := self._tables.get(log["topics"][0]):
                rows[table].append(table.row(log))
        with self.db:
            if rows:
                self.states.forget_from(min(row[0] for some in rows.values() for row in some))
            # Accounts go first, since the other rows refer to them.
            for table in sorted(rows, key=lambda table: table.event.name != "Registered"):
                self._count(table, self.db.executemany(table.insert, rows[table]))
            self.db.execute("INSERT OR REPLACE INTO checkpoints VALUES (?, ?)", (block, block_hash))
            self.db.execute(
                "DELETE FROM checkpoints WHERE block NOT IN"
                " (SELECT block FROM checkpoints ORDER BY block DESC LIMIT ?)",
                (KEPT_CHECKPOINTS,),
            )

    def rewind(self, block: int) -> None:
        """Forget everything after `block`."""
        first = (block + 1) * POSITIONS_PER_BLOCK
        with self.db:
            self.states.forget_from(first)
            for table in self._tables.values():
                query = f"DELETE FROM {table.event.name} WHERE position >= ?"
                self._count(table, self.db.execute(query, (first,)), sign=-1)
            self.db.execute("DELETE FROM checkpoints WHERE block > ?", (block,))
            # A block that is no checkpoint cannot be trusted later, since its hash is not known.
            self.db.execute(
                "UPDATE about SET verified_block ="
                " min(verified_block, (SELECT coalesce(max(block), 0) FROM checkpoints))"
            )

    def _count(self, table: Table, changed: sqlite3.Cursor, sign: int = 1) -> None:
        self.db.execute(
            "INSERT INTO counts VALUES (?, ?)"
            " ON CONFLICT DO UPDATE SET total = total + excluded.total",
            (table.event.name, sign * changed.rowcount),
        )

    def _columns(self, table: str) -> dict[str, str]:
        return dict(self.db.execute("SELECT name, type FROM pragma_table_info(?)", (table,)))
