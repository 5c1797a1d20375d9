"""This module computes the terms of risk's sums under the frozen rule of versions 2 and 3."""

from collections.abc import Callable
from functools import cache

import numpy as np

from trustroot.epoch.fields import GIVEN_SUMS, RISK_SUMS, Field, Rows, Terms
from trustroot.epoch.snapshot import Feedback, Rules, Snapshot
from trustroot.kernels.arrays import Ints
from trustroot.models import reliability, risk_v3
from trustroot.models.experience import State
from trustroot.models.fixed_point import fader, multiply
from trustroot.models.risk import GIVEN, SHARED_BY, Sum

_KINDS = dict(zip((*GIVEN_SUMS, *RISK_SUMS), (*GIVEN, *Sum), strict=True))


def version_3_terms(
    snapshot: Snapshot, rules: Rules, weights: risk_v3.Weights, previous: Rows, uses: int
) -> Callable[[Ints], Callable[[int], Terms]]:
    """Return a function that takes some pairs, and gives their terms for any of risk's fields.

    `uses` is how many pairs it will get in all, which decides whether a lookup table pays.
    """
    rated_at = snapshot.feedback.block_number[:uses]
    oldest = snapshot.block_number - int(rated_at.min(initial=snapshot.block_number))
    fader_of = cache(lambda days: fader(days * weights.day, oldest, uses))

    @cache
    def voices(shared_by: Sum) -> Ints:
        ranks, given = previous[Field.SEEDED_RANK], previous[GIVEN_SUMS[GIVEN.index(shared_by)]]
        return risk_v3.voices(ranks, given, shared_by.is_bad, bool(snapshot.seeds.any()))

    def pair_terms(pairs: Ints) -> Callable[[int], Terms]:
        some = Feedback(*(column[pairs] for column in snapshot.feedback))
        state = State(some.experience, some.experience_before)
        record = risk_v3.Record.of(state, reliability.is_good(some.score), rules.experience)
        left = cache(lambda days: fader_of(days)(snapshot.block_number - some.block_number))

        def field_terms(field: int) -> Terms:
            kind = _KINDS[field]
            amounts = record.amount(kind)
            rows = np.flatnonzero(amounts != 0)
            rater, rated = some.client[rows], some.provider[rows]
            faded = multiply(amounts[rows], left(kind.half_life_days)[rows])
            if field in GIVEN_SUMS:
                return Terms(rater, rated, faded)
            return Terms(rated, rater, multiply(faded, voices(SHARED_BY[kind])[rater]))

        return field_terms

    return pair_terms
