"""This module judges whether a siege kept to the protocol's assumptions, and its promises held.

The sums here are those of docs/protocol.md and docs/operation.md. None comes from the keeper.
"""

from collections import Counter
from dataclasses import dataclass, field

from testbed.liars import ACCOMPLICE, LIAR
from testbed.sieges.history import BOND, ETHER, History
from trustroot.node.events import POSITIONS_PER_BLOCK
from trustroot.node.fees import GWEI
from trustroot.oracle import moves
from trustroot.oracle.contest import Match, Outcome
from trustroot.oracle.epochs import Epochs
from trustroot.support.addresses import address_bytes

ASSUMPTIONS = "late", "worst fee", "funding", "tip", "games at once", "repaid moves"
RESERVE_GAS, BATCH_GAS, PROPOSAL_GAS, DEAREST_MOVE = 1_000_000, 2_000_000, 250_000, 340_000
WHOLE_GAME = 3_200_000
"""This is more gas than both sides of a siege's game use, plus the cover that a stake keeps."""
OPENING_GAS = 1_500_000
"""This gas covers a proposal, opening a game, and a deposit that is larger than it needs to be."""
CLOCK_BLOCKS_PER_GAME = 16
"""At the worst fee, the reserve answers one game for so many blocks of the clock."""
CLOCK_BLOCKS_PER_GAME_BLIND = 100
"""This replaces `CLOCK_BLOCKS_PER_GAME` behind a node that lies about the base fee."""


def ceiling(base_fee: float) -> float:
    return 1.25 * base_fee + GWEI


def reserve(history: History, block: int) -> float:
    """Return what the honest side may keep back from its challenges."""
    batch = BATCH_GAS * (2 * history.base_fee(block) + max(history.tip(block), GWEI))
    return max(RESERVE_GAS * ceiling(history.worst_fee * GWEI), batch, BOND / 10)


@dataclass
class Verdict:
    broken: set[str] = field(default_factory=set)
    """These are the assumptions that the history did not keep to."""
    wrong_root: bool = False
    bond_lost: bool = False
    games_given_up: int = 0
    """This counts the challenges that were lost on time, though the purse could finish them."""
    has_idled: bool = False
    """This is true if wrong roots went unchallenged for half a clock, despite money for a game."""
    bonds_staked: int = 0
    is_decided: bool = False
    delay_clocks: float = 0
    gain: float = 0
    """This is the honest side's gain in ether, including what is still owed or staked."""
    games_won: int = 0
    games_lost: int = 0
    accomplice_games_lost: int = 0
    waves: list[int] = field(default_factory=list)
    """These count the challenges that the honest side opened in each clock since its first."""

    @property
    def failures(self) -> set[str]:
        """These are the promises that failed although their assumptions held."""
        found = {
            "wrong root": self.wrong_root and not self.broken,
            "bond lost": self.bond_lost and self.broken <= {"late"},
            "game given up": (self.games_given_up or self.has_idled) and not self.broken,
            "two bonds": self.bonds_staked > 1 and not self.bond_lost,
        }
        return {name for name, has_failed in found.items() if has_failed}


