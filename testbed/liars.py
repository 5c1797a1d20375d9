"""This module has rich attackers, who see each block before the honest side and outbid it."""

import random
from collections.abc import Hashable, Iterator, Sequence

from trustroot.demo.liar import Lie, LyingTrace
from trustroot.epoch.fields import Field
from trustroot.epoch.game import Game, Phase
from trustroot.epoch.player import Move, next_move
from trustroot.node.contract import Call
from trustroot.oracle import moves
from trustroot.oracle.epochs import Epochs
from trustroot.support.addresses import checksummed, keccak

LIAR, ACCOMPLICE = (checksummed(keccak(name)[-20:]) for name in (b"liar", b"accomplice"))
PROPOSALS_PER_BLOCK = 150
LIES = 20

Action = tuple[str, Call]


class Attack:
    def __init__(self, view: Epochs, count: int, base_fee: int) -> None:
        self.view = view
        self.count = count
        self.base_fee = base_fee
        self._done: set[Hashable] = set()

    def actions(self) -> Iterator[Action]:
        """Yield the calls to send for the next block, each with its sender."""
        raise NotImplementedError

    def once(self, *key: Hashable) -> bool:
        """Tell whether this is the first call with this key."""
        is_new = key not in self._done
        self._done.add(key)
        return is_new

    def propose(self, sender: str, root: bytes) -> Action:
        return sender, self.view.oracle.call("propose", 1, root, value=self.view.terms.bond)

    def live_games(self) -> list[Game]:
        return [match.game for match in self.view.contest.matches.values() if match.is_live]

    def batches(self, sender: str, due: Sequence[tuple[Game, Move]]) -> Iterator[Action]:
        for start in range(0, len(due), moves.BATCH):
            yield sender, moves.batch(self.view, due[start : start + moves.BATCH])

    def any_choice(self, game: Game) -> Move:
        """Return a legal move for a challenger who is in the wrong."""
        rng = random.Random(f"{game.dispute} {game.moved_at}")
        if game.phase == Phase.ROW:
            engine = self.view.trace(1).engine
            return Move("choose", (engine.layout.part(rng.choice(engine.summed(game.step))),))
        parts = game.descendants() if game.phase == Phase.NODE else game.ranges()
        return Move("choose", (rng.randrange(len(parts)),))


class DistinctRoots(Attack):
    """This attack proposes random roots before the keeper can, and never defends them."""

    def actions(self) -> Iterator[Action]:
        if self.view.open_epoch and self.once("propose"):
            yield from (self.propose(LIAR, self.root(n)) for n in range(self.count))

    def root(self, number: int) -> bytes:
        return keccak(number.to_bytes(32))


class OneRoot(DistinctRoots):
    def root(self, number: int) -> bytes:
        return keccak(b"one")


class Stallers(Attack):
    """This attack proposes as the keeper's window closes, and stalls on its last move.

    It answers every other move at once. An accomplice copies each honest challenge. In the last
    block of the liar's clock, the liar loses to the accomplice, so that no honest party is ever the
    first to win.
    """

    def __init__(self, view: Epochs, count: int, base_fee: int) -> None:
        super().__init__(view, count, base_fee)
        self._lies: dict[bytes, LyingTrace] = {}

    def actions(self) -> Iterator[Action]:
        view = self.view
        if not (standing := view.contest.standing):
            return
        left = next(iter(standing.values())).window_ends - view.index.block_number
        if left <= self.count // PROPOSALS_PER_BLOCK + 1 and self.once("propose"):
            yield from self._proposals()
        own = next((n for n, p in standing.items() if p.proposer == ACCOMPLICE), None)
        against: dict[int, list[Game]] = {}
        for match in view.contest.matches.values():
            if match.is_live:
                against.setdefault(match.proposal, []).append(match.game)

        due: dict[str, list[tuple[Game, Move]]] = {LIAR: [], ACCOMPLICE: []}
        for proposal, games in against.items():
            if own and self.once("shadow", proposal):
                yield ACCOMPLICE, moves.challenge(view, proposal, own, self.base_fee)
            for game in games:
                if self._is_time(game, games) and self.once(game.dispute, game.moved_at):
                    trace = self._lies[standing[proposal].root]
                    move = next_move(game, trace if game.mover == LIAR else view.trace(1))
                    due[game.mover].append((game, move))
        for sender, found in due.items():
            yield from self.batches(sender, found)

    def _proposals(self) -> Iterator[Action]:
        truth = self.view.trace(1)
        for number in range(min(LIES, self.count)):
            lie = Lie(
                truth.engine.layout.last_round, number, Field.POSITIVE_RANK, 85_000, number + 1
            )
            lies = LyingTrace(truth.engine, lie)
            self._lies[lies.scores.root] = lies
        roots = list(self._lies)
        yield self.propose(ACCOMPLICE, truth.scores.root)
        yield from (self.propose(LIAR, roots[n % len(roots)]) for n in range(self.count))

    def _is_time(self, game: Game, beside: Sequence[Game]) -> bool:
        honest = [other for other in beside if other.challenger != ACCOMPLICE]
        if game.mover == ACCOMPLICE:  # It keeps back its last choice, so its game ends no sooner.
            is_last = game.phase == Phase.SUM and len(game.ranges()) == game.high - game.low
            return not is_last or any(other.phase == Phase.TERM for other in honest)
        if game.mover != LIAR or game.phase != Phase.TERM:
            return game.mover == LIAR
        last_block = min(other.ends.block for other in beside if other.mover == LIAR)
        return game.challenger == ACCOMPLICE and self.view.index.block_number + 1 >= last_block


class Disputers(Attack):
    """This attack disputes the right root down many paths, and always chooses in a single block."""

    def actions(self) -> Iterator[Action]:
        view, games = self.view, self.live_games()
        for number, proposal in view.contest.standing.items():
            if self.once("dispute"):
                call = view.oracle.call("dispute", number, proposal.root, value=view.terms.bond)
                yield from [(LIAR, call)] * self.count
        nearly_late = any(game.ends.block - view.index.block_number < 50 for game in games)
        if nearly_late or all(game.challenger_to_move for game in games):
            due = [g for g in games if g.challenger_to_move and self.once(g.dispute, g.moved_at)]
            yield from self.batches(LIAR, [(g, self.any_choice(g)) for g in due])
