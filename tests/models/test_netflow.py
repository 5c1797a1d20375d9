import random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trustroot import InputError, score

PAPER = [
    (*pair, work)
    for pair, work in zip(
        ["PQ", "QP", "PR", "RP", "QR", "RQ", "TP", "TQ"], [5, 3, 9, 6, 3, 8, 2, 2], strict=True
    )
]


def netflow(rows, viewer, alpha=1):
    return score(rows, "netflow", viewer=viewer, alpha=alpha)


def by_networkx(rows, viewer, alpha):
    graph, split = nx.DiGraph(), nx.DiGraph()
    for p, q, work in rows:
        graph.add_edge(p, q, capacity=work / alpha if p == viewer else work)
        split.add_edge((p, "out"), (q, "in"), **graph[p][q])
    others = [j for j in graph if j != viewer]
    for j in others:
        net = nx.maximum_flow_value(graph, j, viewer) - nx.maximum_flow_value(graph, viewer, j)
        split.add_edge((j, "in"), (j, "out"), capacity=max(net, 0))
    split.add_node((viewer, "in"))
    return {viewer: 0} | {
        j: nx.maximum_flow_value(split, (j, "in"), (viewer, "in")) for j in others
    }


@pytest.mark.parametrize(("alpha", "scores"), [(1, [3, 0, 2]), (2, [6, 0, 2])])
def test_the_papers_example(alpha, scores):
    assert [netflow(PAPER, "R", alpha)[name] for name in "PQT"] == scores


def test_bitcoin_alpha_gives_the_check_values(alpha):
    ranks = score(alpha, "netflow", viewer="2")
    assert (sum(value > 0 for value in ranks.values()), sum(ranks.values())) == (910, 4234)
    assert [(e.account, e.score) for e in ranks.top(3)] == [("22", 107), ("177", 90), ("7603", 83)]
    assert "informativeness: 24.1% of the other accounts score above zero" in ranks.notes
    assert sum(part.amount for part in ranks.explain("22").parts) == 107


@pytest.mark.parametrize(("unit", "alpha"), [(1, 1), (0.125, 2), (2**37 + 1, 1), (0.001, 1.5)])
@pytest.mark.parametrize(("accounts", "edges"), [(6, 14), (25, 90), (35, 600)])
def test_random_graphs_agree_with_networkx(accounts, edges, unit, alpha):
    rng = random.Random(edges)
    graph = nx.gnm_random_graph(accounts, edges, rng, directed=True)
    rows = [
        (f"n{p}", f"n{q}", unit * rng.randint(1, 10 ** rng.randint(0, 3))) for p, q in graph.edges
    ]
    expected = by_networkx(rows, rows[0][1], alpha)
    assert dict(netflow(rows, rows[0][1], alpha)) == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_decimal_work_that_balances_scores_exactly_zero():
    assert netflow([("a", "v", 0.1), ("a", "v", 0.2), ("v", "a", 0.3)], "v")["a"] == 0


HONEST, SYBILS = ["viewer", "h1", "h2", "h3"], ["s1", "s2", "s3", "s4"]


def edges(sources, targets, most, **sizes):
    edge = st.tuples(st.sampled_from(sources), st.sampled_from(targets), st.integers(1, most))
    return st.lists(edge.filter(lambda e: e[0] != e[1]), **sizes)


@given(
    edges(HONEST, HONEST, 30, max_size=8),
    edges(SYBILS, HONEST, 5, min_size=1, max_size=3),
    edges(SYBILS, SYBILS, 1000, max_size=8),
    st.sampled_from([1, 2, 3]),
)
def test_theorem_1_sybils_gain_at_most_alpha_times_their_real_work(honest, real, fake, alpha):
    rows, taken = [("h1", "viewer", 30), *honest, *real, *fake], 0
    bound = alpha * sum(work for *_, work in real)
    while taken <= bound:
        ranks = netflow(rows, "viewer", alpha)
        best = max((name for name in SYBILS if name in ranks), key=ranks.get)
        if not ranks[best]:
            break
        rows.append(("viewer", best, 1))
        taken += 1
    assert taken <= bound


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "pass viewer="),
        ({"viewer": "X"}, 'viewer "X"'),
        ({"viewer": "R", "alpha": 0.5}, "alpha="),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        score(PAPER, "netflow", **options)
