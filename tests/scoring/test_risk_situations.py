"""Risk in the situations that a marketplace meets, as a file shows them."""

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from testbed.markets import busy_market
from tests.helpers.samples import DAY
from tests.scoring.markets import two_sided
from trustroot import read_ratings, score
from trustroot.models.risk import SHIPPED, Verdict
from trustroot.scoring.risk.forecast import Forecast

COLUMNS = "rater", "rated", "rating", "time", "price"
PRICES = {"full_complaint": 100, "full_praise": 100}


def risks(rows, **choices):
    """Score ratings of 1 to 5 stars. A rating of `newcomer` at the middle names one."""
    rows = [*rows, (rows[0][0], "newcomer", 3, max(row[3] for row in rows), 0)]
    table = dict(zip(COLUMNS, zip(*rows, strict=True), strict=True))
    return score(table, "risk", scale=(1, 5), keep_dates=True, **choices)


def test_five_paying_first_time_clients_make_a_cheat_high_risk():
    record = [("seed", "cheat", 5, 0, 5), *((f"c{n}", "cheat", 5, 0, 5) for n in range(3))]
    rows = record + [(f"client{n}", "cheat", 1, DAY, 500) for n in range(5)]
    found = risks(rows, seeds=["seed"], **PRICES).explain("cheat")
    assert (found.verdict, found.score > 0.5) == ("high", True)

    unheard = risks(rows, seeds=["seed"])
    assert unheard.explain("cheat").verdict == "unknown"
    assert "Bad ratings from 5 raters have no voice" in " ".join(unheard.explain("cheat").reasons)
    assert any("set full_complaint= and full_praise=" in note for note in unheard.notes)


def test_four_small_jobs_make_a_small_volume():
    rows = [(f"client{n}", "seller", 5, 0, 5) for n in range(4)]
    assert risks(rows).explain("seller").volume == 20
    assert risks(rows, **PRICES).explain("seller").verdict == "unknown"


def test_middling_ratings_leave_an_account_as_a_newcomer_and_are_not_called_bad():
    ranking = risks([(f"client{n}", "x", 3, n, 0) for n in range(5)])
    found = ranking.explain("x")
    assert (found.score, found.verdict) == (ranking["newcomer"], "unknown")
    assert found.reasons == (
        "It has no good or bad rating with a voice, so it stands as a newcomer does.",
        "The latest rating from 5 raters is at the middle: neither good nor bad.",
    )


@pytest.mark.parametrize("days", [0, 365, 3_650])
def test_one_perfect_rating_is_never_worse_than_none(days):
    ranking = risks([("a", "x", 5, 0, 0), ("a", "y", 5, days * DAY, 0)])
    assert ranking["x"] < ranking["newcomer"]
    assert ranking.explain("x").verdict == "unknown"


def test_two_perfect_ratings_far_apart_are_better_than_one_however_experience_decays():
    rows = [("a", "x", 5, 0, 0), ("a", "x", 5, 60 * DAY, 0), ("a", "y", 5, 60 * DAY, 0)]
    ranking = risks(rows)
    assert ranking["x"] < ranking["y"] < ranking["newcomer"]
    assert dict(risks(rows, decay="1d")) == dict(ranking)


def test_old_complaint_is_not_called_recent():
    found = risks([("a", "x", 1, 0, 0), ("a", "y", 5, 730 * DAY, 0)]).explain("x")
    assert found.verdict == "caution"
    assert "bad ratings from 1 rater, worth 0.50 over time and 0.00 lately" in found.reasons[-1]


@pytest.mark.parametrize("size", [1, 10, 1_000])
def test_ring_has_half_a_voice_for_each_good_rating_that_it_earned(size):
    rows = [("seed", f"patron{n}", 5, 0, 0) for n in range(3)]
    rows += [(f"patron{n}", "boss", 5, 0, 0) for n in range(3)]
    rows += [("boss", f"fake{n}", 5, 0, 0) for n in range(size)]
    rows += [(fake, "victim", 1, 0, 0) for fake in ("boss", *(f"fake{n}" for n in range(size)))]
    assert risks(rows, seeds=["seed"]).explain("victim").evidence == 1.5


