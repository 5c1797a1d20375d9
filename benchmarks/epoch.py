"""Compute an epoch from a filled index. Run as a module, this measures one in a new process."""

import json
import sys
import time
from pathlib import Path
from typing import Any

from testbed.filled_index import DAY, NOW, RULES, time_of
from trustroot.epoch import cluster
from trustroot.epoch.engine import Engine
from trustroot.epoch.fields import GIVEN_SUMS, NETWORK, RISK_SUMS, Field
from trustroot.epoch.game import Game, Phase
from trustroot.epoch.player import next_move
from trustroot.epoch.trace import Trace
from trustroot.index.queries import snapshot
from trustroot.index.tables import Store


def peak_gb() -> float:
    """Return this process's own peak. `getrusage` would carry its parent's over."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1024 / 1e9


def slowest_move(trace: Trace) -> float:
    """Time the proposer's slowest move. Its first names 16 roots, and its second up to 7."""
    last, count = trace.engine.last_step, trace.engine.snapshot.count
    blank = Game(1, "", "", count, 0, False, 0, 0, 0, 50, 7, Field.POSITIVE_RANK, 0, 0, b"", 0, [])
    moves: list[dict[str, Any]] = [
        {"phase": Phase.STEP, "high": last},
        {"phase": Phase.STEP, "high": 6},
        {"phase": Phase.STEP, "low": last - 7, "high": last},
        {"phase": Phase.NODE, "low": 1},
        {"phase": Phase.ROW, "step": last - 1},
        {"phase": Phase.SUM, "high": count},
        {"phase": Phase.SUM, "high": count, "step": 1, "field": GIVEN_SUMS[0]},
        {"phase": Phase.SUM, "high": count, "step": last - 2, "field": RISK_SUMS[0]},
        {"phase": Phase.SUM, "high": count, "step": last - 1, "field": NETWORK[1]},
        {"phase": Phase.TERM, "low": 9, "high": 10},
    ]
    seconds = []
    for move in moves:
        started = time.perf_counter()
        next_move(blank._replace(**move), trace)
        seconds.append(time.perf_counter() - started)
    return max(seconds)


def run(path: Path, job: str, scheduler: str | None = None) -> dict[str, Any]:
    """The `job` is "yesterday", which only loads that day's snapshot, "epoch", or "moves"."""
    store: Any = Store(path, [], "a benchmark")
    started = time.perf_counter()
    if scheduler:
        client = cluster.Cluster(scheduler)
        engine: Engine = cluster.ClusterEngine(
            client, lambda part: snapshot(store, NOW, time_of(NOW), part), RULES, 0
        )
    else:
        block = NOW - DAY if job == "yesterday" else NOW
        engine = Engine(snapshot(store, block, time_of(block)), RULES)
    figures: dict[str, Any] = {"load_seconds": time.perf_counter() - started}
    if job != "yesterday":
        figures["root"] = (trace := Trace(engine)).scores.root.hex()
        figures |= {"seconds": time.perf_counter() - started, "peak_gb": peak_gb()}
        figures["move_seconds"] = slowest_move(trace) if job == "moves" else 0
    return figures


if __name__ == "__main__":
    print(json.dumps(run(Path(sys.argv[1]), *sys.argv[2:])))
