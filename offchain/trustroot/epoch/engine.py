"""From a snapshot to the scores under the root, in the steps of `contracts/Referee.vy`."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trustroot.epoch.feedback_sums import FeedbackSums, is_over_feedback
from trustroot.epoch.fields import RANKS, RISK_SUMS, TOTALS, USED_FIELDS, Field, Rows, Terms
from trustroot.epoch.graphs import Graphs
from trustroot.epoch.layout import layout_of
from trustroot.epoch.snapshot import Rules, Snapshot
from trustroot.kernels.arrays import Ints, in_chunks
from trustroot.kernels.edges import sum_by
from trustroot.merkle import standings
from trustroot.merkle.standings import Fact
from trustroot.models import impact, reliability, reputation, risk, vouching
from trustroot.models.fixed_point import ONE
from trustroot.models.lane import Lane
from trustroot.models.risk import RiskRules


class Leaves(NamedTuple):
    """Every account's two leaves, as a column for each score and for each fact of its standing."""

    scores: dict[str, Ints]
    facts: list[Ints]


class Engine:
    def __init__(self, snapshot: Snapshot, rules: Rules) -> None:
        self.snapshot = snapshot
        self.rules = rules
        self.graphs = Graphs(snapshot, rules)
        self.layout = layout_of(rules)
        self.last_step = rules.rounds + 3

    @cached_property
    def scores(self) -> dict[str, Ints]:
        """A column for each score in the leaf."""
        return self.leaves(self.advance(self.start(), 0, self.last_step - 1)).scores

    def summed(self, step: int) -> Sequence[int]:
        """Return the fields that `step` computes. The others carry over."""
        if 1 < step <= self.rules.rounds + 1:
            return RANKS
        return self.layout.first_sums if step == 1 else self.layout.final_sums

    def start(self) -> Rows:
        count = self.snapshot.count
        return np.arange(count), *[np.zeros(count, np.int64)] * (USED_FIELDS - 1)

    def advance(self, rows: Rows, step: int, to: int) -> Rows:
        """From the rows of `step` to those of a later step before the last."""
        while step < to:
            sums, columns = self.summed(step + 1), list(rows)
            if RANKS[0] in sums:
                steps = min(to, self.rules.rounds + 1) - step
                for field in RANKS:
                    lane, totals = self._lane(field, rows)
                    columns[field] = lane.advance(rows[field], steps, totals)
            else:
                steps = 1
                for field, total in zip(sums, self.totals(sums, rows), strict=True):
                    columns[field] = total
            rows, step = tuple(columns), step + steps
        return rows

    def totals(self, fields: Sequence[int], previous: Rows) -> list[Ints]:
        """Every account's sum, for each field. Those over the feedback share one pass over it."""
        shared = [field for field in fields if is_over_feedback(field)]
        found = dict(zip(shared, self._feedback_sums(shared, previous).totals(), strict=True))
        return [found[f] if f in found else self._total(f, previous) for f in fields]

    def terms_of(self, field: int, previous: Rows, index: int) -> tuple[Ints, Ints]:
        """The other accounts in one account's sum, and what each adds."""
        if field in RANKS:  # Games ask about these most, so only this account's are worked out.
            lane, totals = self._lane(field, previous)
            return lane.passed_to(index, previous[field], totals)
        if is_over_feedback(field):
            return self._feedback_sums([field], previous).terms_of(index)
        account, other, amount = self.terms(field, previous)
        mine = account == index
        return other[mine], np.broadcast_to(amount, mine.shape)[mine]

    def terms(self, field: int, previous: Rows) -> Terms:
        if is_over_feedback(field):
            return next(self._feedback_sums([field], previous).terms(slice(None)))
        if field in TOTALS:
            return self._total_terms(field)
        if field in RANKS:
            lane, totals = self._lane(field, previous)
            return Terms(lane.target, lane.source, lane.passed(previous[field], totals))
        links = self.graphs.endorsements
        return Terms(links.member, links.endorser, links.shares_of(previous[Field.GIVEN]))

    def leaves(self, rows: Rows) -> Leaves:
        """Return the scores and standings that follow from the rows of the last step but one."""
        counts = rows[Field.GIVEN], rows[Field.RECEIVED]
        penalties = self.graphs.flagged, rows[Field.TAINTS] != 0
        in_graph = rows[Field.VOUCH_TOTAL] + rows[Field.VOUCHERS] != 0
        weights = self.rules.risk_weights
        facts = self._facts(rows, weights) if weights else []
        if self.rules.risk:
            reliable, evidence = ONE - facts[Fact.RISK], facts[Fact.EVIDENCE]
        else:
            good, bad = rows[Field.GOOD], rows[Field.BAD]
            reliable = reliability.reliability(good, bad, self.rules.reliability)
            evidence = good + bad
        scores = {
            "reputation": reputation.reputation(
                rows[Field.POSITIVE_RANK], rows[Field.NEGATIVE_RANK]
            ),
            "impact": impact.impact(rows[Field.POINTS], *counts, *penalties),
            "vouch_rank": vouching.vouch_rank(rows[Field.VOUCH_RANK], in_graph),
            "reliability": reliable,
            "evidence": evidence,
        }
        return Leaves(scores, facts if self.rules.standing else [])

    def _facts(self, rows: Rows, weights: RiskRules) -> list[Ints]:
        sums = [rows[field] for field in RISK_SUMS]
        return standings.in_order(
            {
                Fact.RISK: in_chunks(lambda *part: risk.risk(list(part), weights), *sums),
                Fact.EVIDENCE: risk.evidence(sums),
                Fact.FLAGGED: self.graphs.flagged,
                Fact.EXPELLED: self.graphs.expelled,
            }
        )

    def _lane(self, rank: int, rows: Rows) -> tuple[Lane, Ints]:
        place = RANKS.index(rank)
        return self.graphs.lanes[place], rows[TOTALS[place]]

    def _total(self, field: int, previous: Rows) -> Ints:
        if field in RANKS:
            lane, totals = self._lane(field, previous)
            return lane.gathered(previous[field], totals)
        account, _, amount = self.terms(field, previous)
        return sum_by(account, amount, self.snapshot.count)

    def _feedback_sums(self, fields: Sequence[int], previous: Rows) -> FeedbackSums:
        return FeedbackSums(self.snapshot, self.rules, fields, previous)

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
