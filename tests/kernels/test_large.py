"""The compiled paths for large inputs give what the plain ones do."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from testbed import filled_index, markets, random_graphs, ranks
from trustroot import score
from trustroot.deployment.settings import RiskSettings
from trustroot.epoch.engine import Engine
from trustroot.epoch.trace import Trace
from trustroot.index.queries import snapshot
from trustroot.index.tables import Store
from trustroot.kernels import arrays, radix, sparse
from trustroot.kernels.compiled import compiled
from trustroot.kernels.edges import by_pair
from trustroot.kernels.keccak import LANES, Messages, hash_sorted_pairs
from trustroot.merkle import tree
from trustroot.models import fixed_point
from trustroot.models.eigentrust import eigentrust
from trustroot.models.fixed_point import WHOLE, fade, fader, log
from trustroot.models.lane import Lane
from trustroot.ratings.cells import numerals
from trustroot.ratings.formats import bulk
from trustroot.support.addresses import keccak


@pytest.fixture
def as_if_large(monkeypatch):
    def switch():
        monkeypatch.setattr(sparse, "LARGE", 1)
        monkeypatch.setattr(tree, "MANY_LEAVES", 1)
        monkeypatch.setattr(tree, "CHUNK", 100)
        monkeypatch.setattr(arrays, "CHUNK", 1000)

    return switch


@pytest.mark.parametrize("length", [1, 4, 8, 16, 17, 28, 34, 64])
def test_keccak_matches_the_reference_library(length):
    words = np.random.default_rng(length).integers(0, 2**64, (131, length), dtype=np.uint64)
    expected = [keccak(keccak(row.tobytes())) for row in words]
    for cut in range(length + 1):
        messages = Messages.empty(len(words))
        for part in np.split(words.T.copy(), [cut]):
            messages = messages.extended(part, range(len(part)), len(part))
        assert [row.tobytes() for row in messages.hashed_twice()] == expected


@pytest.mark.parametrize("width", [LANES // 2, LANES])
def test_keccak_is_the_same_for_either_kind_of_processor(width, tmp_path):
    script = f"""
