"""Measure a server and a keeper on a deployment with one popular shop, while ratings arrive.

Sixteen clients ask every route that needs no node, while a rating arrives each second. Memory is
then watched over 1,000 blocks and 100 epochs, which takes most of an hour, since Anvil copies its
whole state for each block. `RATINGS=n` sets another size.
"""

import gc
import os
import random
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil

from benchmarks.api import load, milliseconds
from benchmarks.popular import RATINGS, SEEDS, SHOP_SHARE
from testbed.markets import traders
from testbed.server import serving
from trustroot import Settings
from trustroot.demo.crowd import connected_crowd
from trustroot.demo.internal_client import InternalClient
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.history.importing import MAX_BATCH
from trustroot.node.ape_bridge import local_signer, private_chain, provider
from trustroot.node.wallet import Wallet
from trustroot.services.roles import Keeper
from trustroot.services.service import Service

BLOCKS, EPOCHS = 1_000, 100
BLOCK_RATINGS = 2_000
ROUTES = {
    "personal_risk": "risk?account={0}&viewer={1}",
    "risk": "risk?account={0}",
    "profile": "accounts/{0}",
    "scores": "scores?account={0}&account={1}",
    "check": "check?account={0}&price=1",
    "trust": "trust?truster={1}&account={0}",
    "picks": "picks?truster={1}&sort=risk",
    "search": "accounts?search={1:.8}",
    "badge": "badges/{0}.svg",
    "overview": "overview",
    "health": "health",
}


class Market:
    def __init__(self, ratings: int) -> None:
        self.crowd, deals = connected_crowd(), traders(ratings, SHOP_SHARE)
        self.owner, self._deals = self.crowd.account("owner"), count(1)
        self.rows = [
            (
                self.crowd.address(str(row["rater"])),
                self.crowd.address(str(row["rated"])),
                row["rating"],
            )
            for row in deals.to_pylist()
        ]
        seeds = [self.crowd.address(seed) for seed in SEEDS]
        self.trust = InternalClient.deploy(Settings.local(seeds=seeds, window=2), sender=self.owner)
        self.trust.set_application(self.owner, sender=self.owner)
        # Anvil copies its whole state for each block, and slows down within a very large one.
        self.trust.node.request("evm_setAutomine", False)
        for start in range(0, ratings, MAX_BATCH):
            self.rate(self.rows[start : start + MAX_BATCH])
            if (start + MAX_BATCH) % BLOCK_RATINGS == 0:
                self.trust.node.request("evm_mine")
        self.trust.node.request("evm_setAutomine", True)

    def rate(self, rows: list[tuple[str, str, int]], method: str = "eth_sendTransaction") -> None:
        batch = [
            (rater, rated, next(self._deals), (stars - 1) * 10**9 // 4)
            for rater, rated, stars in rows
        ]
        request = self.trust.contracts["FeEx"].call("rate_batch", batch).to_rpc(self.owner.address)
        self.trust.node.request(method, request | {"gas": hex(30_000_000), "gasPrice": "0x0"})

    def rate_again(self) -> None:
        self.rate([random.choice(self.rows)], "eth_sendTransactionSync")


@contextmanager
def every_second(job: Callable[[], None]) -> Iterator[None]:
    def repeat() -> None:
        while not is_over.wait(1):
            job()

    is_over = threading.Event()
    (thread := threading.Thread(target=repeat)).start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()


def under_writes(market: Market, url: str) -> dict[str, float]:
    """Ask about accounts as often as they deal, so most questions are about the shop."""
    rows = random.Random(0).choices(market.rows, k=2_000)
    asked = [
        (f"/api/{route.format(b, a)}", name) for name, route in ROUTES.items() for a, b, _ in rows
    ]
    with every_second(market.rate_again):
        answers = load(url, [path for path, _ in asked])
    by_route, names = defaultdict(list), dict(asked)
    for answer in answers:
        by_route[names[answer.path]].append(answer)
    figures = {f"{name}_p99_ms": milliseconds(by_route[name], 99) for name in ROUTES}
    return figures | {
        "worst_p99_ms": max(figures.values()),
        "median_ms": milliseconds(answers, 50),
        "errors": sum(answer.status != 200 for answer in answers),
    }


def growth_mb(rounds: int, job: Callable[[int], None]) -> float:
    """Return how much more memory this process holds in the last fifth than in the second."""
    sizes = []
    for number in range(rounds):
        job(number)
        sizes.append(psutil.Process().memory_info().rss / 1e6)
    return float(max(sizes[-rounds // 5 :]) - max(sizes[rounds // 5 : 2 * rounds // 5]))


def memory(market: Market) -> dict[str, float]:
    """Python's collector is off, so anything that is caught in a cycle shows."""
    trust, signer = market.trust, local_signer(1)
    explorer = ChainExplorer(trust.epochs, "a benchmark")
    keeper = Service(Keeper(trust.epochs, signer.address), Wallet(trust.node, signer, 500))

    seconds: list[float] = []

    def block(number: int) -> None:
        market.rate_again() if number % 10 == 0 else market.crowd.wait(1)
        started = time.thread_time()
        explorer.refresh()
        seconds.append(time.thread_time() - started)

    def epoch(number: int) -> None:
        market.rate_again()
        while trust.epochs.read("final_epoch") <= number:
            keeper.tick()
            trust.index.sync()
            if trust.epochs.contest.standing:
                market.crowd.wait(trust.deployment.settings.window)

    gc.disable()
    return {
        "serve_growth_mb": growth_mb(BLOCKS, block),
        "empty_block_cpu_ms": 1_000 * median(seconds),
        "rated_block_cpu_ms": 1_000 * median(seconds[::10]),
        "keeper_growth_mb": growth_mb(EPOCHS, epoch),
    }


def measure() -> dict[str, float]:
    with private_chain("--prune-history", "16"), TemporaryDirectory() as folder:
        market = Market(int(os.environ.get("RATINGS", RATINGS)))
        market.trust.deployment.save(record := Path(folder, "record.json"))
        with serving("--record", record, node=provider().http_uri) as url:
            figures = under_writes(market, url)
        return figures | memory(market)
