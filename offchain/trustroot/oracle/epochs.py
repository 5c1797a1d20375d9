"""This module reads the oracle's epochs, proposals and disputes, as of the index's head."""

import math
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any, NamedTuple

from trustroot.deployment.rulebook import Rulebook
from trustroot.epoch import cluster
from trustroot.epoch.deadlines import Moment, Period
from trustroot.epoch.engine import Engine
from trustroot.epoch.game import Game
from trustroot.epoch.snapshot import Rules
from trustroot.epoch.trace import Trace
from trustroot.index.deployment import Index
from trustroot.index.queries import snapshot
from trustroot.node import timing
from trustroot.node.contract import Contract
from trustroot.node.rpc import MissingBlockError, RpcError
from trustroot.oracle.contest import Contest, Outcome, Proposal
from trustroot.oracle.rulebooks import Rulebooks
from trustroot.support.errors import ChainError

MEASURING_BLOCKS = 50
"""The block time is measured again after so many blocks."""


class BlockTerms(NamedTuple):
    """These are the latest epoch's main terms, with each period in blocks at the present pace."""

    bond: int
    epoch_length: int
    window: int
    reputation_weight: int


class Epochs:
    """This is the oracle's state as of the index's head. Sync the index before using it."""

    def __init__(self, index: Index, scheduler: str | None = None, block_time: float = 12) -> None:
        """Compute epochs locally or, given the address of a Dask `scheduler`, on its workers."""
        self._cluster = cluster.Cluster(scheduler) if scheduler else None
        self.block_time = block_time
        """This is the deployment's seconds per block, which scores, exports and imports use."""
        self._measured = lru_cache(maxsize=1)(self._measure)
        self._real_block_time = block_time
        self.index = index
        self.oracle = index.contracts["ReputationOracle"]
        self.rulebooks = Rulebooks(index)
        self._price_ceiling = lru_cache(maxsize=1)(self._price_ceiling_under)
        self._trace = lru_cache(maxsize=2)(self._compute)
        self._contest = lru_cache(maxsize=1)(self._contest_at)

    @property
    def rulebook(self) -> Rulebook:
        """This is the rulebook of the latest epoch, the only epoch whose games can be played."""
        return self.rulebooks.current

    @property
    def rules(self) -> Rules:
        """These are the rules by which live scores are computed."""
        return self.rulebooks.latest_known

    @property
    def disputes(self) -> Contract:
        return self.rulebook.disputes

    @property
    def terms(self) -> BlockTerms:
        terms = self.rulebook.terms
        periods = self.blocks_of(terms.epoch_length), self.blocks_of(terms.window)
        return BlockTerms(terms.bond, *periods, terms.reputation_weight)

    @property
    def clock(self) -> int:
        """This is how many blocks each side's time in a game takes at present."""
        return self.blocks_of(self.rulebook.terms.clock)

    @property
    def open_epoch(self) -> int:
        """This is the latest epoch if it has no final root, and otherwise 0."""
        epoch: int = self.read("epoch")
        return epoch if epoch != self.read("final_epoch") else 0

    @property
    def real_block_time(self) -> float:
        """This is the chain's seconds per block now, by which deadlines and ages are stated."""
        with suppress(RpcError, MissingBlockError):
            self._real_block_time = self._measured(self.index.block_number // MEASURING_BLOCKS)
        return self._real_block_time

    @property
    def contest(self) -> Contest:
        return self._contest(self.index.head, self.index.rewinds)

    def read(self, function: str, *args: Any) -> Any:
        """Call a view of the oracle as of the index's head."""
        return self.index.read("ReputationOracle", function, *args)

    def price_ceiling(self, base_fee: int) -> int:
        """Return the highest price at which gas is repaid, at this base fee."""
        return self._price_ceiling(self.rulebook, base_fee)

    def blocks_of(self, period: Period) -> int:
        """Return how many blocks a period takes at the present block time."""
        if not period.seconds:
            return period.blocks
        return max(period.blocks, round(period.seconds / self.real_block_time))

    def last_block(self, deadline: Moment) -> int:
        """Return the last block that meets a deadline.

        Where its seconds decide, this is an estimate. It is after the index's block while they are
        running, and before it once they have passed.
        """
        if not deadline.time:
            return deadline.block
        seconds = deadline.time - self.index.time
        blocks = math.ceil(seconds / self.real_block_time) - 1
        if seconds > 0:
            blocks = max(blocks, 1)
        return max(deadline.block, self.index.block_number + blocks)

    def deadline(self, game: Game) -> int:
        """Return the last block in which the side to move can do so."""
        return self.last_block(game.ends)

    def is_computable(self, epoch: int) -> bool:
        """Tell whether the index has an epoch's whole snapshot, and its rules are known."""
        return self._has_snapshot(epoch) and self.rulebooks.of_epoch(epoch).rules is not None

    def root_age_seconds(self) -> float | None:
        """Return about how old the scores under the latest final root are, if there is one."""
        if not (final := self.read("final_epoch")):
            return None
        blocks: int = self.index.block_number - self.read("epochs", final).snapshot_block
        return blocks * self.real_block_time

    def may_be_voided(self) -> bool:
        """Tell whether the latest epoch has stayed undecided for so long that anyone can end it."""
        limits, epoch = self.rulebooks.limits, self.read("epoch")
        age = self.index.block_number - self.read("epochs", epoch).snapshot_block
        return bool(limits and age >= limits.void_after.blocks and self.read("can_void_epoch"))

    def trace(self, epoch: int) -> Trace:
        """Return an epoch's true computation, which follows from the events alone."""
        if not self._has_snapshot(epoch):
            raise ChainError(f"epoch {epoch} has not been opened, or is not yet confirmed")
        block, rulebook = self.read("epochs", epoch).snapshot_block, self.rulebooks.of_epoch(epoch)
        moment = Moment(block, self.read("snapshot_time", epoch))
        return self._trace(epoch, moment, rulebook.require_rules(), self.index.rewinds)

    def live(self) -> Trace:
        """Return the computation that a snapshot taken now would have."""
        now = Moment(self.index.block_number, self.index.time)
        return self._compute(0, now, self.rules, self.index.rewinds)

    def proposals(self, epoch: int) -> dict[int, Proposal]:
        """Return an epoch's proposals by number."""
        found = self.contest.proposals(epoch)
        if epoch != self.open_epoch:
            unsure = [[n] for n, proposal in found.items() if proposal.outcome != Outcome.REJECTED]
            read = self.oracle.read_many("proposals", unsure, self.index.head)
            found |= {n: Proposal(*proposal) for (n,), proposal in zip(unsure, read, strict=True)}
        return found

    def wrong_proposals(self) -> dict[int, Proposal]:
        """Return the open epoch's standing proposals whose root does not follow from the events."""
        standing = self.contest.standing if self.rulebook.rules else {}
        true = self.trace(self.open_epoch).scores.root if standing else None
        return {number: proposal for number, proposal in standing.items() if proposal.root != true}

    def games(self) -> list[Game]:
        """List the latest state of every game that is not closed, the oldest first."""
        return [match.game for match in self.contest.matches.values()]

    def is_out_of_time(self, game: Game) -> bool:
        """Tell whether the next block is too late for the side to move."""
        return self.index.block_number >= self.deadline(game)

    def _has_snapshot(self, epoch: int) -> bool:
        block = self.read("epochs", epoch).snapshot_block
        return bool(block) and (block < self.index.block_number or block == self.index.head)

    def _measure(self, _period: int) -> float:
        return timing.real_block_time(self.oracle.node, self.block_time)

    def _contest_at(self, _block: int, _rewinds: int) -> Contest:
        epochs = self.open_epoch, self.read("epoch")
        return Contest(self.index, epochs, self.rulebook.terms.window, self.last_block)

    def _price_ceiling_under(self, _rulebook: Rulebook, base_fee: int) -> int:
        return int(self.read("price_ceiling", base_fee))

    def _compute(self, epoch: int, moment: Moment, rules: Rules, _rewinds: int) -> Trace:
        load = partial(snapshot, self.index, *moment)
        if self._cluster is None:
            return Trace(Engine(load(), rules), epoch)
        links = self.index.read("FeEx", "writes")
        return Trace(cluster.ClusterEngine(self._cluster, load, rules, links), epoch)
