"""Any step of an epoch's computation, with its Merkle tree, on demand."""

from functools import cached_property, lru_cache

from trustroot.epoch.engine import Engine, Rows
from trustroot.kernels.arrays import Ints
from trustroot.merkle.scores import ScoreTree
from trustroot.merkle.tree import MerkleTree

CHECKPOINT_STEPS = 16
KEPT_BYTES = 2**28
"""The memory for steps that games have asked about. Up to 25,000 accounts, all of them fit."""
STEP_BYTES = 96
"""For each account: two nodes of the tree, and the four ranks that a step changes."""


class Trace:
    """Keeps some steps and recomputes the others, so no opponent can make it fill the memory."""

    def __init__(self, engine: Engine, epoch: int = 0) -> None:
        self.engine = engine
        self.epoch = epoch
        self._checkpoints = [engine.start()]
        self._roots: dict[int, bytes] = {}
        kept = max(KEPT_BYTES // (STEP_BYTES * max(engine.snapshot.count, 1)), 3)
        self.rows = lru_cache(maxsize=kept)(self._rows)
        self.tree = lru_cache(maxsize=kept)(self._tree)

    @cached_property
    def scores(self) -> ScoreTree:
        leaves = self.engine.leaves(self.rows(self.engine.last_step - 1))
        return ScoreTree(self.epoch, self.engine.snapshot.addresses, leaves)

    def root(self, step: int) -> bytes:
        if step not in self._roots:
            self._roots[step] = self.tree(step).root
        return self._roots[step]

    def row(self, step: int, index: int) -> list[int]:
        return [int(column[index]) for column in self.rows(step)]

    def terms(self, step: int, field: int, index: int) -> tuple[Ints, Ints]:
        """The other accounts in one account's sum, and what each adds. `field` numbers the sum."""
        return self.engine.terms_of(field, self.rows(step - 1), index)

    def _advance(self, rows: Rows, step: int, to: int) -> Rows:
        return self.engine.advance(rows, step, to)

    def _rows(self, step: int) -> Rows:
        kept, wanted = self._checkpoints, step // CHECKPOINT_STEPS
        while len(kept) <= wanted:
            reached = (len(kept) - 1) * CHECKPOINT_STEPS
            kept.append(self._advance(kept[-1], reached, reached + CHECKPOINT_STEPS))
        return self._advance(kept[wanted], wanted * CHECKPOINT_STEPS, step)

    def _tree(self, step: int) -> MerkleTree:
        if step == self.engine.last_step:
            return self.scores.merkle
        return MerkleTree(self.rows(step))
