"""This module predicts risk step by step, with weights fitted to earlier ratings alone."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from trustroot.kernels.arrays import Bools, Floats
from trustroot.models.risk import RiskRules
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.risk import fitting
from trustroot.scoring.risk.logistic import chances
from trustroot.scoring.risk.personal import ViewerFeatures
from trustroot.scoring.risk.rating_history import RatingHistory, Step
from trustroot.scoring.risk.training import Replay, TrainingSet
from trustroot.support.progress import tracked

REFIT_GROWTH = 1.02
"""The weights are fitted again whenever the history has grown by this factor."""


def predict_risks(
    ratings: Ratings, seeds: Bools, base: RiskRules, earlier: Sequence[Step], tested: Sequence[Step]
) -> tuple[Floats, Floats]:
    """Return the general and the personal risk of each rating in the `tested` steps."""
    past = RatingHistory.of(ratings)
    replay, viewer_features = Replay(past, seeds, base), ViewerFeatures(past, ratings.count, base)
    parts = replay.sample(earlier)
    parts += replay.every_row(tracked(tested, "Replaying the history"))
    examples = TrainingSet.joined(parts)
    ends = ratings.rater[examples.rows], ratings.rated[examples.rows]
    features = viewer_features.features(*ends, examples.known, examples.now)

    refits: list[int] = []
    for step in tested:
        if not refits or step.rows.start > refits[-1] * REFIT_GROWTH:
            refits.append(step.rows.start)
    cuts = np.searchsorted(examples.rows, [*refits, len(ratings)]).tolist()
    general, personal = [], []
    for start, end in tracked(list(pairwise(cuts)), "Fitting risk"):
        before = examples.select(slice(start))
        rules = fitting.fit(before, base).rules
        weights = fitting.fit_personal(before, features[:start], rules)
        general.append(fitting.risks(examples.select(slice(start, end)), rules))
        terms = fitting.personal_terms(general[-1], features[start:end], weights)
        personal.append(chances(terms.sum(axis=1)))
    return np.concatenate(general), np.concatenate(personal)
