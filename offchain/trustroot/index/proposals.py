"""This module reads proposals from the index."""

from typing import NamedTuple

from trustroot.epoch.deadlines import Moment
from trustroot.index.deployment import Index
from trustroot.support.addresses import address_bytes, checksummed


class LoggedProposal(NamedTuple):
    """This is a proposal as far as the events tell of it."""

    number: int
    proposer: str
    root: bytes
    window_ends: Moment
    is_rejected: bool


def proposals_in(index: Index, epoch: int) -> list[LoggedProposal]:
    """List an epoch's proposals, the oldest first."""
    rows = index.db.execute(
        "SELECT proposal, proposer, root, window_ends, coalesce(window_ends_time, 0),"
        " proposal IN (SELECT proposal FROM Rejected)"
        " FROM Proposed LEFT JOIN WindowTimed USING (proposal)"
        " WHERE epoch = ? ORDER BY proposal",
        (epoch,),
    )
    return [
        LoggedProposal(number, checksummed(proposer), root, Moment(block, time), bool(is_rejected))
        for number, proposer, root, block, time, is_rejected in rows
    ]


def proposals_of(index: Index, proposer: str, epochs: range) -> list[tuple[int, int, bytes]]:
    """List the number, the epoch and the root of one account's proposals, the oldest first."""
    return index.db.execute(
        "SELECT proposal, epoch, root FROM Proposed"
        " WHERE proposer = ? AND epoch >= ? AND epoch < ? ORDER BY proposal",
        (address_bytes(proposer), epochs.start, epochs.stop),
    ).fetchall()