import numpy as np
from trustroot.kernels import keccak
keccak.WIDTH = {width}
messages = keccak.Messages.empty(8).extended(np.eye(8, dtype="u8"), range(8), 8)
print(messages.hashed_twice().tobytes().hex())
"""
    own_cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=own_cache, text=True)
    expected = b"".join(keccak(keccak(row.tobytes())) for row in np.eye(8, dtype="u8"))
    assert printed.strip() == expected.hex()


def test_a_prefix_changes_no_root_whether_or_not_it_fits(as_if_large):
    columns = np.random.default_rng(0).integers(0, 2**62, (16, 257))
    first, second, other = list(columns), [*columns[:9], *columns[:7]], list(columns.copy())
    other[8][256] += 1
    plain = [tree.MerkleTree(some).root for some in (first, second, other, first[:9])]
    as_if_large()
    prefix = tree.Prefix(first[:9])
    assert [tree.MerkleTree(s, prefix).root for s in (first, second, other, first[:9])] == plain
    assert prefix.hash_state.cache_info().hits == 3  # Each of the second tree's chunks.


def test_packed_words_and_second_leaves_are_hashed_alike(as_if_large):
    numbers = np.random.default_rng(0).integers(0, 2**63, (12, 257))
    columns = [tree.Packed(list(numbers[size : 2 * size])) for size in (1, 2, 3, 4)]
    words = [sum(int(part[5]) << 64 * n for n, part in enumerate(c.parts)) for c in columns]
    assert tree.encode(columns)[5].tobytes() == b"".join(word.to_bytes(32) for word in words)
    fewer = [columns[0], tree.Packed(columns[1].parts[:1]), *columns[2:]]

    def roots():
        prefix = tree.Prefix(columns[:2])
        return [tree.MerkleTree(some, prefix, list(numbers)).root for some in (columns, fewer)]

    plain = roots()
    as_if_large()
    assert roots() == plain


def test_pairs_of_hashes_are_sorted_by_their_first_differing_byte():
    pairs = np.random.default_rng(0).integers(0, 256, (33, 64), dtype=np.uint8)
    for same, pair in enumerate(pairs):
        pair[32 : 32 + same] = pair[:same]
    hash_sorted_pairs(pairs.view(np.uint64), hashes := np.empty((33, 4), np.uint64))
    expected = [tree.parent_hash(bytes(pair[:32]), bytes(pair[32:])) for pair in pairs]
    assert [row.tobytes() for row in hashes] == expected


VERSION_3 = RiskSettings(day=filled_index.DAY).version_3
TODAYS = filled_index.RULES.standing


@pytest.mark.parametrize(
    ("risk", "standing"), [(TODAYS, TODAYS), (None, TODAYS), (VERSION_3, None), (None, None)]
)
def test_roots_do_not_change_by_a_bit(risk, standing, as_if_large, tmp_path):
    filled_index.fill(tmp_path / "index", random_graphs.skewed(30_000))
    store, rules = (
        Store(tmp_path / "index", [], "a benchmark"),
        replace(filled_index.RULES, risk=risk, standing=standing),
    )

    def roots():
        now = filled_index.NOW
        trace = Trace(Engine(snapshot(store, now, filled_index.time_of(now)), rules))
        found = [trace.root(step) for step in (1, 50, 102, 103)], trace.scores.to_json()
        return found, trace._totals.hash_state.cache_info().hits

    plain, _ = roots()
    as_if_large()
    large, prefix_hits = roots()
    assert large == plain
    assert prefix_hits > 0


def test_rounds_divide_exactly_at_every_size(as_if_large):
    rng, ring = np.random.default_rng(0), np.arange(100_000)
    totals = rng.integers(1, 2 ** rng.integers(1, 60, len(ring)))
    ranks = rng.integers(0, WHOLE // totals + 1) * totals + rng.integers(-1, 2, len(ring))
    lane = Lane(ring, np.roll(ring, 1), np.ones_like(ring), np.abs(ranks))
    plain = lane.advance(lane.base, 3, totals)
    as_if_large()
    assert np.array_equal(lane.advance(lane.base, 3, totals), plain)


@pytest.mark.parametrize("half_life", [0, 1, 7, 4999, 10**6])
def test_fading_from_a_table_gives_the_same(half_life):
    ages = np.arange(5001)
    assert np.array_equal(fader(half_life, 5000, 10**6)(ages), fade(ages, half_life))


@pytest.mark.parametrize("first_id", [0, 2**31 - 50])
def test_large_file_of_numbers_is_scored_alike(first_id, as_if_large, monkeypatch, tmp_path):
    rows = np.random.default_rng(0).integers([0, 0, 1, 10**9], [150, 150, 11, 2 * 10**9], (900, 4))
    np.savetxt(path := tmp_path / "r.csv", rows + np.array([first_id, first_id, 0, 0]), "%d", ",")

    def scored():
        rankings = (score(path, model) for model in ("pagerank", "reliability"))
        return [{e.account: (e.score, e.given, e.received) for e in r.top()} for r in rankings]

    plain = scored()
    as_if_large()
    monkeypatch.setattr(bulk, "LARGE_BYTES", 1)
    monkeypatch.setattr(numerals, "MANY", 1)
    for ours, theirs in zip(scored(), plain, strict=True):
        assert ours == {name: pytest.approx(entry, abs=2e-9) for name, entry in theirs.items()}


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
    for factor in (
        2.0**-120,
        0.5,
        2.0**120,
    ):  # Exact in 32 bits, though the extremes' shares are not.
        scaled = eigentrust(graph.source, graph.target, graph.weight * factor, seeds, 0.05)
        assert np.abs(scaled - plain).sum() < 2e-9


def test_loops_compile_where_nothing_can_be_written(monkeypatch):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])

    def twice(number):
        return 2 * number

    assert compiled(twice)(21) == 42


def test_radix_sort_is_stable_like_numpys():
    rng = np.random.default_rng(0)
    wide, narrow = rng.choice(rng.integers(2**32, size=300), 5_000), rng.integers(3, size=5_000)
    assert (radix.order(wide) == np.argsort(wide, kind="stable")).all()
    assert (radix.order(wide, narrow) == np.lexsort((wide, narrow))).all()


def test_risk_of_a_large_file_is_the_same(as_if_large):
    rows = markets.traders(3_000, 0.3).to_pandas().sample(frac=1, random_state=0)
    plain = score(rows, "risk", seeds=[1, 2], viewer=3)
    as_if_large()
    assert dict(score(rows, "risk", seeds=[1, 2], viewer=3)) == pytest.approx(dict(plain))


def test_compiled_fading_and_logarithms_have_the_same_bits(monkeypatch):
    def both():
        return [*(fade(ages, half_life) for half_life in (1, 7 * 86_400, 2**32)), log(values)]

    rng = np.random.default_rng(0)
    ages = np.append(rng.integers(2 ** rng.integers(1, 40, 5_000)), [0, 2**32 - 1, 2**62])
    values = 10**9 + rng.integers(2 ** rng.integers(0, 62, 5_000))
    monkeypatch.setattr(fixed_point, "is_worth_compiling", lambda rows: False)
    plain = both()
    monkeypatch.setattr(fixed_point, "is_worth_compiling", lambda rows: True)
    assert all(map(np.array_equal, both(), plain))
