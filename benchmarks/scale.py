"""Beyond the usual size: an epoch on a Dask cluster, and PageRank over 100 million edges."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.engine import EDGES, one_epoch
from benchmarks.epoch import peak_gb
from testbed import filled_index, ranks
from testbed.random_graphs import skewed
from testbed.workers import two_workers


def measure() -> dict[str, float]:
    with TemporaryDirectory() as folder:
        filled_index.fill(path := Path(folder, "index"), skewed(EDGES))
        alone = one_epoch(path)
        with two_workers() as (scheduler, _):
            shared = one_epoch(path, scheduler)
    if alone["root"] != shared["root"]:
        raise AssertionError("the roots differ")
    figures = {
        "alone_seconds": alone["seconds"],
        "alone_peak_gb": alone["peak_gb"],
        "cluster_seconds": shared["seconds"],
        "cluster_client_peak_gb": shared["peak_gb"],
    }
    for name, edges in (("10m", EDGES), ("100m", 10 * EDGES)):
        graph, started = skewed(edges), time.perf_counter()
        ranks.ours(graph)
        figures[f"pagerank_{name}_seconds"] = time.perf_counter() - started
    return figures | {"peak_gb_with_generating": peak_gb()}
