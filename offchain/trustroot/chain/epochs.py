"""The oracle's epochs, proposals and disputes, as of the index's head."""

from functools import lru_cache, partial
from typing import Any

from trustroot import cluster
from trustroot.chain.contract import Call, decode
from trustroot.chain.indexing.index import Index
from trustroot.chain.indexing.queries import snapshot
from trustroot.chain.wiring import read_rules
from trustroot.dispute.game import Game
from trustroot.dispute.player import next_move
from trustroot.dispute.trace import Trace
from trustroot.errors import ChainError
from trustroot.models.engine import Engine


class Epochs:
    """Sync the index first."""

    def __init__(self, index: Index, scheduler: str | None = None) -> None:
        """With the address of a Dask `scheduler`, epochs are computed on its workers."""
        self._cluster = cluster.connect(scheduler) if scheduler else None
        self.index = index
        self.oracle = index.contracts["ReputationOracle"]
        self.disputes = index.contracts["Disputes"]
        self.rules = read_rules(index.contracts)
        self.terms = self.oracle.read("terms")
        self._read = lru_cache(maxsize=1024)(self._read_at)
        self._trace = lru_cache(maxsize=2)(self._compute)
        moved = next(entry for entry in self.disputes.abi if entry.get("name") == "Moved")
        self._game_abi = moved["inputs"][1:]

    def read(self, function: str, *args: Any) -> Any:
        return self._read(self.index.head, self.index.rewinds, function, *args)

    def is_computable(self, epoch: int) -> bool:
        """Whether the index has seen the whole of the snapshot's block."""
        block = self.read("epochs", epoch).snapshot_block
        return bool(block) and (block < self.index.block_number or block == self.index.head)

    def trace(self, epoch: int) -> Trace:
        """An epoch's true computation, from the events alone."""
        if not self.is_computable(epoch):
            raise ChainError(f"epoch {epoch} has not been opened, or is not yet confirmed")
        return self._trace(epoch, self.read("epochs", epoch).snapshot_block, self.index.rewinds)

    def live(self) -> Trace:
        """The computation that a snapshot taken now would have."""
        return self._compute(0, self.index.block_number, self.index.rewinds)

    def proposals(self, epoch: int) -> dict[int, Any]:
        """An epoch's proposals by number."""
        rows = self.index.db.execute("SELECT proposal FROM Proposed WHERE epoch = ?", (epoch,))
        return {number: self.read("proposals", number) for (number,) in rows.fetchall()}

    def wrong_proposals(self) -> dict[int, Any]:
        """Those of the latest epoch that stand with a root that the events do not give."""
        epoch = self.read("epoch")
        standing = {n: p for n, p in self.proposals(epoch).items() if not p.outcome}
        return {n: p for n, p in standing.items() if p.root != self.trace(epoch).scores.root}

    def games(self) -> list[Game]:
        """The latest state of every dispute that is open, the oldest first."""
        return [
            Game(*decode(self._game_abi, state)[0]) for _, state in self.index.open_games() if state
        ]

    def proposal_of(self, game: Game) -> int:
        query = "SELECT proposal FROM Disputed WHERE dispute = ?"
        return int(self.index.db.execute(query, (game.dispute,)).fetchone()[0])

    def move(self, game: Game, player: str, trace: Trace | None = None) -> Call | None:
        """What `player` can do in a game now, if anything, believing `trace` or else the truth."""
        proposal = self.read("proposals", self.proposal_of(game))
        if proposal.outcome:  # Another challenger has already beaten the proposal.
            refund = self.oracle.call("refund_dispute", game.dispute)
            return refund if player == game.challenger else None
        if self.index.block_number >= game.deadline:
            # Strangers' games too: one that is left open holds up the next epoch.
            return self.disputes.call("time_out", game)
        if game.mover != player:
            return None
        function, args = next_move(game, trace or self.trace(proposal.epoch))
        return self.disputes.call(function, game, *args)

    def _read_at(self, block: int, _rewinds: int, function: str, *args: Any) -> Any:
        return self.oracle.read(function, *args, block=block)

    def _compute(self, epoch: int, block: int, _rewinds: int) -> Trace:
        load = partial(snapshot, self.index, block)
        if self._cluster is None:
            return Trace(Engine(load(), self.rules), epoch)
        links = self.index.read("FeEx", "writes")
        shards = max(len(self._cluster.nthreads()), links // cluster.SHARD_LINKS + 1)
        return Trace(cluster.ClusterEngine(self._cluster, load, self.rules, shards), epoch)
