"""This module opens versioned SQLite files, each of which one process owns at a time."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path

from trustroot.support.errors import InputError
from trustroot.support.files import DISK_FULL_ERRNOS

_DAMAGE = "SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_IOERR_READ", "SQLITE_IOERR_SHORT_READ"
_NO_ROOM = "SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_FSYNC", "SQLITE_IOERR_TRUNCATE"


def is_damage(error: BaseException | None) -> bool:
    """Tell whether an error says that a database's file cannot be read as it was written."""
    return getattr(error, "sqlite_errorname", "").startswith(_DAMAGE)


def is_full_disk(error: BaseException | None) -> bool:
    """Tell whether an error comes from a full disk. SQLite reports a quota as a failed write."""
    is_sqlites = getattr(error, "sqlite_errorname", "") in _NO_ROOM
    return is_sqlites or getattr(error, "errno", None) in DISK_FULL_ERRNOS


def open_database(
    path: Path | None, kind: str, application_id: int, schema: Sequence[str]
) -> sqlite3.Connection:
    """Create the database if it is new, and refuse any file that is not one of this `kind`.

    `schema` has one script for each format version, which leads to it from the version before.
    """
    try:
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        db = sqlite3.connect(path or ":memory:", timeout=1, check_same_thread=False)
        try:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            if db.execute("SELECT count(*) FROM sqlite_schema").fetchone() == (0,):
                db.execute("PRAGMA journal_mode = WAL")
                marks = f"PRAGMA application_id = {application_id}; PRAGMA user_version = 1;"
                db.executescript(f"BEGIN; {marks} {schema[0]} COMMIT;")
            if db.execute("PRAGMA application_id").fetchone() != (application_id,):
                raise InputError(f"{path} is not a Trustroot {kind}")
            if not 1 <= (found := db.execute("PRAGMA user_version").fetchone()[0]) <= len(schema):
                raise InputError(f"{path} has format version {found}: upgrade Trustroot")
            for version, script in enumerate(schema[found:], found + 1):
                db.executescript(f"BEGIN; {script} PRAGMA user_version = {version}; COMMIT;")
            db.executescript("BEGIN IMMEDIATE; COMMIT;")  # The lock is kept until the file closes.
        except BaseException:
            db.close()
            raise
    except (OSError, sqlite3.Error) as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY":
            raise InputError(f"another process is using the {kind} {path}") from None
        why = f"its disk is full ({error})" if is_full_disk(error) else error
        raise InputError(f"cannot open the {kind} {path}: {why}") from error
    return db