def test_busy_sellers_that_seldom_fail_are_low_risk_by_fitted_weights():
    table, is_careless = two_sided(3, buyers=10_000, sellers=10, rows=10_000)
    ranking = score(table, "risk")
    found = np.array([ranking.explain(f"seller{n}").score for n in range(10)])
    assert found[~is_careless] == pytest.approx(0.02, abs=0.015)
    assert found[is_careless] == pytest.approx(0.4, abs=0.1)


@pytest.mark.parametrize("busiest_share", [0.1, 0.7])
def test_shipped_weights_trust_busy_honest_sellers_and_not_busy_cheats(busiest_share):
    ratings, fails = busy_market(20_000, busiest_share, seed=2)
    verdicts = Forecast(ratings, np.zeros(ratings.count, bool), known=SHIPPED).general().verdicts
    verdicts, is_busy = verdicts[: len(fails)], np.bincount(ratings.rated) >= 50
    assert verdicts[0] >= Verdict.MODERATE
    assert np.mean(verdicts[is_busy & (fails < 0.1)] >= Verdict.MODERATE) > 0.95
    assert np.mean(verdicts[is_busy & (fails > 0.1)] == Verdict.HIGH) > 0.5


def test_few_accounts_of_bitcoin_alpha_are_high_risk_and_all_have_a_bad_rating(alpha):
    seeds = np.isin(alpha.names, ["1", "2", "3", "4"])
    verdicts = Forecast(alpha, seeds, known=SHIPPED).general().verdicts
    is_clean = np.bincount(alpha.rated[alpha.rating < 0], minlength=alpha.count) == 0
    assert 0 < np.mean(verdicts == Verdict.HIGH) <= 0.03
    assert (verdicts[is_clean] >= Verdict.UNKNOWN).all()


class TestBuyersRateSellers:
    table, is_careless = two_sided(0)
    seeds = tuple(f"buyer{n}" for n in range(10))

    def auc(self, ranking):
        found = np.array([ranking[f"seller{n}"] for n in range(len(self.is_careless))])
        worse, better = found[self.is_careless], found[~self.is_careless]
        return mannwhitneyu(worse, better).statistic / len(worse) / len(better)

    def test_with_prices_ten_seeds_do_as_well_as_trusting_everyone(self):
        everyone, unpaid = (score(self.table, "risk", seeds=seeds) for seeds in (None, self.seeds))
        paid = score(self.table, "risk", seeds=self.seeds, full_complaint=20, full_praise=20)
        assert self.auc(paid) >= self.auc(everyone) - 0.01 > self.auc(unpaid) + 0.1
        assert "100.0% of the ratings have a voice" in paid.notes

    @pytest.mark.parametrize(
        ("has_prices", "choices", "advice"),
        [
            (False, {"seeds": seeds}, "nobody rates their raters"),
            (True, {"seeds": seeds}, "set full_complaint= and full_praise="),
            (True, {"seeds": seeds, "full_complaint": 20}, "set full_praise=, so"),
            (True, {"full_complaint": 1e6, "full_praise": 1e6}, "lower the full prices"),
            (True, {"full_complaint": 20}, "any fake account's good rating counts in full"),
            (True, {}, "only those who paid would count"),
            (False, {"full_complaint": 20}, "no rating in"),
            (False, PRICES, "give them prices, or leave out"),
        ],
    )
    def test_notes_say_what_to_do(self, has_prices, choices, advice):
        table = {name: self.table[name][:300] for name in COLUMNS[: 4 + has_prices]}
        table["rater"][:10] = self.seeds
        assert any(advice in note for note in score(read_ratings(table), "risk", **choices).notes)
