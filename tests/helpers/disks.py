"""Damaged files and full disks."""

import sqlite3
from contextlib import closing

PAGE = 4_096


def zero_page(path, number):
    with path.open("r+b") as file:
        file.seek((number - 1) * PAGE)
        file.write(bytes(PAGE))


def zero_table(path, table):
    with closing(sqlite3.connect(path)) as db:
        page = _first_page(db, table)
    zero_page(path, page)


def zero_open_table(db, path, table):
    """While `db` has the file open. It is made to forget what it has read."""
    page = _first_page(db, table)
    db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    zero_page(path, page)
    db.execute("PRAGMA shrink_memory")


def fill(db):
    """From now on SQLite answers as it does on a full disk, whenever the file has to grow."""
    db.execute("PRAGMA max_page_count = 1")


def _first_page(db, table):
    return db.execute("SELECT rootpage FROM sqlite_schema WHERE name = ?", (table,)).fetchone()[0]
