"""This module works out one account's duties in the games that are open."""

from collections.abc import Callable, Hashable, Iterator, Sequence, Set
from typing import NamedTuple

from trustroot.epoch.game import Game, Phase
from trustroot.epoch.player import Move, next_move
from trustroot.node.fees import Market
from trustroot.oracle import moves
from trustroot.oracle.contest import Match
from trustroot.oracle.epochs import Epochs
from trustroot.services.costs import Costs
from trustroot.services.duty import Duty, GasPriceLimit, Purpose


class Plan(NamedTuple):
    game: Game
    move: Move


class Games:
    """This plans one account's moves, time-outs and refunds.

    Each method leaves out the duties whose keys are in `sent`, and puts the oldest game first.
    """

    batch_size = moves.BATCH
    costs_class = Costs

    def __init__(self, epochs: Epochs, address: str) -> None:
        self._epochs = epochs
        self._address = address
        self._plans: dict[int, Plan] = {}
        self.costs = self.costs_class(epochs, address)

    def ours(self) -> list[Match]:
        return [match for match in self._epochs.contest.live.values() if self._plays(match.game)]

    def in_play(self) -> list[Game]:
        """List our games whose time has not run out."""
        return [m.game for m in self.ours() if not self._epochs.is_out_of_time(m.game)]

    def defence(self, sent: Set[Hashable], market: Market) -> Iterator[Duty]:
        """Yield the moves on which a bond depends."""
        due = [m for m in self._due(sent) if not (m.is_challenge and m.game.challenger_to_move)]
        yield from self._moves(due, Purpose.DEFEND, market)

    def attack(self, sent: Set[Hashable], market: Market, budget: int) -> Iterator[Duty]:
        """Yield the moves in those of our challenges that `budget` can finish. The others wait."""
        affordable = self.costs.affordable(self.in_play(), market, budget)
        due = [m for m in self._due(sent) if m.is_challenge and m.game.challenger_to_move]
        due = [match for match in due if match.game.dispute in affordable]
        yield from self._moves(due, Purpose.ADVANCE, market)

    def time_outs(self, sent: Set[Hashable], ours: bool) -> Iterator[Duty]:
        """Yield the calls that end games which are out of time, either ours or those of others."""
        games = [
            match.game
            for match in self._epochs.contest.live.values()
            if self._epochs.is_out_of_time(match.game)
            and moves.should_end(match, self._address)
            and self._plays(match.game) == ours
            and _key(match.game) not in sent
        ]

        def duty(part: Sequence[Game]) -> Duty:
            return Duty(
                f"Calling time in {_dispute_numbers(part)}",
                moves.time_outs(self._epochs, part),
                Purpose.RECOVER if ours else Purpose.CHORE,
                tuple(map(_key, part)),
                halves=lambda: _halves(duty, part),
            )

        return map(duty, self._batches(games))

    def refunds(self, sent: Set[Hashable]) -> Iterator[Duty]:
        for dispute, match in self._epochs.contest.lapsed(self._address).items():
            key = "refund dispute", dispute
            if key not in sent and (call := moves.refund(self._epochs, match)):
                label = f"Reclaiming the stake of dispute {dispute}"
                yield Duty(label, call, Purpose.RECOVER, (key,))

    def _plays(self, game: Game) -> bool:
        return self._address in (game.proposer, game.challenger)

    def _due(self, sent: Set[Hashable]) -> list[Match]:
        return [
            match
            for match in self._epochs.contest.live.values()
            if match.game.mover == self._address
            and not self._epochs.is_out_of_time(match.game)
            and _key(match.game) not in sent
        ]

    def _moves(self, due: list[Match], purpose: Purpose, market: Market) -> Iterator[Duty]:
        self._plan(due)
        # An opponent can make gas dear for some minutes, so a move with time to spare waits.
        games = [
            game
            for game in (match.game for match in due)
            if market.price <= self.costs.repayable_price(game) or not self._can_wait(game)
        ]
        choices = [game for game in games if game.challenger_to_move]
        top_ups = moves.top_ups(self._epochs, choices, market.base_fee)

        def duty(part: Sequence[Game]) -> Duty:
            return Duty(
                "; ".join(_label_of(self._plans[game.dispute]) for game in part),
                moves.batch(self._epochs, [self._plans[game.dispute] for game in part]),
                purpose,
                tuple(map(_key, part)),
                min(map(self._epochs.deadline, part)),
                price_limit=self._price_limit(part),
                halves=lambda: _halves(duty, part),
            )

        yield from map(duty, self._batches([g for g in games if g.dispute not in top_ups]))
        for game in choices:
            if call := top_ups.get(game.dispute):
                label = f"Topping up the stake of dispute {game.dispute}"
                key, deadline = ("top up", game.dispute), self._epochs.deadline(game)
                yield Duty(label, call, purpose, (key,), deadline)

    def _plan(self, due: list[Match]) -> None:
        live = self._epochs.contest.live
        self._plans = {n: p for n, p in self._plans.items() if n in live and live[n].game == p.game}
        # Step by step, so that each step's tree is built once, however many games need it.
        new = [match for match in due if match.game.dispute not in self._plans]
        new.sort(key=lambda match: match.game.step)
        for game, _, epoch, *_ in new:
            self._plans[game.dispute] = Plan(game, next_move(game, self._epochs.trace(epoch)))

    def _can_wait_until(self, game: Game) -> int:
        """Return the block until which a move can wait for cheaper gas."""
        return self._epochs.deadline(game) - self._epochs.clock // 2

    def _can_wait(self, game: Game) -> bool:
        return self._epochs.index.block_number < self._can_wait_until(game)

    def _price_limit(self, games: Sequence[Game]) -> GasPriceLimit | None:
        if not all(map(self._can_wait, games)):
            return None
        price = min(map(self.costs.repayable_price, games))
        return GasPriceLimit(price, min(map(self._can_wait_until, games)))

    def _batches(self, games: Sequence[Game]) -> Iterator[Sequence[Game]]:
        size = self.batch_size
        return (games[start : start + size] for start in range(0, len(games), size))


def _key(game: Game) -> Hashable:
    """Return the key of a game's next move, which need name only the game.

    Until a move is confirmed, its game stays in the state that the move answers.
    """
    return "move", game.dispute


def _label_of(plan: Plan) -> str:
    game, (function, args) = plan.game, plan.move
    parts = {Phase.STEP: "steps", Phase.NODE: "tree", Phase.ROW: "row", Phase.SUM: "sum"}
    what = {
        "split": f"splitting the {parts.get(Phase(game.phase))}",
        "choose": f"choosing part {args[0]} of the {parts.get(Phase(game.phase))}",
        "open_row": f"opening the row of account {game.account_index}",
        "conclude": "asking the referee",
    }
    return f"Dispute {game.dispute}: {what[function]}"


def _dispute_numbers(games: Sequence[Game]) -> str:
    numbers = ", ".join(str(game.dispute) for game in games)
    return f"dispute{'s' * (len(games) > 1)} {numbers}"


def _halves(duty: Callable[[Sequence[Game]], Duty], games: Sequence[Game]) -> list[Duty]:
    middle = len(games) // 2
    return [duty(games[:middle]), duty(games[middle:])] if middle else []
