"""An epoch from a filled index. Run as a module, it measures one in a process of its own."""

import json
import sys
import time
from pathlib import Path
from typing import Any

from testbed.filled_index import NOW, RULES
from trustroot.epoch import cluster
from trustroot.epoch.engine import Engine, Field
from trustroot.epoch.game import Game, Phase
from trustroot.epoch.player import next_move
from trustroot.epoch.trace import Trace
from trustroot.index.queries import snapshot
from trustroot.index.tables import Store


def peak_gb() -> float:
    """This process's own: `getrusage` would carry its parent's peak over."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1024 / 1e9


def slowest_move(trace: Trace) -> float:
    """Of the proposer's: the first names 16 roots, and the others work on one step."""
    last, count = trace.engine.last_step, trace.engine.snapshot.count
    blank = Game(1, "", "", count, 0, False, 0, 0, 0, 50, 7, Field.POSITIVE_RANK, 0, 0, b"", 0, [])
    seconds = []
    for phase, low, high in [
        (Phase.STEP, 0, last),
        (Phase.NODE, 1, 0),
        (Phase.SUM, 0, count),
        (Phase.TERM, 9, 10),
    ]:
        started = time.perf_counter()
        next_move(blank._replace(phase=phase, low=low, high=high), trace)
        seconds.append(time.perf_counter() - started)
    return max(seconds)


def run(path: Path, scheduler: str | None = None) -> dict[str, Any]:
    store: Any = Store(path, [], "a benchmark")
    idle, started = peak_gb(), time.perf_counter()
    if scheduler:
        client = cluster.Cluster(scheduler)
        engine: Engine = cluster.ClusterEngine(
            client, lambda part: snapshot(store, NOW, part), RULES, 0
        )
    else:
        engine = Engine(snapshot(store, NOW), RULES)
    loaded, trace = time.perf_counter(), Trace(engine)
    root = trace.scores.root
    figures = {"seconds": time.perf_counter() - started, "load_seconds": loaded - started}
    figures |= {"peak_gb": peak_gb(), "idle_gb": idle}
    return figures | {"root": root.hex(), "move_seconds": 0 if scheduler else slowest_move(trace)}


if __name__ == "__main__":
    print(json.dumps(run(Path(sys.argv[1]), *sys.argv[2:])))
