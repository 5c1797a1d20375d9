"""Time records between two agents on disk, and NetFlow over Bitcoin Alpha beside OR-Tools.

`overhead` is the time over that of the four bare signature operations, and `slowdown` is the last
thousand records' time over the first's. One at a time, each record waits for the disk three times,
which is what keeps a power cut from causing a fork.
"""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from coincurve import PrivateKey, PublicKey
from ortools.graph.python.max_flow import SimpleMaxFlow

from benchmarks.data import alpha_file
from trustroot import read_ratings
from trustroot.kernels.arrays import Ints
from trustroot.models.netflow import NetFlow
from trustroot.scoring.options import Options
from trustroot.scoring.scorers import work_graph
from trustroot.trustchain import Agent, Deal, Key

RECORDS = 25_000
LAP = 1_000
BATCH = 100


def bare_seconds(count: int) -> float:
    """Each side signs once, and recovers the other's key once."""
    key, started = PrivateKey(), time.perf_counter()
    for n in range(2 * count):
        digest = (n + 1).to_bytes(32)
        PublicKey.from_signature_and_message(key.sign_recoverable(digest, None), digest, None)
    return time.perf_counter() - started


def laps(batch: int) -> tuple[list[float], float]:
    """Time each thousand records, and the bare operations in between."""
    seconds, bare = [], 0.0
    with TemporaryDirectory() as folder:
        first, second = (Agent(Key(), Path(folder, name)) for name in "ab")
        for lap in range(0, RECORDS, LAP):
            started = time.perf_counter()
            for start in range(lap, lap + LAP, batch):
                deals = [Deal(n.to_bytes(32), n + 1, 5) for n in range(start, start + batch)]
                proposals = first.propose(second.address, second.head(), deals)
                signed = second.countersign(proposals, lambda _: None)
                first.complete(proposals, [record.partner_signature for record in signed])
            seconds.append(time.perf_counter() - started)
            bare += bare_seconds(LAP)
        if not first.head() == second.head() == (RECORDS, first.head()[1]):
            raise AssertionError("the two chains differ")
    return seconds, bare


def plain_netflow(source: Ints, target: Ints, work: Ints, count: int, viewer: int) -> Ints:
    def flows(solver: SimpleMaxFlow, pairs: list[tuple[int, int]]) -> Ints:
        values = []
        for start, end in pairs:
            solver.solve(start, end)
            values.append(solver.optimal_flow())
        return np.array(values)

    others = [account for account in range(count) if account != viewer]
    whole, split, everyone = SimpleMaxFlow(), SimpleMaxFlow(), np.arange(count)
    whole.add_arcs_with_capacity(source, target, work)
    net = flows(whole, [(j, viewer) for j in others]) - flows(whole, [(viewer, j) for j in others])
    split.add_arcs_with_capacity(
        everyone, everyone + count, np.insert(np.maximum(net, 0), viewer, 0)
    )
    split.add_arcs_with_capacity(source + count, target, work)
    return np.insert(flows(split, [(j, viewer) for j in others]), viewer, 0)


def netflow() -> dict[str, float]:
    ratings = read_ratings(alpha_file())
    source, target, work = work_graph(ratings, Options())
    place = ratings.count, ratings.place_of("2")
    NetFlow(source, target, work, *place).scores.sum()  # This loads the compiled loop.

    started = time.perf_counter()
    ours = NetFlow(source, target, work, *place).scores
    middle = time.perf_counter()
    theirs = plain_netflow(source, target, work.astype(np.int64), *place)
    ended = time.perf_counter()
    if not np.array_equal(ours, theirs):
        raise AssertionError("the scores differ from those by OR-Tools")
    return {
        "netflow_seconds": middle - started,
        "ortools_seconds": ended - middle,
        "netflow_speedup": (ended - middle) / (middle - started),
    }


def measure() -> dict[str, float]:
    figures: dict[str, float] = {}
    for prefix, batch in (("", BATCH), ("unbatched_", 1)):
        seconds, bare = laps(batch)
        figures[f"{prefix}records_per_second"] = round(RECORDS / sum(seconds))
        figures[f"{prefix}overhead"] = sum(seconds) / bare
        figures[f"{prefix}slowdown"] = seconds[-1] / seconds[0]
    return figures | netflow()
