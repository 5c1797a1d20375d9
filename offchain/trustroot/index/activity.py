"""This module reads from the index what happened most recently."""

from typing import Any, NamedTuple

from trustroot.index.deployment import Index
from trustroot.support.addresses import checksummed


class RecentEvents(NamedTuple):
    """This holds the latest few events of each kind, the newest first.

    Each event starts with its position in the log, and the comments name its other values.
    Accounts are given by their indexes, except for proposers and challengers, who need have none.
    """

    ratings: list[tuple[int, int, int, int]]  # client, provider, score
    strikes: list[tuple[int, int, int]]  # client, provider
    account_moves: list[tuple[int, int, int]]  # account, 1 if it was a recovery
    recovery_requests: list[tuple[int, int]]  # account
    imports: list[tuple[int, int]]  # number of ratings
    endorsements: list[tuple[int, int, int]]  # endorser, member
    vouches: list[tuple[int, int, int]]  # voucher, account
    flags: list[tuple[int, int]]  # member
    expulsions: list[tuple[int, int]]  # account
    proposals: list[tuple[int, int, int, str]]  # proposal, epoch, proposer
    games: list[tuple[int, int, int, str]]  # dispute, proposal, challenger
    scheduled_rulebooks: list[tuple[int, int]]  # rulebook
    applied_rulebooks: list[tuple[int, int, int]]  # rulebook, epoch
    rejections: list[tuple[int, int]]  # proposal


def recent_events(index: Index, count: int) -> RecentEvents:
    """Return the latest `count` events of each kind."""

    def latest(table: str, columns: str) -> list[Any]:
        query = f"SELECT position, {columns} FROM {table} ORDER BY position DESC LIMIT ?"
        return index.db.execute(query, (count,)).fetchall()

    def with_address(rows: list[Any]) -> list[Any]:
        return [(*values, checksummed(address)) for *values, address in rows]

    return RecentEvents(
        ratings=latest("FeedbackGiven", "client, provider, score"),
        strikes=latest("FeedbackStruck", "client, provider"),
        account_moves=latest("AccountMoved", "account, is_recovery"),
        recovery_requests=latest("RecoveryAsked", "account"),
        imports=[(position, int(rows)) for position, rows in latest("ImportBegun", '"rows"')],
        endorsements=latest("Endorsed", "endorser, member"),
        vouches=latest("Vouched", "voucher, account"),
        flags=latest("Flagged", "member"),
        expulsions=latest("Expelled", "account"),
        proposals=with_address(latest("Proposed", "proposal, epoch, proposer")),
        games=with_address(latest("Disputed", "dispute, proposal, challenger")),
        scheduled_rulebooks=latest("RulesScheduled", "rulebook"),
        applied_rulebooks=latest("RulesApplied", "rulebook, epoch"),
        rejections=latest("Rejected", "proposal"),
    )


def last_win_or_import_position(index: Index) -> int | None:
    """Return the position of the latest win in a game, or else of the latest imported rating."""
    found: int | None = index.db.execute(
        """SELECT coalesce(
            (SELECT max(position) FROM DisputeClosed WHERE winner != zeroblob(20)),
            (SELECT max(position) FROM FeedbackImported)
        )"""
    ).fetchone()[0]
    return found
