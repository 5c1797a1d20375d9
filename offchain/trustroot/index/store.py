"""This module manages an index's SQLite file: how far it is filled, and what to do if it fails."""

import logging
import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from trustroot.index.damage import is_index, move_aside
from trustroot.node.events import Log, position_after
from trustroot.support.database import is_damage, is_full_disk, open_database
from trustroot.support.errors import InputError

KEPT_CHECKPOINTS = 256

log = logging.getLogger(__name__)


class LogStore(ABC):
    """This stores logs with checkpoints of the chain. A subclass says how logs become rows."""

    application_id: ClassVar[int]
    schema: ClassVar[Sequence[Path]]
    """There is one script for each format version.

    The scripts must also make the tables `about` and `checkpoints`.
    """

    def __init__(self, path: Path | None, owner: str) -> None:
        """Open the store at `path`, or in memory. `owner` names the chain and the contracts."""
        self._path, self._owner = path, owner
        self._full_file: sqlite3.Connection | None = None
        """The file stays open once the store has moved to memory, so that it stays locked."""
        self.disk_trouble: str | None = None
        """This says why the store is in memory though it was given a `path`."""
        try:
            self._open(path)
        except (InputError, sqlite3.Error) as error:
            cause = error.__cause__ or error
            if path and is_full_disk(cause):
                self._move_to_memory(cause, None)
            elif not (path and is_damage(cause)):
                raise
            elif is_index(path, self.application_id, owner):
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
        """Up to this block, the store was found to hold all that the contracts had logged."""
        return int(self.db.execute("SELECT verified_block FROM about").fetchone()[0])

    def mark_verified(self, block: int) -> None:
        with self.db:
            self.db.execute("UPDATE about SET verified_block = ?", (block,))

    def checkpoints(self) -> list[tuple[int, str]]:
        """List blocks that were read, with their hashes, the latest first."""
        return self.db.execute("SELECT block, hash FROM checkpoints ORDER BY block DESC").fetchall()

    def add(self, logs: Sequence[Log], block: int, block_hash: str) -> None:
        """Store the logs up to `block`, all of them or none."""
        with self.db:
            self._insert(logs)
            self.db.execute("INSERT OR REPLACE INTO checkpoints VALUES (?, ?)", (block, block_hash))
            self.db.execute(
                "DELETE FROM checkpoints WHERE block NOT IN"
                " (SELECT block FROM checkpoints ORDER BY block DESC LIMIT ?)",
                (KEPT_CHECKPOINTS,),
            )

    def rewind(self, block: int) -> None:
        """Forget everything after `block`."""
        with self.db:
            self._delete_from(position_after(block))
            self.db.execute("DELETE FROM checkpoints WHERE block > ?", (block,))
            # A block that is no checkpoint cannot be trusted later, since its hash is not known.
            self.db.execute(
                "UPDATE about SET verified_block ="
                " min(verified_block, (SELECT coalesce(max(block), 0) FROM checkpoints))"
            )

    @abstractmethod
    def _insert(self, logs: Sequence[Log]) -> None:
        """Add the rows of these logs, and pass over any that are there."""

    @abstractmethod
    def _delete_from(self, first: int) -> None:
        """Delete the rows from a position on."""

    def _adopt(self, db: sqlite3.Connection, path: Path | None) -> None:
        """Start to use a database that has just been opened."""
        self.db = db

    def _open(self, path: Path | None, copy_of: sqlite3.Connection | None = None) -> None:
        db = open_database(
            path, "index", self.application_id, [file.read_text() for file in self.schema]
        )
        try:
            if copy_of:
                copy_of.backup(db)
            with db:
                query = "INSERT INTO about SELECT ?, 0 WHERE NOT EXISTS (SELECT * FROM about)"
                db.execute(query, (self._owner,))
            (found,) = db.execute("SELECT deployment FROM about").fetchone()
            if found != self._owner:
                raise InputError(
                    f"{path} is the index of {found}, not of {self._owner}: pass another --index"
                )
            self._adopt(db, path)
        except BaseException:
            db.close()
            raise

    def _start_afresh(self, path: Path, damage: BaseException) -> None:
        log.warning("The index %s is damaged (%s), so its events are read again", path, damage)
        try:
            if path.exists():
                log.warning("The damaged file is kept as %s", move_aside(path))
            self._open(path)
        except (OSError, InputError, sqlite3.Error) as error:
            self._move_to_memory(error.__cause__ or error, None)

    def _move_to_memory(self, why: BaseException, file: sqlite3.Connection | None) -> bool:
        """Carry on in memory, and return whether the events could be copied from the `file`."""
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
