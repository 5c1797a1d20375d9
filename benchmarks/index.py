"""Measure decoding and storing two million events, without the node, beside web3.py's decoder."""

import random
import resource
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hexbytes import HexBytes
from web3 import Web3

from trustroot.deployment.wiring import NAMES
from trustroot.index.tables import Store
from trustroot.node.artifacts import artifact
from trustroot.node.contract import signature_hash
from trustroot.node.events import Log

ABI = [entry for name in NAMES for entry in artifact(name)["abi"]]
TOPICS = {e["name"]: f"0x{signature_hash(e).hex()}" for e in ABI if e["type"] == "event"}
BLOCKS, DEALS, NEWCOMERS = 200, 4_500, 1_000


def block_of_logs(block: int, rng: random.Random) -> list[Log]:
    """Make up new accounts, and a grant and a feedback for deals among all so far."""
    known = (block + 1) * NEWCOMERS
    events = [("Registered", [n + 1], [n, block]) for n in range(known - NEWCOMERS, known)]
    for _ in range(DEALS):
        pair, deal = [rng.randint(1, known), rng.randint(1, known)], [7, rng.getrandbits(256)]
        events += [("Granted", pair, deal), ("FeedbackGiven", pair, [*deal, 9, 5, 5, block])]
    return [
        {
            "blockNumber": hex(block),
            "logIndex": hex(place),
            "topics": [TOPICS[name], *(f"0x{topic:064x}" for topic in topics)],
            "data": "0x" + "".join(f"{word:064x}" for word in words),
        }
        for place, (name, topics, words) in enumerate(events)
    ]


def web3_per_second(logs: list[Log]) -> float:
    event = Web3().eth.contract(abi=artifact("FeEx")["abi"]).events.FeedbackGiven()
    blank = dict.fromkeys(["address", "blockHash", "transactionHash", "transactionIndex"])
    shaped: list[Any] = [
        log | blank | {"topics": list(map(HexBytes, log["topics"]))}
        for log in logs
        if log["topics"][0] == TOPICS["FeedbackGiven"]
    ]
    started = time.perf_counter()
    for log in shaped:
        event.process_log(log)
    return len(shaped) / (time.perf_counter() - started)


def measure() -> dict[str, float]:
    rng, seconds, peaks = random.Random(0), 0.0, []
    with TemporaryDirectory() as folder:
        store = Store(Path(folder, "index.sqlite"), ABI, "a benchmark")
        for block in range(BLOCKS):
            logs = block_of_logs(block, rng)
            started = time.perf_counter()
            store.add(logs, block, "0x")
            seconds += time.perf_counter() - started
            peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
        events = sum(store.counts().values())
    return {
        "events": events,
        "events_per_second": round(events / seconds),
        "web3_decoded_per_second": round(web3_per_second(logs)),
        "peak_mb_after_a_tenth": peaks[BLOCKS // 10],
        "peak_mb": peaks[-1],
    }
