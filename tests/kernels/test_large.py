"""The compiled paths for large inputs give what the plain ones do."""

import numpy as np
import pytest

from testbed import filled_index, random_graphs, ranks
from trustroot.epoch.engine import Engine
from trustroot.epoch.trace import Trace
from trustroot.index.queries import snapshot
from trustroot.index.tables import Store
from trustroot.kernels import arrays, sparse
from trustroot.kernels.compiled import compiled
from trustroot.kernels.edges import by_pair
from trustroot.kernels.keccak import keccak_rows
from trustroot.merkle import tree
from trustroot.models.eigentrust import eigentrust
from trustroot.support.addresses import keccak


@pytest.fixture
def as_if_large(monkeypatch):
    def switch():
        monkeypatch.setattr(sparse, "LARGE", 1)
        monkeypatch.setattr(tree, "MANY_LEAVES", 1)
        monkeypatch.setattr(tree, "CHUNK", 100)
        monkeypatch.setattr(arrays, "CHUNK", 1000)

    return switch


@pytest.mark.parametrize("length", [8, 32, 64, 128, 136, 224, 272, 512])
def test_keccak_matches_the_reference_library(length):
    rows = np.random.default_rng(length).integers(0, 256, (131, length), dtype=np.uint8)
    assert [row.tobytes() for row in keccak_rows(rows)] == [keccak(row.tobytes()) for row in rows]


def test_roots_do_not_change_by_a_bit(as_if_large, tmp_path):
    filled_index.fill(tmp_path / "index", random_graphs.skewed(30_000))
    store = Store(tmp_path / "index", [], "a benchmark")

    def roots():
        trace = Trace(Engine(snapshot(store, filled_index.NOW), filled_index.RULES))
        return [trace.root(step) for step in (1, 50, 102, 103)]

    plain = roots()
    as_if_large()
    assert roots() == plain


def test_pairs_are_grouped_alike(as_if_large):
    source, target = np.random.default_rng(0).integers(0, 40, (2, 5000)) * 3
    plain = by_pair(source, target)
    as_if_large()
    assert all(map(np.array_equal, by_pair(source, target), plain))


@pytest.mark.parametrize("make", [random_graphs.skewed, random_graphs.communities])
def test_gauss_seidel_meets_its_tolerance(make, as_if_large):
    graph = make(50_000)
    seeds = np.where(np.arange(graph.size) < 3, 1 / 3, 0)
    inexact = graph.source, graph.target, graph.weight / 7, seeds, 0.05
    plain = eigentrust(*inexact)
    as_if_large()
    assert np.abs(ranks.ours(graph) - ranks.exact(graph)).sum() < 1e-6
    assert np.abs(eigentrust(*inexact) - plain).sum() < 2e-9


def test_loops_compile_where_nothing_can_be_written(monkeypatch):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])

    def twice(number):
        return 2 * number

    assert compiled(twice)(21) == 42
