"""Risk as it would have been foretold, step by step, by weights fitted on earlier ratings alone."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from trustroot.kernels.arrays import Bools, Floats
from trustroot.models.risk import RiskRules
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.risk.fitting import fit
from trustroot.scoring.risk.past import Past, Step
from trustroot.scoring.risk.training import Replay, TrainingSet, sampled

REFIT_GROWTH = 1.02
"""The weights are fitted again whenever the history has grown by this factor."""


def foretell(
    ratings: Ratings, seeds: Bools, base: RiskRules, earlier: Sequence[Step], tested: Sequence[Step]
) -> tuple[Floats, Floats]:
    """Return the general and the personal risk of each rating in the `tested` steps."""
    replay = Replay(Past(ratings, base), seeds)
    learnt, fitted_at = list(replay.examples(sampled(earlier))), -1
    general, personal = [], []
    for step, found in zip(tested, replay.examples(tested, every_row=True), strict=True):
        if step.rows.start > fitted_at * REFIT_GROWTH:
            learnt = [TrainingSet.joined(learnt)] if learnt else []
            weights, fitted_at = fit(learnt[0] if learnt else None, base), step.rows.start
        general.append(weights.general(found))
        personal.append(expit(weights.personal_terms(general[-1], found.personal).sum(axis=1)))
        learnt.append(found)
    return np.concatenate(general), np.concatenate(personal)
