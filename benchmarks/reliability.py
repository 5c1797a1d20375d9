"""Reliability's defaults beside their neighbours, on the rows that they were chosen on."""

import sys
from itertools import product
from pathlib import Path

from benchmarks.data import alpha_file, process_seconds
from trustroot import read_ratings
from trustroot.scoring.backtest import START, backtest
from trustroot.scoring.options import Options

SEEDS = ("1", "2", "3", "4")


def measure() -> dict[str, float]:
    ratings = read_ratings(alpha_file())
    early = ratings.select(slice(int(len(ratings) * START)))
    figures = {}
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
