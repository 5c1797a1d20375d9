"""This module holds what a service does differently on version 1 of the contracts.

There rivals do not block each other, so each wrong proposal takes a bond of its own. No gas is
repaid, and moves cannot be sent in batches.
"""

from collections.abc import Hashable, Iterator, Mapping, Set

from trustroot.epoch.game import Game
from trustroot.node.fees import Market
from trustroot.oracle import moves
from trustroot.oracle.contest import Proposal
from trustroot.oracle.epochs import Epochs
from trustroot.services.costs import MOVE_GAS, Costs
from trustroot.services.duty import Duty, Purpose
from trustroot.services.opposing import Opposition
from trustroot.services.playing import Games


def opposition_for(epochs: Epochs, address: str) -> Opposition:
    """Return the way of opposing wrong proposals that the deployment's contracts call for."""
    return (Opposition if epochs.index.contracts.has_challenges else _Disputing)(epochs, address)


class _UnrepaidCosts(Costs):
    def unrepaid(self, game: Game, market: Market) -> int:
        return 0  # `to_finish` counts all of it.

    def to_finish(self, game: Game, market: Market) -> int:
        if game.challenger == self._address:
            return super().to_finish(game, market)
        return (game.choices_left * moves.ANSWER_GAS + MOVE_GAS) * market.price


class _SingleGames(Games):
    batch_size = 1
    costs_class = _UnrepaidCosts

    def _can_wait_until(self, game: Game) -> int:
        return 0


class _Disputing(Opposition):
    urgent_counters = "dispute_count", "proposal_count"
    games_class = _SingleGames

    def to_block(self) -> dict[int, Proposal]:
        return {}

    def new_games(
        self, own: Mapping[int, Proposal], sent: Set[Hashable], market: Market
    ) -> Iterator[Duty]:
        epochs, playing = self._epochs, self._opposed()
        for number, proposal in epochs.wrong_proposals().items():
            is_due = number not in playing and epochs.index.block_number < proposal.window_ends
            if is_due and self.safety.allows_bond(proposal.epoch, proposal.window_ends):
                yield Duty(
                    f"Disputing proposal {number}",
                    epochs.oracle.call("dispute", number, proposal.root, value=epochs.terms.bond),
                    Purpose.PROPOSE,
                    (("dispute", number),),
                    proposal.window_ends,
                    self._cost_of_game(epochs.terms.bond, market),
                )
