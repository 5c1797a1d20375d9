"""This module reads disputes and challenges from the index: their moves, and how they ended."""

from typing import NamedTuple

from trustroot.index.deployment import Index
from trustroot.index.open_games import OpenGame, select_open_games
from trustroot.support.addresses import address_bytes, checksummed

_IS_LIVE = "NOT is_rejected AND epoch = iif(is_challenge, ?, ?)"
"""A challenge lasts while its epoch is open, and a dispute lasts until the next epoch opens."""


class LoggedGame(NamedTuple):
    """This is a dispute or a challenge, whether it is open or closed."""

    dispute: int
    proposal: int
    epoch: int
    proposer: str
    challenger: str
    is_challenge: bool
    state_count: int
    """This counts the states that were logged: the opening one, and one after each move."""
    has_winner: bool
    rejected_proposal: bool
    """This is true if closing the game rejected its proposal."""


class WonGame(NamedTuple):
    """This is a game that was closed with a winner."""

    dispute: int
    proposal: int
    winner: str
    proposer: str
    challenger: str


class Payout(NamedTuple):
    """This is the money that moved when a game was closed. Amounts are in wei, as decimal text."""

    recipient: str
    amount: str
    burnt: str


class Closure(NamedTuple):
    """This says where in the log a game was closed, and what was paid."""

    position: int
    payout: Payout | None
    """Contracts before version 4 do not log it."""


def live_games(index: Index, open_epoch: int, latest_epoch: int) -> list[OpenGame]:
    """List the open games that can still decide their proposal's fate, the oldest first.

    `open_epoch` is the latest epoch if that has no final root, and otherwise 0.
    """
    return select_open_games(index.db, _IS_LIVE, open_epoch, latest_epoch)


def lapsed_games(
    index: Index, open_epoch: int, latest_epoch: int, challenger: str | None = None
) -> list[OpenGame]:
    """List the open games that `live_games` leaves out, of one challenger or else of all."""
    lapsed, epochs = f"NOT ({_IS_LIVE})", (open_epoch, latest_epoch)
    if challenger is None:
        return select_open_games(index.db, lapsed, *epochs)
    own = f"{lapsed} AND challenger = ?"
    return select_open_games(index.db, own, *epochs, address_bytes(challenger))


def logged_games(index: Index) -> list[LoggedGame]:
    """List every game, the latest first."""
    rows = index.db.execute(
        "SELECT dispute, proposal, epoch, proposer, challenger,"
        "  dispute IN (SELECT dispute FROM Challenged),"
        "  (SELECT count(*) FROM Moved WHERE dispute = Disputed.dispute), winner,"
        "  EXISTS (SELECT * FROM Rejected WHERE proposal = Disputed.proposal"
        "   AND position = DisputeClosed.position - 1)"
        " FROM Disputed JOIN Proposed USING (proposal) LEFT JOIN DisputeClosed USING (dispute)"
        " ORDER BY dispute DESC"
    )
    return [
        LoggedGame(
            *(game, proposal, epoch, checksummed(proposer), checksummed(challenger)),
            *(bool(is_challenge), states, any(won or b""), bool(lost)),
        )
        for game, proposal, epoch, proposer, challenger, is_challenge, states, won, lost in rows
    ]


def game_states(index: Index, dispute: int) -> dict[int, bytes]:
    """Return each encoded state of a game by its position in the log, in that order."""
    query = "SELECT position, game FROM Moved WHERE dispute = ? ORDER BY 1"
    return dict(index.db.execute(query, (dispute,)))


def closure_of(index: Index, dispute: int) -> Closure | None:
    """Return how a game was closed, or None if it is still open."""
    row = index.db.execute(
        "SELECT closed.position, recipient, amount, burnt"
        " FROM DisputeClosed closed LEFT JOIN DisputePaid USING (dispute) WHERE dispute = ?",
        (dispute,),
    ).fetchone()
    if row is None:
        return None
    position, recipient, amount, burnt = row
    return Closure(position, Payout(checksummed(recipient), amount, burnt) if recipient else None)


def last_closure_position(index: Index) -> int:
    """Return the position in the log at which a game was last closed, or 0 if none has been."""
    query = "SELECT coalesce(max(position), 0) FROM DisputeClosed"
    return int(index.db.execute(query).fetchone()[0])


def games_won_after(index: Index, position: int) -> list[WonGame]:
    """List the games that were closed with a winner after a position in the log."""
    rows = index.db.execute(
        "SELECT dispute, proposal, winner, proposer, challenger FROM DisputeClosed"
        " JOIN Disputed USING (dispute) JOIN Proposed USING (proposal)"
        " WHERE DisputeClosed.position > ? AND winner != zeroblob(20)",
        (position,),
    )
    return [WonGame(game, proposal, *map(checksummed, sides)) for game, proposal, *sides in rows]
