import csv
import json
import math
import tomllib

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from tests.helpers.processes import assert_refused, run
from tests.helpers.samples import DAY, random_rows
from trustroot import InputError, Settings, read_ratings, score
from trustroot.demo.replay import Rating, Replayer
from trustroot.models import fixed_point
from trustroot.scoring import attacks
from trustroot.scoring.backtest import RISKS, backtest
from trustroot.scoring.options import Options
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.risk.stress import stress
from trustroot.scoring.scorers import seeds_of

SEEDS = ["1", "2", "3", "4"]
NEWCOMER = 1 / (1 + math.exp(2.5))


def risk_after(*values, raters="a", days=0):
    """Of x, after these ratings out of 10. A last rating of someone else sets the date."""
    rows = [(raters[n % len(raters)], "x", value, n) for n, value in enumerate(values)]
    return score(
        [*rows, ("x", "y", 10, len(values) + days * DAY)], "risk", keep_dates=True, scale=(0, 10)
    )["x"]


def habits(seed, accounts=60, rows=6_000):
    """Each account lets its clients down at a rate of its own."""
    rng = np.random.default_rng(seed)
    rate, (raters, rated) = rng.beta(0.6, 2.5, accounts), rng.integers(accounts, size=(2, rows))
    drawn = zip(raters, rated, np.where(rng.random(rows) < rate[rated], -1, 1), strict=True)
    return [
        (f"n{a}", f"n{b}", v, n * DAY // 20) for n, (a, b, v) in enumerate(drawn) if a != b
    ], rate


@pytest.fixture(scope="module")
def at_the_end(alpha):
    return score(alpha, "risk", seeds=SEEDS)


def test_logarithm_matches_the_library():
    values = np.unique(np.geomspace(1e9, 9e18, 2000).astype(np.int64))
    assert np.abs(fixed_point.log(values) / 1e9 - np.log(values / 1e9)).max() < 1e-7


def test_rule_matches_its_formula_in_floating_point():
    good = 0.2 * math.log(11) + 0.03 * math.log(2) + 1.2 * math.log(1.8)
    bad = (0.7 + 0.3) * math.log(9) + 1.5 * math.log(1.8)
    assert risk_after(9, 2, raters="ab") == pytest.approx(
        1 / (1 + math.exp(2.5 + good - bad)), 1e-4
    )


def test_size_and_repetition_count():
    assert risk_after(10, 10, 10) < risk_after(10) <= risk_after(6) < risk_after()
    assert risk_after(4) < risk_after(0) < risk_after(0, 0, 0)
    assert risk_after(0, 0, 0, 0, 5.1) > 3 * risk_after()
    assert risk_after(5) == risk_after() == pytest.approx(NEWCOMER)


def test_bad_record_is_remembered_for_years():
    risks = [risk_after(0, 0, 0, raters="abc", days=days) for days in (0, 365, 3 * 365)]
    assert risks[0] > risks[1] > 4 * risk_after()
    assert risks[1] > risks[2] > 2 * risk_after()


def test_little_history_falls_back_and_says_so():
    assert any("shipped weights" in note for note in score(random_rows(0, rows=40), "risk").notes)
    assert any("were fitted" in note for note in score(habits(0)[0], "risk").notes)


def test_fitted_risk_is_near_the_true_rates_and_safest_comes_first():
    rows, rate = habits(1)
    ranking = score(rows, "risk")
    assert np.abs([ranking[f"n{n}"] for n in range(len(rate))] - rate).mean() < 0.07
    assert list(ranking.values()) == sorted(ranking.values())
    assert [entry.account for entry in ranking.top(3)] == list(ranking)[:3]


@pytest.mark.parametrize("viewer", [None, "n2"])
def test_explanation_adds_up_and_speaks(viewer):
    ranking = score(habits(2, rows=1_500)[0], "risk", seeds=["n1"], viewer=viewer)
    for account in list(ranking)[::10]:
        found = ranking.explain(account)
        total = sum(part.amount for part in found.parts) + sum(found.other.values())
        assert total == pytest.approx(found.score, abs=1e-9)
        assert any("good ratings" in reason for reason in found.reasons)


def test_viewer_who_was_let_down_sees_more_risk():
    rows = [("a", "x", 0, 0), ("b", "x", 10, 0), ("a", "y", 10, 0), ("b", "y", 0, 0)]
    seen = {viewer: score(rows, "risk", viewer=viewer, scale=(0, 10)) for viewer in "ab"}
    assert seen["b"]["x"] < seen["a"]["x"] == pytest.approx(seen["b"]["y"])


def test_file_without_times_or_with_a_silent_seed_is_scored():
    assert score([("a", "b", 1), ("a", "c", -1)], "risk")["c"] > 0.5
    assert score([("a", "b", 1)], "risk", seeds=["b"])["b"] == pytest.approx(NEWCOMER)
    assert 0 < score([("a", "b", 1)], "risk", seeds=["b"], viewer="a")["b"] < 0.1


def test_forecasts_know_nothing_of_their_own_step_or_of_later_ones():
    rows, _ = habits(3, rows=3_000)
    flipped = [(a, b, -v if n >= 2_700 else v, time) for n, (a, b, v, time) in enumerate(rows)]
    first, second = (
        backtest(read_ratings(found), Options(["n1"]), RISKS, step=DAY).with_newcomers
        for found in (rows, flipped)
    )
    changed = np.flatnonzero(first.negative != second.negative)[0]
    steps = (first.time - first.time[0]) // DAY
    for model in RISKS:
        same = first.scores[model] == second.scores[model]
        assert same[steps <= steps[changed]].all()
        assert not same[-1]


def fitted_to(rates, accounts, **choices):
    """Fit ratings of ever new accounts, each bad at its own one of the `rates`."""
    rng = np.random.default_rng(0)
    rows = np.arange(len(rates))
    table = {"rater": [f"r{n}" for n in rows], "rated": rows * accounts // len(rows)}
    table |= {"rating": np.where(rng.random(len(rows)) < rates, -1, 1), "time": rows * DAY // 2}
    ratings = read_ratings(table | {"price": [10] * len(rows)})
    return Forecast(ratings, np.zeros(ratings.count, bool), base=Options(**choices).risk_rules).fit


def test_drift_is_chosen_where_the_networks_rate_lasts_and_not_where_it_turns():
    lasting = fitted_to(np.repeat([0.05, 0.4, 0.05, 0.4], 500), 2_000).rules
    turning = fitted_to(np.resize([1, 0, 0, 0, 0], 2_000), 2_000).rules
    assert (lasting.drift, turning.drift) == (fixed_point.ONE // 2, 0)
    assert turning.usual_rate / fixed_point.ONE == pytest.approx(0.2, abs=0.03)


def test_fitted_weights_keep_their_floors_where_ratings_foretell_nothing():
    weights = fitted_to(np.full(1_000, 0.2), 50).rules.weights
    lately, ever, praise, week, bad_lately, bad_ever = np.array(weights) / fixed_point.ONE
    assert min(lately, ever, week, bad_lately) == 0.03
    assert praise >= 0
    assert bad_ever >= week + bad_lately + 0.03 - 1e-9


def test_cheaper_complaints_do_not_make_bad_ratings_seem_commoner():
    rules = fitted_to(np.full(1_000, 0.2), 1_000, full_complaint=10, full_praise=40).rules
    assert 1 / (1 + math.exp(-rules.bias / fixed_point.ONE)) == pytest.approx(0.2, abs=0.04)


@pytest.mark.parametrize("price", [-1, 1e-7, 2e11, math.nan, math.inf, "much"])
def test_impossible_full_price_is_refused(price):
    with pytest.raises(InputError, match="full_praise= must be a price"):
        score([("a", "b", 1)], "risk", full_praise=price)


def test_known_cheat_and_best_trader_of_bitcoin_alpha(at_the_end):
    cheat, best = at_the_end.explain("7604"), at_the_end.explain("1")
    assert (cheat.verdict, cheat.score >= 0.5) == ("high", True)
    # Nobody rated the best trader in the file's last year.
    assert (best.verdict, best.score < best.other["where a newcomer starts"]) == ("unknown", True)
    assert np.mean([entry.verdict == "high" for entry in at_the_end.top()]) <= 0.03


def test_sybils_that_no_seed_reaches_move_nothing_through_their_dates_or_the_fit(alpha, at_the_end):
    planner = attacks.AttackPlanner(alpha)
    smears = [
        (sybil, victim, False) for sybil in planner.sybils(50) for victim in planner.honest[:200]
    ]
    attacked = attacks.with_added_rows(alpha, planner.ring(50) + smears)
    attacked.time[len(alpha) :] += np.arange(len(attacked) - len(alpha)) * 3_600
    after = score(attacked, "risk", seeds=SEEDS)
    assert all(after[account] == risk for account, risk in at_the_end.items())


@pytest.mark.long
def test_attacks_on_a_living_network(alpha):
    alive = alpha.select(slice(len(alpha) * 6 // 10))
    shifts = {shift.attack: shift for shift in stress(alive, seeds_of(alive, Options(SEEDS)))}
    assert shifts["mass slander by Sybils that no seed reaches"].largest_shift == 0
    everyone = shifts["mass slander from a foothold"]
    assert 0 < everyone.after - everyone.before <= 0.03
    for whom, most in (("a few victims", 0.1), ("one victim", 0.55)):
        sybils = shifts[f"slander of {whom} from a foothold, by its Sybils alone"]
        assert sybils.before < sybils.after <= most
        # The account that earned the foothold has a voice too, and with it the ring does more.
        assert sybils.after < shifts[f"slander of {whom} from a foothold"].after
    frauds = shifts["three frauds after 100 honest deals"]
    assert frauds.after >= 4 * frauds.before
    waiting = shifts["waiting out three frauds for a year"]
    assert waiting.after > 3 * shifts["whitewashing after three frauds"].after


@pytest.mark.long
def test_daily_backtest_of_bitcoin_alpha(alpha_file, tmp_path):
    options = "--seeds", "1,2,3,4", "--step", "1d", "--model", "risk", "--format", "json"
    result = run("trustroot", "backtest", alpha_file, *options, "--predictions", tmp_path / "p.csv")
    rows = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    assert list(rows[0]) == ["rater", "rated", "time", "rating", "risk", "personal_risk"]
    bad = np.array([float(row["rating"]) < 0 for row in rows])
    for model, least in (("risk", 0.79), ("personal_risk", 0.88)):
        risks = np.array([float(row[model]) for row in rows])
        auc = mannwhitneyu(risks[bad], risks[~bad]).statistic / bad.sum() / (~bad).sum()
        assert json.loads(result.stdout)["auc_with_newcomers"][model] == pytest.approx(auc)
        assert auc >= least
        assert json.loads(result.stdout)["calibration_error"][model] <= 0.045


@pytest.mark.long
def test_daily_backtest_of_the_elections_beats_the_mean_and_is_calibrated(elections):
    seeds = Options(["993", "1919", "28", "1492"])
    found = backtest(elections, seeds, [*RISKS, "mean"], step=DAY).with_newcomers
    assert found.auc("mean") + 0.02 < found.auc("risk") < found.auc("personal_risk") - 0.05
    assert max(map(found.calibration_error, RISKS)) <= 0.045
    assert found.auc("risk") >= 0.715
    assert found.auc("personal_risk") >= 0.805


def test_deployment_with_fitted_weights_proves_the_files_risk(
    deploy, crowd, owner, commit, tmp_path
):
    rows = [(a, b, v * (1 + n % 10)) for n, (a, b, v, _) in enumerate(habits(4, 25, 700)[0])]
    (tmp_path / "r.csv").write_text(
        "from,to,rating\n" + "".join(f"{a},{b},{v}\n" for a, b, v in rows)
    )
    fitted = run("trustroot", "fit", tmp_path / "r.csv", "--seeds", "n1")
    assert "were fitted" in fitted.stderr
    weights = tomllib.loads(fitted.stdout)["risk"] | {"day": 0}

    trust = deploy(seeds=[crowd.address("n1")], risk=weights, decay_period=0)
    Replayer(trust, crowd, owner).replay([Rating(a, b, (v + 10) / 20) for a, b, v in rows])
    commit(trust)
    for account, risk in score(tmp_path / "r.csv", "risk", seeds=["n1"]).items():
        proof = trust.proof(crowd.address(account))
        assert (trust.verify(proof), 1 - proof.scores.reliability) == (
            True,
            pytest.approx(risk, abs=1e-8),
        )


def test_risks_day_follows_the_block_time_and_risk_is_off_unless_it_is_set():
    assert Settings.of(risk=True, block_time=2).risk.day == 43_200
    assert Settings().rules.risk is None


def test_bad_step_is_refused():
    assert_refused(run("trustroot", "backtest", "x.csv", "--step", "0"), "a second or more")
