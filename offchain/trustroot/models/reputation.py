"""DER's reputation: a rank over good experiences, less a rank over bad ones."""

import numpy as np

from trustroot.models.fixed_point import ONE, Ints, to_basis_points
from trustroot.models.lane import Lane, restart


def lanes(source: Ints, target: Ints, experience: Ints, count: int) -> tuple[Lane, Lane]:
    """The positive and the negative lane."""
    base = np.full(count, restart(count))
    positive = experience >= ONE // 2
    weight = to_basis_points(np.where(positive, experience, ONE - experience))
    return (
        Lane.normalised(source[positive], target[positive], weight[positive], base),
        Lane.normalised(source[~positive], target[~positive], weight[~positive], base),
    )


def reputation(positive_ranks: Ints, negative_ranks: Ints) -> Ints:
    return np.maximum(positive_ranks - negative_ranks, 0)
