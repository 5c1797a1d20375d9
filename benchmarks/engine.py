"""The engine at a million accounts and ten million edges, beside its peers."""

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
from benchmarks.data import process_seconds
from testbed import filled_index
from testbed.random_graphs import Graph, communities, skewed
from trustroot import ScoreTree
from trustroot.merkle.scores import UNITS

EDGES = 10_000_000
PEER_LEAVES = 50_000
TRUSTROOT = Path(sys.executable).with_name("trustroot")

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
    return {"file_seconds": ours, "pandas_file_seconds": theirs, "file_speedup": theirs / ours}


def one_epoch(path: Path, *scheduler: str) -> dict[str, Any]:
    command = [sys.executable, "-m", "benchmarks.epoch", str(path), *scheduler]
    figures: dict[str, Any] = json.loads(subprocess.check_output(command))
    return figures


def epochs(graph: Graph, folder: Path) -> dict[str, float]:
    filled_index.fill(folder / "small", skewed(EDGES // 10))
    filled_index.fill(folder / "large", graph)
    one_epoch(folder / "small")  # This compiles the loops, if nothing has yet.
    small, large = one_epoch(folder / "small"), one_epoch(folder / "large")
    memory = (large["peak_gb"] - large["idle_gb"]) / (small["peak_gb"] - small["idle_gb"]) / 10
    seconds = large["seconds"] / small["seconds"] / 10
    return {
        "epoch_seconds": large["seconds"],
        "epoch_load_seconds": large["load_seconds"],
        "epoch_peak_gb": large["peak_gb"],
        "slowest_move_seconds": large["move_seconds"],
        "time_growth": seconds,
        "memory_growth": memory,
        "growth": max(seconds, memory),
    }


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
        return figures | epochs(graph, Path(folder))