class Judge:
    def __init__(self, view: Epochs, history: History, honest: str) -> None:
        self._view = view
        self._history = history
        self._honest = honest
        self._verdict = Verdict()
        self._block = self._idle_blocks = 0
        self._opened_at: dict[int, int] = {}
        self._affordable_at: dict[int, float] = {}
        """This holds, for each challenge that the purse could finish, the lowest price since then.
        """

    def look(self, block: int) -> None:
        """Check the state of the siege. Call this after each block, or each run of empty ones."""
        elapsed, self._block = block - self._block, block
        live = [m for m in self._view.contest.live.values() if not self._is_over(m)]
        defended = [match for match in live if match.game.proposer == self._honest]
        challenges = [match for match in live if match.game.challenger == self._honest]
        self._check_fees()
        self._check_defence(defended, elapsed)
        self._note_affordable(challenges)
        self._idle_blocks = self._idle_blocks + elapsed if self._is_idle(challenges) else 0
        self._verdict.has_idled |= self._idle_blocks > self._history.clock // 2
        for match in challenges:
            self._opened_at.setdefault(match.game.dispute, block)

    def verdict(self) -> Verdict:
        view, history, verdict = self._view, self._history, self._verdict
        epoch, true = view.read("epochs", 1), view.trace(1).scores.root
        ours = {n: p for n, p in view.proposals(1).items() if p.proposer == self._honest}
        if history.is_late:
            verdict.broken.add("late")
        verdict.bonds_staked = len(ours)
        verdict.is_decided = bool(epoch.finalised_at)
        verdict.wrong_root = verdict.is_decided and epoch.root != true
        verdict.bond_lost = any(
            proposal.outcome == Outcome.REJECTED or (verdict.wrong_root and self._is_challenged(n))
            for n, proposal in ours.items()
        )
        lost = self._games("challenger", self._honest, won_by=LIAR)
        is_told_truth = history.base_fee_factor == 1
        verdict.games_given_up = len(lost & self._affordable_at.keys()) if is_told_truth else 0
        verdict.games_lost = len(lost)
        verdict.games_won = sum(
            len(self._games(side, self._honest, self._honest))
            for side in ("challenger", "proposer")
        )
        verdict.accomplice_games_lost = len(self._games("challenger", ACCOMPLICE, won_by=LIAR))
        if ours and verdict.is_decided:
            late = epoch.finalised_at - self._proposed_at() - history.window
            verdict.delay_clocks = max(late, 0) / history.clock
        games = [m.game for m in view.contest.matches.values() if m.game.challenger == self._honest]
        staked = sum(moves.stakes(view, games)) + BOND * sum(not p.outcome for p in ours.values())
        verdict.gain = (self._wealth() + staked) / ETHER - history.purse
        first = min(self._opened_at.values(), default=0)
        waves = Counter((block - first) // history.clock for block in self._opened_at.values())
        verdict.waves = list(waves.values())
        return verdict

    def _check_fees(self) -> None:
        history, broken = self._history, self._verdict.broken
        base_fee = history.base_fee(self._block)
        if base_fee > history.worst_fee * GWEI:
            broken.add("worst fee")
        if history.purse * ETHER < BOND + (RESERVE_GAS + PROPOSAL_GAS) * ceiling(base_fee):
            broken.add("funding")
        believed = base_fee * min(history.base_fee_factor, 1)
        if believed + history.tip(self._block) > ceiling(believed):
            broken.add("tip")

    def _check_defence(self, defended: list[Match], elapsed: int) -> None:
        history, broken = self._history, self._verdict.broken
        base_fee = history.base_fee(self._block)
        kept = min(RESERVE_GAS * ceiling(history.worst_fee * GWEI), history.purse * ETHER - BOND)
        most = history.clock / CLOCK_BLOCKS_PER_GAME * kept / (RESERVE_GAS * ceiling(base_fee))
        if history.base_fee_factor != 1:
            most = history.clock / CLOCK_BLOCKS_PER_GAME_BLIND
        if len(defended) > most:
            broken.add("games at once")

        due = [match.game for match in defended if not match.game.challenger_to_move]
        price = base_fee + history.tip(self._block)
        for game, stake in zip(due, moves.stakes(self._view, due), strict=True):
            time_left = self._view.deadline(game) - self._view.index.block_number
            if stake < DEAREST_MOVE * price and time_left <= history.clock // 2 + elapsed:
                broken.add("repaid moves")

    def _note_affordable(self, challenges: list[Match]) -> None:
        """Note the oldest challenges that the purse could play in full, if fees rise no more."""
        history = self._history
        base_fee, tip = history.base_fee(self._block), history.tip(self._block)
        price = base_fee + tip
        for match in challenges:
            lowest = self._affordable_at.pop(match.game.dispute, 0)
            if price <= 1.125 * lowest:
                self._affordable_at[match.game.dispute] = min(lowest, price)
        if not challenges:
            return
        games = [match.game for match in challenges]
        spare = self._wealth() - reserve(history, self._block)
        for game, stake in zip(games, moves.stakes(self._view, games), strict=True):
            if (spare := spare - max(WHOLE_GAME * ceiling(base_fee) - stake, 0)) < 0:
                break
            time_left = self._view.blocks_of(game.waiting_clock)
            if game.challenger_to_move:
                time_left = self._view.deadline(game) - self._view.index.block_number
            if time_left >= history.clock // 3:
                self._affordable_at.setdefault(game.dispute, price)

    def _is_idle(self, challenges: list[Match]) -> bool:
        view, history = self._view, self._history
        if challenges or history.base_fee_factor != 1 or not history.is_running(self._block):
            return False
        standing, wrong = view.contest.standing.values(), view.wrong_proposals().values()
        own = [proposal for proposal in standing if proposal.proposer == self._honest]
        if own and not any(view.contest.blocks(rival, own[0]) for rival in wrong):
            return False
        game = (WHOLE_GAME + OPENING_GAS) * ceiling(history.base_fee(self._block))
        needed = reserve(history, self._block) + game + (0 if own else BOND)
        return bool(wrong) and self._wealth() >= needed

    def _wealth(self) -> int:
        owed: int = self._view.read("owed", self._honest)
        return self._view.oracle.node.balance(self._honest) + owed

    def _proposed_at(self) -> int:
        query = "SELECT min(position) FROM Proposed WHERE proposer = ?"
        (position,) = self._view.index.db.execute(query, (address_bytes(self._honest),)).fetchone()
        return int(position) // POSITIONS_PER_BLOCK

    def _is_over(self, match: Match) -> bool:
        return self._view.is_out_of_time(match.game)

    def _is_challenged(self, proposal: int) -> bool:
        query = "SELECT 1 FROM Disputed WHERE proposal = ?"
        return self._view.index.db.execute(query, (proposal,)).fetchone() is not None

    def _games(self, side: str, player: str, won_by: str) -> set[int]:
        rows = self._view.index.db.execute(
            "SELECT dispute FROM Disputed JOIN Proposed USING (proposal)"
            f" JOIN DisputeClosed USING (dispute) WHERE {side} = ? AND winner = ?",
            (address_bytes(player), address_bytes(won_by)),
        )
        return {dispute for (dispute,) in rows}
