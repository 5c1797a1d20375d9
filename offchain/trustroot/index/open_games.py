"""This module finds the games that the index has seen opened, and not yet closed."""

import sqlite3
from typing import NamedTuple


class OpenGame(NamedTuple):
    """This is a dispute or a challenge that has not been closed."""

    dispute: int
    state: bytes
    """This is the encoded game after its latest move, or empty if its moves are not indexed."""
    proposal: int
    epoch: int
    is_challenge: bool


def select_open_games(
    db: sqlite3.Connection, condition: str = "TRUE", *values: object
) -> list[OpenGame]:
    """List the open games that meet an SQL condition, the oldest first.

    The condition can use the fields of `OpenGame`, `challenger` and `is_rejected`. Other packages
    call `Index.open_games` or the functions of `games` instead.
    """
    rows = db.execute(
        "SELECT dispute, (SELECT game FROM Moved WHERE Moved.dispute = Disputed.dispute"
        " ORDER BY position DESC) AS state, proposal, epoch,"
        " dispute IN (SELECT dispute FROM Challenged) AS is_challenge,"
        " proposal IN (SELECT proposal FROM Rejected) AS is_rejected"
        " FROM Disputed JOIN Proposed USING (proposal)"
        f" WHERE dispute NOT IN (SELECT dispute FROM DisputeClosed) AND {condition}"
        " ORDER BY dispute",
        values,
    )
    return [
        OpenGame(dispute, state or b"", proposal, epoch, bool(is_challenge))
        for dispute, state, proposal, epoch, is_challenge, _ in rows.fetchall()
    ]
