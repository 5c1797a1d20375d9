"""This module finds the weights of risk that best predict a network's own past ratings."""

from typing import NamedTuple

import numpy as np

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.models import risk
from trustroot.models.fixed_point import ONE, to_fixed
from trustroot.models.risk import SHIPPED, RiskRules, Sum
from trustroot.scoring.risk import personal
from trustroot.scoring.risk.logistic import chances, log_loss, log_odds, regression
from trustroot.scoring.risk.training import TrainingSet

LEAST_EXAMPLES = 30
"""Fitting needs this many bad examples and this many others, counted by their weight."""
RIDGE_PENALTY = 2
"""This is how strongly weights are drawn to the shipped ones. It matters in a short history."""
LEAST_WEIGHTS = [0 if kind == Sum.PRAISE else 0.03 for kind in Sum]
"""These floors make every rating count for something, even where a history does not show it."""
DRIFT = ONE // 2
"""Following the network's rate helps where that rate changes for long, and hurts elsewhere."""
LEAST_GAIN = 0.02
"""A drift must save this share of the log loss. A smaller gain is mostly chance."""
HELD_OUT = 1 / 4
"""This share of a history, at its end, is held out to choose the drift."""
HALF_LIFE, LEAST_HALF_LIFE = 1 / 8, 500
"""A network changes, so an example's weight halves with each such share of the history after it.

It goes by examples and not by days, so that a pause does not leave a few ratings to decide.
"""
DIGITS = 4
SIGNS = np.array([1 if kind.is_bad else -1 for kind in Sum])


class Fit(NamedTuple):
    rules: RiskRules
    examples: int
    """This counts the ratings that it learnt from. It is 0 if there were too few to fit to."""


def fit(examples: TrainingSet | None, base: RiskRules) -> Fit:
    """Return `base` with fitted weights, or as it is if there are too few examples."""
    if examples is None or (weighted := _weight_by_recency(examples)) is None:
        return Fit(base, 0)
    return Fit(_general(weighted, base), len(weighted.weight))


def fit_personal(examples: TrainingSet, features: Floats, rules: RiskRules) -> Floats:
    """Return a bias, the weight of the general risk's log odds, and one for each feature."""
    if (weighted := _weight_by_recency(examples)) is None:
        return personal.SHIPPED
    inputs = _personal_inputs(risks(weighted, rules), features[examples.weight > 0])
    least = np.zeros(len(personal.SHIPPED) - 1)
    return _logistic(inputs, weighted.is_bad, weighted.weight, personal.SHIPPED, least)


def risks(examples: TrainingSet, rules: RiskRules) -> Floats:
    """Return the general risk that stood before each of these ratings."""
    start = risk.baseline(examples.network[:, 0], examples.network[:, 1], rules, _log)
    return chances((start + _features(examples) @ rules.weights) / ONE)


def personal_terms(general: Floats, features: Floats, weights: Floats) -> Floats:
    """Return rows that each add up to the log odds of a personal risk."""
    return _personal_inputs(general, features) * weights


def _weight_by_recency(examples: TrainingSet) -> TrainingSet | None:
    """Return the examples that count, the later ones for more, or None if they are too few."""
    examples = examples.select(examples.weight > 0)
    is_bad, weight = examples.is_bad, examples.weight
    if min(weight[is_bad].sum(), weight[~is_bad].sum()) < LEAST_EXAMPLES:
        return None
    half_life = max(weight.sum() * HALF_LIFE, LEAST_HALF_LIFE)
    return examples._replace(weight=weight * np.exp2((weight.cumsum() - weight.sum()) / half_life))


def _features(examples: TrainingSet) -> Floats:
    found: Floats = np.transpose(risk.features(list(examples.sums.T), _log)) / ONE * SIGNS
    return found


def _log(values: Ints) -> Ints:
    """Return `fixed_point.log` far sooner, though not to the last bit."""
    logs: Ints = (np.log(values / ONE) * ONE).astype(np.int64)
    return logs


def _general(examples: TrainingSet, base: RiskRules) -> RiskRules:
    """Try the `DRIFT` and none on the earlier examples, and then fit the better to them all."""
    features = _features(examples)
    bad, good, is_bad, weight = *examples.network.T, examples.is_bad, examples.weight
    network = risk.network_log_odds(bad, good, _log) / ONE

    def fitted(drift: int, rows: slice) -> RiskRules:
        usual = float(chances(np.average(network[rows], weights=weight[rows])))
        rules = base._replace(bias=0, drift=drift, usual_rate=_rounded_rate(usual))
        offset = risk.baseline(bad[rows], good[rows], rules, _log) / ONE
        bias, *weights = _general_weights(features[rows], is_bad[rows], weight[rows], offset)
        return rules._replace(bias=_rounded(bias), weights=tuple(map(_rounded, weights)))

    def held_out_loss(drift: int) -> float:
        cut = int(len(weight) * (1 - HELD_OUT))
        rules = fitted(drift, slice(cut))
        odds = (
            risk.baseline(bad[cut:], good[cut:], rules, _log) + features[cut:] @ rules.weights
        ) / ONE
        return log_loss(odds, is_bad[cut:], weight[cut:])

    helps = held_out_loss(DRIFT) < held_out_loss(0) * (1 - LEAST_GAIN)
    return fitted(DRIFT * helps, slice(None))


def _general_weights(features: Floats, is_bad: Bools, weight: Floats, offset: Floats) -> Floats:
    """Return the bias and the weights.

    The long bad record weighs more than the recent ones together, so that waiting gains little.
    To that end, what is fitted for it is the amount by which it weighs more.
    """
    mixing = np.eye(1 + len(Sum))
    mixing[1 + Sum.BAD_EVER, [1 + Sum.BAD_THIS_WEEK, 1 + Sum.BAD_LATELY]] = 1
    inputs = np.column_stack([np.ones(len(weight)), features]) @ mixing
    start = np.linalg.solve(mixing, np.array([SHIPPED.bias, *SHIPPED.weights]) / ONE)
    found = _logistic(inputs, is_bad, weight, start, LEAST_WEIGHTS, offset)
    weights: Floats = mixing @ found.round(DIGITS)
    weights[1:] = np.minimum(weights[1:], risk.MAX_WEIGHT)
    return weights


def _personal_inputs(general: Floats, features: Floats) -> Floats:
    return np.column_stack([np.ones(len(general)), log_odds(general), features * personal.SIGNS])


def _logistic(
    inputs: Floats,
    is_bad: Bools,
    weight: Floats,
    start: Floats,
    least: Floats | list[float],
    offset: Floats | float = 0,
) -> Floats:
    """Fit a logistic regression whose first input is the bias. No other weight may change sign."""
    penalty = np.append(0, np.full(len(start) - 1, RIDGE_PENALTY))
    most = np.append(risk.MAX_BIAS, np.full(len(least), risk.MAX_WEIGHT))
    bounds = np.append(-risk.MAX_BIAS, least), most
    return regression(inputs, is_bad, weight, start, penalty, bounds, offset)


def _rounded(value: float) -> int:
    """Round to what `trustroot fit` prints, so that a deployment with those weights agrees."""
    return to_fixed(round(float(value), DIGITS))


def _rounded_rate(rate: float) -> int:
    return _rounded(np.clip(rate, 1e-4, 1 - 1e-4))
