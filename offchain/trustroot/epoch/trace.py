"""This module gives any step of an epoch's computation, with its Merkle tree, on demand."""

from functools import cached_property, partial

from trustroot.epoch.engine import Engine
from trustroot.epoch.fields import TOTALS, Rows
from trustroot.epoch.game import split
from trustroot.kernels.arrays import Ints
from trustroot.merkle.scores import ScoreTree
from trustroot.merkle.tree import Column, MerkleTree, Prefix, encode
from trustroot.support.once import Memo, once

KEPT_BYTES = 2**28
"""This much memory caches the steps that games ask about. Up to 25,000 accounts, all steps fit."""
STEP_BYTES = 96
"""A step takes this much for each account: two nodes of the tree, and the four changed ranks."""


class Trace:
    """This caches some steps and recomputes the others, so no opponent can exhaust the memory."""

    def __init__(self, engine: Engine, epoch: int = 0) -> None:
        self.engine = engine
        self.epoch = epoch
        self._checkpoints = {0: engine.start()}
        self._latest = 0, self._checkpoints[0]
        self._roots: dict[int, bytes] = {}
        kept = max(KEPT_BYTES // (STEP_BYTES * max(engine.snapshot.count, 1)), 3)
        self._kept_rows, self._kept_trees = Memo[Rows](kept), Memo[MerkleTree](kept)

    @once
    def scores(self) -> ScoreTree:
        leaves = self.engine.leaves(self.rows(self.engine.last_step - 1))
        snapshot = self.engine.snapshot
        return ScoreTree(self.epoch, snapshot.wallets, *leaves, snapshot.former_wallets)

    def rows(self, step: int) -> Rows:
        return self._kept_rows.get(step, partial(self._rows, step))

    def tree(self, step: int) -> MerkleTree:
        return self._kept_trees.get(step, partial(self._tree, step))

    def root(self, step: int) -> bytes:
        if step not in self._roots:
            self._roots[step] = self.tree(step).root
        return self._roots[step]

    def row(self, step: int, index: int) -> list[int]:
        """Return the 16 words of one account's row."""
        words = encode([column[index : index + 1] for column in self._words(step)])
        return [int.from_bytes(word.tobytes()) for word in words.reshape(-1, 32)]

    def terms(self, step: int, field: int, index: int) -> tuple[Ints, Ints]:
        """Return the other accounts in one account's sum, and what each adds."""
        return self.engine.terms_of(field, self.rows(step - 1), index)

    def _advance(self, rows: Rows, step: int, to: int) -> Rows:
        return self.engine.advance(rows, step, to)

    def _rows(self, step: int) -> Rows:
        kept, reached = self._checkpoints, 0
        # The steps that are kept are the first, and those that a game's first move names.
        for due in sorted({1, *(low for low, _ in split(0, self.engine.last_step))}):
            if due <= step:
                if due not in kept:
                    kept[due] = self._advance(kept[reached], reached, due)
                reached = due
        # Steps are mostly asked for in order, so the latest is often the nearest.
        start, rows = (
            self._latest if reached < self._latest[0] <= step else (reached, kept[reached])
        )
        self._latest = latest = step, self._advance(rows, start, step)
        return latest[1]

    def _words(self, step: int) -> list[Column]:
        return self.engine.layout.words(self.rows(step), step)

    def _tree(self, step: int) -> MerkleTree:
        if step == self.engine.last_step:
            return self.scores.merkle
        return MerkleTree(self._words(step), self._totals)

    @cached_property
    def _totals(self) -> Prefix:
        """These are the words that stay as the first step left them, through all the rounds."""
        return Prefix(self._words(1)[: TOTALS.stop])
