"""This module computes the sums of reliability and risk, which have a term for each rated pair.

They are worked out for a few pairs at a time, so that no column as long as the feedback is made.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from trustroot.epoch.fields import FLOW, GIVEN_SUMS, RISK_SUMS, VOLUME, Field, Rows, Terms
from trustroot.epoch.graphs import Graphs
from trustroot.epoch.version_3_sums import version_3_terms
from trustroot.kernels import arrays
from trustroot.kernels.arrays import Ints
from trustroot.kernels.compiled import spans
from trustroot.kernels.edges import sums_of_parts
from trustroot.models import reliability, risk, risk_v3
from trustroot.models.risk import RiskRules, Sum
from trustroot.models.risk_sums import PairTerms, Voices

RiskTerms = Callable[[Ints], Callable[[int], Terms]]
"""Given some pairs, it returns a function that gives their terms for any of risk's fields."""


def is_over_feedback(number: int) -> bool:
    """Tell whether the field with this number is a sum with a term for each pair's feedback."""
    return Field.GOOD <= number <= VOLUME


class FeedbackSums:
    """This computes the fields with the given `numbers`, from the rows of the previous step."""

    def __init__(self, graphs: Graphs, numbers: Sequence[int], previous: Rows) -> None:
        self._graphs, self._snapshot, self._rules = graphs, graphs.snapshot, graphs.rules
        self._numbers, self._previous = numbers, previous

    def totals(self) -> list[Ints]:
        """Return every account's total for each of the sums."""
        pairs = len(self._snapshot.feedback.client) if self._numbers else 0
        terms = self._term_builder(pairs)

        def span_terms(span: tuple[int, int]) -> Iterator[tuple[Ints, Ints | int]]:
            return ((found.account, found.amount) for found in terms(np.arange(*span)))

        parts = spans(pairs, arrays.CHUNK)
        return sums_of_parts(span_terms, parts, len(self._numbers), self._snapshot.count)

    def terms(self) -> Terms:
        """Return all the terms of the first sum."""
        return next(self._term_builder(0)(np.arange(len(self._snapshot.feedback.client))))

    def terms_of_each(self, index: int) -> list[tuple[Ints, Ints]]:
        """Return the other accounts in each of one account's sums, and what each adds.

        The sums must all be of its given ratings, or all of its received ones.
        """
        feedback = self._snapshot.feedback
        account = feedback.client if self._numbers[0] in GIVEN_SUMS else feedback.provider
        terms = self._term_builder(0)(np.flatnonzero(account == index))
        return [(other, np.asarray(amount)) for _, other, amount in terms]

    def _term_builder(self, uses: int) -> Callable[[Ints], Iterator[Terms]]:
        """Return a function that yields each sum's terms for the pairs that it is given.

        `uses` is how many pairs it will get in all, which decides whether a lookup table pays.
        """
        snapshot, rules, is_counted_rater = (
            self._snapshot,
            self._rules,
            self._graphs.is_counted_rater,
        )
        ranks = self._previous[Field.SEEDED_RANK]
        if min(self._numbers, default=VOLUME) <= Field.BAD:
            voices = reliability.voices(ranks, snapshot.seeds, rules.reliability)
        if isinstance(rules.risk, risk_v3.Weights):
            risk_terms = version_3_terms(snapshot, rules, rules.risk, self._previous, uses)
        elif rules.standing:
            risk_terms = self._risk_terms(rules.standing)

        def reliability_terms(pairs: Ints, is_good: bool) -> Terms:
            feedback = snapshot.feedback
            pairs = pairs[self._graphs.good[pairs] == is_good]
            rater, age = (
                feedback.client[pairs],
                snapshot.block_number - feedback.block_number[pairs],
            )
            weight = reliability.weights(voices[rater], age, rules.reliability)
            return Terms(feedback.provider[pairs], rater, weight)

        def terms(pairs: Ints) -> Iterator[Terms]:
            pairs = pairs[is_counted_rater[snapshot.feedback.client[pairs]]]
            if max(self._numbers) > Field.BAD:
                of_risk = risk_terms(pairs)
            for number in self._numbers:
                yield (
                    of_risk(number)
                    if number > Field.BAD
                    else reliability_terms(pairs, number == Field.GOOD)
                )

        return terms

    def _risk_terms(self, rules: RiskRules) -> RiskTerms:
        snapshot, previous = self._snapshot, self._previous
        given = {kind: previous[field] for kind, field in zip(risk.GIVEN, GIVEN_SUMS, strict=True)}
        voices = Voices(previous[FLOW], given, snapshot.seeds, rules)

        def pair_terms(pairs: Ints) -> Callable[[int], Terms]:
            some = PairTerms(snapshot.pairs(pairs), snapshot.time, rules)

            def field_terms(field: int) -> Terms:
                if field in GIVEN_SUMS:
                    found = some.given(risk.GIVEN[GIVEN_SUMS.index(field)])
                    return Terms(found.rater, found.rated, found.amount)
                if field == VOLUME:
                    found = some.volume(snapshot.count)
                else:
                    found = some.counted(Sum(RISK_SUMS.index(field)), voices)
                return Terms(found.rated, found.rater, found.amount)

            return field_terms

        return pair_terms
