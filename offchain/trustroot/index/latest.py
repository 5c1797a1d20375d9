"""This module works out the latest row of each link and account, reading only new events."""

import sqlite3
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trustroot.epoch.snapshot import (
    Complaints,
    Feedback,
    Flags,
    FlagTimes,
    Liabilities,
    Links,
    Memories,
    Stakes,
)
from trustroot.kernels.arrays import Ints
from trustroot.kernels.compiled import in_parallel
from trustroot.kernels.edges import last_of_each_pair

BATCH_ROWS = 500_000
ROWS_PER_MERGE = 10_000_000
"""A long history is read so many rows at a time, so its length does not set the memory used."""

TABLES: dict[str, tuple[Sequence[str], int]] = {
    "pair_experiences": ((*Feedback._fields[:-1], "rated_at"), 2),
    "endorsements": (Links._fields, 2),
    "vouches": (Links._fields, 2),
    "Renewed": (("member", "block_number"), 1),
    "flags": (Flags._fields, 1),
    "StakeChanged": (Stakes._fields, 1),
    "SeedSet": (("account", "is_seed"), 1),
    "EndorsementLiabilityTimed": (Liabilities._fields, 2),
    "FlagTimed": (FlagTimes._fields, 1),
    "pair_memories": (Memories._fields, 2),
    "complaint_totals": (Complaints._fields, 1),
}
"""This gives each table's columns, and how many of the first ones form its key.

A new table goes last.
"""

Columns = Sequence[NDArray[Any]]


@dataclass(frozen=True)
class State:
    """This is the ledgers' state after the index's rows up to `position`.

    None of those rows is later than `block_number`.
    """

    block_number: int
    position: int
    addresses: NDArray[np.uint8]
    tables: Mapping[str, Columns]
    """Each table's rows are sorted by their keys."""

    @property
    def rows(self) -> int:
        return len(self.addresses) + sum(len(columns[0]) for columns in self.tables.values())


EMPTY = State(
    -1,
    -1,
    np.zeros((0, 20), np.uint8),
    {table: [np.zeros(0, np.int64)] * len(names) for table, (names, _) in TABLES.items()},
)


def advance_state(
    db: sqlite3.Connection, state: State, block_number: int, sources: range | None = None
) -> tuple[State, int]:
    """Return the state at a later block, and how many rows were read to get there.

    If `sources` is given, only the links from those accounts are read.
    """
    due, tables = f"block_number <= {block_number:d}", {}
    query = f"SELECT position, account FROM Registered WHERE position > ? AND {due} ORDER BY 1"
    position, registered = state.position, bytearray()
    for position, account in db.execute(query, (state.position,)):  # noqa: B007
        registered += account
    added = np.frombuffer(registered, np.uint8).reshape(-1, 20)
    addresses = np.concatenate([state.addresses, added]) if len(added) else state.addresses

    read = len(added)
    for table, (names, keys) in TABLES.items():
        where, columns, after = due, state.tables[table], state.position
        if keys == 2 and sources is not None:
            where += f" AND {names[0]} >= {sources.start:d} AND {names[0]} < {sources.stop:d}"
        while True:
            limit = max(ROWS_PER_MERGE, len(columns[0]) // 2)
            new, after = read_columns(db, table, names, where, after, limit)
            count = len(new[0])
            columns, read = _merged(columns, new, keys), read + count
            if count < limit:
                break
        tables[table], position = columns, max(position, after)
    # Both of FeEx's tables have the same pairs, which need room only once.
    pairs, (*again, time, memory) = tables["pair_experiences"][:2], tables["pair_memories"]
    if all(map(np.array_equal, pairs, again)):
        tables["pair_memories"] = [*pairs, time, memory]
    return State(block_number, position, addresses, tables), read


def skips_rows(db: sqlite3.Connection, earlier: State, state: State) -> bool:
    """Tell whether `state` left out a row before its position, because that row's block was later.

    No later state can be built on such a one. Only an imported rating, which has an old block
    number, can follow such a row.
    """
    query = "SELECT max(position) FROM FeedbackImported WHERE position > ? AND position <= ?"
    (last,) = db.execute(query, (earlier.position, state.position)).fetchone()
    late = "SELECT * FROM {} WHERE position > ? AND position < ? AND block_number > ? LIMIT 1"
    return last is not None and any(
        db.execute(late.format(table), (earlier.position, last, state.block_number)).fetchone()
        for table in ("Registered", *TABLES)
    )


def read_columns(
    db: sqlite3.Connection,
    table: str,
    names: Sequence[str],
    where: str,
    after: int = -1,
    limit: int = 2**62,
) -> tuple[list[Ints], int]:
    """Return integer columns in the order of the log, and the last position that was read.

    Having SQLite join the values as text halves the time per row.
    """
    query = (
        f"SELECT max(position), {', '.join(f'group_concat({name})' for name in names)} FROM"
        f" (SELECT * FROM {table} WHERE {where} AND position > ? ORDER BY position LIMIT ?)"
    )
    columns = [array("q") for _ in names]
    while size := min(BATCH_ROWS, limit - len(columns[0])):
        last, *texts = db.execute(query, (after, size)).fetchone()
        if last is None:
            break
        after = last
        for column, text in zip(columns, texts, strict=True):
            column.frombytes(np.fromstring(text, np.int64, sep=",").tobytes())
    return [np.frombuffer(column, np.int64) for column in columns], after


def _merged(old: Columns, new: list[Ints], keys: int) -> Columns:
    """Return the latest row for each key, out of the `old` rows and the `new` ones.

    `old` may have narrower integers than the result. The list `new` is overwritten.
    """
    if not len(new[0]):
        return in_parallel(lambda column: column.astype(np.int64, copy=False), zip(old))
    last = last_of_each_pair(new[0], new[keys - 1])
    for place, column in enumerate(new):  # One at a time, to need room for just one more.
        new[place] = column[last]
    if not len(old[0]):
        return list(new)

    old_keys, new_keys = (_keys(columns[0], columns[keys - 1]) for columns in (old, new))
    places = np.searchsorted(old_keys, new_keys)
    is_added = old_keys[np.minimum(places, len(old_keys) - 1)] != new_keys
    places += np.cumsum(is_added) - is_added
    is_old = np.ones(len(old_keys) + np.count_nonzero(is_added), bool)
    is_old[places[is_added]] = False
    del old_keys

    def merge(before: NDArray[Any], after: Ints) -> Ints:
        column = np.empty(len(is_old), np.int64)
        column[is_old], column[places] = before, after
        return column

    return in_parallel(merge, zip(old, new, strict=True))


def _keys(first: NDArray[Any], second: NDArray[Any]) -> Ints:
    keys: Ints = np.left_shift(first, 32, dtype=np.int64)
    keys |= second
    return keys
