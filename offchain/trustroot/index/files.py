"""This module finds a deployment's index files, and renames those that no process is using."""

import sqlite3
from contextlib import closing, suppress
from glob import escape
from pathlib import Path

from trustroot.index.damage import PAGE_BYTES
from trustroot.support.errors import InputError

SEARCHED_BYTES = 256 * PAGE_BYTES
"""A new index names its deployment within this much of its write-ahead log."""


def names_oracle(path: Path, oracle: str) -> bool:
    """Tell whether an index is that of an oracle's deployment. It works on one that is in use."""
    for part, size in ((path, 2 * PAGE_BYTES), (Path(f"{path}-wal"), SEARCHED_BYTES)):
        with suppress(OSError), part.open("rb") as file:
            if f"{oracle} on chain".encode() in file.read(size):
                return True
    return False


def rename_unless_in_use(path: Path, target: Path) -> bool:
    """Rename an index with its caches, and return whether it was free."""
    try:
        with closing(sqlite3.connect(path, timeout=0)) as db:  # Closing empties the log into it.
            db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN IMMEDIATE; COMMIT;")
    except sqlite3.Error as error:
        if error.sqlite_errorname == "SQLITE_BUSY":
            return False
    try:
        for part in [*path.parent.glob(f"{escape(path.name)}?*"), path]:
            part.rename(f"{target}{part.name.removeprefix(path.name)}")
    except OSError as error:
        raise InputError(f"cannot rename {path}: {error.strerror}") from None
    return True
