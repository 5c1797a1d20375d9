"""Closeness, betweenness and convergence."""

import networkx as nx
import numpy as np
import pytest

from tests.helpers.samples import random_rows
from trustroot import score
from trustroot.kernels import searches


def good_graph(rows):
    latest = {(rater, rated): rating for rater, rated, rating, _ in rows}
    graph = nx.DiGraph([pair for pair, rating in latest.items() if rating > 0])
    graph.add_nodes_from(name for pair in latest for name in pair)
    return graph


@pytest.mark.parametrize("model", ["closeness", "betweenness"])
@pytest.mark.parametrize("rows", [3, 60, 400])
def test_exact_values_are_those_of_networkx(model, rows):
    ratings = random_rows(rows, rows=rows)
    ranking = score(ratings, model, scale="-10:10")
    expected = getattr(nx, f"{model}_centrality")(good_graph(ratings))
    assert dict(ranking) == pytest.approx(expected, abs=1e-12)
    assert not any("sample" in note for note in ranking.notes)


@pytest.mark.parametrize("model", ["closeness", "betweenness", "convergence"])
def test_large_graph_is_sampled_with_a_note_and_comes_close(model, monkeypatch):
    ratings = random_rows(1, accounts=400, rows=2500)
    exact = score(ratings, model)
    monkeypatch.setattr(searches, "EXACT_WORK", 0)
    monkeypatch.setattr(searches, "SAMPLED_WORK", 500_000)
    sampled = score(ratings, model)
    assert any("estimates from a sample" in note for note in sampled.notes)
    ours, true = np.array([(sampled[name], value) for name, value in exact.items()]).T
    assert np.abs(ours - true).sum() < {"betweenness": 0.25}.get(model, 0.03) * true.sum()


def test_chain_converges_at_its_far_end_and_a_balanced_ring_at_once():
    chain = [("p", "q", 1), ("q", "r", 2), ("r", "s", 3)]
    ring = [("a", "b", 2), ("b", "c", 2), ("c", "a", 2)]
    hops = dict(score(chain + ring, "convergence", scale="0:3"))
    assert hops == {"p": 3, "q": 2, "r": 2, "s": 3, "a": 0, "b": 0, "c": 0}


def test_convergence_follows_its_definition():
    rows = [(a, b, abs(rating) + 1) for a, b, rating, _ in random_rows(2, rows=45)]
    graph, hops = nx.Graph([row[:2] for row in rows]), score(rows, "convergence")
    for account in graph:
        balls = [nx.ego_graph(graph, account, k) for k in range(len(graph))]
        flows = [sum(w * ((b in ball) - (a in ball)) for a, b, w in rows) for ball in balls]
        assert hops[account] == len(np.trim_zeros(flows, "b"))
