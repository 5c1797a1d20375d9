"""This module writes an index that holds a year of a large network, without a chain."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from testbed.random_graphs import Graph
from trustroot.epoch.snapshot import Rules
from trustroot.index.tables import Store
from trustroot.kernels.arrays import Ints
from trustroot.models.experience import ExperienceRules
from trustroot.models.fixed_point import ONE
from trustroot.models.memory import Memory
from trustroot.models.prices import MILLIONTHS
from trustroot.models.reliability import ReliabilityRules
from trustroot.models.risk import SHIPPED
from trustroot.node.events import POSITIONS_PER_BLOCK

DAY = 7_200
NOW = 365 * DAY
_RISK = SHIPPED._replace(full_complaint=50 * MILLIONTHS, full_praise=500 * MILLIONTHS)
RULES = Rules(
    ExperienceRules(period=DAY),
    100,
    NOW,
    NOW,
    ReliabilityRules(45 * DAY),
    risk=_RISK,
    standing=_RISK,
)
ROWS_AT_ONCE = 10**6

Block = TypeVar("Block", int, Ints)


def time_of(block: Block) -> Block:
    """Return the Unix time of a block of this made-up year."""
    return 1_700_000_000 + 12 * block


def fill(path: Path, graph: Graph, repeats: int = 1) -> None:
    """Write a year of priced feedback on every edge, with a tenth endorsed and a twentieth vouched.

    Every edge is rated `repeats` times. Nothing is indexed by client, which no epoch needs.
    """
    rng, edges, accounts = np.random.default_rng(3), len(graph.source), np.arange(graph.size)
    blocks = np.sort(rng.integers(1, NOW, edges * repeats))
    block, one, zero = blocks[::repeats], np.ones_like(accounts), np.zeros_like(accounts)
    experience = rng.integers(ONE * 4 // 10, ONE * 9 // 10, edges)
    score = (graph.weight * ONE / 10).astype(np.int64)
    feedback = graph.source, graph.target, score, experience, experience - 1000
    active_at = accounts % NOW + 1
    renewed = np.argsort(active_at, kind="stable")

    db = Store(path, [], "a benchmark").db
    db.executescript("PRAGMA journal_mode = OFF; DROP INDEX FeedbackGiven_by_client")
    with db:
        names = ((int(n).to_bytes(20), int(n)) for n in accounts)
        query = 'INSERT INTO Registered (account, "index", block_number) VALUES (?, ?, 1)'
        db.executemany(query, names)
        rated = "client, provider, score, experience, experience_before"
        _insert(db, "FeedbackGiven", rated, feedback, blocks)
        stored = "client, provider, time, memory, complaints, complaint_price"
        _insert(db, "RatingStored", stored, _stored(graph, score, blocks, rng), blocks)
        _insert(db, "Endorsed", "endorser, member", [e[::10] for e in graph[:2]], block[::10])
        _insert(db, "Vouched", "voucher, account", [e[::20] for e in graph[:2]], block[::20])
        _insert(db, "Renewed", "member", [renewed], active_at[renewed])
        stakes = accounts, one * 100 * ONE, active_at, zero, zero
        _insert(db, "StakeChanged", "account, tokens, active_at, leaving, expelled", stakes, one)
        _insert(db, "SeedSet", "account, is_seed", [graph.source[:8], one[:8]], one[:8])
    db.close()


def _stored(graph: Graph, score: Ints, blocks: Ints, rng: np.random.Generator) -> list[Ints]:
    """Return the columns of RatingStored. Each bad rating counts as its provider's only one."""
    price, is_bad = rng.integers(1, 1000 * MILLIONTHS, len(score)), score < ONE // 2
    memory = Memory.first(score, price, time_of(blocks[: len(score)])).packed()
    return [graph.source, graph.target, time_of(blocks), memory, 1 * is_bad, price * is_bad]


def _insert(
    db: sqlite3.Connection, table: str, names: str, columns: Sequence[Ints], blocks: Ints
) -> None:
    """Insert a row for each of the sorted `blocks`. The columns start again if they run out."""
    slots = ", ".join("?" * len(columns))
    query = f"INSERT INTO {table} (position, block_number, {names}) VALUES (?, ?, {slots})"
    for start in range(0, len(blocks), ROWS_AT_ONCE):
        rows = np.arange(start, min(start + ROWS_AT_ONCE, len(blocks)))
        at = blocks[rows]
        position = at * POSITIONS_PER_BLOCK + rows - np.searchsorted(blocks, at)
        values = position, at, *(column[rows % len(column)] for column in columns)
        db.executemany(query, zip(*(column.tolist() for column in values), strict=True))
