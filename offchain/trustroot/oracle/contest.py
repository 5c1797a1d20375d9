"""This module describes proposals and their games.

It reads only the index, so that a flood of them costs no requests to the node.
"""

from collections import Counter
from collections.abc import Callable
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from trustroot.epoch.deadlines import Moment, Period
from trustroot.epoch.game import Game
from trustroot.index.deployment import Index
from trustroot.index.games import lapsed_games, live_games
from trustroot.index.open_games import OpenGame
from trustroot.index.proposals import proposals_in


class Outcome(IntEnum):
    STANDING = 0
    FINAL = 1
    SUPERSEDED = 2
    REJECTED = 4


class Proposal(NamedTuple):
    """This is a proposed root, and how it stands."""

    epoch: int
    proposer: str
    root: bytes
    window_ends: int
    """This is its window's last block, which is an estimate while the window's seconds run."""
    open_disputes: int
    outcome: int
    ends: Moment = Moment(0)
    """This is the end of its window, as the oracle has it.

    Only an open epoch's proposals need it.
    """


class Match(NamedTuple):
    """This is a game that is not yet closed, together with the proposal that it is about."""

    game: Game
    proposal: int
    epoch: int
    is_challenge: bool
    """This is true if a rival opened it with a deposit, and false if anyone did with a bond."""
    is_live: bool
    """This is false once the proposal's fate has been settled without this game."""

    @property
    def kind(self) -> str:
        return kind_of(self.is_challenge)


def kind_of(is_challenge: bool) -> str:
    return "challenge" if is_challenge else "dispute"


class Contest:
    """This is the state of the proposals and their games at one block."""

    def __init__(
        self,
        index: Index,
        epochs: tuple[int, int],
        window: Period,
        last_block: Callable[[Moment], int],
    ) -> None:
        """Take as `epochs` the one that has no final root yet, or else 0, and the latest one."""
        self._index = index
        self._epochs = epochs
        self._window = window
        self._last_block = last_block

    def proposals(self, epoch: int) -> dict[int, Proposal]:
        """Return an epoch's proposals by number.

        The events tell only which were rejected, so all others show as standing.
        """
        return {
            number: Proposal(
                *(epoch, proposer, root, self._last_block(ends), self._disputes[number]),
                Outcome.REJECTED if is_rejected else Outcome.STANDING,
                ends,
            )
            for number, proposer, root, ends, is_rejected in proposals_in(self._index, epoch)
        }

    @cached_property
    def standing(self) -> dict[int, Proposal]:
        """These are the proposals that could still become final, the oldest first."""
        return {n: p for n, p in self.proposals(self._epochs[0]).items() if not p.outcome}

    def blocks(self, rival: Proposal, proposal: Proposal) -> bool:
        """Tell whether `rival` blocks `proposal`, by the rule of `contracts/modules/rivalry.vy`."""
        in_time = rival.ends.before(self._window).is_within(proposal.ends)
        return self._index.contracts.has_challenges and rival.root != proposal.root and in_time

    @cached_property
    def blockers(self) -> dict[int, int]:
        """This maps each standing proposal that is blocked to the oldest rival that blocks it."""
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
        """These are the games that still matter, by dispute number, the oldest first."""
        return _matches(live_games(self._index, *self._epochs), is_live=True)

    def lapsed(self, challenger: str) -> dict[int, Match]:
        """Return a challenger's games that no longer matter, but are not closed.

        Anyone can leave any number of these behind.
        """
        return _matches(lapsed_games(self._index, *self._epochs, challenger), is_live=False)

    @cached_property
    def matches(self) -> dict[int, Match]:
        """These are all games that are not closed, both live and lapsed, of all challengers."""
        lapsed = _matches(lapsed_games(self._index, *self._epochs), is_live=False)
        return dict(sorted((self.live | lapsed).items()))

    @cached_property
    def _disputes(self) -> Counter[int]:
        return Counter(match.proposal for match in self.live.values() if not match.is_challenge)


def _matches(games: list[OpenGame], is_live: bool) -> dict[int, Match]:
    return {
        dispute: Match(Game.decoded(state), proposal, epoch, is_challenge, is_live)
        for dispute, state, proposal, epoch, is_challenge in games
        if state  # The moves of a game under unknown code are not indexed.
    }
