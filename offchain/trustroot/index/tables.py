"""The SQLite file behind the index: a table for each event, and how far they are filled."""

import logging
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from trustroot.index.damage import is_index, move_aside
from trustroot.index.states import States
from trustroot.node.contract import Abi
from trustroot.node.events import POSITIONS_PER_BLOCK, Event, Log, position
from trustroot.support.database import is_damage, is_full_disk, open_database
from trustroot.support.errors import InputError

APPLICATION_ID = 0x54524958  # "TRIX"
SCHEMA = [Path(__file__).with_name(f"format_{version}.sql") for version in (1, 2, 3, 4)]
KEPT_CHECKPOINTS = 256
ACCOUNT_INDEX = '(SELECT "index" FROM Registered WHERE account = ?)'

log = logging.getLogger(__name__)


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

    def row(self, found: Log) -> list[Any]:
        values = self.event.decode(found)
        for place in self._as_text:
            values[place] = str(values[place])
        return [position(found), *values]


class Store:
    def __init__(self, path: Path | None, abi: Iterable[Abi], owner: str) -> None:
        """`owner` names the chain and the deployment. Without a `path`, the store is in memory."""
        self._path, self._owner = path, owner
        self._events = [Event(entry) for entry in abi if entry["type"] == "event"]
        self._full_file: sqlite3.Connection | None = None
        """It stays open once the store has moved to memory, so that it stays locked."""
        self.disk_trouble: str | None = None
        """Why the store is in memory though it was given a `path`."""
        try:
            self._open(path)
        except (InputError, sqlite3.Error) as error:
            cause = error.__cause__ or error
            if path and is_full_disk(cause):
                self._move_to_memory(cause, None)
            elif not (path and is_damage(cause)):
                raise
            elif is_index(path, APPLICATION_ID, owner):
                self._start_afresh(path, cause)
            else:
                raise InputError(
                    f"{path} is not a Trustroot index, or is damaged past recognition:"
                    " move it away, or pass another --index"
                ) from None

    def recover(self, error: sqlite3.Error) -> bool:
        """Get past a damaged file or a full disk, and return whether the events were lost.

        Any other error is raised again.
        """
        if self._path is None or self.disk_trouble:
            if is_full_disk(error):
                raise InputError(f"the disk is full ({error}): free some space") from None
            raise error
        if is_full_disk(error):
            return not self._move_to_memory(error, self.db)
        if not is_damage(error):
            raise error
        self.db.close()
        self._start_afresh(self._path, error)
        return True

    def check(self) -> None:
        """Read the whole file, and raise as a query would if any of it is damaged."""
        if self.db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            error = sqlite3.DatabaseError("it fails SQLite's check")
            error.sqlite_errorname = "SQLITE_CORRUPT"
            raise error

    def close(self) -> None:
        self.db.close()
        if self._full_file:
            self._full_file.close()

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
        for found in logs:
            if table := self._tables.get(found["topics"][0]):
                rows[table].append(table.row(found))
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

    def _open(self, path: Path | None, copy_of: sqlite3.Connection | None = None) -> None:
        db = open_database(path, "index", APPLICATION_ID, [file.read_text() for file in SCHEMA])
        try:
            if copy_of:
                copy_of.backup(db)
            with db:
                query = "INSERT INTO about SELECT ?, 0 WHERE NOT EXISTS (SELECT * FROM about)"
                db.execute(query, (self._owner,))
                if not path:
                    db.execute("DELETE FROM caches")
            (found,) = db.execute("SELECT deployment FROM about").fetchone()
            if found != self._owner:
                raise InputError(
                    f"{path} is the index of {found}, not of {self._owner}: pass another --index"
                )
            tables = [Table(e, columns) for e in self._events if (columns := _columns(db, e.name))]
        except BaseException:
            db.close()
            raise
        self.db, self.states = db, States(db, path)
        self._tables = {table.event.topic: table for table in tables}

    def _start_afresh(self, path: Path, damage: BaseException) -> None:
        log.warning("The index %s is damaged (%s), so its events are read again", path, damage)
        try:
            if path.exists():
                log.warning("The damaged file is kept as %s", move_aside(path))
            self._open(path)
        except (OSError, InputError, sqlite3.Error) as error:
            self._move_to_memory(error.__cause__ or error, None)

    def _move_to_memory(self, why: BaseException, file: sqlite3.Connection | None) -> bool:
        """Return whether the events came along from the `file`."""
        state = "is full" if is_full_disk(why) else "cannot be written to"
        self.disk_trouble = (
            f"The disk of the index {self._path} {state} ({why}), so the index is kept in memory."
            " Free some space, and then start again."
        )
        log.warning("%s", self.disk_trouble)
        self._full_file, is_copied = file, file is not None
        try:
            self._open(None, file)
        except sqlite3.Error:
            self._open(None)
            is_copied = False
        self.db.execute("PRAGMA temp_store = MEMORY")
        return is_copied

    def _count(self, table: Table, changed: sqlite3.Cursor, sign: int = 1) -> None:
        self.db.execute(
            "INSERT INTO counts VALUES (?, ?)"
            " ON CONFLICT DO UPDATE SET total = total + excluded.total",
            (table.event.name, sign * changed.rowcount),
        )


def _columns(db: sqlite3.Connection, table: str) -> dict[str, str]:
    return dict(db.execute("SELECT name, type FROM pragma_table_info(?)", (table,)))
