"""How well does each score foretell a bad deal?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.models.fixed_point import ONE
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.options import Options
from trustroot.scoring.scorers import SCORERS, trusted_places
from trustroot.support.durations import DAY
from trustroot.support.errors import InputError

WEEK = 7 * DAY
START = 0.8
RESAMPLES = 500
MODELS = ("der", "pagerank", "eigentrust", "impact", "reliability", "mean")


@dataclass(frozen=True)
class Backtest:
    """The ratings that were foretold, and each model's score of their target beforehand."""

    account: Ints
    negative: Bools
    scores: dict[str, Floats]
    weeks: int

    def auc(self, model: str) -> float:
        """The chance that a negative rating's target had a lower score than another's."""
        return _area(*self._counts(model, np.ones(len(self.account))))

    def interval(self, model: str) -> tuple[float, float]:
        """A 95% bootstrap interval. It resamples accounts, since one's ratings go together."""
        rng = np.random.default_rng(0)
        accounts, places = np.unique(self.account, return_inverse=True)
        areas = []
        for _ in range(RESAMPLES):
            drawn = np.bincount(
                rng.integers(len(accounts), size=len(accounts)), None, len(accounts)
            )
            negatives, others = self._counts(model, drawn[places].astype(np.float64))
            if negatives.any() and others.any():
                areas.append(_area(negatives, others))
        low, high = np.percentile(areas, [2.5, 97.5])
        return float(low), float(high)

    def curve(self, model: str) -> tuple[Floats, Floats]:
        """The ROC curve: the shares of the other ratings, and of the negative ones, caught."""
        negatives, others = self._counts(model, np.ones(len(self.account)))
        x, y = (np.cumsum([0, *counts]) / counts.sum() for counts in (others, negatives))
        return x, y

    def _counts(self, model: str, weights: Floats) -> tuple[Floats, Floats]:
        """The weight of negative ratings, and of the others, at each score from the lowest up."""
        levels = np.unique(self.scores[model], return_inverse=True)[1]
        negatives, others = (
            np.bincount(levels, weights * m) for m in (self.negative, ~self.negative)
        )
        return negatives.astype(np.float64), others.astype(np.float64)


def backtest(
    ratings: Ratings, options: Options, models: Sequence[str] = MODELS, start: float = START
) -> Backtest:
    """From the row at `start` on, score from all earlier rows and look at the next week's."""
    if ratings.time is None:
        raise InputError(f"a backtest needs a time column, and {ratings.source} has none")
    negative = ratings.scores < ONE // 2
    seeds = trusted_places(ratings, options)
    tested: list[Ints] = []
    scores: dict[str, list[Floats]] = {model: [] for model in models}

    for now, first, end in _weeks(ratings.time, start):
        rows = first + np.flatnonzero(np.isin(ratings.rated[first:end], ratings.rated[:first]))
        if not len(rows):
            continue
        past = ratings.select(slice(first), keep=seeds)
        places = np.zeros(ratings.count, np.int64)
        places[ratings.rated[:first]] = past.rated
        tested.append(rows)
        for model in models:
            found = (
                _mean(past) if model == "mean" else SCORERS[model].run(past, options, now).scores
            )
            scores[model].append(found[places[ratings.rated[rows]]])

    rows = np.concatenate(tested) if tested else np.zeros(0, np.int64)
    if negative[rows].all() or not negative[rows].any():
        raise InputError(
            f"{ratings.source}: a backtest needs both negative and other ratings of already rated"
            f" accounts in its last rows, and found {negative[rows].sum()} negative of {len(rows)}"
        )
    pooled = {model: np.concatenate(weekly) for model, weekly in scores.items()}
    return Backtest(ratings.rated[rows], negative[rows], pooled, len(tested))


def _weeks(times: Floats, start: float) -> Iterator[tuple[float, int, int]]:
    """The start of each week that has ratings, and the range of its rows."""
    origin = times[int(len(times) * start)]
    for week in np.unique((times[times >= origin] - origin) // WEEK):
        now = origin + week * WEEK
        first, end = np.searchsorted(times, [now, now + WEEK])
        yield now, int(first), int(end)


def _mean(ratings: Ratings) -> Floats:
    received = np.bincount(ratings.rated, minlength=ratings.count)
    means: Floats = np.bincount(ratings.rated, ratings.rating, ratings.count) / np.maximum(
        received, 1
    )
    return means


def _area(negatives: Floats, others: Floats) -> float:
    below = np.cumsum(negatives) - negatives / 2  # A tie counts half.
    return float(below @ others / (negatives.sum() * others.sum()))
