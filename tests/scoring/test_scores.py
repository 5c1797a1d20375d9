import networkx as nx
import pytest

from tests.helpers.reference import FloatExperience, der_reputation
from tests.helpers.samples import DAY, random_rows
from trustroot import InputError, score
from trustroot.cli.flags import MODELS
from trustroot.scoring.scorers import SCORERS


def test_the_command_line_offers_every_model():
    assert tuple(SCORERS) == MODELS


def test_eigentrust_matches_go_eigentrusts_example():
    trust = {"i": ["ek", "vm", "ek"], "j": ["sd", "sd", "vm"], "v": [100, 100, 75]}
    ranks = score(trust, "eigentrust", pretrust={"ek": 50, "vm": 100}, alpha=0.5)
    assert dict(ranks) == pytest.approx(
        {"ek": 0.2170543, "sd": 0.3023256, "vm": 0.4806202}, abs=6e-8
    )


@pytest.mark.parametrize(
    ("model", "options", "best"),
    [
        ("eigentrust", {"seeds": ["1"]}, {"1": 0.248009, "3": 0.00896299, "2": 0.008371}),
        ("pagerank", {}, {"1": 0.0174642, "2": 0.0118354, "4": 0.0117928}),
        ("der", {}, {"1": 0.0140942, "3": 0.00763374, "4": 0.00660231}),
        ("impact", {"min_rating": 3}, {"4": 33.3833, "3": 32.6920, "13": 17.1508}),
    ],
)
def test_bitcoin_alpha_gives_the_check_values(model, options, best, alpha):
    found = {entry.account: entry.score for entry in score(alpha, model, **options).top(3)}
    assert list(found) == list(best)
    assert found == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("seeds", [None, ["n1", "n2"]])
@pytest.mark.parametrize("seed", range(3))
def test_eigentrust_matches_networkx_with_repeats_summed(seed, seeds):
    rows = random_rows(seed)
    sums = {}
    for a, b, rating, _ in rows:
        sums[a, b] = sums.get((a, b), 0) + rating
    graph = nx.DiGraph([(a, b, {"weight": max(total, 0)}) for (a, b), total in sums.items()])
    expected = nx.pagerank(graph, 0.85, seeds and dict.fromkeys(seeds, 1), 1000, 1e-13)
    assert dict(score(rows, "eigentrust", seeds=seeds)) == pytest.approx(expected, abs=1e-9)


def test_der_takes_a_repeat_as_further_feedback():
    rows = random_rows(0, accounts=8)
    expected = der_reputation((a, b, (rating + 10) / 20) for a, b, rating, _ in rows)
    assert dict(score(rows, "der")) == pytest.approx(expected, abs=1e-4)


def test_der_decays_by_the_time_column_on_request():
    rows = [("a", "b", 1, 0), ("a", "b", 1, 3 * DAY), ("a", "c", 1, 9 * DAY)]
    old = FloatExperience()
    for periods in (3, 6):
        old.feedback(1)
        old.idle(periods)
    ranks = score(rows, "der", decay="1d")
    assert ranks["b"] / ranks["c"] == pytest.approx(old.now / 0.525, abs=2e-4)


def test_reliability_counts_each_pairs_latest_rating_faded():
    rows = [("a", "x", -1, 0), ("a", "x", 1, 45 * DAY), ("b", "x", 0, 0), ("c", "x", 1, 90 * DAY)]
    good, bad = 0.5 + 1, 0.25
    assert score(rows)["x"] == pytest.approx((good + 0.5) / (good + 8 * bad + 1))
    assert score(rows, decay="off", bad_weight=1)["x"] == pytest.approx(2.5 / 4)


def test_impact_drops_an_endorsement_that_a_later_rating_replaces():
    clique = [(a, b, 1) for a in "abc" for b in "abc" if a != b]
    assert score(clique, "impact")["a"] == 1
    assert score([*clique, ("b", "a", -1)], "impact")["a"] == 0


@pytest.mark.parametrize("model", ["der", "pagerank", "eigentrust", "impact", "reliability"])
def test_explanations_add_up(model):
    rows = random_rows(1)
    ranks = score(rows, model, seeds=["n3"], decay="30d")
    for account in ranks:
        found = ranks.explain(account)
        total = sum(part.amount for part in found.parts) + sum(found.other.values())
        assert total == pytest.approx(ranks[account], abs=2e-9)
        assert {part.rater for part in found.parts} == {a for a, b, *_ in rows if b == account}
        assert found.received == sum(len(part.ratings) for part in found.parts)


def test_account_with_no_evidence_is_unknown():
    ranks = score([("seed", "a", 1), ("stranger", "b", -1)], seeds=["seed"])
    known = dict(zip(ranks.to_frame().account, ranks.to_frame().known, strict=True))
    assert known == {"a": True, "b": False, "seed": False, "stranger": False}
    assert ranks["b"] == 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seeds": ["a", "nobody"]}, 'the seed "nobody" does not appear'),
        ({"seeds": "a"}, "a list"),
        ({"model": "eigentrust", "alpha": 0}, "alpha="),
        ({"model": "eigentrust", "pretrust": {"a": 0}}, "one above 0"),
        ({"model": "best"}, "no model"),
        ({"scale": "5:1"}, "MIN below MAX"),
        ({"decay": "30d"}, "needs a time column"),
        ({"decay": "soon"}, "not a duration"),
        ({}, 'scale="MIN:MAX"'),
    ],
)
def test_bad_options_are_refused(options, message):
    if options:
        options = {"scale": "1:5"} | options
    with pytest.raises(InputError, match=message):
        score([("a", "b", 3), ("b", "a", 4)], **options)
