"""This module simulates a proposer that defends one lie, for demos, tests and benchmarks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trustroot.epoch.engine import Engine
from trustroot.epoch.fields import RANKS, Rows
from trustroot.epoch.trace import Trace
from trustroot.kernels.arrays import Ints
from trustroot.merkle.scores import UNITS, ScoreTree
from trustroot.models.lane import DAMPING_PERCENT


@dataclass(frozen=True)
class Lie:
    """A lie is a change to one account's field at one step of an epoch's computation."""

    step: int
    account: int
    field: int
    """This is a field of the row, used or not. The last step has the scores, and then the facts."""
    amount: int
    """This is added to the true value, or subtracted if the sum would be negative."""
    blamed_account: int = 0
    """The liar claims that this account's term makes up the difference."""

    def applied_to(self, column: Ints) -> Ints:
        """Return a copy of a column, with the account's value changed."""
        changed = column.copy()
        changed[self.account] += (
            self.amount if column[self.account] >= -self.amount else -self.amount
        )
        return changed


class LyingTrace(Trace):
    """This trace holds one lie, and every later step follows correctly from it."""

    def __init__(self, engine: Engine, lie: Lie) -> None:
        super().__init__(engine)
        self.lie = lie

    @cached_property
    def scores(self) -> ScoreTree:
        scores, facts = self.engine.leaves(self.rows(self.engine.last_step - 1))
        columns = [*(scores[name] for name in UNITS), *facts]

        def tree() -> ScoreTree:
            named = dict(zip(UNITS, columns, strict=False))
            return ScoreTree(self.epoch, self.engine.snapshot.wallets, named, columns[len(UNITS) :])

        if self.lie.step == self.engine.last_step:
            columns[self.lie.field] = self.lie.applied_to(columns[self.lie.field])
        elif tree().root == Trace(self.engine).scores.root:
            # Rounding swallowed the lie, so it is told again where it shows.
            columns[0] = self.lie.applied_to(columns[0])
        return tree()

    def terms(self, step: int, field: int, index: int) -> tuple[Ints, Ints]:
        other, amount = super().terms(step, field, index)
        if (step, index, field) != (self.lie.step, self.lie.account, self.lie.field):
            return other, amount
        total = int(self.rows(step)[field][index])
        if field in RANKS:
            base = int(self.engine.graphs.lanes[RANKS.index(field)].base[index])
            total = (total - base) // DAMPING_PERCENT * 100
        missing = total - int(amount.sum())
        blamed = other[amount.argmax()] if missing < 0 and len(other) else self.lie.blamed_account
        return np.append(other, blamed), np.append(amount, missing)

    def _advance(self, rows: Rows, step: int, to: int) -> Rows:
        if not step < self.lie.step <= to:
            return self.engine.advance(rows, step, to)
        columns = list(self.engine.advance(rows, step, self.lie.step))
        columns += [np.zeros_like(columns[0])] * (self.lie.field + 1 - len(columns))
        columns[self.lie.field] = self.lie.applied_to(columns[self.lie.field])
        return self.engine.advance(tuple(columns), self.lie.step, to)
