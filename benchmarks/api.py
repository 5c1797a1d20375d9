"""Measure proofs from `trustroot serve` under load, beside the route that does the least.

The server holds 100,000 accounts. Sixteen clients on the same machine ask for 8,000 proofs, and
each is checked against the root.
"""

import json
import random
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from testbed.server import serving
from trustroot.demo.crowd import connected_crowd
from trustroot.demo.internal_client import InternalClient
from trustroot.merkle.tree import leaf_hash, root_from
from trustroot.node.ape_bridge import private_chain, provider

ACCOUNTS = 100_000
CLIENTS = 16
REQUESTS = 500


class Answer(NamedTuple):
    seconds: float
    status: int
    body: bytes
    path: str


def load(url: str, paths: list[str]) -> list[Answer]:
    def client(seed: int) -> list[Answer]:
        connection, answers = HTTPConnection(url.removeprefix("http://"), timeout=30), []
        for path in random.Random(seed).choices(paths, k=REQUESTS):
            started = time.perf_counter()
            connection.request("GET", path)
            response = connection.getresponse()
            body = response.read()
            answers.append(Answer(time.perf_counter() - started, response.status, body, path))
        return answers

    with ThreadPoolExecutor(CLIENTS) as pool:
        return [answer for answers in pool.map(client, range(CLIENTS)) for answer in answers]


def proves(body: bytes, root: bytes | None) -> bool:
    proof = json.loads(body)
    leaf = leaf_hash(b"".join(int(value, 0).to_bytes(32) for value in proof["leaf"]))
    return root_from(leaf, [bytes.fromhex(node[2:]) for node in proof["path"]]) == root


def milliseconds(answers: list[Answer], percentile: int) -> float:
    return float(np.percentile([seconds for seconds, *_ in answers], percentile)) * 1000


def measure() -> dict[str, float]:
    with private_chain(), TemporaryDirectory() as folder:
        crowd = connected_crowd()
        owner = crowd.account("owner")
        trust = InternalClient.deploy(sender=owner)
        addresses, register = (
            [crowd.address(str(n)) for n in range(ACCOUNTS)],
            trust.contracts["Accounts"].call,
        )
        pairs = zip(addresses[::2], addresses[1::2], strict=True)
        crowd.act([(owner.address, register("register_pair", *pair)) for pair in pairs])
        trust.oracle.open_epoch(sender=owner)
        proposal = trust.oracle.propose(sender=owner)
        crowd.wait(trust.deployment.settings.window)
        trust.oracle.finalise(proposal, sender=owner)
        trust.deployment.save(record := Path(folder, "record.json"))

        with serving("--record", record, node=provider().http_uri) as url:
            proofs = load(url, [f"/api/proofs/{address}" for address in addresses])
            health = load(url, ["/api/health"])
        root = trust.oracle.root()
    return {
        "requests": len(proofs),
        "errors": sum(status != 200 or not proves(body, root) for _, status, body, _ in proofs),
        "proof_p50_ms": milliseconds(proofs, 50),
        "proof_p99_ms": milliseconds(proofs, 99),
        "health_p99_ms": milliseconds(health, 99),
    }
