"""This module replays a history to measure how well each score predicts a bad deal."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.models.fixed_point import ONE
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.options import Options
from trustroot.scoring.risk.rating_history import Step, steps
from trustroot.scoring.risk.walk_forward import predict_risks
from trustroot.scoring.scorers import SCORERS, estimate_scores, seeds_of, trusted_places
from trustroot.support.durations import WEEK
from trustroot.support.errors import InputError
from trustroot.support.progress import tracked

START = 0.8
RESAMPLES = 500
BINS = 10
RISKS = ("risk", "personal_risk")
MODELS = ("der", "pagerank", "eigentrust", "impact", "reliability", "mean", *RISKS)


@dataclass(frozen=True)
class Forecasts:
    """This holds the tested ratings, and each model's score of the rated account beforehand."""

    rows: Ints
    time: Floats
    account: Ints
    negative: Bools
    scores: dict[str, Floats]

    def auc(self, model: str) -> float:
        """Return the chance that a negative rating's target had a worse score than another's."""
        return _area(*_counts(self._cells(model)))

    def interval(self, model: str) -> tuple[float, float]:
        """Return a 95% bootstrap interval for the model's AUC."""
        low, high = np.percentile(self._resampled[model], [2.5, 97.5])
        return float(low), float(high)

    def beats(self, model: str, other: str) -> bool:
        """Tell whether the whole 95% interval of one model's lead over another is above 0."""
        return bool(np.percentile(self._resampled[model] - self._resampled[other], 2.5) > 0)

    @cached_property
    def _resampled(self) -> dict[str, Floats]:
        """These are each model's AUCs on the same bootstrap samples.

        Whole accounts are drawn, since one account's ratings are correlated.
        """
        rng, (accounts, places) = (
            np.random.default_rng(0),
            np.unique(self.account, return_inverse=True),
        )
        cells, areas = list(map(self._cells, self.scores)), []
        for _ in range(RESAMPLES):
            drawn = np.bincount(
                rng.integers(len(accounts), size=len(accounts)), None, len(accounts)
            )
            weights = drawn.astype(np.float64)[places]
            if 0 < weights @ self.negative < weights.sum():
                areas.append([_area(*_counts(own, weights)) for own in cells])
        return dict(zip(self.scores, np.transpose(areas), strict=True))

    def curve(self, model: str) -> tuple[Floats, Floats]:
        """Return the ROC curve: the shares of other ratings, and of negative ones, caught."""
        negatives, others = _counts(self._cells(model))
        x, y = (np.cumsum([0, *counts]) / counts.sum() for counts in (others, negatives))
        return x, y

    def calibration(self, model: str) -> list[tuple[float, float]]:
        """Return the mean risk and the share of bad ratings in each tenth of them, by risk."""
        risks = self.scores[model]
        bins = np.array_split(np.argsort(risks, kind="stable"), min(BINS, len(risks)))
        return [(float(risks[rows].mean()), float(self.negative[rows].mean())) for rows in bins]

    def calibration_error(self, model: str) -> float:
        return float(
            np.mean([abs(predicted - found) for predicted, found in self.calibration(model)])
        )

    def _cells(self, model: str) -> Ints:
        """Return twice each rating's place from the worst score up, plus 1 if it is negative."""
        merits = self.scores[model] * (-1 if model in RISKS else 1)
        cells: Ints = 2 * np.unique(merits, return_inverse=True)[1] + self.negative
        return cells


@dataclass(frozen=True)
class Backtest(Forecasts):
    """This holds the tested ratings of accounts that had been rated before."""

    with_newcomers: Forecasts
    steps: int
    """This counts the steps that held such a rating, as `weeks` counts the weeks."""
    weeks: int


def backtest(
    ratings: Ratings,
    options: Options,
    models: Sequence[str] = MODELS,
    start: float = START,
    step: float = WEEK,
) -> Backtest:
    """Predict each step's ratings from all earlier ones, after the share `start` of the rows.

    `step` is in seconds.
    """
    if ratings.time is None:
        raise InputError(f"a backtest needs a time column, and {ratings.source} has none")
    origin = ratings.time[int(len(ratings) * start)]
    every_step = steps(ratings.time, origin, step)
    tested = [found for found in every_step if found.now >= origin]
    rows = np.arange(tested[0].rows.start, len(ratings))
    step_start = np.repeat([s.rows.start for s in tested], [len(s.rows) for s in tested])
    first_rated = np.full(ratings.count, len(ratings))
    np.minimum.at(first_rated, ratings.rated, np.arange(len(ratings)))
    known, negative = first_rated[ratings.rated[rows]] < step_start, ratings.scores[rows] < ONE // 2
    if negative[known].all() or not negative[known].any():
        raise InputError(
            f"{ratings.source}: a backtest needs both negative and other ratings of already rated"
            f" accounts in its last rows,"
            f" and found {negative[known].sum()} negative of {known.sum()}"
        )

    scores = _scores(ratings, options, [model for model in models if model not in RISKS], tested)
    if set(models) & set(RISKS):
        earlier = every_step[: len(every_step) - len(tested)]
        risks = predict_risks(
            ratings, seeds_of(ratings, options), options.risk_rules, earlier, tested
        )
        scores |= zip(RISKS, risks, strict=True)
    everything = Forecasts(
        rows, ratings.time[rows], ratings.rated[rows], negative, {m: scores[m] for m in models}
    )
    return Backtest(
        *(rows[known], everything.time[known], everything.account[known], negative[known]),
        {model: scores[model][known] for model in models},
        with_newcomers=everything,
        steps=len(np.unique(step_start[known])),
        weeks=len(np.unique((everything.time[known] - origin) // WEEK)),
    )


def _scores(
    ratings: Ratings, options: Options, models: Sequence[str], tested: Sequence[Step]
) -> dict[str, Floats]:
    seeds = trusted_places(ratings, options)
    scores: dict[str, list[Floats]] = {model: [] for model in models}
    for now, rows in tracked(tested if models else (), "Scoring each step"):
        past = ratings.select(slice(rows.start), keep=seeds)
        places = np.full(ratings.count, -1)  # The last place is for those that are not there yet.
        places[ratings.rater[: rows.start]] = past.rater
        places[ratings.rated[: rows.start]] = past.rated
        wanted = places[ratings.rated[rows.start : rows.stop]]
        for model in models:
            if model == "mean":
                found, unknown = _mean(past), past.rating.mean()
            else:
                found, unknown = estimate_scores(model, past, options, now), SCORERS[model].unknown
            scores[model].append(np.append(found, unknown)[wanted])
    return {model: np.concatenate(found) for model, found in scores.items()}


def _mean(ratings: Ratings) -> Floats:
    """Return each account's mean rating. One that has not been rated gets the mean of all."""
    received = np.bincount(ratings.rated, minlength=ratings.count)
    totals = np.bincount(ratings.rated, ratings.rating, ratings.count)
    return np.where(received > 0, totals / np.maximum(received, 1), ratings.rating.mean())


def _counts(cells: Ints, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """Return the weight of negative ratings, and of the others, at each place among the scores."""
    found = np.bincount(cells, weights, (cells.max() | 1) + 1).astype(np.float64, copy=False)
    return found[1::2], found[::2]


def _area(negatives: Floats, others: Floats) -> float:
    below = np.cumsum(negatives) - negatives / 2  # A tie counts half.
    return float(below @ others / (negatives.sum() * others.sum()))
