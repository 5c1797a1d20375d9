"""Measure the shipped weights of risk where nobody has fitted any, beside a constant risk.

Each figure is their log loss on the last fifth of the ratings, over that of the best constant.
"""

import numpy as np

from benchmarks.data import alpha_file, data_file
from benchmarks.reliability import ELECTION_SEEDS, SEEDS
from testbed.markets import busy_market
from trustroot import read_ratings
from trustroot.kernels.arrays import Bools, Floats
from trustroot.models.risk import SHIPPED
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.backtest import START
from trustroot.scoring.risk import fitting
from trustroot.scoring.risk.rating_history import RatingHistory, steps
from trustroot.scoring.risk.training import Replay, TrainingSet
from trustroot.support.durations import DAY


def measure() -> dict[str, float]:
    return {
        "alpha": _over_constant(read_ratings(alpha_file()), SEEDS),
        "wikipedia": _over_constant(read_ratings(data_file("wiki-elections.csv")), ELECTION_SEEDS),
        "small_market": _over_constant(busy_market(3_000, 0.3, seed=2).ratings),
        "large_market": _over_constant(busy_market(20_000, 0.1, seed=2).ratings),
        "one_popular_seller": _over_constant(busy_market(20_000, 0.7, seed=2).ratings),
    }


def _over_constant(ratings: Ratings, seeds: tuple[str, ...] = ()) -> float:
    past = RatingHistory.of(ratings.in_time_order())
    days = steps(past.time, past.time[0], DAY)
    tested = [day for day in days if day.rows.start >= len(ratings) * START]
    replay = Replay(past, np.isin(ratings.names, seeds), SHIPPED)
    found = TrainingSet.joined(list(replay.every_row(tested)))
    constant = np.full(len(found.weight), np.average(found.is_bad, weights=found.weight))
    ours, theirs = (
        _log_loss(risks, found.is_bad, found.weight)
        for risks in (fitting.risks(found, SHIPPED), constant)
    )
    return ours / theirs


def _log_loss(risks: Floats, is_bad: Bools, weight: Floats) -> float:
    return float(-weight @ np.log(np.maximum(np.where(is_bad, risks, 1 - risks), 1e-9)))
