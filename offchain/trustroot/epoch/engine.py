"""From a snapshot to the scores under the root, in the steps of `contracts/Referee.vy`."""

from enum import IntEnum
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from trustroot.epoch.graphs import Graphs
from trustroot.epoch.snapshot import Rules, Snapshot
from trustroot.kernels.arrays import Ints, in_chunks
from trustroot.kernels.edges import sum_by
from trustroot.models import impact, reliability, reputation, risk, vouching
from trustroot.models.fixed_point import ONE, multiply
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

GIVEN_SUMS = range(len(Field), len(Field) + len(risk.GIVEN))
RISK_SUMS = range(GIVEN_SUMS.stop, GIVEN_SUMS.stop + len(risk.Sum))
"""A sum is known by its field's number, but for risk's, which borrow fields that are free."""
GIVEN_FIELDS: dict[int, int] = dict(zip(FINAL_SUMS, GIVEN_SUMS, strict=True))
RISK_FIELDS: dict[int, int] = dict(
    zip((*TOTALS[:3], Field.SEEDED_RANK, Field.GOOD, Field.BAD), RISK_SUMS, strict=True)
)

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

    def sums(self, step: int) -> dict[int, int]:
        """The fields that `step` computes, each with its sum's number. The others carry over."""
        if 1 < step <= self.rules.rounds + 1:
            return {field: field for field in RANKS}
        fields, borrowed = (TOTALS, GIVEN_FIELDS) if step == 1 else (FINAL_SUMS, RISK_FIELDS)
        sums = {field: field for field in fields}
        return dict(sorted((sums | borrowed if self.rules.risk else sums).items()))

    def summed(self, step: int) -> list[int]:
        return list(self.sums(step))

    def start(self) -> Rows:
        count = self.snapshot.count
        return np.arange(count), *[np.zeros(count, np.int64)] * (len(Field) - 1)

    def advance(self, rows: Rows, step: int, to: int) -> Rows:
        """From the rows of `step` to those of a later step before the last."""
        while step < to:
            sums, columns = self.sums(step + 1), list(rows)
            is_round = RANKS[0] in sums
            steps = min(to, self.rules.rounds + 1) - step if is_round else 1
            for field, number in sums.items():
                if is_round:
                    lane, totals = self._lane(field, rows)
                    columns[field] = lane.advance(rows[field], steps, totals)
                else:
                    columns[field] = self.total(number, rows)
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
        if self.rules.risk and field >= GIVEN_SUMS.start:
            return self._risk_terms(field, previous, self.rules.risk.day)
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
        reliable, evidence = reliability.reliability(good, bad, self.rules.reliability), good + bad
        if self.rules.risk:
            sums = [rows[field] for field in RISK_FIELDS]
            reliable, evidence = ONE - risk.risk(sums, self.rules.risk), risk.evidence(sums)
        return {
            "reputation": reputation.reputation(
                rows[Field.POSITIVE_RANK], rows[Field.NEGATIVE_RANK]
            ),
            "impact": impact.impact(rows[Field.POINTS], *counts, *penalties),
            "vouch_rank": vouching.vouch_rank(rows[Field.VOUCH_RANK], in_graph),
            "reliability": reliable,
            "evidence": evidence,
        }

    def _lane(self, rank: int, rows: Rows) -> tuple[Lane, Ints]:
        place = RANKS.index(rank)
        return self.graphs.lanes[place], rows[TOTALS[place]]

    def _risk_terms(self, number: int, previous: Rows, day: int) -> Terms:
        kind = (*risk.GIVEN, *risk.Sum)[number - GIVEN_SUMS.start]
        feedback, amounts = self.snapshot.feedback, self.graphs.record.amount(kind)
        pairs = np.flatnonzero(amounts)
        rater, rated = feedback.client[pairs], feedback.provider[pairs]
        age = self.snapshot.block_number - feedback.block_number[pairs]
        faded = in_chunks(partial(risk.faded, kind, day), amounts[pairs], age)
        if number in GIVEN_SUMS:
            return Terms(rater, rated, faded)
        given = previous[FINAL_SUMS[risk.GIVEN.index(risk.SHARED_BY[kind])]]
        has_seeds = bool(self.snapshot.seeds.any())
        voice = risk.voices(previous[Field.SEEDED_RANK], given, kind.is_bad, has_seeds)
        return Terms(rated, rater, in_chunks(multiply, faded, voice[rater]))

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
