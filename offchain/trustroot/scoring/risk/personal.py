"""What is known of one viewer that bears on how it will rate an account."""

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.models.risk import Sum
from trustroot.scoring.risk.past import Past

REASONS = (
    *["the viewer's habit of giving good ratings", "the viewer's habit of giving bad ratings"] * 3,
    "the viewer's good deals with it",
    "the viewer's bad deals with it",
    "its good ratings of the viewer",
    "its bad ratings of the viewer",
    *[f"{kind} ratings by accounts that the viewer rated well" for kind in ("good", "bad")] * 2,
)
"""One for each feature. Each good one comes before its bad one."""
SIGNS = np.resize([-1, 1], len(REASONS))
SHIPPED = np.array([0, 0.9, 0.3, 0.3, 0.1, 0.4, 0.1, 0.4, 1, 1, 0.5, 2, 0.15, 0.25, 0.1, 0.1])
"""The bias, the weight of the general risk, and those of the features."""


def features(past: Past, viewers: Ints, accounts: Ints) -> Floats:
    """Return a row for each viewer and the account beside it."""
    place, rows = past.received(accounts)
    liked, disliked = past.opinions(viewers[place], past.ratings.rater[rows])
    is_friend = liked > disliked
    hearsay = [
        np.bincount(place, is_friend * left * said[rows], len(accounts))
        for left in (1, past.left(past.now - past.time[rows], Sum.BAD_LATELY.half_life_days))
        for said in (past.is_good, past.is_bad)
    ]
    counts = [
        *past.habits[:, :, viewers].reshape(2 * len(past.habits), len(viewers)),
        *past.opinions(viewers, accounts),
        *past.opinions(accounts, viewers),
        *hearsay,
    ]
    found: Floats = np.log1p(2 * np.column_stack(counts))
    return found
