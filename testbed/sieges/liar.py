"""This module has a liar with unlimited money, who follows a plan and takes every chance."""

from collections.abc import Iterator

from testbed.liars import ACCOMPLICE, LIAR, Action, Attack
from testbed.sieges.history import History, Style
from trustroot.demo.liar import Lie, LyingTrace
from trustroot.epoch.deadlines import Moment
from trustroot.epoch.fields import Field
from trustroot.epoch.game import Game, Phase
from trustroot.epoch.player import Move, next_move
from trustroot.oracle import moves
from trustroot.oracle.contest import Match
from trustroot.oracle.epochs import Epochs

LIES = 3
LATE_BOND_CHALLENGES = 45
"""This many challenges are opened against a bond that is staked too late to block."""
SLOW_MOVES = 10


class Besieger(Attack):
    def __init__(self, view: Epochs, history: History, honest: str) -> None:
        super().__init__(view, history.rivals, 0)
        self._history = history
        self._honest = honest
        self._lies: dict[bytes, LyingTrace] = {}
        self._block = 0

    def actions_in(self, block: int) -> list[Action]:
        self._block, self.base_fee = block, self._history.base_fee(block)
        return list(self.actions())

    def actions(self) -> Iterator[Action]:
        if self.once("open"):
            yield LIAR, self.view.oracle.call("open_epoch")
        if self.view.open_epoch:
            yield from self._proposals()
            yield from self._attacks()
            yield from self._shadows()
            yield from self._finalisation()
        yield from self._moves()

    def _proposals(self) -> Iterator[Action]:
        history, truth = self._history, self.view.trace(1)
        if history.has_decoy and self.once("decoy"):
            yield self.propose(ACCOMPLICE, truth.scores.root)
            yield self._dispute(LIAR, self.view.read("proposal_count") + 1)
        if self._block >= history.rivals_at and self.once("rivals"):
            # A late honest party is lured with a single root, which nothing blocks.
            for number in range(1 if history.is_late else LIES):
                lie = Lie(
                    truth.engine.layout.last_round, number, Field.POSITIVE_RANK, 85_000, number
                )
                lies = LyingTrace(truth.engine, lie)
                self._lies[lies.scores.root] = lies
            roots = list(self._lies)
            yield from (self.propose(LIAR, roots[n % len(roots)]) for n in range(self.count))
        if self._standing(self._honest) and self.once("accomplice"):
            yield from [self.propose(ACCOMPLICE, truth.scores.root)] * history.shadows

    def _attacks(self) -> Iterator[Action]:
        history, view = self._history, self.view
        for target in self._standing(self._honest):
            is_last_chance = (
                view.contest.standing[target].window_ends <= view.index.block_number + 1
            )
            if (self._block >= history.attack_at or is_last_chance) and self.once("dispute"):
                yield from [self._dispute(LIAR, target)] * history.disputes
            rivals = self._standing(LIAR)
            if self._block >= history.attack_at and rivals and self.once("counter"):
                yield from (self._challenge(LIAR, target, n) for n in rivals[: history.counters])

    def _shadows(self) -> Iterator[Action]:
        if (rivals := self._standing(LIAR)) and self.once("padding"):
            yield from [self._dispute(ACCOMPLICE, rivals[0])] * self._history.padding
        own = self._standing(ACCOMPLICE)[self._history.has_decoy :]
        for match in self.view.contest.live.values():
            if match.game.challenger == self._honest and own and self.once("on", match.proposal):
                yield from (self._challenge(ACCOMPLICE, match.proposal, n) for n in own)

    def _finalisation(self) -> Iterator[Action]:
        """Finalise a root, a wrong one if possible, once any late honest party has staked."""
        view, contest, history = self.view, self.view.contest, self._history
        finalisable = [
            number
            for number, proposal in contest.standing.items()
            if proposal.proposer != self._honest
            and view.index.block_number >= proposal.window_ends
            and not (proposal.open_disputes or number in contest.blockers)
        ]
        if not finalisable:
            return
        victims, root = self._standing(self._honest), contest.standing[finalisable[0]].root
        if root in self._lies and victims:
            first = view.read("proposal_count") + 1
            yield from [self.propose(LIAR, root)] * LATE_BOND_CHALLENGES
            yield from (
                self._challenge(LIAR, victims[0], first + n) for n in range(LATE_BOND_CHALLENGES)
            )
        elif root in self._lies and history.is_late and self._block < 2 * history.starts_at:
            return
        yield LIAR, view.oracle.call("finalise", finalisable[0])

    def _moves(self) -> Iterator[Action]:
        view = self.view
        due: dict[str, list[tuple[Game, Move]]] = {LIAR: [], ACCOMPLICE: []}
        matches = list(view.contest.live.values())
        challenged = [match for match in matches if match.game.challenger == self._honest]
        oldest = {match.game.dispute for match in challenged[: (len(challenged) + 1) // 2]}
        for match in matches:
            game = match.game
            if view.is_out_of_time(game):
                is_ours_to_win = game.mover == self._honest or game.proposer == ACCOMPLICE
                if is_ours_to_win and self.once("time", game.dispute):
                    yield LIAR, moves.time_outs(view, [game])
            elif game.mover != self._honest and self._wants_to_move(match, game.dispute in oldest):
                due[game.mover].append((game, self._move(match)))
        for sender, found in due.items():
            choices = [game for game, _ in found if game.challenger_to_move]
            cover = view.read("cover", self.base_fee) if choices else 0
            for game, left in zip(choices, moves.stakes(view, choices), strict=True):
                if left < cover:  # The least that it can, so that a rising fee soon outruns it.
                    yield sender, view.oracle.call("top_up", game.dispute, value=cover - left)
            yield from self.batches(sender, found)

    def _wants_to_move(self, match: Match, is_old: bool) -> bool:
        game, style = match.game, self._history.style
        if game.proposer != LIAR:
            return game.proposer == self._honest or game.mover == ACCOMPLICE
        if game.challenger == ACCOMPLICE:  # One late answer keeps it open for two clocks.
            time_left = self.view.deadline(game) - self.view.index.block_number
            return game.mover == LIAR and time_left <= self.view.clock // SLOW_MOVES
        if style == Style.SLOW:
            waited = self.view.index.block_number - Moment.unpacked(game.moved_at).block
            return waited >= self.view.clock // SLOW_MOVES
        if style == Style.STALLS_OLDEST and is_old:
            self.once("stall", game.dispute)
        is_stalled = style == Style.ABSENT or ("stall", game.dispute) in self._done
        is_last = game.phase in {Phase.TERM, Phase.LEAF}
        return not is_stalled and (style == Style.PLAYS or not is_last)

    def _move(self, match: Match) -> Move:
        game, truth = match.game, self.view.trace(1)
        if game.proposer != self._honest:
            root = self.view.contest.standing[match.proposal].root
            return next_move(game, self._lies.get(root, truth))
        return self.any_choice(game)

    def _standing(self, proposer: str) -> list[int]:
        return [n for n, p in self.view.contest.standing.items() if p.proposer == proposer]

    def _dispute(self, sender: str, proposal: int) -> Action:
        view = self.view
        found = view.contest.standing.get(proposal)  # The decoy has only just been sent.
        root = found.root if found else view.trace(1).scores.root
        return sender, view.oracle.call("dispute", proposal, root, value=view.terms.bond)

    def _challenge(self, sender: str, proposal: int, own: int) -> Action:
        deposit = self.view.read("cover", self.base_fee)
        return sender, self.view.oracle.call("challenge", proposal, own, value=deposit)
