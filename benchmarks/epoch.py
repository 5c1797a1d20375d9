"""An epoch from a filled index. Run as a module, it measures one in a process of its own."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.graphs import Graph
from trustroot import cluster
from trustroot.chain.indexing.queries import snapshot
from trustroot.chain.indexing.store import Store
from trustroot.dispute.game import Game, Phase
from trustroot.dispute.player import next_move
from trustroot.dispute.trace import Trace
from trustroot.models.engine import Engine, Field
from trustroot.models.experience import ExperienceRules
from trustroot.models.fixed_point import ONE
from trustroot.models.reliability import ReliabilityRules
from trustroot.models.snapshot import Rules

DAY = 7_200
NOW = 365 * DAY
RULES = Rules(ExperienceRules(period=DAY), 100, NOW, NOW, ReliabilityRules(45 * DAY))


def fill(path: Path, graph: Graph) -> None:
    """A year of feedback on every edge, with a tenth of them endorsed and a twentieth vouched."""
    rng, edges, accounts = np.random.default_rng(3), len(graph.source), np.arange(graph.size)
    block = np.sort(rng.integers(1, NOW, edges))
    experience = rng.integers(ONE * 4 // 10, ONE * 9 // 10, edges)
    score = (graph.weight * ONE / 10).astype(np.int64)
    one, zero = np.ones_like(accounts), np.zeros_like(accounts)
    tables = {
        "FeedbackGiven (client, provider, score, experience, experience_before, block_number)": (
            (graph.source, graph.target, score, experience, experience - 1000, block)
        ),
        "Endorsed (endorser, member, block_number)": (
            graph.source[::10],
            graph.target[::10],
            block[::10],
        ),
        "Vouched (voucher, account, block_number)": (
            graph.source[::20],
            graph.target[::20],
            block[::20],
        ),
        "Renewed (member, block_number)": (accounts, accounts % NOW + 1),
        "StakeChanged (account, tokens, active_at, leaving, expelled, block_number)": (
            (accounts, one * 100 * ONE, accounts % NOW + 1, zero, zero, one)
        ),
        "SeedSet (account, is_seed, block_number)": (graph.source[:8], one[:8], one[:8]),
    }
    db = Store(path, [], "a benchmark").db
    db.executescript("PRAGMA journal_mode = OFF; DROP INDEX FeedbackGiven_by_client")
    with db:
        names = ((int(n).to_bytes(20), int(n)) for n in accounts)
        db.executemany(
            'INSERT INTO Registered (account, "index", block_number) VALUES (?, ?, 1)', names
        )
        for table, columns in tables.items():
            query = f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})"
            for start in range(0, len(columns[0]), 10**6):
                db.executemany(
                    query, zip(*(c[start : start + 10**6].tolist() for c in columns), strict=True)
                )
    db.execute("CREATE INDEX FeedbackGiven_by_client ON FeedbackGiven (client)")
    db.close()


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
        client = cluster.connect(scheduler)
        engine: Engine = cluster.ClusterEngine(
            client, lambda part: snapshot(store, NOW, part), RULES, 2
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
