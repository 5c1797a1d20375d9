"""Measure how well each score foretells bad ratings.

This needs TRUSTROOT_DATA. It includes MovieLens, as the R package `dslabs` has it, if that folder
holds a `movielens.csv` with the columns `userId,movieId,rating,timestamp`. It also backtests a grid
of reliability's settings on the first 80% of Bitcoin Alpha, where the defaults were chosen.

No weight of risk sees a rating before foretelling it. But these choices of design saw the test
rows: the six sums and their scales, the sharing of voice, the limits on the weights, the drift, and
the personal features. How fast examples fade, and the gain that a drift must show, were chosen on
earlier rows, but only after a first choice had been poorly calibrated on Wikipedia's test rows.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.data import alpha_file, data_file, process_seconds
from trustroot import read_ratings, score
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.backtest import RISKS, START, backtest
from trustroot.scoring.options import Options
from trustroot.support.durations import DAY

SEEDS = ("1", "2", "3", "4")
ELECTION_SEEDS = ("993", "1919", "28", "1492")
MEDIAN_PRICE = 20


def measure() -> dict[str, float]:
    ratings = read_ratings(alpha_file())
    early = ratings.select(slice(int(len(ratings) * START)))
    figures = dict(_risk(ratings))
    for decay, bad_weight in product(("15d", "45d", "90d", "180d"), (1, 4, 8, 16)):
        result = backtest(early, Options(decay=decay, bad_weight=bad_weight), ["reliability"], 0.5)
        figures[f"early_auc_{decay}_x{bad_weight}"] = result.auc("reliability")
    for name, seeds in (("auc", None), ("auc_seeded", SEEDS)):
        figures[name] = backtest(ratings, Options(seeds), ["reliability"]).auc("reliability")

    trustroot = Path(sys.executable).with_name("trustroot")
    peer = (
        "import networkx as nx, pandas as pd, sys;"
        "rows = pd.read_csv(sys.argv[1], header=None).rename(columns={2: 'weight'});"
        "nx.pagerank(nx.from_pandas_edgelist(rows[rows.weight > 0], 0, 1, 'weight', nx.DiGraph))"
    )
    return figures | {
        "score_seconds": process_seconds(trustroot, "score", alpha_file(), "--model", "pagerank"),
        "networkx_seconds": process_seconds(sys.executable, "-c", peer, alpha_file()),
    }


def _risk(alpha: Ratings) -> Iterator[tuple[str, float]]:
    elections = data_file("wiki-elections.csv")
    for name, ratings, seeds in (
        ("alpha", alpha, SEEDS),
        ("wikipedia", read_ratings(elections), ELECTION_SEEDS),
    ):
        result = backtest(ratings, Options(seeds), RISKS, step=DAY)
        for model in RISKS:
            yield f"{name}_{model}_auc", result.with_newcomers.auc(model)
            yield f"{name}_{model}_auc_without_newcomers", result.auc(model)
            yield f"{name}_{model}_calibration", result.with_newcomers.calibration_error(model)
    verdicts = [entry.verdict for entry in score(alpha, "risk", seeds=SEEDS).top()]
    yield "alpha_high_risk", verdicts.count("high") / len(verdicts)

    films = elections.with_name("movielens.csv")
    for path in (alpha_file(), elections, *[films] * films.exists()):
        for name, auc in _two_sided(read_ratings(path, bipartite=True)):
            yield f"two_sided_{path.stem}_{name}", auc


def _two_sided(ratings: Ratings) -> Iterator[tuple[str, float]]:
    """Backtest ratings whose raters nobody rates, with made-up prices and ten raters as seeds."""
    rng = np.random.default_rng(0)
    ratings = replace(ratings, price=rng.lognormal(np.log(MEDIAN_PRICE), 1, len(ratings)))
    early_raters = np.unique(ratings.rater[: int(len(ratings) * START)])
    seeds = [ratings.names[place] for place in rng.choice(early_raters, 10, replace=False)]
    for name, options in (
        ("no_seeds", Options()),
        ("seeds", Options(seeds)),
        ("seeds_and_prices", Options(seeds, full_complaint=MEDIAN_PRICE, full_praise=MEDIAN_PRICE)),
    ):
        yield name, backtest(ratings, options, ["risk"]).with_newcomers.auc("risk")
