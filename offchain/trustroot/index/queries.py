"""What the index is asked."""

from array import array
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from trustroot.epoch.snapshot import Feedback, Flags, Links, Snapshot, Stakes
from trustroot.index.follower import Index
from trustroot.index.tables import ACCOUNT_INDEX
from trustroot.kernels.arrays import Ints
from trustroot.kernels.edges import last_of_each_pair, sum_by
from trustroot.node.contract import Call, Contract
from trustroot.support.addresses import checksummed

BATCH_ROWS = 500_000
SETTLEMENT_BATCH = 100


def snapshot(index: Index, block_number: int, sources: range | None = None) -> Snapshot:
    """The ledgers at the end of a block, with only the links from `sources` if that is given."""

    def latest(table: str, columns: Sequence[str], keys: int) -> list[Ints]:
        """The last row for each value of the first one or two columns."""
        where = f"block_number <= {block_number:d}"
        if keys == 2 and sources is not None:
            where += f" AND {columns[0]} >= {sources.start:d} AND {columns[0]} < {sources.stop:d}"
        found = _columns(index, table, columns, where)
        last = last_of_each_pair(found[0], found[keys - 1])
        for place, column in enumerate(found):  # One at a time, to need room for just one more.
            found[place] = column[last]
        return found

    rows = index.db.execute(
        'SELECT account FROM Registered WHERE block_number <= ? ORDER BY "index"', (block_number,)
    )
    addresses = np.frombuffer(b"".join(account for (account,) in rows), np.uint8).reshape(-1, 20)

    def per_account(table: str, account: str, column: str) -> Ints:
        accounts, values = latest(table, (account, column), 1)
        return sum_by(accounts, values, len(addresses))

    return Snapshot(
        block_number,
        addresses,
        Feedback(*latest("FeedbackGiven", Feedback._fields, 2)),
        Links(*latest("endorsements", Links._fields, 2)),
        per_account("Renewed", "member", "block_number"),
        Flags(*latest("flags", Flags._fields, 1)),
        Links(*latest("vouches", Links._fields, 2)),
        Stakes(*latest("StakeChanged", Stakes._fields, 1)),
        per_account("SeedSet", "account", "is_seed") > 0,
    )


def history(index: Index, block_number: int) -> list[Ints]:
    """The client, provider, score and block of every feedback, the oldest first."""
    names = "client", "provider", "score", "block_number"
    return _columns(index, "FeedbackGiven", names, f"block_number <= {block_number:d}")


def _columns(index: Index, table: str, names: Sequence[str], where: str) -> list[Ints]:
    """Columns in the order of the log. Having SQLite join them as text halves the time per row."""
    query = (
        f"SELECT max(position), {', '.join(f'group_concat({name})' for name in names)} FROM"
        f" (SELECT * FROM {table} WHERE {where} AND position > ? ORDER BY position LIMIT ?)"
    )
    columns, after = [array("q") for _ in names], -1
    while True:
        after, *texts = index.db.execute(query, (after, BATCH_ROWS)).fetchone()
        if after is None:
            return [np.frombuffer(column, np.int64) for column in columns]
        for column, text in zip(columns, texts, strict=True):
            column.frombytes(np.fromstring(text, np.int64, sep=",").tobytes())


def unrated_grants(index: Index, client: bytes) -> list[tuple[str, str, int]]:
    """Application, provider and deal, oldest first. Some may have been revoked since."""
    rows = index.db.execute(
        'SELECT application, account, deal FROM Granted JOIN Registered ON provider = "index"'
        f" WHERE client = {ACCOUNT_INDEX} AND (application, provider, deal) NOT IN"
        f" (SELECT application, provider, deal FROM FeedbackGiven WHERE client = {ACCOUNT_INDEX})"
        " GROUP BY 1, 2, 3 ORDER BY min(Granted.position)",
        (client, client),
    )
    return [(checksummed(app), checksummed(provider), int(deal)) for app, provider, deal in rows]


def settlements(index: Index, vouches: Contract) -> list[Call]:
    """The calls that would settle every link of every expelled account."""
    neighbours: dict[str, list[str]] = defaultdict(list)
    for expelled, neighbour in index.db.execute(_UNSETTLED):
        neighbours[checksummed(expelled)].append(checksummed(neighbour))
    return [
        vouches.call("settle", expelled, found[start : start + SETTLEMENT_BATCH])
        for expelled, found in neighbours.items()
        for start in range(0, len(found), SETTLEMENT_BATCH)
    ]


_UNSETTLED = """
    WITH
        expulsions AS (
            SELECT account, min(block_number) AS block_number
            FROM StakeChanged WHERE expelled GROUP BY account
        ),
        links AS (
            SELECT source, target, stands, liable_until, max(position) FROM vouches
            WHERE source IN (SELECT account FROM expulsions)
               OR target IN (SELECT account FROM expulsions)
            GROUP BY source, target
        ),
        due AS (
            SELECT target AS expelled, source AS neighbour FROM links
            JOIN expulsions ON account = target WHERE stands OR block_number < liable_until
            UNION
            SELECT source, target FROM links JOIN expulsions ON account = source WHERE stands
        )
    SELECT first.account, second.account FROM due
    JOIN Registered first ON first."index" = expelled
    JOIN Registered second ON second."index" = neighbour
"""
