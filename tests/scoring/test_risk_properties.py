"""What holds of risk under every accepted setting, in small random networks.

The weights and the time are given. A refit, or a later date, can move any risk either way.
"""

from dataclasses import replace

import numpy as np
import pytest

from tests.helpers.samples import DAY
from tests.scoring.markets import two_sided
from trustroot import read_ratings, score
from trustroot.models import risk
from trustroot.models.fixed_point import ONE
from trustroot.models.risk import MAX_BIAS, MAX_DAY_SECONDS, MAX_WEIGHT, SHIPPED, RiskRules, Verdict
from trustroot.ratings.ratings import Ratings, Scale
from trustroot.scoring.risk.forecast import Forecast

ACCOUNTS, STRANGERS, NOW = 12, 3, 400 * DAY
NAMES = list(map(str, range(ACCOUNTS + STRANGERS)))
WORLDS = 150
SCORES = np.array([0, 0.2, 0.499, 0.5, 0.501, 0.8, 1, 1])
PRICES = np.array([0, 0, 0, 1e-6, 3, 500, 1e11])


def worlds(seed):
    """Yield a generator, ratings, seeds and rules. The last accounts are in no rating."""
    rng = np.random.default_rng(seed)
    for _ in range(WORLDS):
        rows = rng.integers(1, 60)
        rater = rng.integers(ACCOUNTS, size=rows)
        rated = (rater + rng.integers(1, ACCOUNTS, rows)) % ACCOUNTS
        time = np.sort(NOW - rng.integers(rng.choice([1, 9 * DAY, NOW]), size=rows)).astype(float)
        columns = rater, rated, rng.choice(SCORES, rows), time
        ratings = Ratings(NAMES, *columns, Scale(0, 1), price=rng.choice(PRICES, rows))
        rules = RiskRules(
            int(rng.choice([0, 1, DAY, DAY, MAX_DAY_SECONDS])),
            int(rng.choice([-MAX_BIAS, -3, 0, MAX_BIAS]) * ONE),
            tuple(rng.choice([0, 1, ONE // 30, ONE, MAX_WEIGHT * ONE], 6).tolist()),
            int(rng.choice([0, ONE // 2, ONE])),
            int(rng.choice([1, ONE // 40, ONE - 1])),
            *rng.choice([0, 1, 10**8, 10**17], 2).tolist(),
        )
        yield rng, ratings, np.arange(len(NAMES)) < rng.integers(3), rules


def plus(ratings, rater, rated, rating, price=0):
    """Add ratings that are given at `NOW`."""
    added = {"rater": rater, "rated": rated, "rating": rating, "time": NOW, "price": price}
    columns = zip(added, np.broadcast_arrays(*added.values()), strict=True)
    return replace(ratings, **{k: np.append(getattr(ratings, k), new) for k, new in columns})


def records(ratings, seeds, rules):
    """Return what each account's ratings add to the log odds, and the flow into each."""
    found = Forecast(ratings, seeds, NOW, rules).assessment
    return risk.record(found.sums, rules), found.inflow


def new_pair(rng, ratings):
    """Return an account, and another that has not rated it."""
    rated = rng.integers(ACCOUNTS)
    return rng.choice(np.setdiff1d(range(ACCOUNTS + 1), [rated, *raters(ratings, rated)])), rated


def raters(ratings, account):
    return ratings.rater[ratings.rated == account]


def test_new_raters_bad_rating_never_lowers_risk_but_through_the_networks_rate():
    raised = 0
    for rng, ratings, seeds, rules in worlds(0):
        rater, rated = new_pair(rng, ratings)
        more = plus(ratings, rater, rated, rng.choice(SCORES[SCORES < 0.5]), rng.choice(PRICES))
        before, after = (records(found, seeds, rules)[0][rated] for found in (ratings, more))
        assert after >= before
        raised += after > before
    assert raised > WORLDS / 3


def test_new_raters_other_rating_never_raises_risk_while_the_other_raters_keep_their_flow():
    lowered = 0
    for rng, ratings, seeds, rules in worlds(1):
        rater, rated = new_pair(rng, ratings)
        more = plus(ratings, rater, rated, rng.choice(SCORES[SCORES >= 0.5]), rng.choice(PRICES))
        (before, flow), (after, new_flow) = (records(r, seeds, rules) for r in (ratings, more))
        if (flow == new_flow)[raters(ratings, rated)].all():
            assert after[rated] <= before[rated]
            lowered += after[rated] < before[rated]
        else:
            assert more.rating[-1] > 0.5
            assert flow[rater] > ONE or seeds[rater]
    assert lowered > WORLDS / 5


def test_good_rating_can_raise_risk_by_passing_flow_on_to_a_critic():
    """This is why the property above has its condition."""
    before = [("seed", "y", 1), ("x", "critic", 1), ("critic", "x", -1)]
    found = []
    for rows in (before, [*before, ("seed", "x", 1)]):
        ratings = read_ratings(rows)
        result = Forecast(ratings, np.isin(ratings.names, ["seed"]), known=SHIPPED).general()
        found.append(result.scores[ratings.place_of("x")])
    assert found[1] > found[0]


def test_account_with_no_bad_rating_is_never_worse_than_a_newcomer():
    better = 0
    for _, ratings, seeds, rules in worlds(2):
        found = Forecast(ratings, seeds, NOW, rules).general()
        is_clean = ~np.isin(range(ratings.count), ratings.rated[ratings.rating < 0.5])
        assert (found.scores[is_clean] <= found.scores[-1]).all()
        assert (found.verdicts[is_clean] >= Verdict.UNKNOWN).all()
        better += (found.scores[is_clean] < found.scores[-1]).any()
    assert better > WORLDS / 4


def test_accounts_that_neither_paid_nor_were_reached_change_nothing():
    """Without seeds, a kind of rating whose full price is off counts from anyone."""
    tried = 0
    for rng, ratings, seeds, rules in worlds(3):
        if seeds.any() or (rules.full_complaint and rules.full_praise):
            rater = rng.integers(ACCOUNTS, len(NAMES), 30)
            rated = (rater + rng.integers(1, len(NAMES), 30)) % len(NAMES)
            more = plus(ratings, rater, rated, rng.choice(SCORES, 30))
            before, after = (Forecast(r, seeds, known=rules).general() for r in (ratings, more))
            for name in ("scores", "evidence", "verdicts", "volume"):
                assert (getattr(before, name) == getattr(after, name)).all()
            tried += 1
    assert tried > WORLDS / 2


@pytest.mark.parametrize("seeds", [None, ["buyer0"]])
def test_accounts_that_did_not_pay_change_no_fitted_weight(seeds):
    table, _ = two_sided(1, rows=1_500)
    fakes = {"rater": [f"fake{n}" for n in range(500)], "rated": table["rated"][:500]}
    fakes |= {"rating": [-1] * 500, "time": table["time"][::3] + 9 * DAY, "price": [0] * 500}
    attacked = {name: [*column, *fakes[name]] for name, column in table.items()}
    before, after = (
        score(found, "risk", seeds=seeds, full_complaint=20, full_praise=20)
        for found in (table, attacked)
    )
    assert any("were fitted" in note for note in before.notes)
    assert all(after[account] == found for account, found in before.items())
