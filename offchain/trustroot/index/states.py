"""This module caches the ledgers' latest state, so that an epoch reads only new events.

A cache file is a line that names its format, and then the columns of a `State`, one after another.
Their types, lengths and checksums are in the index, which forgets them as soon as it changes
anything that they hold. So a file that is stale, damaged, half written or gone is never used.
"""

import json
import logging
import secrets
import sqlite3
import zlib
from contextlib import suppress
from itertools import accumulate, chain, repeat
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trustroot.index.latest import EMPTY, TABLES, State, advance_state, skips_rows
from trustroot.kernels.compiled import in_parallel

FORMAT = b"Trustroot state cache, version 2\n"
FIRST_FORMAT = b"Trustroot state cache, version 1\n"
"""This format lacks the last tables, which the contracts of its time left empty."""
KEPT_FILES = 2
"""The older file serves the latest final epoch, while the newer one is already past it."""
LEAST_ROWS = 50_000
STALE_SHARE = 0.02
"""A new file is written once this share of the state, and `LEAST_ROWS`, had to be read anew."""
_NO_ROWS = np.zeros(0, np.int64)

log = logging.getLogger(__name__)


class States:
    """This gives the ledgers' state at any block, starting from the nearest cached state."""

    def __init__(self, db: sqlite3.Connection, path: Path | None) -> None:
        """Keep cache files beside the index's `path`, or cache only in memory if that is None."""
        self._db, self._path = db, path
        self._held, self._unsaved = EMPTY, 0

    def at(self, block_number: int, sources: range | None = None) -> State:
        """Return the state at the end of a block, with only the links from `sources` if given."""
        if sources is not None:
            return advance_state(self._db, EMPTY, block_number, sources)[0]
        start, unsaved = self._held, self._unsaved
        if start is EMPTY or start.block_number > block_number:
            start, unsaved = self._loaded(block_number), 0
        state, read = advance_state(self._db, start, block_number)
        if not skips_rows(self._db, start, state):
            self._held, self._unsaved = state, unsaved + read
            if self._path and self._unsaved >= max(STALE_SHARE * state.rows, LEAST_ROWS):
                self._save(self._path, state)
        return state

    def forget_from(self, position: int) -> None:
        """Drop the cached states that reach `position`.

        Call it within the transaction that adds or removes events from `position` on.
        """
        self._db.execute("DELETE FROM caches WHERE position >= ?", (position,))
        if self._held.position >= position:
            self._held, self._unsaved = EMPTY, 0

    def _loaded(self, block_number: int) -> State:
        query = "SELECT * FROM caches WHERE block_number <= ? ORDER BY position DESC"
        for name, block, position, layout in self._db.execute(query, (block_number,)).fetchall():
            with suppress(OSError, ValueError):
                columns = chain(_read(self._file(name), json.loads(layout)), repeat(_NO_ROWS))
                addresses = next(columns).reshape(-1, 20)
                tables = {t: [next(columns) for _ in names] for t, (names, _) in TABLES.items()}
                return State(block, position, addresses, tables)
            log.info("A cache of the index is gone or damaged, so its events are read again")
            with self._db:
                self._db.execute("DELETE FROM caches WHERE name = ?", (name,))
        return EMPTY

    def _save(self, index: Path, state: State) -> None:
        name, self._unsaved = secrets.token_hex(8), 0
        columns = [state.addresses.ravel(), *(c for table in TABLES for c in state.tables[table])]
        try:
            row = name, state.block_number, state.position, _write(self._file(name), columns)
            with self._db:
                self._db.execute("INSERT INTO caches VALUES (?, ?, ?, ?)", row)
                newest = "SELECT name FROM caches ORDER BY position DESC LIMIT ?"
                self._db.execute(f"DELETE FROM caches WHERE name NOT IN ({newest})", (KEPT_FILES,))
        except (OSError, sqlite3.Error) as error:
            log.warning("No cache can be written beside the index: %s", error)
        kept = {self._file(name) for (name,) in self._db.execute("SELECT name FROM caches")}
        with suppress(OSError):
            for file in set(index.parent.iterdir()) - kept:
                if file.name.startswith(self._file("").name):
                    file.unlink()

    def _file(self, name: str) -> Path:
        return Path(f"{self._path}.cache-{name}")


def _write(path: Path, columns: list[NDArray[Any]]) -> str:
    layout = []
    with path.open("wb") as file:
        file.write(FORMAT)
        for column in map(_narrowed, columns):
            file.write(column.data)
            layout.append((column.dtype.str, len(column), zlib.crc32(column.data)))
    return json.dumps(layout)


def _narrowed(column: NDArray[Any]) -> NDArray[Any]:
    low, high = column.min(initial=0), column.max(initial=0)
    for kind in ("u1", "i4"):
        if np.iinfo(kind).min <= low and high <= np.iinfo(kind).max:
            return np.ascontiguousarray(column, kind)
    return np.ascontiguousarray(column)


def _read(path: Path, layout: list[tuple[str, int, int]]) -> list[NDArray[Any]]:
    with path.open("rb") as file:
        if file.read(len(FORMAT)) not in {FORMAT, FIRST_FORMAT}:
            raise ValueError("another format")

    def column(kind: str, count: int, checksum: int, offset: int) -> NDArray[Any]:
        found = np.fromfile(path, kind, count, offset=offset)
        if len(found) != count or zlib.crc32(found.data) != checksum:
            raise ValueError("damaged")
        return found

    sizes = (np.dtype(kind).itemsize * count for kind, count, _ in layout)
    offsets = accumulate(sizes, initial=len(FORMAT))
    return in_parallel(column, ((*entry, at) for entry, at in zip(layout, offsets, strict=False)))
