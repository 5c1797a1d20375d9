"""From a snapshot to the scores under the root, in the steps of `contracts/Referee.vy`."""

from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trustroot.epoch.graphs import Graphs
from trustroot.epoch.snapshot import Rules, Snapshot
from trustroot.kernels.arrays import Ints
from trustroot.kernels.edges import sum_by
from trustroot.models import impact, reliability, reputation, vouching
from trustroot.models.lane import Lane


class Field(IntEnum):
    INDEX = 0
    POSITIVE_TOTAL = 1
    NEGATIVE_TOTAL = 2
    SEEDED_TOTAL = 3
    VOUCH_TOTAL = 4
    VOUCHERS = 5
    GIVEN = 6
    RECEIVED = 7
    TAINTS = 8
    POSITIVE_RANK = 9
    NEGATIVE_RANK = 10
    SEEDED_RANK = 11
    VOUCH_RANK = 12
    POINTS = 13
    GOOD = 14
    BAD = 15


TOTALS = range(Field.POSITIVE_TOTAL, Field.POSITIVE_RANK)
RANKS = range(Field.POSITIVE_RANK, Field.POINTS)
FINAL_SUMS = range(Field.POINTS, len(Field))

Rows = tuple[Ints, ...]
"""Every account's row at one step, as a column for each field."""


class Terms(NamedTuple):
    """The terms of one field's sums that are not zero for want of a link."""

    account: Ints
    other: Ints
    amount: Ints | int


class Engine:
    def __init__(self, snapshot: Snapshot, rules: Rules) -> None:
        self.snapshot = snapshot
        self.rules = rules
        self.graphs = Graphs(snapshot, rules)
        self.last_step = rules.rounds + 3

    @cached_property
    def scores(self) -> dict[str, Ints]:
        """A column for each score in the leaf."""
        return self.leaves(self.advance(self.start(), 0, self.last_step - 1))

    def summed(self, step: int) -> range:
        """The fields that `step` computes. The others carry over."""
        return TOTALS if step == 1 else RANKS if step <= self.rules.rounds + 1 else FINAL_SUMS

    def start(self) -> Rows:
        count = self.snapshot.count
        return np.arange(count), *[np.zeros(count, np.int64)] * (len(Field) - 1)

    def advance(self, rows: Rows, step: int, to: int) -> Rows:
        """From the rows of `step` to those of a later step before the last."""
        while step < to:
            fields, columns = self.summed(step + 1), list(rows)
            steps = min(to, self.rules.rounds + 1) - step if fields is RANKS else 1
            for field in fields:
                if fields is RANKS:
                    lane, totals = self._lane(field, rows)
                    columns[field] = lane.advance(rows[field], steps, totals)
                else:
                    columns[field] = self.total(field, rows)
            rows, step = tuple(columns), step + steps
        return rows

    def total(self, field: int, previous: Rows) -> Ints:
        """Every account's sum for one field."""
        if field in RANKS:
            lane, totals = self._lane(field, previous)
            return lane.gathered(previous[field], totals)
        account, _, amount = self.terms(field, previous)
        return sum_by(account, amount, self.snapshot.count)

    def terms_of(self, field: int, previous: Rows, index: int) -> tuple[Ints, Ints]:
        """The other accounts in one account's sum, and what each adds."""
        if field in RANKS:  # Games ask about these most, so only this account's are worked out.
            lane, totals = self._lane(field, previous)
            return lane.passed_to(index, previous[field], totals)
        account, other, amount = self.terms(field, previous)
        mine = account == index
        return other[mine], np.broadcast_to(amount, mine.shape)[mine]

    def terms(self, field: int, previous: Rows) -> Terms:
        if field in TOTALS:
            return self._total_terms(field)
        if field in RANKS:
            lane, totals = self._lane(field, previous)
            return Terms(lane.target, lane.source, lane.passed(previous[field], totals))
        if field == Field.POINTS:
            links = self.graphs.endorsements
            return Terms(links.member, links.endorser, links.shares_of(previous[Field.GIVEN]))

        feedback, rules = self.snapshot.feedback, self.rules.reliability
        counted = self.graphs.good == (field == Field.GOOD)
        rater = feedback.client[counted]
        voice = reliability.voices(previous[Field.SEEDED_RANK], self.snapshot.seeds, rules)
        age = self.snapshot.block_number - feedback.block_number[counted]
        return Terms(
            feedback.provider[counted], rater, reliability.weights(voice[rater], age, rules)
        )

    def leaves(self, rows: Rows) -> dict[str, Ints]:
        """The scores that follow from the rows of the last step but one."""
        counts = rows[Field.GIVEN], rows[Field.RECEIVED]
        penalties = self.graphs.flagged, rows[Field.TAINTS] != 0
        in_graph = rows[Field.VOUCH_TOTAL] + rows[Field.VOUCHERS] != 0
        good, bad = rows[Field.GOOD], rows[Field.BAD]
        return {
            "reputation": reputation.reputation(
                rows[Field.POSITIVE_RANK], rows[Field.NEGATIVE_RANK]
            ),
            "impact": impact.impact(rows[Field.POINTS], *counts, *penalties),
            "vouch_rank": vouching.vouch_rank(rows[Field.VOUCH_RANK], in_graph),
            "reliability": reliability.reliability(good, bad, self.rules.reliability),
            "evidence": good + bad,
        }

    def _lane(self, rank: int, rows: Rows) -> tuple[Lane, Ints]:
        place = RANKS.index(rank)
        return self.graphs.lanes[place], rows[TOTALS[place]]

    def _total_terms(self, field: int) -> Terms:
        if field <= Field.VOUCH_TOTAL:
            lane = self.graphs.lanes[TOTALS.index(field)]
            return Terms(lane.source, lane.target, lane.portions)
        vouches, links = self.graphs.lanes[-1], self.graphs.endorsements
        return {
            Field.VOUCHERS: Terms(vouches.target, vouches.source, 1),
            Field.GIVEN: Terms(links.endorser, links.member, 1),
            Field.RECEIVED: Terms(links.member, links.endorser, 1),
            Field.TAINTS: Terms(*self.graphs.taints, 1),
        }[Field(field)]
