"""Measure the engine at a million accounts and ten million edges, beside its peers.

An epoch runs in a new process, from yesterday's cache and a day of new events to the root. Its time
includes loading the compiled loops, but not starting Python. Ape is not loaded, and a running
keeper holds up to two earlier epochs as well. Hashing relies on wide vector instructions, so a move
is slower on a processor without AVX2.

The file's ids and ratings are whole numbers, which have the fastest path. `trustroot score` also
checks every cell, reads the times and solves to 1e-9, none of which its peer does.
"""

import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks import pagerank
from benchmarks.data import TRUSTROOT, process_seconds
from testbed import filled_index
from testbed.random_graphs import Graph, communities, skewed
from trustroot import ScoreTree
from trustroot.merkle.scores import UNITS

EDGES = 10_000_000
AGED_PAIRS = 2_000_000
PEER_LEAVES = 50_000
SEEDS = 10

# pandas and the fastest peer, at the tolerance that the contest found for it.
PEER = """
import sys, numpy as np, pandas as pd
from scipy.sparse import csr_matrix
from fast_pagerank import pagerank_power
rows = pd.read_csv(sys.argv[1], usecols=["rater", "rated", "rating"])
size = rows[["rater", "rated"]].max().max() + 1
matrix = csr_matrix((rows.rating.astype(float), (rows.rater, rows.rated)), (size, size))
print(np.argsort(-pagerank_power(matrix, max_iter=1000, tol=float(sys.argv[2])))[:20])
"""


def merkle() -> dict[str, float]:
    def build(count: int) -> tuple[float, bytes]:
        numbers, addresses = np.arange(count), np.zeros((count, 20), np.uint8)
        addresses[:, 12:] = numbers.astype(">u8").view(np.uint8).reshape(-1, 8)
        started = time.perf_counter()
        root = ScoreTree(0, addresses, dict.fromkeys(UNITS, numbers)).root
        return count / (time.perf_counter() - started), root

    script = Path(__file__).with_name("merkle.mjs")
    theirs, root = subprocess.check_output(["node", script, str(PEER_LEAVES)], text=True).split()
    if f"0x{build(PEER_LEAVES)[1].hex()}" != root:
        raise AssertionError("the roots differ")
    ours = max(build(EDGES // 10)[0] for _ in range(3))
    return {
        "leaves_per_second": round(ours),
        "openzeppelin_leaves_per_second": round(float(theirs)),
        "merkle_speedup": ours / float(theirs),
    }


def file(graph: Graph, folder: Path, tolerance: float) -> dict[str, float]:
    times = np.random.default_rng(4).integers(1_600_000_000, 1_700_000_000, len(graph.source))
    columns = {"rater": graph.source, "rated": graph.target, "rating": graph.weight, "time": times}
    csv.write_csv(pa.table(columns), path := folder / "ratings.csv")
    ours = process_seconds(TRUSTROOT, "score", path, "--model", "pagerank", runs=5)
    theirs = process_seconds(sys.executable, "-c", PEER, path, str(tolerance), runs=3)
    seeds = ",".join(map(str, np.argsort(-np.bincount(graph.source))[:SEEDS]))
    risk = process_seconds(TRUSTROOT, "score", path, "--model", "risk", "--seeds", seeds, runs=3)
    return {
        "file_seconds": ours,
        "pandas_file_seconds": theirs,
        "file_speedup": theirs / ours,
        "risk_file_seconds": risk,
        "risk_file_over_peer": risk / theirs,
    }


def in_a_process(path: Path, *arguments: str) -> dict[str, Any]:
    command = [sys.executable, "-m", "benchmarks.epoch", str(path), *arguments]
    figures: dict[str, Any] = json.loads(subprocess.check_output(command))
    return figures


def with_a_cache(path: Path, graph: Graph, repeats: int = 1) -> float:
    """Fill an index and load yesterday's snapshot, as a keeper would have. Return that time."""
    filled_index.fill(path, graph, repeats)
    return float(in_a_process(path, "yesterday")["load_seconds"])


def epochs(graph: Graph, folder: Path, peer_seconds: float) -> dict[str, float]:
    """Take the best of three epochs, as the peer's time is. The first may compile the loops."""
    first_load = with_a_cache(path := folder / "large", graph)
    runs = [in_a_process(path, "moves") for _ in range(3)]
    best = {name: min(run[name] for run in runs) for name in runs[0]}
    return {
        "first_load_seconds": first_load,
        "epoch_seconds": best["seconds"],
        "epoch_load_seconds": best["load_seconds"],
        "epoch_peak_gb": best["peak_gb"],
        "epoch_over_peer": best["seconds"] / peer_seconds,
        "slowest_move_seconds": best["move_seconds"],
        "move_over_epoch": best["move_seconds"] / best["seconds"],
    }


def ageing(folder: Path) -> dict[str, float]:
    """Time the same pairs with one rating each, and with ten."""
    graph, paths = skewed(AGED_PAIRS), {repeats: folder / f"rated-{repeats}" for repeats in (1, 10)}
    for repeats, path in paths.items():
        with_a_cache(path, graph, repeats)
    runs = [[in_a_process(path, "epoch")["seconds"] for path in paths.values()] for _ in range(3)]
    once, ten_times = np.min(runs, axis=0).tolist()
    return {"one_rating_seconds": once, "ten_ratings_over_one": ten_times / once}


def measure() -> dict[str, float]:
    graph = skewed(EDGES)
    contests = {
        "skewed": pagerank.contest(graph),
        "community": pagerank.contest(communities(EDGES)),
    }
    figures = {f"{name}_{key}": v for name, found in contests.items() for key, v in found.items()}
    figures["pagerank_speedup"] = min(found["speedup"] for found in contests.values())
    with TemporaryDirectory() as folder:
        figures |= merkle() | file(graph, Path(folder), figures["skewed_fast_pagerank_tolerance"])
        figures |= epochs(graph, Path(folder), figures["skewed_fast_pagerank"])
        return figures | ageing(Path(folder))
