"""This module stores a deployment's logs, in one table for each event."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from trustroot.index.states import States
from trustroot.index.store import LogStore
from trustroot.node.contract import Abi
from trustroot.node.events import Event, Log, position

APPLICATION_ID = 0x54524958  # "TRIX"
SCHEMA = [Path(__file__).with_name(f"format_{version}.sql") for version in (1, 2, 3, 4)]
ACCOUNT_INDEX = '(SELECT "index" FROM Registered WHERE account = ?)'


class Table:
    """This turns one event's logs into rows of the table that has its name."""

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

    def row(self, found: Log) -> list[Any]:
        values = self.event.decode(found)
        for place in self._as_text:
            values[place] = str(values[place])
        return [position(found), *values]


class Store(LogStore):
    """This stores a deployment's events, and keeps count of each kind."""

    application_id, schema = APPLICATION_ID, SCHEMA

    def __init__(self, path: Path | None, abi: Iterable[Abi], owner: str) -> None:
        self._events = [Event(entry) for entry in abi if entry["type"] == "event"]
        super().__init__(path, owner)

    def counts(self) -> dict[str, int]:
        return defaultdict(int, self.db.execute("SELECT event, total FROM counts"))

    def _insert(self, logs: Sequence[Log]) -> None:
        rows = defaultdict(list)
        for found in logs:
            if table := self._tables.get(found["topics"][0]):
                rows[table].append(table.row(found))
        if rows:
            self.states.forget_from(min(row[0] for some in rows.values() for row in some))
        # Accounts go first, since the other rows refer to them.
        for table in sorted(rows, key=lambda table: table.event.name != "Registered"):
            self._count(table, self.db.executemany(table.insert, rows[table]))

    def _delete_from(self, first: int) -> None:
        self.states.forget_from(first)
        for table in self._tables.values():
            query = f"DELETE FROM {table.event.name} WHERE position >= ?"
            self._count(table, self.db.execute(query, (first,)), sign=-1)

    def _adopt(self, db: sqlite3.Connection, path: Path | None) -> None:
        if not path:
            with db:
                db.execute("DELETE FROM caches")
        tables = [Table(e, columns) for e in self._events if (columns := _columns(db, e.name))]
        self.db, self.states = db, States(db, path)
        self._tables = {table.event.topic: table for table in tables}

    def _count(self, table: Table, changed: sqlite3.Cursor, sign: int = 1) -> None:
        self.db.execute(
            "INSERT INTO counts VALUES (?, ?)"
            " ON CONFLICT DO UPDATE SET total = total + excluded.total",
            (table.event.name, sign * changed.rowcount),
        )


def _columns(db: sqlite3.Connection, table: str) -> dict[str, str]:
    return dict(db.execute("SELECT name, type FROM pragma_table_info(?)", (table,)))
