"""Measure an epoch on a Dask cluster, and one of 100 million edges. EDGES=n sets that size."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.engine import EDGES, in_a_process
from testbed import filled_index
from testbed.random_graphs import skewed
from testbed.workers import two_workers


def on_a_cluster(folder: Path) -> dict[str, float]:
    filled_index.fill(path := folder / "usual", skewed(EDGES))
    alone = in_a_process(path, "epoch")
    with two_workers() as (scheduler, _):
        shared = in_a_process(path, "epoch", scheduler)
    if alone["root"] != shared["root"]:
        raise AssertionError("the roots differ")
    return {
        "alone_seconds": alone["seconds"],
        "alone_peak_gb": alone["peak_gb"],
        "cluster_seconds": shared["seconds"],
        "cluster_client_peak_gb": shared["peak_gb"],
    }


def largest(folder: Path, edges: int) -> dict[str, float]:
    graph = skewed(edges)
    figures: dict[str, float] = {"large_edges": len(graph.source)}
    filled_index.fill(path := folder / "large", graph)
    del graph
    figures["large_first_load_seconds"] = in_a_process(path, "yesterday")["load_seconds"]
    epoch = in_a_process(path, "epoch")
    return figures | {
        f"large_{name}": epoch[name] for name in ("load_seconds", "seconds", "peak_gb")
    }


def measure() -> dict[str, float]:
    with TemporaryDirectory() as folder:
        edges = int(os.environ.get("EDGES", 10 * EDGES))
        return on_a_cluster(Path(folder)) | largest(Path(folder), edges)
