"""The prices of attacks, held against carrying them out."""

from dataclasses import replace
from math import ceil

import numpy as np
import pytest

from tests.scoring.markets import two_sided
from trustroot import read_ratings
from trustroot.models.fixed_point import ONE
from trustroot.models.risk import SHIPPED, Verdict
from trustroot.scoring.risk.costs import costs
from trustroot.scoring.risk.forecast import Forecast

FEE, COMPLAINT, PRAISE = 0.02, 20, 50
RULES = SHIPPED._replace(
    drift=ONE // 2,
    usual_rate=ONE // 30,
    full_complaint=COMPLAINT * 10**6,
    full_praise=PRAISE * 10**6,
)
MARKET = read_ratings(two_sided(2, rows=1_000)[0])
FAKE = MARKET.count


def judged(ratings, rules=RULES):
    seeds = np.isin(ratings.names, ["buyer0"])
    return Forecast(ratings, seeds, known=rules), seeds


def priced(rules=RULES):
    return {cost.goal: cost for cost in costs(*judged(MARKET, rules), FEE)}


def bought(ratings, rating, full_price, target=None):
    """Have fake accounts rate `target`, or each a fake of its own. The last pays what is left."""
    count = ceil(ratings)
    raters = FAKE + 1 + np.arange(count)
    added = {
        "rater": raters,
        "rated": raters + count if target is None else [target] * count,
        "rating": [rating] * count,
        "time": [MARKET.time[-1]] * count,
        "price": np.minimum(ratings - np.arange(count), 1) * full_price,
    }
    columns = {name: np.append(getattr(MARKET, name), new) for name, new in added.items()}
    names = [*MARKET.names, *(f"fake{n}" for n in range(1 + 2 * count))]
    return judged(replace(MARKET, names=names, **columns))[0].general()


@pytest.mark.parametrize("verdict", [Verdict.CAUTION, Verdict.HIGH])
def test_complaints_cost_their_whole_price_and_fewer_do_not_do(verdict):
    before = judged(MARKET)[0].general()
    victim = np.where(before.verdicts >= Verdict.MODERATE, before.scores, 1).argmin()
    found = priced()[f"the safest trusted account becomes {verdict.word}"]
    assert found.cost == pytest.approx(found.ratings * COMPLAINT)
    assert bought(found.ratings, -1, COMPLAINT, victim).verdicts[victim] == verdict
    assert bought(found.ratings - 0.02, -1, COMPLAINT, victim).verdicts[victim] > verdict


def test_praise_costs_only_the_fee():
    found = priced()["a new account becomes low"]
    assert found.cost == pytest.approx(found.ratings * PRAISE * FEE)
    assert bought(found.ratings, 1, PRAISE, FAKE).verdicts[FAKE] == Verdict.LOW
    assert bought(found.ratings - 0.02, 1, PRAISE, FAKE).verdicts[FAKE] < Verdict.LOW


def test_steering_reaches_its_limit_and_more_gains_nothing():
    down, up = (cost for cost in priced().values() if cost.attack.startswith("steering"))
    for found, rating, price in ((down, 1, PRAISE), (up, -1, COMPLAINT)):
        short, enough, more = (
            bought(found.ratings * share, rating, price).scores[FAKE] for share in (0.9, 1, 2)
        )
        assert short != enough == more
        assert f"to {enough:.1%}" in found.goal
        assert found.cost == pytest.approx(found.ratings * price * FEE)


def test_fraud_on_faked_volume_gains_nothing_where_the_gates_share_is_the_fee():
    careful, careless = (cost for cost in priced().values() if cost.attack == "faked volume")
    assert (careful.cost, careless.cost) == pytest.approx((1_000, 100))


def test_without_full_prices_a_voice_is_not_for_sale_with_seeds_and_free_without():
    goal = "a new account becomes low"
    assert priced(SHIPPED)[goal].cost is None
    nobody = np.zeros(MARKET.count, bool)
    found = {
        cost.goal: cost for cost in costs(Forecast(MARKET, nobody, known=SHIPPED), nobody, FEE)
    }
    assert (found[goal].ratings, found[goal].cost) == (2, 0)
