"""This module estimates what one account's games will still cost, and which it can finish."""

from collections.abc import Sequence

from trustroot.epoch.game import Game
from trustroot.node.fees import Market
from trustroot.oracle import moves
from trustroot.oracle.epochs import Epochs

MOVE_GAS = 340_000
"""This is more than the dearest move takes. The figures here are for the usual prices of gas."""
CHOICE_GAS = 120_000
"""This is more than a challenger's usual move takes."""
SLACK_GAS = 200_000
"""This covers a top-up, and what a node sets aside for the last move beyond its cost."""


class Costs:
    """This estimates the costs of one account's games, in wei."""

    def __init__(self, epochs: Epochs, address: str) -> None:
        self._epochs = epochs
        self._address = address
        self._stakes: dict[int, tuple[Game, int]] = {}

    def read_stakes(self, games: Sequence[Game]) -> None:
        """Read what is left of each game's stake. Call it before the other methods, in each poll.

        While the other side is to move, a game's stake is read only once.
        """
        known = {n: found for n, found in self._stakes.items() if found[0].mover != self._address}
        stale = [game for game in games if known.get(game.dispute, (None,))[0] != game]
        stakes = moves.stakes(self._epochs, stale)
        known |= {game.dispute: (game, left) for game, left in zip(stale, stakes, strict=True)}
        self._stakes = {game.dispute: known[game.dispute] for game in games}

    def repayable_price(self, game: Game) -> int:
        """Return the highest price of gas at which the game's stake can repay any move."""
        return self._stake_for_gas(game) // self._gas(MOVE_GAS)

    def unrepaid(self, game: Game, market: Market) -> int:
        """Return the most that a proposer's next move can cost beyond its repayment."""
        return max(self._gas(MOVE_GAS) * market.price - self._stake_for_gas(game), 0)

    def to_finish(self, game: Game, market: Market) -> int:
        """Return what a game will still take from the purse, if fees stay as they are."""
        if game.challenger == self._address:
            return self.of_challenger(game.choices_left, self._stake(game), market)
        return 0

    def of_challenger(self, choices: int, stake: int, market: Market) -> int:
        """Return the cost of so many more moves, and of the top-up that `stake` needs for them."""
        top_up = moves.stake_to_finish(self._epochs, choices, market.base_fee) - stake
        rulebook = self._epochs.rulebook
        gas = choices * rulebook.answer_gas(CHOICE_GAS) + self._gas(SLACK_GAS) * bool(choices)
        return max(top_up, 0) + gas * market.price + choices * rulebook.terms.data_fee

    def affordable(self, games: Sequence[Game], market: Market, budget: int) -> set[int]:
        """Give the budget to the oldest games first, and return those that it can finish.

        A game keeps its share while the other side stalls, or a liar could hold up the old games
        until the young ones had spent their money.
        """
        found = set()
        for game in games:
            if (cost := self.to_finish(game, market)) <= budget:
                budget -= cost
                found.add(game.dispute)
        return found

    def _stake(self, game: Game) -> int:
        return self._stakes[game.dispute][1]

    def _stake_for_gas(self, game: Game) -> int:
        return max(self._stake(game) - self._epochs.rulebook.terms.data_fee, 0)

    def _gas(self, usual: int) -> int:
        return self._epochs.rulebook.gas(usual)
