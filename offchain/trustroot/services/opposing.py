"""This module opposes wrong proposals: one bond blocks them all, and then each is challenged."""

from collections.abc import Hashable, Iterator, Mapping, Set

from trustroot.epoch.game import most_choices
from trustroot.node.fees import Market
from trustroot.oracle import moves
from trustroot.oracle.contest import Proposal
from trustroot.oracle.epochs import Epochs
from trustroot.services.duty import Duty, Purpose
from trustroot.services.playing import Games
from trustroot.services.safety import Safety
from trustroot.support.addresses import keccak

CHALLENGES_PER_BLOCK = 8
"""No more challenges are open at once than could be played, at this pace, within one clock."""


class Opposition:
    """This decides which wrong proposals one account blocks and challenges."""

    urgent_counters: tuple[str, ...] = ("dispute_count",)
    """These are the oracle's counters to watch while a true root of ours stands.

    That root blocks any proposal that comes later.
    """
    games_class = Games

    def __init__(self, epochs: Epochs, address: str) -> None:
        self._epochs = epochs
        self._address = address
        self.games = self.games_class(epochs, address)
        self.safety = Safety(epochs)

    def to_block(self) -> dict[int, Proposal]:
        """Return the wrong proposals that call for a proposal of the true root."""
        return self._epochs.wrong_proposals()

    def new_games(
        self, own: Mapping[int, Proposal], sent: Set[Hashable], market: Market
    ) -> Iterator[Duty]:
        """Yield the games to open against wrong proposals, given our own that stand."""
        epochs, contest = self._epochs, self._epochs.contest
        wrong = epochs.wrong_proposals()
        right = next((number for number in own if number not in wrong), None)
        if right is None:
            return
        # Someone else's game is no protection: it may be the proposer's own.
        playing = self._opposed()
        rivals = [n for n, rival in wrong.items() if contest.blocks(rival, own[right])]
        waiting = [n for n in rivals if n not in playing and ("challenge", n) not in sent]
        room = CHALLENGES_PER_BLOCK * epochs.clock - (len(rivals) - len(waiting))
        # Each party has its own order, so that small purses start on different rivals.
        waiting.sort(key=lambda number: keccak(f"{self._address} {number}".encode()))
        for number in waiting[: max(room, 0)]:
            call = moves.challenge(epochs, number, right, market.base_fee)
            yield Duty(
                f"Challenging proposal {number}",
                call,
                Purpose.CHALLENGE,
                (("challenge", number),),
                later_cost=self._cost_of_game(call.value, market),
            )

    def _opposed(self) -> set[int]:
        return {m.proposal for m in self.games.ours() if m.game.challenger == self._address}

    def _cost_of_game(self, stake: int, market: Market) -> int:
        engine = self._epochs.trace(self._epochs.open_epoch).engine
        choices = most_choices(engine.last_step, engine.snapshot.count)
        return self.games.costs.of_challenger(choices, stake, market)
