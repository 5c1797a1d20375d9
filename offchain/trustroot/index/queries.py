"""This module reads snapshots, past ratings, grants and unsettled penalties from the index."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from trustroot.epoch.snapshot import (
    Complaints,
    Feedback,
    Flags,
    FlagTimes,
    Liabilities,
    Links,
    Memories,
    Snapshot,
    Stakes,
)
from trustroot.index.deployment import Index
from trustroot.index.latest import read_columns
from trustroot.index.wallets import index_of, moves
from trustroot.kernels.arrays import Ints
from trustroot.kernels.edges import sum_by
from trustroot.models.memory import Memory
from trustroot.node.contract import Call, Contract
from trustroot.node.events import position_after
from trustroot.support.addresses import checksummed

SETTLEMENT_BATCH = 100


def snapshot(index: Index, block_number: int, time: int, sources: range | None = None) -> Snapshot:
    """Return the ledgers at the end of a block, with only the links from `sources` if given.

    `time` is the Unix time from which risk is to count ages.
    """
    found = index.states.at(block_number, sources)
    addresses = found.addresses

    def per_account(table: str) -> Ints:
        accounts, values = found.tables[table]
        return sum_by(accounts, values, len(addresses))

    feedback = Feedback(*found.tables["pair_experiences"])
    memories = Memories(*found.tables["pair_memories"])
    if (is_emptied := feedback.score < 0).any():
        feedback = Feedback(*(column[~is_emptied] for column in feedback))
        memories = Memories(*(column[~is_emptied] for column in memories))

    return Snapshot(
        block_number,
        addresses,
        feedback,
        Links(*found.tables["endorsements"]),
        per_account("Renewed"),
        Flags(*found.tables["flags"]),
        Links(*found.tables["vouches"]),
        Stakes(*found.tables["StakeChanged"]),
        per_account("SeedSet") > 0,
        Liabilities(*found.tables["EndorsementLiabilityTimed"]),
        FlagTimes(*found.tables["FlagTimed"]),
        memories,
        Complaints(*found.tables["complaint_totals"]),
        time,
        moves(index, block_number),
    )


class History(NamedTuple):
    """This holds all feedback that stands, the oldest first.

    Contracts before version 4 store no time or price.
    """

    client: Ints
    provider: Ints
    score: Ints
    block_number: Ints
    time: Ints | None = None
    price: Ints | None = None
    """Each price is as FeEx stored it for the pair, in millionths of a token."""


def history(index: Index, head: int, after: int = -1) -> History:
    """Return the feedback that was logged after one block, and by the block `head`.

    Unless that is all of it, none of these blocks may have a correction.
    """
    where = f"position >= {position_after(after)} AND position < {position_after(head)}"
    names = "position", *History._fields[:4]
    (positions, *columns), _ = read_columns(index.db, "feedback", names, where)
    order = np.argsort(columns[-1], kind="stable")  # An import can follow younger feedback.
    if index.contracts.has_prices:
        (time, amounts), _ = read_columns(index.db, "RatingStored", ("time", "memory"), where)
        columns += time, Memory.unpacked(columns[2], time, amounts).price
    stands = np.ones(len(positions), bool)
    outcomes = f"SELECT rating, score FROM outcomes WHERE {where} ORDER BY position"
    for rating, score in index.db.execute(outcomes):
        row = np.searchsorted(positions, rating)
        if score is None:
            stands[row] = False
        else:
            columns[2][row] = score
    return History(*(column[order[stands[order]]] for column in columns))


def unrated_grants(index: Index, client: str) -> list[tuple[str, str, int]]:
    """List a client's grants that have no rating, the oldest first.

    Each has its application, the provider's first address and the deal. Some may have been revoked.
    """
    rows = index.db.execute(
        'SELECT application, account, deal FROM Granted JOIN Registered ON provider = "index"'
        " WHERE client = :client AND (application, provider, deal) NOT IN"
        " (SELECT application, provider, deal FROM FeedbackGiven WHERE client = :client)"
        " GROUP BY 1, 2, 3 ORDER BY min(Granted.position)",
        {"client": index_of(index, client)},
    )
    return [(checksummed(app), checksummed(provider), int(deal)) for app, provider, deal in rows]


def settlements(index: Index, vouches: Contract) -> list[Call]:
    """Return the calls that would settle every link of every expelled account."""
    neighbours: dict[str, list[str]] = defaultdict(list)
    for expelled, neighbour in index.db.execute(_UNSETTLED):
        neighbours[checksummed(expelled)].append(checksummed(neighbour))
    return [
        vouches.call("settle", expelled, found[start : start + SETTLEMENT_BATCH])
        for expelled, found in neighbours.items()
        for start in range(0, len(found), SETTLEMENT_BATCH)
    ]


def penalties_due(index: Index, voucher: int) -> list[tuple[int, int]]:
    """List the expelled accounts for which a voucher has yet to pay, each with its tokens."""
    query = "SELECT expelled, penalty FROM liable JOIN Expelled ON account = expelled"
    return index.db.execute(f"{_LIABLE} {query} WHERE neighbour = ?", (voucher,)).fetchall()


_LIABLE = """
    WITH
        expulsions AS (
            SELECT account, min(block_number) AS block_number,
                (SELECT time FROM ExpulsionTimed WHERE account = StakeChanged.account) AS time
            FROM StakeChanged WHERE expelled GROUP BY account
        ),
        links AS (
            SELECT source, target, stands, liable_until, max(position) AS position FROM vouches
            WHERE source IN (SELECT account FROM expulsions)
               OR target IN (SELECT account FROM expulsions)
            GROUP BY source, target
        ),
        liable AS (
            SELECT target AS expelled, source AS neighbour FROM links
            JOIN expulsions ON account = target WHERE stands OR block_number < liable_until
                OR time < (
                    SELECT liable_until_time FROM VouchLiabilityTimed
                    WHERE position = links.position + 1
                )
        )
"""
_UNSETTLED = f"""{_LIABLE},
        due AS (
            SELECT * FROM liable
            UNION
            SELECT source, target FROM links JOIN expulsions ON account = source WHERE stands
        )
    SELECT first.account, second.account FROM due
    JOIN Registered first ON first."index" = expelled
    JOIN Registered second ON second."index" = neighbour
"""
