"""The sums that have a term for each pair's feedback: those of reliability, and those of risk.

They are worked out for a few pairs at a time, so that no column as long as the feedback is made.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property

import numpy as np

from trustroot.epoch.fields import GIVEN_SUMS, RISK_SUMS, Field, Rows, Terms
from trustroot.epoch.snapshot import Feedback, Rules, Snapshot
from trustroot.kernels import arrays, sparse
from trustroot.kernels.arrays import Ints
from trustroot.kernels.compiled import in_parallel, spans
from trustroot.kernels.edges import add_to
from trustroot.models import reliability, risk
from trustroot.models.experience import State
from trustroot.models.fixed_point import fader, multiply

KINDS = dict(zip((*GIVEN_SUMS, *RISK_SUMS), (*risk.GIVEN, *risk.Sum), strict=True))


def is_over_feedback(number: int) -> bool:
    return number >= Field.GOOD


class FeedbackSums:
    def __init__(
        self, snapshot: Snapshot, rules: Rules, numbers: Sequence[int], previous: Rows
    ) -> None:
        self._snapshot, self._rules = snapshot, rules
        self._numbers, self._previous = numbers, previous

    def totals(self) -> list[Ints]:
        pairs = len(self._snapshot.feedback.client) if self._numbers else 0
        totals = [np.zeros(self._snapshot.count, np.int64) for _ in self._numbers]
        locks, terms = [threading.Lock() for _ in totals], self._term_builder(pairs)

        def add(low: int, high: int) -> None:
            for total, lock, found in zip(totals, locks, terms(slice(low, high)), strict=True):
                with lock:
                    add_to(total, found.account, found.amount, pairs >= sparse.LARGE)

        in_parallel(add, spans(pairs, arrays.CHUNK))
        return totals

    def terms(self, pairs: slice | Ints) -> Iterator[Terms]:
        """Yield each sum's terms for these pairs."""
        return self._term_builder(0)(pairs)

    def terms_of(self, index: int) -> tuple[Ints, Ints]:
        """The other accounts in one account's first sum, and what each adds."""
        feedback = self._snapshot.feedback
        account = feedback.client if self._numbers[0] in GIVEN_SUMS else feedback.provider
        _, other, amount = next(self.terms(np.flatnonzero(account == index)))
        return other, np.asarray(amount)

    def _term_builder(self, uses: int) -> Callable[[slice | Ints], Iterator[Terms]]:
        snapshot, rules, voices = self._snapshot, self._rules, self._voices
        weights = rules.risk_weights
        day = weights.day if weights else 0
        half_lives = {KINDS[n].half_life_days for n in self._numbers if n in KINDS}
        rated_at = snapshot.feedback.block_number[: uses if half_lives else 0]
        oldest = snapshot.block_number - int(rated_at.min(initial=snapshot.block_number))
        faders = {days: fader(days * day, oldest, uses) for days in half_lives}

        def terms(pairs: slice | Ints) -> Iterator[Terms]:
            some = Feedback(*(column[pairs] for column in snapshot.feedback))
            is_good, age = (
                reliability.is_good(some.score),
                snapshot.block_number - some.block_number,
            )
            if half_lives:
                state = State(some.experience, some.experience_before)
                record = risk.Record.of(state, is_good, rules.experience)
            left = cache(lambda days: faders[days](age))
            for number in self._numbers:
                if number not in KINDS:
                    rows = np.flatnonzero(is_good == (number == Field.GOOD))
                    rater = some.client[rows]
                    weight = reliability.weights(
                        voices[number][rater], age[rows], rules.reliability
                    )
                    yield Terms(some.provider[rows], rater, weight)
                    continue
                amounts = record.amount(KINDS[number])
                rows = np.flatnonzero(amounts != 0)
                rater, rated = some.client[rows], some.provider[rows]
                faded = multiply(amounts[rows], left(KINDS[number].half_life_days)[rows])
                if number in GIVEN_SUMS:
                    yield Terms(rater, rated, faded)
                else:
                    yield Terms(rated, rater, multiply(faded, voices[number][rater]))

        return terms

    @cached_property
    def _voices(self) -> dict[int, Ints]:
        """For each sum that weighs its raters, every account's voice."""
        ranks, seeds = self._previous[Field.SEEDED_RANK], self._snapshot.seeds

        @cache
        def voices(shared_by: risk.Sum | None) -> Ints:
            if shared_by is None:
                return reliability.voices(ranks, seeds, self._rules.reliability)
            given = self._previous[GIVEN_SUMS[risk.GIVEN.index(shared_by)]]
            return risk.voices(ranks, given, shared_by.is_bad, bool(seeds.any()))

        weighed = (number for number in self._numbers if number not in GIVEN_SUMS)
        return {n: voices(risk.SHARED_BY[KINDS[n]] if n in KINDS else None) for n in weighed}
