"""What the oracle's epochs, proposals and disputes look like, to someone who checks them."""

from functools import lru_cache
from typing import Any

from trustroot.chain.contract import Call, Contract, decode
from trustroot.chain.index import Index
from trustroot.chain.queries import snapshot
from trustroot.dispute.game import Game
from trustroot.dispute.player import next_move
from trustroot.dispute.trace import Trace
from trustroot.errors import ChainError
from trustroot.models.engine import Engine
from trustroot.models.snapshot import Rules


class Epochs:
    def __init__(self, contracts: dict[str, Contract], index: Index, rules: Rules) -> None:
        self.oracle = contracts["ReputationOracle"]
        self.disputes = contracts["Disputes"]
        self._index = index
        self._rules = rules
        self._trace = lru_cache(maxsize=2)(self._compute)
        moved = next(entry for entry in self.disputes.abi if entry.get("name") == "Moved")
        self._game_abi = moved["inputs"][1:]

    def trace(self, epoch: int) -> Trace:
        """An epoch's true computation, from the events alone."""
        block = self.oracle.read("epochs", epoch).snapshot_block
        if not block:
            raise ChainError(f"epoch {epoch} has not been opened")
        self._index.sync()
        return self._trace(epoch, block, self.oracle.node.block_hash(block))

    def proposals(self, epoch: int) -> dict[int, Any]:
        """An epoch's proposals by number, as the oracle has them now."""
        first, following = (
            self.oracle.read("epochs", e).first_proposal for e in (epoch, epoch + 1)
        )
        numbers = range(first, following or self.oracle.read("proposal_count") + 1) if first else []
        found = self.oracle.read_many("proposals", [[number] for number in numbers])
        return dict(zip(numbers, found, strict=True))

    def games(self) -> list[Game]:
        """The latest state of every dispute that is still open."""
        self._index.sync()
        rows = self._index.db.execute(
            "SELECT game, max(position) FROM Moved"
            " WHERE dispute NOT IN (SELECT dispute FROM DisputeClosed) GROUP BY dispute"
        )
        return [Game(*decode(self._game_abi, state)[0]) for state, _ in rows]

    def move(self, game: Game, player: str, trace: Trace | None = None) -> Call | None:
        """What `player` has to do in a game now, if anything, believing `trace` or the truth."""
        proposal = self.oracle.read(
            "proposals", self.oracle.read("disputes", game.dispute).proposal
        )
        if player not in (game.proposer, game.challenger):
            return None
        if proposal.outcome:  # Another challenger has already beaten the proposal.
            return self.oracle.call("refund_dispute", game.dispute)
        if self.oracle.node.head() >= game.deadline:
            return self.disputes.call("time_out", game)
        if game.mover != player:
            return None
        function, args = next_move(game, trace or self.trace(proposal.epoch))
        return self.disputes.call(function, game, *args)

    def _compute(self, epoch: int, block: int, _block_hash: str | None) -> Trace:
        return Trace(Engine(snapshot(self._index, block), self._rules), epoch)
