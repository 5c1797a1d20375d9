"""An index that holds a year of a large network, written without a chain."""

from pathlib import Path

import numpy as np

from testbed.random_graphs import Graph
from trustroot.epoch.snapshot import Rules
from trustroot.index.tables import Store
from trustroot.models.experience import ExperienceRules
from trustroot.models.fixed_point import ONE
from trustroot.models.reliability import ReliabilityRules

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
