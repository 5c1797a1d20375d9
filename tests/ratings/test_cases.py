"""Made-up files in the shapes of real exports. The PageRank values are those of networkx."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from trustroot import InputError, score

CASES = Path(__file__).with_name("cases")
BASE = {"cy": 0.496840, "bob": 0.312388, "ann": 0.190771}
BASE_ROWS = [("ann", "bob", 3), ("ann", "cy", 1), ("bob", "cy", 1)]
FOLLOWS = {"bob": 0.486486, "ann": 0.463514, "cy": 0.05}

RELIABILITY = {
    "eas_revoked.jsonl": ({"bob": 0.833333}, "revoked"),
    "eas_all_fields.jsonl": ({"bob": 0.75}, "revoked"),
    "erc8004_decimals.csv": ({"7": 0.75, "9": 0.055556, "8": 0.029412}, "isRevoked"),
    "reviews_id_first.csv": ({"cafe": 0.833333, "diner": 0.029412}, "left out: review_id"),
    "user_item.csv": ({"item:1": 0.833333, "item:2": 0.15, "item:3": 0.055556}, "two sets"),
    "future_date.csv": ({"bob": 0.833333, "mal": 0.029412, "cy": 0.75}, "line 6"),
    "compact_time.csv": ({"bob": 0.501774}, ""),
    "nbsp.csv": ({"bob": 0.75, "Ann Lee": 0.75}, ""),
    "subgraph_nested.jsonl": ({"1:7": 0.75, "1:8": 0.055556}, ""),
    "comment_first.jsonl": ({"bob": 0.833333}, ""),
    "second_sheet.xlsx": ({"bob": 0.833333}, "'Ratings'"),
    "double_colon.dat": ({"10": 0.833319, "20": 0.055556}, ""),
    "true_false.csv": ({"b": 0.75, "c": 0.055556}, ""),
}
PAGERANK = {
    "follows_pandas_index.csv": FOLLOWS,
    "follows_header.csv": FOLLOWS,
    "block_number.csv": {"bob": 0.370130, "cy": 0.370130, "ann": 0.259740},
    "token_export.csv": {"bob": 0.480507, "cy": 0.259753, "ann": 0.259740},
    "gephi_undirected.csv": {"hub": 0.479730} | dict.fromkeys(BASE, 0.173423),
    "konect_sym.txt": {"1": 0.479730} | dict.fromkeys("234", 0.173423),
    "zero_address.parquet": {f"0x{'0' * 40}": 0.259740} | {f"0x{d * 40}": 0.370130 for d in "ab"},
    "nx_plain.edgelist": {"cy": 0.520869, "bob": 0.281551, "ann": 0.197580},
    "graphql.json": {"bob": 0.574468, "ann": 0.212766, "cy": 0.212766},
    "hex_value.csv": {"bob": 0.480519, "ann": 0.259740, "cy": 0.259740},
    **dict.fromkeys(["array.json", "array_pretty.json", "array_of_arrays.json"], BASE),
    **dict.fromkeys(["node_link.json", "graph.graphml", "graph.net"], BASE),
    **dict.fromkeys(["nx_weight.edgelist", "one_csv.zip"], BASE),
}


def close(values):
    return pytest.approx(values, abs=2e-6)


@pytest.mark.parametrize("name", RELIABILITY)
def test_reliability(name):
    (expected, note), ranking = RELIABILITY[name], score(CASES / name)
    assert {entry.account: entry.score for entry in ranking.top() if entry.known} == close(
        expected | ({"cy": 0.75} if name == "compact_time.csv" else {})
    )
    assert note in " ".join(ranking.notes)


@pytest.mark.parametrize("name", PAGERANK)
def test_pagerank(name):
    assert dict(score(CASES / name, "pagerank")) == close(PAGERANK[name])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("lfs_pointer.csv", "this is a Git LFS pointer"),
        ("wide.jsonl", "the limit is 256"),
        ("year_9999.csv", "line 3: time"),
    ],
)
def test_refusal(name, message):
    with pytest.raises(InputError, match=message):
        score(CASES / name)


def test_rectangular_matrix_has_two_sets_of_ids():
    ratings = score(CASES / "rectangular.mtx", "pagerank").ratings
    assert (len(ratings), ratings.count) == (3, 5)


def test_whole_ids_that_were_written_as_floats_are_the_same_accounts():
    ranking = score(CASES / "float_ids.csv", "pagerank", skip_bad_rows=True)
    assert dict(ranking) == close({"1": 0.5, "2": 0.5})
    assert "ids such as 1.0 and 1 are read as one account" in ranking.notes


def test_pretrusted_account_with_no_ratings_is_noted():
    pretrust = CASES / "pretrust_absent.csv"
    ranking = score(CASES / "pretrust_lt.csv", "eigentrust", pretrust=pretrust)
    assert dict(ranking) == close({"ann": 1 / 1.85, "bob": 0.85 / 1.85})
    assert "left out: zed" in ranking.notes[-1]
    with pytest.raises(InputError, match="no pre-trusted account appears"):
        score(BASE_ROWS, "eigentrust", pretrust={"zed": 1})


def test_lists_of_dicts():
    follows = [{"from": "ann", "to": "bob"}, {"from": "bob", "to": "cy"}]
    expected = {"cy": 0.474412, "bob": 0.341171, "ann": 0.184417}
    assert dict(score(follows, "pagerank")) == close(expected)
    records = [dict(zip("ijv", row, strict=True)) for row in BASE_ROWS]
    for data in (records, iter(records), {"data": {"ratings": records}}):
        assert dict(score(data, "pagerank")) == close(BASE)


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph, nx.MultiGraph])
def test_networkx_graph_is_ranked_as_networkx_ranks_it(kind):
    graph = kind()
    graph.add_weighted_edges_from([*BASE_ROWS, BASE_ROWS[0]])
    graph.add_edge("cy", 7)
    graph.add_node("alone")
    expected = {
        str(node): rank for node, rank in nx.pagerank(graph, tol=1e-12, max_iter=999).items()
    }
    assert dict(score(graph, "pagerank")) == close(expected)


@pytest.mark.parametrize(
    "pretrust",
    [
        [{"i": "ann", "v": 1}],
        [{"v": 1, "i": "ann"}],
        [("ann", 1)],
        {"ann": 1},
        pd.Series({"ann": 1, "bob": 0}),
        pd.DataFrame({"i": ["ann"], "v": [1]}),
        pd.DataFrame({"v": [1]}, index=["ann"]),
    ],
)
def test_pretrust_from_python(pretrust):
    expected = {"ann": 0.418082, "cy": 0.315391, "bob": 0.266527}
    assert dict(score(BASE_ROWS, "eigentrust", pretrust=pretrust)) == close(expected)
