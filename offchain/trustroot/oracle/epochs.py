"""The oracle's epochs, proposals and disputes, as of the index's head."""

from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

from trustroot.deployment.wiring import read_rules
from trustroot.epoch import cluster
from trustroot.epoch.engine import Engine
from trustroot.epoch.game import Game
from trustroot.epoch.trace import Trace
from trustroot.index.follower import Index
from trustroot.index.queries import snapshot
from trustroot.node import timing
from trustroot.node.rpc import MissingBlockError, RpcError
from trustroot.oracle.contest import Contest, Outcome, Proposal
from trustroot.support.errors import ChainError

MEASURING_BLOCKS = 50
"""The block time is measured again after so many blocks."""


class Epochs:
    """Sync the index first."""

    def __init__(self, index: Index, scheduler: str | None = None, block_time: float = 12) -> None:
        """With the address of a Dask `scheduler`, epochs are computed on its workers."""
        self._cluster = cluster.Cluster(scheduler) if scheduler else None
        self.block_time = block_time
        """The deployment's, by which scores, exports and imports go."""
        self._measured = lru_cache(maxsize=1)(self._measure)
        self._real_block_time = block_time
        self.index = index
        self.oracle = index.contracts["ReputationOracle"]
        self.disputes = index.contracts["Disputes"]
        self.rules = read_rules(index.contracts)
        self.terms = self.oracle.read("terms")
        self._read = lru_cache(maxsize=1024)(self._read_at)
        self._trace = lru_cache(maxsize=2)(self._compute)
        self._contest = lru_cache(maxsize=1)(self._contest_at)
        self.clock: int = self.disputes.read("CLOCK")
        self.cover = lru_cache(maxsize=4)(partial(self.oracle.read, "cover"))
        self.price_ceiling = lru_cache(maxsize=1)(partial(self.oracle.read, "price_ceiling"))

    @property
    def open_epoch(self) -> int:
        """The latest epoch if it has no final root, or else 0."""
        epoch: int = self.read("epoch")
        return epoch if epoch != self.read("final_epoch") else 0

    @property
    def real_block_time(self) -> float:
        """The chain's as it is now, by which deadlines and ages are stated."""
        with suppress(RpcError, MissingBlockError):
            self._real_block_time = self._measured(self.index.block_number // MEASURING_BLOCKS)
        return self._real_block_time

    @property
    def contest(self) -> Contest:
        return self._contest(self.index.head, self.index.rewinds)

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

    def proposals(self, epoch: int) -> dict[int, Proposal]:
        """An epoch's proposals by number."""
        found = self.contest.proposals(epoch)
        if epoch != self.open_epoch:
            unsure = [[n] for n, proposal in found.items() if proposal.outcome != Outcome.REJECTED]
            read = self.oracle.read_many("proposals", unsure, self.index.head)
            found |= {n: Proposal(*proposal) for (n,), proposal in zip(unsure, read, strict=True)}
        return found

    def wrong_proposals(self) -> dict[int, Proposal]:
        """Those of the open epoch that stand with a root that the events do not give."""
        standing = self.contest.standing
        true = self.trace(self.open_epoch).scores.root if standing else None
        return {number: proposal for number, proposal in standing.items() if proposal.root != true}

    def games(self) -> list[Game]:
        """The latest state of every dispute that is not closed, the oldest first."""
        return [match.game for match in self.contest.matches.values()]

    def is_out_of_time(self, game: Game) -> bool:
        """Whether the next block is too late for the side to move."""
        return self.index.block_number >= game.deadline

    def _measure(self, _period: int) -> float:
        return timing.real_block_time(self.oracle.node, self.block_time)

    def _contest_at(self, _block: int, _rewinds: int) -> Contest:
        return Contest(self.index, self.open_epoch, self.terms.window)

    def _read_at(self, block: int, _rewinds: int, function: str, *args: Any) -> Any:
        return self.oracle.read(function, *args, block=block)

    def _compute(self, epoch: int, block: int, _rewinds: int) -> Trace:
        load = partial(snapshot, self.index, block)
        if self._cluster is None:
            return Trace(Engine(load(), self.rules), epoch)
        links = self.index.read("FeEx", "writes")
        return Trace(cluster.ClusterEngine(self._cluster, load, self.rules, links), epoch)
