"""Opening a versioned SQLite file that one process owns at a time."""

import sqlite3
from pathlib import Path

from trustroot.errors import InputError


def open_database(
    path: Path | None, kind: str, application_id: int, version: int, schema: str
) -> sqlite3.Connection:
    """Create the database if it is new, and refuse any file that is not one of this `kind`."""
    try:
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        db = sqlite3.connect(path or ":memory:", timeout=1, check_same_thread=False)
        try:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            if db.execute("SELECT count(*) FROM sqlite_schema").fetchone() == (0,):
                db.execute("PRAGMA journal_mode = WAL")
                marks = (
                    f"PRAGMA application_id = {application_id}; PRAGMA user_version = {version};"
                )
                db.executescript(f"BEGIN; {marks} {schema} COMMIT;")
            if db.execute("PRAGMA application_id").fetchone() != (application_id,):
                raise InputError(f"{path} is not a Trustroot {kind}")
            if (found := db.execute("PRAGMA user_version").fetchone()[0]) != version:
                raise InputError(f"{path} has format version {found}: upgrade Trustroot")
            db.executescript("BEGIN IMMEDIATE; COMMIT;")  # The lock is kept until the file closes.
        except BaseException:
            db.close()
            raise
    except (OSError, sqlite3.Error) as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY":
            raise InputError(f"another process is using the {kind} {path}") from None
        raise InputError(f"cannot open the {kind} {path}: {error}") from None
    return db
