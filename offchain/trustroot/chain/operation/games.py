"""One account's duties in the games that are open."""

from collections.abc import Callable, Hashable, Iterator, Sequence, Set
from typing import TypeVar

from trustroot.chain import moves
from trustroot.chain.contest import Match
from trustroot.chain.epochs import Epochs
from trustroot.chain.operation.duty import Duty, Purpose
from trustroot.dispute.game import Game
from trustroot.dispute.player import Move, next_move

Item = TypeVar("Item")

GAME_GAS = 1_500_000
"""More than one side spends on the longest game."""


class Games:
    """Each method leaves out what `sent` has the key of, and puts the oldest game first."""

    def __init__(self, epochs: Epochs, address: str) -> None:
        self._epochs = epochs
        self._address = address
        self._are_repaid = epochs.index.contracts.has_challenges
        self._batch = moves.BATCH if self._are_repaid else 1
        self._worked_out: dict[int, tuple[Game, Move]] = {}

    def ours(self) -> list[Match]:
        return [m for m in self._all() if self._address in (m.game.proposer, m.game.challenger)]

    def later_gas(self) -> int:
        unpaid = [
            m for m in self.ours() if m.game.challenger == self._address or not self._are_repaid
        ]
        return GAME_GAS * sum(match.is_live for match in unpaid)

    def defence(self, sent: Set[Hashable], base_fee: int) -> Iterator[Duty]:
        """The moves on which a bond hangs."""
        self._worked_out = {n: w for n, w in self._worked_out.items() if self._is_current(w[0])}
        due = [m for m in self._due(sent) if not (m.is_challenge and m.game.challenger_to_move)]
        return self._moves(due, Purpose.DEFEND, sent, base_fee)

    def attack(self, sent: Set[Hashable], base_fee: int) -> Iterator[Duty]:
        """The moves in our challenges."""
        due = [m for m in self._due(sent) if m.is_challenge and m.game.challenger_to_move]
        return self._moves(due, Purpose.ADVANCE, sent, base_fee)

    def time_outs(self, sent: Set[Hashable], ours: bool) -> Iterator[Duty]:
        games = [
            game
            for match in self._all()
            if match.is_live
            and self._epochs.is_out_of_time(game := match.game)
            and moves.should_end(match, self._address)
            and (self._address in (game.proposer, game.challenger)) == ours
            and _key(game) not in sent
        ]

        def duty(part: Sequence[Game]) -> Duty:
            return Duty(
                f"Calling time in {_named(part)}",
                moves.time_outs(self._epochs, part),
                Purpose.RECOVER if ours else Purpose.CHORE,
                tuple(map(_key, part)),
                halves=lambda: _halves(duty, part),
            )

        return map(duty, self._batches(games))

    def refunds(self, sent: Set[Hashable]) -> Iterator[Duty]:
        for match in self._all():
            game, key = match.game, ("refund dispute", match.game.dispute)
            is_due = not match.is_live and game.challenger == self._address and key not in sent
            if is_due and (call := moves.refund(self._epochs, match)):
                label = f"Reclaiming the stake of dispute {game.dispute}"
                yield Duty(label, call, Purpose.RECOVER, (key,))

    def _all(self) -> list[Match]:
        return list(self._epochs.contest.matches.values())

    def _is_current(self, game: Game) -> bool:
        match = self._epochs.contest.matches.get(game.dispute)
        return match is not None and match.game == game

    def _due(self, sent: Set[Hashable]) -> list[Match]:
        return [
            match
            for match in self._all()
            if match.is_live
            and match.game.mover == self._address
            and not self._epochs.is_out_of_time(match.game)
            and _key(match.game) not in sent
        ]

    def _moves(
        self, due: list[Match], purpose: Purpose, sent: Set[Hashable], base_fee: int
    ) -> Iterator[Duty]:
        choices = [match.game for match in due if match.game.challenger_to_move]
        top_ups = moves.top_ups(self._epochs, choices, base_fee)

        # Step by step, so that each step's tree is built once, however many games need it.
        for match in sorted(due, key=lambda match: match.game.step):
            if (game := match.game).dispute not in self._worked_out:
                move = next_move(game, self._epochs.trace(match.epoch))
                self._worked_out[game.dispute] = game, move

        def duty(part: Sequence[Game]) -> Duty:
            return Duty(
                f"Moving in {_named(part)}",
                moves.batch(self._epochs, [self._worked_out[game.dispute] for game in part]),
                purpose,
                tuple(map(_key, part)),
                min(game.deadline for game in part),
                halves=lambda: _halves(duty, part),
            )

        yield from map(duty, self._batches([m.game for m in due if m.game.dispute not in top_ups]))
        for game in choices:
            if game.dispute in top_ups and (key := ("top up", game.dispute)) not in sent:
                label = f"Topping up the stake of dispute {game.dispute}"
                yield Duty(label, top_ups[game.dispute], purpose, (key,), game.deadline)

    def _batches(self, games: Sequence[Game]) -> Iterator[Sequence[Game]]:
        return (games[start : start + self._batch] for start in range(0, len(games), self._batch))


def _key(game: Game) -> Hashable:
    """Until a move is confirmed, its game stays in the state that the move answers."""
    return "move", game.dispute


def _named(games: Sequence[Game]) -> str:
    numbers = ", ".join(str(game.dispute) for game in games)
    return f"dispute{'s' * (len(games) > 1)} {numbers}"


def _halves(duty: Callable[[Sequence[Item]], Duty], items: Sequence[Item]) -> list[Duty]:
    middle = len(items) // 2
    return [duty(items[:middle]), duty(items[middle:])] if middle else []
