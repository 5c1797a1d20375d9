"""Proposals and their games, from the index alone, so that a flood of them costs no requests."""

from collections import Counter
from collections.abc import Callable
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from trustroot.epoch.deadlines import Moment, Period
from trustroot.epoch.game import Game
from trustroot.index.follower import Index
from trustroot.support.addresses import address_bytes, checksummed

_IS_LIVE = "NOT is_rejected AND epoch = iif(is_challenge, ?, ?)"
"""A challenge lasts while its epoch is open, and a dispute until the next is."""


class Outcome(IntEnum):
    STANDING = 0
    FINAL = 1
    SUPERSEDED = 2
    REJECTED = 4


class Proposal(NamedTuple):
    epoch: int
    proposer: str
    root: bytes
    window_ends: int
    """The last block of its window, which is an estimate while the window's seconds are running."""
    open_disputes: int
    outcome: int
    ends: Moment = Moment(0)
    """The end of its window, as the oracle has it. Only an open epoch's proposals need it."""


class Match(NamedTuple):
    """A game that is not yet closed, and what it is about."""

    game: Game
    proposal: int
    epoch: int
    is_challenge: bool
    """Whether a rival opened it with a deposit, rather than anyone with a bond."""
    is_live: bool
    """False once the proposal's fate has been settled without this game."""

    @property
    def kind(self) -> str:
        return kind_of(self.is_challenge)


def kind_of(is_challenge: bool) -> str:
    return "challenge" if is_challenge else "dispute"


class Contest:
    """One block's state."""

    def __init__(
        self,
        index: Index,
        epochs: tuple[int, int],
        window: Period,
        last_block: Callable[[Moment], int],
    ) -> None:
        """`epochs` are the one that has no final root yet, or 0, and the latest."""
        self._index = index
        self._epochs = epochs
        self._window = window
        self._last_block = last_block

    def proposals(self, epoch: int) -> dict[int, Proposal]:
        """By number. The events tell only which were rejected, so the others show as standing."""
        rows = self._index.db.execute(
            "SELECT proposal, proposer, root, window_ends, coalesce(window_ends_time, 0),"
            " proposal IN (SELECT proposal FROM Rejected)"
            " FROM Proposed LEFT JOIN WindowTimed USING (proposal)"
            " WHERE epoch = ? ORDER BY proposal",
            (epoch,),
        )
        return {
            number: Proposal(
                *(epoch, checksummed(proposer), root, self._last_block(Moment(block, time))),
                self._disputes[number],
                Outcome.REJECTED if rejected else Outcome.STANDING,
                Moment(block, time),
            )
            for number, proposer, root, block, time, rejected in rows
        }

    @cached_property
    def standing(self) -> dict[int, Proposal]:
        """The proposals that could still become final, the oldest first."""
        return {n: p for n, p in self.proposals(self._epochs[0]).items() if not p.outcome}

    def blocks(self, rival: Proposal, proposal: Proposal) -> bool:
        """The rule of `contracts/modules/rivalry.vy`."""
        in_time = rival.ends.before(self._window).is_within(proposal.ends)
        return self._index.contracts.has_challenges and rival.root != proposal.root and in_time

    @cached_property
    def blockers(self) -> dict[int, int]:
        """For each standing proposal that is blocked, the oldest rival that blocks it."""
        oldest_by_root: dict[bytes, int] = {}
        found = {}
        for number, proposal in self.standing.items():
            oldest_by_root.setdefault(proposal.root, number)
        oldest_two = list(oldest_by_root.values())[:2]
        for number, proposal in self.standing.items():
            for rival in reversed(oldest_two):
                if self.blocks(self.standing[rival], proposal):
                    found[number] = rival
        return found

    @cached_property
    def live(self) -> dict[int, Match]:
        """The games that still matter, by dispute number, the oldest first."""
        return self._matches(True, _IS_LIVE, *self._epochs)

    def lapsed(self, challenger: str) -> dict[int, Match]:
        """A challenger's other games that are not closed. Anyone can leave any number of these."""
        where = f"NOT ({_IS_LIVE}) AND challenger = ?"
        return self._matches(False, where, *self._epochs, address_bytes(challenger))

    @cached_property
    def matches(self) -> dict[int, Match]:
        """Both kinds, of all challengers."""
        lapsed = self._matches(False, f"NOT ({_IS_LIVE})", *self._epochs)
        return dict(sorted((self.live | lapsed).items()))

    def _matches(self, is_live: bool, where: str, *values: object) -> dict[int, Match]:
        rows = self._index.open_games(where, *values)
        return {
            dispute: Match(Game.decoded(state), proposal, epoch, bool(is_challenge), is_live)
            for dispute, state, proposal, epoch, is_challenge, _ in rows
            if state  # The moves of a game under unknown code are not indexed.
        }

    @cached_property
    def _disputes(self) -> Counter[int]:
        return Counter(match.proposal for match in self.live.values() if not match.is_challenge)
