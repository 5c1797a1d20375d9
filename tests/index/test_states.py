"""The cache of the latest state never changes a snapshot, whatever becomes of it."""

import sqlite3
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pytest

from testbed import filled_index, random_graphs
from testbed.filled_index import DAY, NOW
from trustroot.index import latest, states
from trustroot.index.deployment import Index
from trustroot.index.queries import snapshot
from trustroot.index.tables import Store
from trustroot.node.events import POSITIONS_PER_BLOCK


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    monkeypatch.setattr(states, "LEAST_ROWS", 1)
    monkeypatch.setattr(latest, "ROWS_PER_MERGE", 700)


@pytest.fixture
def path(tmp_path):
    filled_index.fill(tmp_path / "index", random_graphs.skewed(2000), repeats=3)
    return tmp_path / "index"


def plain(found):
    values = (getattr(found, field.name) for field in fields(found))
    parts = (value if isinstance(value, tuple) else [value] for value in values)
    return [[np.asarray(part).tolist() for part in value] for value in parts]


def loaded(path, block):
    """By a new process's worth of state. Also gives how many rows came from SQLite."""
    store, read = Store(path, [], "a benchmark"), []

    def counting(*args):
        state, rows = latest.advance_state(*args)
        read.append(rows)
        return state, rows

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(states, "advance_state", counting)
        found = plain(snapshot(store, block, 0))
    store.db.close()
    return found, sum(read)


def caches(path):
    return sorted(path.parent.glob("*.cache-*"))


def test_latest_rows_are_those_that_sql_picks(path):
    store = Store(path, [], "a benchmark")
    query = (
        "SELECT client, provider, score, experience, experience_before, block_number, max(position)"
        " FROM feedback WHERE block_number <= ? GROUP BY 1, 2 ORDER BY 1, 2"
    )
    for block in (NOW // 5, NOW // 4, NOW, NOW // 2, NOW // 2 + DAY, 0, NOW):
        expected = [list(row[:-1]) for row in store.db.execute(query, (block,))]
        assert np.transpose(snapshot(store, block, 0).feedback).tolist() == expected
    assert len(caches(path)) == states.KEPT_FILES


def test_restart_reads_only_what_is_new(path):
    expected, everything = loaded(path, NOW)
    caches(path)[0].unlink()
    _, until_yesterday = loaded(path, NOW - DAY)
    assert loaded(path, NOW) == (expected, everything - until_yesterday)
    assert 0 < everything - until_yesterday < everything / 100


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-1],
        lambda data: data[:5000] + bytes([data[5000] ^ 1]) + data[5001:],
        lambda data: data.replace(b"version 2", b"version 9"),
        lambda data: b"",
    ],
)
def test_damaged_cache_is_replaced(damage, path):
    expected = loaded(path, NOW)
    (file,) = caches(path)
    file.write_bytes(damage(file.read_bytes()))
    assert loaded(path, NOW) == expected
    assert loaded(path, NOW) == (expected[0], 0)
    assert len(caches(path)) == 1


def test_kill_while_writing_leaves_nothing_that_is_used(path):
    script = f"""
import os, pathlib
from trustroot.index import states, tables
states.LEAST_ROWS, write = 1, states._write
states._write = lambda file, columns: (write(file, columns[:3]), os.kill(os.getpid(), 9))
tables.Store(pathlib.Path({str(path)!r}), [], "a benchmark").states.at({NOW})
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9
    (half_written,) = caches(path)
    found, read = loaded(path, NOW)
    assert not half_written.exists()
    assert loaded(path, NOW) == (found, 0)
    caches(path)[0].unlink()
    assert loaded(path, NOW) == (found, read)


def test_full_disk_costs_only_the_cache(path, monkeypatch, caplog):
    def fail(file, columns):
        file.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(states, "_write", fail)
    assert loaded(path, NOW) == loaded(path, NOW)
    assert (caches(path), "No space left" in caplog.text) == ([], True)


def test_row_that_was_too_late_for_one_snapshot_is_in_the_next(path):
    with sqlite3.connect(path) as db:  # An import has an old block number at a late position.
        row = (NOW + 1) * POSITIONS_PER_BLOCK, 1, 2, 5, 5, 5, -7
        db.execute("INSERT INTO FeedbackImported VALUES (?, ?, ?, ?, ?, ?, ?)", row)
    db.close()
    expected, _ = loaded(path, NOW)
    caches(path)[0].unlink()
    loaded(path, NOW // 2)
    assert loaded(path, NOW)[0] == expected


@pytest.mark.parametrize("is_restarted", [False, True])
def test_reorganisation_that_changes_one_score_is_not_missed(
    is_restarted, trust, chain, application, client, seller, voucher, tmp_path
):
    def opened(path):
        return Index(trust.contracts, trust.deployment.block, path)

    def state(index):
        index.sync()
        return plain(snapshot(index, index.block_number, 0))

    def history(score):
        trust.rate(client, seller, 1, score, sender=application)
        trust.rate(voucher, seller, 1, 1, sender=application)

    index, mark = opened(tmp_path / "index"), chain.snapshot()
    history(1)
    before = state(index)
    assert caches(tmp_path / "index")
    chain.restore(mark)
    history(0)
    if is_restarted:
        index.close()
        index = opened(tmp_path / "index")
    assert before != state(index) == state(opened(None))
