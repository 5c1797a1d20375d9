"""A made-up market with prices."""

import numpy as np

from tests.helpers.samples import DAY


def two_sided(seed, buyers=1_000, sellers=100, rows=3_000):
    """Return columns in which only sellers are rated, and which sellers often fail a buyer."""
    rng = np.random.default_rng(seed)
    is_careless, seller = rng.random(sellers) < 0.25, rng.integers(sellers, size=rows)
    is_bad = rng.random(rows) < np.where(is_careless, 0.4, 0.02)[seller]
    table = {
        "rater": [f"buyer{n}" for n in rng.permutation(rows) % buyers],
        "rated": [f"seller{n}" for n in seller],
        "rating": np.where(is_bad, -1, 1),
        "time": 10**9 + np.arange(rows) * DAY // 30,
        "price": np.round(rng.lognormal(np.log(20), 0.7, rows), 2),
    }
    return table, is_careless
