"""This module computes DER's reputation: a rank over good experiences, less one over bad ones."""

import numpy as np

from trustroot.kernels.arrays import Floats, Ints, in_chunks
from trustroot.kernels.edges import select_rows
from trustroot.models.fixed_point import ONE, to_basis_points
from trustroot.models.lane import Lane, restart

REPUTATION_WEIGHT = 0.5


def lanes(source: Ints, target: Ints, experience: Ints, count: int) -> tuple[Lane, Lane]:
    """Return the positive and the negative lane."""
    base = np.full(count, restart(count))
    positive = experience >= ONE // 2
    weight = in_chunks(lambda value: to_basis_points(np.maximum(value, ONE - value)), experience)
    good, bad = (select_rows(side, source, target, weight) for side in (positive, ~positive))
    return Lane(good[0], good[1], good[2], base), Lane(bad[0], bad[1], bad[2], base)


def reputation(positive_ranks: Ints, negative_ranks: Ints) -> Ints:
    return np.maximum(positive_ranks - negative_ranks, 0)


def trust(shares: Floats, count: int, experience: Floats, weight: float) -> Floats:
    """Return the oracle's `trust` in floating point. Experience is NaN where there is none."""
    standing = shares * count / (shares * count + 1)
    return np.where(np.isnan(experience), standing, weight * standing + (1 - weight) * experience)
