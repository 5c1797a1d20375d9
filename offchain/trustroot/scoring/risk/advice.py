"""What to tell a user about whose ratings have a voice, and what to do if few have."""

from collections.abc import Iterator

import numpy as np

from trustroot.kernels.arrays import Bools
from trustroot.models.risk import RiskRules
from trustroot.ratings.ratings import Ratings

NO_SEEDS = "without --seeds every rater counts in full, and fake accounts can move any score"
FLAGS = "--full-complaint", "--full-praise"
BOTH = " and ".join(FLAGS)


def on_voice(
    ratings: Ratings, seeds: Bools, rules: RiskRules, share: float | None
) -> Iterator[str]:
    """Yield notes. `share` is that of the ratings which have a voice."""
    full_prices = dict(zip(FLAGS, (rules.full_complaint, rules.full_praise), strict=True))
    off = [flag for flag, price in full_prices.items() if not price]
    has_prices = ratings.price is not None and bool(ratings.price.any())
    if share is not None:
        yield f"{share:.1%} of the ratings have a voice"
    if not seeds.any() and len(off) == len(FLAGS):
        yield NO_SEEDS + f"; with {BOTH}, only those who paid would count" * has_prices
    elif not seeds.any() and off:
        kind = "bad" if rules.full_praise else "good"
        yield f"without --seeds or {off[0]}, any fake account's {kind} rating counts in full"
    if len(off) < len(FLAGS) and not has_prices:
        yield f"a full price is set, but no rating in {ratings.source} has a price"
    if share is not None and share < 1 / 2:
        yield (
            "most ratings have no voice, so most accounts look like newcomers whatever they did: "
            + _remedy(ratings, seeds, off, has_prices)
        )


def _remedy(ratings: Ratings, seeds: Bools, off: list[str], has_prices: bool) -> str:
    if has_prices and off:
        usual = np.median(ratings.price[ratings.price > 0]) if ratings.price is not None else 0
        return (
            f"set {' and '.join(off)}, so that paying gives a voice (the median price is {usual:g})"
        )
    if has_prices:
        return f"lower {BOTH}, give more of the ratings a price, or name more --seeds"
    if not seeds.any():
        return f"add a price column, or leave out {BOTH}"
    is_rated = np.zeros(ratings.count, bool)
    is_rated[ratings.rated] = True
    if is_rated[ratings.rater].mean() < 1 / 2:
        return (
            "nobody rates the raters, so the seeds cannot reach them. Add a price column and set"
            f" {BOTH}, or leave out --seeds if fake accounts are kept out in another way"
        )
    return f"name more --seeds, which have rated many others well, or add prices and set {BOTH}"
