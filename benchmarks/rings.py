"""Plant rings among real ratings, and compare the measures of a graph's shape with networkx's.

The rings are drawn with seeds that the search was not tuned on, and it runs without `--seeds`. A
ring of fake accounts gets 3 ratings from outside, and one more for every 25 members. Its overlap
with a group is the accounts in both, over those in either.
"""

import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import networkx as nx
import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.data import TRUSTROOT, alpha_file, data_file
from testbed.planting import overlap, planted
from testbed.random_graphs import skewed
from trustroot import read_ratings, rings, score
from trustroot.collusion.network import of_ratings
from trustroot.collusion.rings import TOP, most_suspicious
from trustroot.ratings.ratings import Ratings, Scale
from trustroot.scoring.options import Options

SIZES = 10, 25, 60, 150, 500
DRAWS = range(2000, 2004)
"""The search was not tuned on these random seeds."""
FOUND = 0.8
KINDS: dict[str, dict[str, Any]] = {
    "sybil": {},
    "slow_sybil": {"inside": 3, "camouflage": 5, "is_burst": False},
    "thin_sybil": {"inside": 2, "camouflage": 1},
    "real": {"is_real": True},
    "slow_real": {"is_real": True, "is_burst": False},
}
LARGE_RATINGS = 840_000


def first_ten(ratings: Ratings) -> list[list[str]]:
    groups = most_suspicious(of_ratings(ratings, Options()))[:TOP]
    return [[ratings.names[member] for member in group.members] for group in groups]


def by_convergence(ratings: Ratings, ring: set[str]) -> float:
    """Return the best overlap with the accounts that converge within some number of hops."""
    hops = dict(score(ratings, "convergence"))
    return overlap(([a for a in hops if hops[a] <= most] for most in set(hops.values())), ring)


def plantings(ratings: Ratings) -> dict[str, float]:
    figures: dict[str, float] = {}
    for kind, how in KINDS.items():
        trials = (planted(ratings, size, draw + size, **how) for size in SIZES for draw in DRAWS)
        overlaps = np.array([overlap(first_ten(mixed), ring) for mixed, ring in trials])
        figures[f"{kind}_found_share"] = float(np.mean(overlaps >= FOUND))
        figures[f"{kind}_least_overlap"] = float(overlaps.min())
    figures["convergence_best_overlap"] = max(
        by_convergence(*planted(ratings, size, DRAWS[0])) for size in SIZES
    )
    unplanted = rings(ratings)
    return figures | {
        "unplanted_groups": unplanted.total,
        "unplanted_accounts_in_first_ten": len({m for ring in unplanted for m in ring.members}),
        "unplanted_top_suspicion": max((ring.suspicion for ring in unplanted), default=0),
    }


def beside_networkx(ratings: Ratings) -> dict[str, float]:
    network, graph, figures = of_ratings(ratings, Options()), nx.DiGraph(), {}
    graph.add_nodes_from(range(ratings.count))
    graph.add_edges_from(zip(network.source.tolist(), network.target.tolist(), strict=True))
    for model in ("closeness", "betweenness"):
        started = time.perf_counter()
        ours, between = score(ratings, model), time.perf_counter()
        theirs, ended = getattr(nx, f"{model}_centrality")(graph), time.perf_counter()
        errors = (abs(ours[name] - theirs[place]) for place, name in enumerate(ratings.names))
        figures[f"{model}_difference"] = max(errors)
        figures[f"{model}_seconds"] = between - started
        figures[f"{model}_networkx_seconds"] = ended - between
    return figures


def large() -> dict[str, float]:
    """Time whole commands, on a made-up file of Epinions' size."""
    graph = skewed(LARGE_RATINGS)
    times = np.sort(np.random.default_rng(0).uniform(1e9, 1.1e9, len(graph.source)))
    names, rating = [f"user{n}" for n in range(graph.size)], np.where(graph.weight > 1, 1.0, -1.0)
    whole = Ratings(names, graph.source, graph.target, rating, times, Scale(-1, 1))
    mixed, ring = planted(whole, 100, DRAWS[0])
    ends = {end: np.array(mixed.names)[getattr(mixed, end)] for end in ("rater", "rated")}
    with TemporaryDirectory() as folder:
        table = pa.table(ends | {"rating": mixed.rating, "time": np.array(mixed.time, np.int64)})
        csv.write_csv(table, path := Path(folder, "large.csv"))

        def run(*command: str) -> tuple[float, bytes]:
            started = time.perf_counter()
            done = subprocess.run([TRUSTROOT, *command, path], check=True, capture_output=True)
            return time.perf_counter() - started, done.stdout

        seconds, output = run("rings", "--format", "json")
        models = "closeness", "betweenness", "convergence"
        figures = {f"large_{model}_seconds": run("score", "--model", model)[0] for model in models}
    found = overlap((group["members"] for group in json.loads(output)["rings"]), ring)
    return figures | {"large_rings_seconds": seconds, "large_overlap": found}


def measure() -> dict[str, float]:
    figures: dict[str, float] = {}
    for name, path in (("alpha", alpha_file()), ("wiki", data_file("wiki-elections.csv"))):
        sys.stderr.write(f"Planting rings in {path.name}\n")
        ratings = read_ratings(path).in_time_order()
        found = plantings(ratings) | (beside_networkx(ratings) if name == "alpha" else {})
        figures |= {f"{name}_{key}": value for key, value in found.items()}
    return figures | large()
