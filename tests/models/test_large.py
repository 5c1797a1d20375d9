"""The compiled paths for large inputs give what the plain ones do."""

import numpy as np
import pytest

from benchmarks import epoch, graphs, pagerank
from trustroot import merkle
from trustroot.addresses import keccak
from trustroot.chain.indexing.queries import snapshot
from trustroot.chain.indexing.store import Store
from trustroot.dispute.trace import Trace
from trustroot.keccak import keccak_rows
from trustroot.models import fixed_point, sparse
from trustroot.models.eigentrust import eigentrust
from trustroot.models.engine import Engine
from trustroot.models.graph import by_pair


@pytest.fixture
def as_if_large(monkeypatch):
    def switch():
        monkeypatch.setattr(sparse, "LARGE", 1)
        monkeypatch.setattr(merkle, "MANY_LEAVES", 1)
        monkeypatch.setattr(merkle, "CHUNK", 100)
        monkeypatch.setattr(fixed_point, "CHUNK", 1000)

    return switch


@pytest.mark.parametrize("length", [8, 32, 64, 128, 136, 224, 272, 512])
def test_keccak_matches_the_reference_library(length):
    rows = np.random.default_rng(length).integers(0, 256, (131, length), dtype=np.uint8)
    assert [row.tobytes() for row in keccak_rows(rows)] == [keccak(row.tobytes()) for row in rows]


def test_roots_do_not_change_by_a_bit(as_if_large, tmp_path):
    epoch.fill(tmp_path / "index", graphs.skewed(30_000))
    store = Store(tmp_path / "index", [], "a benchmark")

    def roots():
        trace = Trace(Engine(snapshot(store, epoch.NOW), epoch.RULES))
        return [trace.root(step) for step in (1, 50, 102, 103)]

    plain = roots()
    as_if_large()
    assert roots() == plain


def test_pairs_are_grouped_alike(as_if_large):
    source, target = np.random.default_rng(0).integers(0, 40, (2, 5000)) * 3
    plain = by_pair(source, target)
    as_if_large()
    assert all(map(np.array_equal, by_pair(source, target), plain))


@pytest.mark.parametrize("make", [graphs.skewed, graphs.communities])
def test_gauss_seidel_meets_its_tolerance(make, as_if_large):
    graph = make(50_000)
    seeds = np.where(np.arange(graph.size) < 3, 1 / 3, 0)
    inexact = graph.source, graph.target, graph.weight / 7, seeds, 0.05
    plain = eigentrust(*inexact)
    as_if_large()
    assert np.abs(pagerank.ours(graph) - pagerank.exact(graph)).sum() < 1e-6
    assert np.abs(eigentrust(*inexact) - plain).sum() < 2e-9
