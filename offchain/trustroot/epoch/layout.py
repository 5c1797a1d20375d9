"""This module says which sums each step computes, and where each field is in a row's 16 words."""

from collections.abc import Sequence

from trustroot.epoch.fields import (
    FINAL_SUMS,
    FLOW,
    GIVEN_SUMS,
    NETWORK,
    RANKS,
    RISK_SUMS,
    TOTALS,
    VOLUME,
    Field,
    Rows,
)
from trustroot.epoch.snapshot import Rules
from trustroot.merkle.tree import PACKED_BITS, Column, Packed
from trustroot.models.voice import FLOW_ROUNDS

WORDS = 16
FIELDS = WORDS * 256 // PACKED_BITS
"""A row has room for this many fields. Those that no step computes are zero."""


class Layout:
    """In this layout every sum has a field of its own, as in `contracts/modules/rows.vy`."""

    def __init__(self, rules: Rules) -> None:
        self.last_round = rules.rounds + 1
        """This is the step of the ranks' last round. Their first is step 2."""
        self.last_flow_round = min(rules.rounds, FLOW_ROUNDS) + 1
        self.first_sums: Sequence[int] = (*TOTALS, *GIVEN_SUMS)
        self.final_sums: Sequence[Sequence[int]] = ((*FINAL_SUMS, *RISK_SUMS, VOLUME), NETWORK)
        """These are the sums of each step between the last round and the leaves."""

    @property
    def last_step(self) -> int:
        """This is the step whose rows are the leaves."""
        return self.last_round + len(self.final_sums) + 1

    def summed(self, step: int) -> Sequence[int]:
        """Return the fields that `step` computes. The others carry over."""
        if step == 1:
            return self.first_sums
        if step <= self.last_round:
            return (*RANKS, FLOW) if step <= self.last_flow_round else RANKS
        return self.final_sums[min(step, self.last_step - 1) - self.last_round - 1]

    def words(self, rows: Rows, step: int) -> list[Column]:
        """Return a column for each word of the rows of `step`."""
        return [Packed(rows[word::WORDS]) for word in range(WORDS)]

    def part(self, field: int) -> int:
        """Return the number by which a challenger chooses a field that is a sum."""
        return field

    def value(self, words: Sequence[int], field: int) -> int:
        """Read a field that is a sum from one account's row."""
        place, word = divmod(self.part(field), WORDS)
        return (words[word] >> PACKED_BITS * place) % (1 << PACKED_BITS)


class Version3Layout(Layout):
    """This is the frozen layout of versions 1 to 3, in which a word holds one field.

    Risk is computed only where the leaf shows it, and then in place of reliability. Its sums borrow
    the words of fields that are not needed at their step.
    """

    def __init__(self, rules: Rules) -> None:
        super().__init__(rules)
        self.last_flow_round = 1
        self.first_sums = (*TOTALS, *GIVEN_SUMS) if rules.risk else TOTALS
        self.final_sums = [(Field.POINTS, *RISK_SUMS) if rules.risk else FINAL_SUMS]

    def words(self, rows: Rows, step: int) -> list[Column]:
        """Return a column for each word of the rows of `step`."""
        words: list[Column] = list(rows[:WORDS])
        for field in self.final_sums[0] if step > self.last_round else self.first_sums:
            words[self.part(field)] = rows[field]
        return words

    def part(self, field: int) -> int:
        """Return the word that holds a field that is a sum."""
        return _BORROWED.get(field, field)


_BORROWED = {16: 13, 17: 14, 18: 15, 19: 1, 20: 2, 21: 3, 22: 11, 23: 14, 24: 15}


def layout_of(rules: Rules) -> Layout:
    """Return the layout of the contracts that have these rules."""
    return Layout(rules) if rules.standing else Version3Layout(rules)
