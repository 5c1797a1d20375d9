"""This module tells a user whose ratings have a voice, and what to do if few have."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from trustroot.kernels.arrays import Bools
from trustroot.models.risk import RiskRules
from trustroot.ratings.ratings import Ratings


class OptionNames(NamedTuple):
    """These are the names by which the user knows the options that give a voice."""

    seeds: str
    full_complaint: str
    full_praise: str

    @property
    def full_prices(self) -> str:
        return f"{self.full_complaint} and {self.full_praise}"


AS_FLAGS = OptionNames("--seeds", "--full-complaint", "--full-praise")
AS_SETTINGS = OptionNames(*OptionNames._fields)
_WITHOUT = "without {} every rater counts in full, and fake accounts can move any score"
NO_SEEDS = _WITHOUT.format(AS_FLAGS.seeds)


def voice_notes(
    ratings: Ratings, seeds: Bools, rules: RiskRules, share: float | None, names: OptionNames
) -> Iterator[str]:
    """Yield notes on who has a voice. `share` is the share of the ratings that have one."""
    has_prices = median_price(ratings) > 0
    off = [names.full_complaint] * (not rules.full_complaint)
    off += [names.full_praise] * (not rules.full_praise)
    is_any_set = bool(rules.full_complaint or rules.full_praise)
    if share is not None:
        yield f"{share:.1%} of the ratings have a voice"
    if not seeds.any() and not is_any_set:
        remedy = f"; with {names.full_prices}, only those who paid would count"
        yield _WITHOUT.format(names.seeds) + remedy * has_prices
    elif not seeds.any() and off:
        kind = "good" if rules.full_complaint else "bad"
        yield f"without {names.seeds} or {off[0]}, any fake account's {kind} rating counts in full"
    if is_any_set and not has_prices:
        yield f"a full price is set, but no rating in {ratings.source} has a price"
    if share is not None and share < 1 / 2:
        remedy = _remedy(ratings, bool(seeds.any()), off, names)
        yield f"most ratings have no voice, so risk overlooks them: {remedy}"
    elif seeds.any() and has_prices and not rules.full_complaint:
        yield (
            "a client whom no seed reaches cannot complain, whatever it paid:"
            f" {names.full_complaint} would give it a voice"
        )


def median_price(ratings: Ratings) -> float:
    """Return the median of the prices that were paid, or 0 if none was."""
    if ratings.price is None or not ratings.price.any():
        return 0
    return float(np.median(ratings.price[ratings.price > 0]))


def _remedy(ratings: Ratings, has_seeds: bool, off: list[str], names: OptionNames) -> str:
    if price := median_price(ratings):
        if has_seeds and off:
            return (
                f"set {' and '.join(off)}, so that paying gives one (the median price is {price:g})"
            )
        return (
            f"give more of them a price, lower the full prices (the median price is {price:g}),"
            f" or name {'more ' * has_seeds}{names.seeds}"
        )
    if not has_seeds:
        return f"give them prices, or leave out {names.full_prices}"
    if np.isin(ratings.rater, ratings.rated).mean() < 1 / 2:
        return (
            "nobody rates their raters, so no seed can reach those. Give the ratings prices and set"
            f" {names.full_prices}, or leave out {names.seeds} if no account can be fake"
        )
    return (
        f"name more {names.seeds}, which have rated many others well,"
        f" or give the ratings prices and set {names.full_prices}"
    )
