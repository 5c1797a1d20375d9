"""This module lists the contracts' event counters, by which an index checks that it is complete."""

import sqlite3
from collections.abc import Sequence
from typing import NamedTuple

from trustroot.deployment.versions import Contracts
from trustroot.index.open_games import select_open_games
from trustroot.node.contract import Contract
from trustroot.support.addresses import keccak

_CORRECTIONS = ("FeedbackAmended", "FeedbackWithdrawn", "FeedbackStruck")
_GAMES = ("Challenged", "Rejected", "DisputeClosed")
_RULES = ("RulesScheduled", "RulesApplied")
_TEXTS = ("Reviewed", "Replied", "TextHidden", "DetailsImported", "ReplyImported")
_LEDGERS = {
    "Accounts": ("Registered",),
    "FeEx": ("FeedbackGiven", "FeedbackImported", *_CORRECTIONS),
    "Endorsements": (
        *("Renewed", "Endorsed", "EndorsementWithdrawn", "EndorsementLiabilityTimed"),
        *("Flagged", "FlagBackdated", "FlagTimed", "Unflagged"),
    ),
    "Vouches": ("StakeChanged", "Vouched", "VouchEnded", "VouchLiabilityTimed", "ExpulsionTimed"),
    "Seeds": ("SeedSet",),
}
"""These are the events that each ledger's `writes` counts."""


class Counter(NamedTuple):
    """This names a view, and the events whose total number it returns."""

    contracts: Sequence[Contract]
    """The view is called on each of these, and the answers are added up."""
    view: str
    events: tuple[str, ...]


def counters(contracts: Contracts, disputes: Sequence[Contract]) -> list[Counter]:
    """List a deployment's counters. `disputes` are all the contracts whose moves are indexed."""
    oracle = [contracts["ReputationOracle"]]
    found = [Counter([contracts[name]], "writes", events) for name, events in _LEDGERS.items()]
    if contracts.has_challenges:
        found.append(Counter(disputes, "move_count", ("Moved",)))
    if contracts.has_rulebooks:
        return [
            *found,
            Counter(
                oracle, "event_count", ("Proposed", "WindowTimed", "Disputed", *_GAMES, *_RULES)
            ),
            Counter([contracts["FeEx"]], "writes", ("RatingStored", "PairCorrected")),
            Counter([contracts["Accounts"]], "move_event_count", ("AccountMoved", "RecoveryAsked")),
            Counter([contracts["Reviews"]], "event_count", _TEXTS),
        ]
    found += [
        Counter(oracle, "proposal_count", ("Proposed",)),
        Counter(oracle, "dispute_count", ("Disputed",)),
    ]
    if contracts.has_challenges:
        found.append(Counter(oracle, "game_event_count", _GAMES))
    return found


def missing_from_open_games(contracts: Contracts, db: sqlite3.Connection, block: int) -> str | None:
    """Say what the index lacks of the open games on version 1, or return None if it lacks nothing.

    That version does not count the games' events, so each game is compared with the chain.
    """
    if contracts.has_challenges:
        return None
    games = select_open_games(db)
    oracle, disputes = contracts["ReputationOracle"], contracts["Disputes"]
    for epoch in {oracle.read("epoch", block=block), *(game.epoch for game in games)}:
        query = "SELECT count(*) FROM Rejected JOIN Proposed USING (proposal) WHERE epoch = ?"
        (rejected,) = db.execute(query, (epoch,)).fetchone()
        if rejected != oracle.read("epochs", epoch, block=block).rejected_count:
            return f"a rejection in epoch {epoch}"
    numbers = [[game.dispute] for game in games]
    on_chain = (
        oracle.read_many("disputes", numbers, block),
        disputes.read_many("games", numbers, block),
    )
    for (dispute, state, *_), found, state_hash in zip(games, *on_chain, strict=True):
        if not (int(found.challenger, 16) and state and keccak(state) == state_hash):
            return f"the last move of dispute {dispute}"
    return None
