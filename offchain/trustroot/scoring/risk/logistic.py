"""This module fits a logistic regression with bounds.

SciPy's optimisers take longer to load than a fit takes.
"""

import numpy as np

from trustroot.kernels.arrays import Bools, Floats

MOST_STEPS, MOST_HALVINGS = 100, 30
PRECISION = 1e-7


def chances(odds: Floats) -> Floats:
    """Return the chance that goes with each of these log odds."""
    found: Floats = (1 + np.tanh(odds / 2)) / 2
    return found


def log_odds(of_chances: Floats) -> Floats:
    """Return the log odds of chances, which are first kept clear of 0 and 1."""
    kept = np.clip(of_chances, 1e-6, 1 - 1e-6)
    found: Floats = np.log(kept / (1 - kept))
    return found


def log_loss(odds: Floats, is_bad: Bools, weight: Floats) -> float:
    softplus = np.maximum(odds, 0) + np.log1p(np.exp(-np.abs(odds)))
    return float(weight @ (softplus - is_bad * odds))


def regression(
    inputs: Floats,
    is_bad: Bools,
    weight: Floats,
    start: Floats,
    penalty: Floats,
    bounds: tuple[Floats, Floats],
    offset: Floats | float = 0,
) -> Floats:
    """Return the weights that minimise the log loss plus a ridge penalty, within the `bounds`.

    The penalty is `penalty` times each weight's squared distance from `start`. This takes Newton's
    steps, and leaves out the weights that press against a bound.
    """

    def loss(weights: Floats) -> tuple[float, Floats]:
        odds = offset + inputs @ weights
        return log_loss(odds, is_bad, weight) + float(penalty @ (weights - start) ** 2), odds

    (low, high), found = bounds, np.clip(start, *bounds)
    least, odds = loss(found)
    for _ in range(MOST_STEPS):
        risks = chances(odds)
        gradient = (weight * (risks - is_bad)) @ inputs + 2 * penalty * (found - start)
        hessian = (inputs.T * (weight * risks * (1 - risks))) @ inputs + np.diag(
            2 * penalty + PRECISION
        )
        is_held = ((found <= low + PRECISION) & (gradient > 0)) | (
            (found >= high - PRECISION) & (gradient < 0)
        )
        step = np.where(is_held, gradient / np.diag(hessian), 0)
        step[~is_held] = np.linalg.solve(hessian[np.ix_(~is_held, ~is_held)], gradient[~is_held])
        for halvings in range(MOST_HALVINGS):
            tried: Floats = np.clip(found - step / 2**halvings, low, high)
            if np.abs(tried - found).max() < PRECISION:
                return tried
            if (result := loss(tried))[0] < least:
                found, (least, odds) = tried, result
                break
    return found
