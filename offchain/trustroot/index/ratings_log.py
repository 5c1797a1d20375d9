"""Every rating that the index holds, in the order of the log."""

from collections.abc import Iterator
from typing import NamedTuple

from trustroot.index.follower import Index
from trustroot.node.events import POSITIONS_PER_BLOCK

ROWS_AT_ONCE = 2_000

_ROWS = f"""
    SELECT rater.account, rated.account, feedback.score, feedback.block_number,
        given.position / {POSITIONS_PER_BLOCK}, given.application, given.deal,
        spoke.client IS NOT NULL, stored.time, stored.price
    FROM feedback
    JOIN Registered rater ON rater."index" = feedback.client
    JOIN Registered rated ON rated."index" = feedback.provider
    LEFT JOIN FeedbackGiven given ON given.position = feedback.position
    LEFT JOIN ClientSpoke spoke ON spoke.position = feedback.position + 1
    LEFT JOIN RatingStored stored
        ON stored.position = COALESCE(spoke.position, feedback.position) + 1
    WHERE feedback.position < ?
    ORDER BY feedback.position
"""


class LoggedRating(NamedTuple):
    rater: bytes
    rated: bytes
    score: int
    block_number: int
    """As the contracts count. An imported rating's can be below 0."""
    block: int | None
    """The node's number for the block that logged it. An imported rating has none."""
    application: bytes
    deal: str
    client_spoke: bool
    time: int | None
    """The Unix time that FeEx stored. Contracts before version 4 store none."""
    price: int
    """In the token's smallest unit, and 0 for none."""


def logged_ratings(index: Index, head: int) -> Iterator[list[LoggedRating]]:
    """Yield the ratings that were logged by the block `head`, a batch at a time."""
    cursor = index.db.execute(_ROWS, ((head + 1) * POSITIONS_PER_BLOCK,))
    while rows := cursor.fetchmany(ROWS_AT_ONCE):
        yield [LoggedRating._make((*row, int(price or 0))) for *row, price in rows]


def import_start(index: Index) -> tuple[int, int] | None:
    """Return the block in which an import began, as the node and as the contracts number it."""
    begun = index.db.execute("SELECT position, block_number FROM ImportBegun").fetchone()
    return (begun[0] // POSITIONS_PER_BLOCK, begun[1]) if begun else None
