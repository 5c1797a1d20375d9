"""The quick ways to a fit, each beside a slow and plain one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.helpers.samples import DAY
from tests.scoring.test_risk import habits
from trustroot import read_ratings
from trustroot.models.risk import SHIPPED
from trustroot.scoring import attacks
from trustroot.scoring.options import Options
from trustroot.scoring.risk import logistic, personal, stress, training
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.risk.rating_history import RatingHistory, steps
from trustroot.scoring.risk.training import Replay, TrainingSet
from trustroot.scoring.scorers import SCORERS, estimate_scores


@pytest.fixture(scope="module")
def ratings():
    """Few accounts, so that most pairs deal again."""
    found = read_ratings(habits(5, accounts=25, rows=1_500)[0])
    return replace(found, price=np.resize([0, 0, 3.5, 80], len(found)))


def exact_sums(ratings, seeds, rules, known, now):
    earlier = ratings.select(slice(known), keep=np.arange(ratings.count))
    return Forecast(earlier, seeds, now, rules).assessment


def test_a_step_of_the_replay_is_near_the_exact_sums(ratings):
    seeds, rules = np.arange(ratings.count) < 2, Options(full_complaint=50).risk_rules
    every_step = steps(ratings.time, 0, DAY)
    *_, found = Replay(RatingHistory.of(ratings), seeds, rules).every_row(every_step)
    now, rows = every_step[-1]
    exact = exact_sums(ratings, seeds, rules, rows.start, now)
    assert found.sums == pytest.approx(np.transpose(exact.sums)[ratings.rated[rows]], 1e-3, 100)
    assert found.network[0] == pytest.approx(np.ravel(exact.network), 1e-3)


def test_within_a_period_each_step_has_its_own_sums(ratings, monkeypatch):
    """With no seeds, voices never change, so nothing is out of date."""
    monkeypatch.setattr(training, "PERIODS", 3)
    seeds, rules = np.zeros(ratings.count, bool), Options(full_complaint=50).risk_rules
    parts = Replay(RatingHistory.of(ratings), seeds, rules).sample(steps(ratings.time, 0, DAY))
    found = TrainingSet.joined(parts)
    assert len(parts) < 5
    for at in range(40, len(found.rows), 37):
        exact = exact_sums(ratings, seeds, rules, found.known[at], found.now[at])
        own = np.transpose(exact.sums)[ratings.rated[found.rows[at]]]
        assert found.sums[at] == pytest.approx(own, 1e-3, 1_000)


def plain_features(past, viewer, account, known, now):
    rater, rated, memory = past.each
    latest = {(rater[row], rated[row]): row for row in range(known)}

    def left(row, days):
        return 0.5 ** ((now - past.time[row]) / (days * DAY))

    def said(row):
        return np.array([memory.score[row] > 50, memory.score[row] < 50], float)

    def opinion(*pair):
        if (row := latest.get(pair)) is None:
            return np.zeros(2)
        return said(row) + np.array([memory.earlier_good[row], memory.earlier_bad[row]]) / 30

    own = [row for row in range(known) if rater[row] == viewer]
    heard = [
        row
        for (friend, about), row in latest.items()
        if about == account and np.subtract(*opinion(viewer, friend)) > 1e-6
    ]
    counts = [sum((said(r) * left(r, days) for r in own), np.zeros(2)) for days in (7, 45, 730)]
    counts += [opinion(viewer, account), opinion(account, viewer)]
    counts += [sum((said(r) * left(r, days) for r in heard), np.zeros(2)) for days in (np.inf, 45)]
    return np.log1p(2 * np.concatenate(counts))


def test_personal_features_are_those_of_a_plain_count(ratings, monkeypatch):
    monkeypatch.setattr(personal, "CHAINS_AT_ONCE", 100)
    past, rows = RatingHistory.of(ratings), np.arange(0, len(ratings), 23)
    asked = ratings.rater[rows], ratings.rated[rows], rows, ratings.time[rows]
    found = personal.ViewerFeatures(past, ratings.count, SHIPPED).features(*asked)
    expected = [plain_features(past, *each) for each in zip(*asked, strict=True)]
    assert found == pytest.approx(np.array(expected), abs=1e-6)


def test_a_viewers_risks_are_the_same_one_by_one_as_all_at_once():
    ratings = read_ratings(habits(1, accounts=300, rows=1_200)[0])
    forecast = Forecast(ratings, np.zeros(ratings.count, bool))
    general = forecast.general()
    assert 0 < len(forecast.viewer_features.near(0)) < ratings.count / 2
    alone = [forecast.personal(0, general, only).scores[only] for only in range(ratings.count)]
    assert forecast.personal(0, general).scores == pytest.approx(alone)


@pytest.mark.parametrize("seed", range(8))
def test_regression_finds_what_scipy_finds(seed):
    rng = np.random.default_rng(seed)
    inputs = rng.exponential(size=(500, 3)) @ rng.uniform(0, 1, (3, 6)) + rng.normal(
        0, 0.1, (500, 6)
    )
    is_bad = rng.random(500) < logistic.chances(inputs @ rng.normal(size=6))
    weight, start, pull = rng.random(500), rng.uniform(0, 2, 6), np.append(0, np.full(5, 0.5))

    def loss(found):
        odds = inputs @ found
        return weight @ (np.logaddexp(0, odds) - is_bad * odds) + pull @ (found - start) ** 2

    bounds = np.full(6, -0.2), np.full(6, 0.8)
    theirs = minimize(loss, start, method="SLSQP", bounds=np.transpose(bounds), tol=1e-12).x
    ours = logistic.regression(inputs, is_bad, weight, start, pull, bounds)
    assert ours == pytest.approx(theirs, abs=1e-3)


@pytest.mark.parametrize("model", ["der", "reliability"])
def test_estimates_for_comparisons_are_near_the_exact_scores(model, alpha):
    options = Options(["1", "2"])
    exact = SCORERS[model].run(alpha, options, None).scores
    assert estimate_scores(model, alpha, options, None) == pytest.approx(exact, 1e-4, 1e-8)


def test_slander_of_one_victim_is_that_of_a_world_of_its_own(monkeypatch):
    monkeypatch.setattr(stress, "TRIALS", 1)
    ratings = read_ratings(habits(2, rows=2_000)[0])
    seeds, planner = np.arange(ratings.count) < 2, attacks.AttackPlanner(ratings)
    found = {shift.attack: shift for shift in stress.stress(ratings, seeds)}
    (victim,) = np.random.default_rng(0).permutation(stress._active(ratings))[:1]
    fakes = [planner.attacker, *planner.sybils(stress.RING)]
    rows = [
        (0, planner.attacker, True),
        *planner.ring(stress.RING),
        *((f, victim, False) for f in fakes),
    ]
    world, rules = attacks.with_added_rows(ratings, rows), Forecast(ratings, seeds).fit.rules
    risks = Forecast(world, np.pad(seeds, (0, len(fakes))), known=rules).general().scores
    assert found["slander of one victim from a seed's good rating"].after == risks[victim]
