"""This module makes up markets in which buyers rate sellers, and a few sellers have most deals."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from trustroot.kernels.arrays import Floats
from trustroot.ratings.ratings import Ratings, Scale
from trustroot.support.durations import DAY

SELLERS, BUYERS = 200, 5_000
CHEATS, CHEAT_FAILS, BUSIEST_FAILS = 0.1, 0.35, 0.02


class Market(NamedTuple):
    ratings: Ratings
    """The sellers come first among its accounts, from the busiest down."""
    fails: Floats
    """This holds the chance that each seller fails a deal."""


def busy_market(deals: int, busiest_share: float, seed: int) -> Market:
    """Draw a year of deals. Honest sellers fail from 0.5% to 4% of theirs."""
    rng = np.random.default_rng(seed)
    others = 1 / np.arange(2, SELLERS + 1)
    shares = np.append(busiest_share, others / others.sum() * (1 - busiest_share))
    fails = np.where(rng.random(SELLERS) < CHEATS, CHEAT_FAILS, rng.uniform(0.005, 0.04, SELLERS))
    fails[0] = BUSIEST_FAILS
    seller, buyer = rng.choice(SELLERS, deals, p=shares), SELLERS + rng.integers(BUYERS, size=deals)
    rating = 1.0 * (rng.random(deals) >= fails[seller])
    time = 1.6e9 + np.sort(rng.uniform(0, 365 * DAY, deals))
    names = list(map(str, range(SELLERS + BUYERS)))
    return Market(Ratings(names, buyer, seller, rating, time, Scale(0, 1)), fails)


def traders(deals: int, shop_share: float) -> pa.Table:
    """Draw three years of deals among a quarter as many accounts, of which the first is a shop.

    All both rate and are rated, and the lower numbers are busier. One in twenty cheats.
    """
    rng, count = np.random.default_rng(0), deals // 4
    buyer, seller = 1 + (rng.random((2, deals)) ** 2 * (count - 1)).astype(np.int64)
    seller[(rng.random(deals) < shop_share) | (seller == buyer)] = 0
    is_bad = rng.random(deals) < np.where(seller % 20 == 19, CHEAT_FAILS, BUSIEST_FAILS)
    time = 1_600_000_000 + np.sort(rng.integers(3 * 365 * DAY, size=deals))
    return pa.table({"rater": buyer, "rated": seller, "rating": 5 - 4 * is_bad, "time": time})
