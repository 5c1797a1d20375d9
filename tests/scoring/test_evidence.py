import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from trustroot import InputError, read_ratings
from trustroot.scoring import attacks
from trustroot.scoring.backtest import WEEK, backtest
from trustroot.scoring.options import Options
from trustroot.scoring.scorers import score_reliability

SEEDED = Options(seeds=["1", "2", "3", "4"])


def test_backtest_reproduces_the_reference_protocol(alpha):
    result = backtest(alpha, SEEDED, ["pagerank", "mean", "reliability"])
    assert (len(result.negative), result.negative.sum()) == (4111, 496)
    assert (round(result.auc("pagerank"), 3), round(result.auc("mean"), 3)) == (0.593, 0.651)
    assert result.auc("reliability") >= 0.82

    scores, negative = result.scores["reliability"], result.negative
    pairs = mannwhitneyu(scores[~negative], scores[negative]).statistic
    assert result.auc("reliability") == pytest.approx(pairs / (496 * 3615))
    low, high = result.interval("reliability")
    assert result.auc("mean") < low < result.auc("reliability") < high


def test_backtest_scores_know_nothing_of_their_own_week():
    past = [(f"r{n}", "xy"[n % 2], 1, 0) for n in range(8)]
    result = backtest(
        read_ratings([*past, ("a", "x", -1, WEEK), ("a", "y", 1, WEEK + 1)]), Options()
    )
    assert {model: result.auc(model) for model in result.scores} == dict.fromkeys(
        result.scores, 0.5
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("a", "b", 1)], "needs a time column"),
        ([("a", "b", 1, 1), ("c", "b", 1, 2)], "0 negative of 1"),
    ],
)
def test_backtest_refuses_what_it_cannot_judge(rows, message):
    with pytest.raises(InputError, match=message):
        backtest(read_ratings(rows), Options())


def run(ratings, rows, options=SEEDED):
    return score_reliability(attacks.with_added_rows(ratings, rows), options, None)


def test_sybils_that_nobody_rated_move_no_seeded_reliability(alpha):
    plan = attacks.AttackPlanner(alpha).slander(10_000)
    attacked = attacks.with_added_rows(alpha, plan.attack)
    attacked.time[len(alpha) :] += 52 * WEEK  # They lie about the date as well.
    after = score_reliability(attacked, SEEDED, None).scores[: alpha.count]
    assert np.abs(after - run(alpha, []).scores[: alpha.count]).max() <= 1e-6
    assert run(alpha, plan.attack, Options()).scores[plan.targets[0]] < 0.001


def test_ring_behind_honest_ratings_has_a_bounded_voice(alpha):
    planner = attacks.AttackPlanner(alpha)
    voice = []
    for size in (100, 1_000, 10_000):
        plan = planner.slander(size, foothold=3)
        before, after = (
            run(alpha, rows).evidence[planner.victim] for rows in (plan.without, plan.attack)
        )
        voice.append(after - before)
    assert 0 < voice[-1] <= voice[0] * 1.001 < 20


def test_simulation_tells_seeded_models_from_unseeded_ones(alpha):
    outcomes = attacks.simulate(
        alpha.select(slice(3000)), Options(["1"]), ["pagerank", "eigentrust"]
    )
    damage = {(o.attack, o.model): o.damage for o in outcomes}
    assert len(damage) == 2 * len(attacks.ATTACKS)
    assert damage["self-promotion", "pagerank"] > 90
    assert damage["self-promotion", "eigentrust"] == 0
