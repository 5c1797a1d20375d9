"""A deployment's feedback as a ratings file."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import TextIO

from trustroot.index.follower import Index
from trustroot.node.events import POSITIONS_PER_BLOCK
from trustroot.node.rpc import quantity
from trustroot.support.addresses import checksummed

HEADER = "rater", "rated", "rating", "time", "scale", "given_by", "application", "deal"
LEFT_BEHIND = (
    "endorsements, profiles, flags, vouches, deposits, expulsions, unused grants, past roots,"
    " and the lists of applications, monitors and seeds"
)
ROWS_AT_ONCE = 2_000

_ROWS = f"""
    SELECT rater.account, rated.account, feedback.score, feedback.block_number,
        given.position / {POSITIONS_PER_BLOCK}, given.application, given.deal,
        spoke.client IS NOT NULL
    FROM feedback
    JOIN Registered rater ON rater."index" = feedback.client
    JOIN Registered rated ON rated."index" = feedback.provider
    LEFT JOIN FeedbackGiven given ON given.position = feedback.position
    LEFT JOIN ClientSpoke spoke ON spoke.position = feedback.position + 1
    ORDER BY feedback.position
"""


@dataclass
class Exported:
    rows: int = 0
    drift: float = 0
    """The most seconds by which a rating's age in blocks differs from its age by the clock."""


def export(index: Index, block_time: float, file: TextIO, by_blocks: bool = False) -> Exported:
    """Write all feedback that the index holds.

    A rating has its block's time. With `by_blocks`, it has the time that its age in blocks stands
    for, which is what the scores go by. An imported rating has no block, so it always goes by age.
    """
    node, exported = index.contracts["FeEx"].node, Exported()
    now = quantity(node.header(index.head)["timestamp"])
    begun = index.db.execute("SELECT position, block_number FROM ImportBegun").fetchone()
    import_time = node.block_times([begun[0] // POSITIONS_PER_BLOCK])[0] if begun else 0
    unattributed = "application" if index.contracts.has_imports else ""

    def lines() -> Iterator[tuple[object, ...]]:
        cursor = index.db.execute(_ROWS)
        while rows := list(islice(cursor, ROWS_AT_ONCE)):
            blocks = [] if by_blocks else sorted({row[4] for row in rows} - {None})
            times = dict(zip(blocks, node.block_times(blocks), strict=True))
            for rater, rated, score, number, block, application, deal, spoke in rows:
                time = by_age = round(now - (index.block_number - number) * block_time)
                if not by_blocks:
                    is_imported = block is None
                    time = (
                        round(import_time - (begun[1] - number) * block_time)
                        if is_imported
                        else times[block]
                    )
                exported.rows += 1
                exported.drift = max(exported.drift, abs(time - by_age))
                given_by = "client" if spoke else unattributed
                origin = (
                    ("import", "", "")
                    if block is None
                    else (given_by, checksummed(application), deal)
                )
                rating = f"{Decimal(score).scaleb(-9).normalize():f}"
                yield checksummed(rater), checksummed(rated), rating, time, "0:1", *origin

    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(HEADER)
    writer.writerows(lines())
    return exported
