"""This module computes an epoch's scores from a snapshot, in the steps of `Referee.vy`."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from trustroot.epoch.feedback_sums import FeedbackSums, is_over_feedback
from trustroot.epoch.fields import (
    FLOW,
    NETWORK,
    RANKS,
    RISK_SUMS,
    TOTALS,
    USED_FIELDS,
    VOLUME,
    Field,
    Rows,
    Terms,
)
from trustroot.epoch.graphs import Graphs
from trustroot.epoch.layout import layout_of
from trustroot.epoch.snapshot import Rules, Snapshot
from trustroot.kernels.arrays import Ints, in_chunks
from trustroot.kernels.edges import sum_by
from trustroot.merkle import standings
from trustroot.merkle.standings import Fact
from trustroot.models import impact, reliability, reputation, risk, risk_v3, vouching
from trustroot.models.fixed_point import BASIS, ONE
from trustroot.models.lane import Lane
from trustroot.models.risk import RiskRules


class Leaves(NamedTuple):
    """This holds every account's two leaves, as a column for each score and each standing fact."""

    scores: dict[str, Ints]
    facts: list[Ints]


class Engine:
    """This computes one epoch. Each step turns the previous step's rows into new ones."""

    def __init__(self, snapshot: Snapshot, rules: Rules) -> None:
        self.snapshot = snapshot
        self.rules = rules
        self.graphs = Graphs(snapshot, rules)
        self.layout = layout_of(rules)
        self.last_step = self.layout.last_step

    @cached_property
    def result(self) -> Leaves:
        """These are the leaves, computed without building their tree or keeping any step."""
        return self.leaves(self.advance(self.start(), 0, self.last_step - 1))

    @property
    def scores(self) -> dict[str, Ints]:
        """This has a column for each score in the leaf."""
        return self.result.scores

    def summed(self, step: int) -> Sequence[int]:
        """Return the fields that `step` computes. The others carry over."""
        return self.layout.summed(step)

    def start(self) -> Rows:
        """Return the rows of step 0, which hold only each account's index."""
        count = self.snapshot.count
        return np.arange(count), *[np.zeros(count, np.int64)] * (USED_FIELDS - 1)

    def advance(self, rows: Rows, step: int, to: int) -> Rows:
        """Return the rows of step `to` from those of `step`. `to` is before the last step."""
        while step < to:
            sums, columns = self.summed(step + 1), list(rows)
            if RANKS[0] in sums:
                steps = min(to, self.layout.last_round) - step
                for field in RANKS:
                    lane, totals = self._lane(field, rows)
                    columns[field] = lane.advance(rows[field], steps, totals)
                if FLOW in sums:
                    rounds = min(to, self.layout.last_flow_round) - step
                    columns[FLOW] = self.graphs.flow.advance(*_flow_inputs(rows), rounds)
            else:
                steps = 1
                for field, total in zip(sums, self.totals(sums, rows), strict=True):
                    columns[field] = total
            rows, step = tuple(columns), step + steps
        return rows

    def totals(self, fields: Sequence[int], previous: Rows) -> list[Ints]:
        """Return every account's sum for each field. Sums over the feedback share one pass."""
        shared = [field for field in fields if is_over_feedback(field)]
        found = dict(zip(shared, self._feedback_sums(shared, previous).totals(), strict=True))
        return [found[f] if f in found else self._total(f, previous) for f in fields]

    def terms_of(self, field: int, previous: Rows, index: int) -> tuple[Ints, Ints]:
        """Return the other accounts in one account's sum, and what each adds."""
        if field in RANKS:  # Games ask about these most, so only this account's are worked out.
            lane, totals = self._lane(field, previous)
            return lane.passed_to(index, previous[field], totals)
        if field in NETWORK:
            amounts = _network_terms(field, previous)
            return (others := np.flatnonzero(amounts)), amounts[others]
        if is_over_feedback(field):
            return self._feedback_sums([field], previous).terms_of_each(index)[0]
        account, other, amount = self.terms(field, previous)
        mine = account == index
        return other[mine], np.broadcast_to(amount, mine.shape)[mine]

    def terms(self, field: int, previous: Rows) -> Terms:
        """Return the terms of a sum over links. `field` must not be one of `NETWORK`."""
        if is_over_feedback(field):
            return self._feedback_sums([field], previous).terms()
        if field in TOTALS:
            return self._total_terms(field)
        if field in RANKS:
            lane, totals = self._lane(field, previous)
            return Terms(lane.target, lane.source, lane.passed(previous[field], totals))
        if field == FLOW:
            flow = self.graphs.flow
            return Terms(
                flow.target, flow.source, flow.passed(*_flow_inputs(previous))[flow.source]
            )
        links = self.graphs.endorsements
        return Terms(links.member, links.endorser, links.shares_of(previous[Field.GIVEN]))

    def leaves(self, rows: Rows) -> Leaves:
        """Return the scores and standings that follow from the rows of the last step but one."""
        counts = rows[Field.GIVEN], rows[Field.RECEIVED]
        penalties = self.graphs.flagged, rows[Field.TAINTS] != 0
        in_graph = rows[Field.VOUCH_TOTAL] + rows[Field.VOUCHERS] != 0
        facts = self._facts(rows, self.rules.standing) if self.rules.standing else []
        if isinstance(weights := self.rules.risk, risk_v3.Weights):
            sums = [rows[field] for field in RISK_SUMS]
            reliable = ONE - in_chunks(lambda *part: risk_v3.risk(list(part), weights), *sums)
            evidence = risk.evidence(sums)
        elif self.rules.risk:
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
        return Leaves(scores, facts)

    def _facts(self, rows: Rows, weights: RiskRules) -> list[Ints]:
        sums = [rows[field] for field in RISK_SUMS]
        start = in_chunks(partial(risk.baseline, rules=weights), rows[NETWORK[0]], rows[NETWORK[1]])
        chance, verdict = risk.judge(sums, start, weights)
        complaints, complaint_price = self.graphs.complaints
        return standings.fact_columns(
            {
                Fact.RISK: chance,
                Fact.EVIDENCE: risk.evidence(sums),
                Fact.VOLUME: rows[VOLUME],
                Fact.COMPLAINTS: complaints,
                Fact.COMPLAINT_PRICE: complaint_price,
                Fact.FLAGGED: self.graphs.flagged,
                Fact.EXPELLED: self.graphs.expelled,
                Fact.MOVED_AT: self.snapshot.moved_at,
                Fact.VERDICT: verdict,
            }
        )

    def _lane(self, rank: int, rows: Rows) -> tuple[Lane, Ints]:
        place = RANKS.index(rank)
        return self.graphs.lanes[place], rows[TOTALS[place]]

    def _total(self, field: int, previous: Rows) -> Ints:
        if field in RANKS:
            lane, totals = self._lane(field, previous)
            return lane.gathered(previous[field], totals)
        if field in NETWORK:
            return np.full(self.snapshot.count, _network_terms(field, previous).sum())
        account, _, amount = self.terms(field, previous)
        return sum_by(account, amount, self.snapshot.count)

    def _feedback_sums(self, fields: Sequence[int], previous: Rows) -> FeedbackSums:
        return FeedbackSums(self.graphs, fields, previous)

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


def _flow_inputs(rows: Rows) -> tuple[Ints, Ints]:
    """Return each account's inflow, and how many good links it has."""
    return rows[FLOW], rows[Field.SEEDED_TOTAL] // BASIS


def _network_terms(field: int, rows: Rows) -> Ints:
    return risk.network_terms([rows[f] for f in RISK_SUMS])[NETWORK.index(field)]
