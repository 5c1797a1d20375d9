"""The weights that best foretell a network's own past ratings."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.models import risk
from trustroot.models.fixed_point import ONE, to_fixed
from trustroot.models.risk import SHIPPED, RiskRules, Sum
from trustroot.scoring.risk import personal
from trustroot.scoring.risk.lessons import Lessons

LEAST_LESSONS = 30
"""Of each kind, bad and not, among accounts that had a record."""
PULL = 2
"""How strongly weights are drawn to the shipped ones. It matters where a history says little."""
NEWCOMER_PULL = 10
LEAST_WEIGHTS = [0.25 if kind == Sum.GOOD_EVER else 0.03 for kind in Sum]
"""So that every rating counts for something, even where a history does not show that it should."""
SIGNS = np.array([1 if kind.is_bad else -1 for kind in Sum])


class Fit(NamedTuple):
    rules: RiskRules
    personal: Floats
    """A bias, the weight of the general risk's log odds, and one for each personal feature."""
    lessons: int
    """How many ratings it learnt from; 0 if there were too few, and it has the shipped weights."""

    def general(self, sums: Ints) -> Floats:
        return risk.risk(list(sums.T), self.rules) / ONE

    def personal_terms(self, general: Floats, features: Floats) -> Floats:
        """Each row adds up to the log odds of a personal risk."""
        return _personal_inputs(general, features) * self.personal


def fit(lessons: Lessons | None, day: int, given: RiskRules | None = None) -> Fit:
    """With `given` rules, only the personal weights are fitted."""
    shipped = Fit(given or SHIPPED._replace(day=day), personal.SHIPPED, 0)
    if lessons is None:
        return shipped
    sums, is_bad, weight = list(lessons.sums.T), lessons.is_bad, lessons.weight
    new = risk.newness(sums) / ONE
    with_record = weight * (1 - new)
    if min(with_record[is_bad].sum(), with_record[~is_bad].sum()) < LEAST_LESSONS:
        return shipped
    if day:  # A network changes, so its recent past counts for more.
        recency = np.exp2((lessons.time - lessons.time[-1]) / (risk.LONG_DAYS * day))
        weight, with_record = weight * recency, with_record * recency

    rules = given
    if rules is None:
        bias, *weights = _general_weights(sums, is_bad, with_record)
        usual = np.average(is_bad, weights=weight)
        newcomer = ((weight * new) @ is_bad + NEWCOMER_PULL * usual) / (
            weight @ new + NEWCOMER_PULL
        )
        rules = RiskRules(day, _rounded(newcomer), _rounded(bias), tuple(map(_rounded, weights)))
    general = shipped._replace(rules=rules).general(lessons.sums)
    inputs = _personal_inputs(general, lessons.personal)
    return Fit(
        rules,
        _logistic(inputs, is_bad, weight, personal.SHIPPED, np.zeros(len(personal.SHIPPED) - 1)),
        int(np.count_nonzero(lessons.weight)),
    )


def log_odds(chances: Floats) -> Floats:
    found: Floats = logit(np.clip(chances, 1e-6, 1 - 1e-6))
    return found


def _general_weights(sums: list[Ints], is_bad: Bools, weight: Floats) -> Floats:
    """The long bad record weighs at least as much as the recent ones, so waiting gains little.

    To that end, what is fitted for it is the amount by which it weighs more.
    """
    mixing = np.eye(1 + len(Sum))
    mixing[1 + Sum.BAD_EVER, [1 + Sum.BAD_THIS_WEEK, 1 + Sum.BAD_LATELY]] = 1
    inputs = np.column_stack(
        [np.ones(len(weight)), np.transpose(risk.features(sums)) / ONE * SIGNS]
    )
    start = np.linalg.solve(mixing, np.array([SHIPPED.bias, *SHIPPED.weights]) / ONE)
    weights: Floats = mixing @ _logistic(inputs @ mixing, is_bad, weight, start, LEAST_WEIGHTS)
    return np.minimum(weights, risk.MAX_WEIGHT)


def _personal_inputs(general: Floats, features: Floats) -> Floats:
    return np.column_stack([np.ones(len(general)), log_odds(general), features * personal.SIGNS])


def _logistic(
    inputs: Floats, is_bad: Bools, weight: Floats, start: Floats, least: Floats | list[float]
) -> Floats:
    """The first input is the bias, which is free. No other weight may change its sign."""
    pull, total = np.append(0, np.full(len(start) - 1, PULL)), weight.sum()

    def loss(weights: Floats) -> tuple[float, Floats]:
        odds, away = inputs @ weights, weights - start
        value = weight @ (np.logaddexp(0, odds) - is_bad * odds) + pull @ away**2
        slope = inputs.T @ (weight * (expit(odds) - is_bad)) + 2 * pull * away
        return value / total, slope / total

    bounds = [(-risk.MAX_BIAS, risk.MAX_BIAS), *((low, risk.MAX_WEIGHT) for low in least)]
    found: Floats = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-10).x
    return found


def _rounded(value: float) -> int:
    """To what `trustroot fit` prints, so that a deployment with those weights agrees."""
    return to_fixed(round(float(value), 4))
