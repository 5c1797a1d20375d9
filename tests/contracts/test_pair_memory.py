"""What a pair remembers: on chain, in Python, and by plain arithmetic."""

import numpy as np
import pytest

from tests.helpers.chain import Chain, events
from tests.helpers.contracts import call, read
from trustroot.kernels.edges import by_pair
from trustroot.models import memory
from trustroot.models.fixed_point import ONE

DAY, YEAR = 86_400, 365 * 86_400


@pytest.fixture
def feex(deploy, owner, application):
    """With six decimals, a price is stated in the millionths that are stored."""
    trust = deploy(price_decimals=6)
    call(trust.contracts["FeEx"], "set_priced", application, True, sender=owner)
    trust.contracts["FeEx"].open_epoch = lambda: trust.oracle.open_epoch(sender=owner)
    return trust.contracts["FeEx"]


@pytest.fixture
def remember(feex, application, client, seller):
    """Gives ratings as (seconds since the last, score, price), and returns the pair's memory."""
    deals = iter(range(999))
    # Tallies fade at midnight, and at times that are a multiple of six hours from it.
    feex.node.request("evm_increaseTime", (3 * 3600 - Chain(feex.node).now().time) % DAY)

    def remember(*ratings):
        for seconds, score, price in ratings:
            feex.node.request("evm_increaseTime", seconds)
            rating = client, seller, next(deals), round(score * ONE), price
            call(feex, "rate_deal", *rating, sender=application)
        feex.open_epoch()
        return read(feex, "memory_at_snapshot", client, seller)

    return remember


@pytest.mark.parametrize("seed", range(3))
def test_contract_and_model_remember_the_same_to_the_last_bit(seed, feex, crowd, owner):
    rng, size = np.random.default_rng(seed), 100
    rater, rated = rng.integers(3, size=size), np.full(size, 3)
    scores = rng.choice(
        [0, ONE // 2 - 1, ONE // 2, ONE // 2 + 1, ONE, *rng.integers(ONE, size=5)], size
    )
    largest = [7, 13, 17.5][seed]
    paid = np.minimum(10 ** rng.uniform(0, largest, size), 1e17).astype(np.int64)
    paid *= rng.random(size) < 0.8
    paid[:16] = 10 ** np.arange(2, 18) - (seed == 1)
    ages = np.cumsum(rng.choice([0, 12, DAY, 30 * DAY, 200 * DAY], size))[::-1]
    rows = zip(*(column.tolist() for column in (rater, rated, scores, ages, paid)), strict=True)
    rows = [(crowd.address(str(a)), crowd.address(str(b)), *rest) for a, b, *rest in rows]

    call(feex, "begin_import", b"1" * 32, size, 0, sender=owner)
    logged = events(feex, Chain(feex.node).call(feex, "import_deals", 0, rows, sender=owner))
    times, amounts = np.array([found[4:6] for found in logged if found[0] == "RatingStored"]).T
    expected = memory.after_each(
        by_pair(rater, rated), scores, paid, read(feex, "import_time") - ages
    )
    assert amounts.tolist() == expected.packed().tolist()
    assert np.array_equal(memory.Memory.unpacked(scores, times, amounts), expected)

    feex.open_epoch()
    *plain, good, bad = (int(column[-1]) for column in expected)
    found = read(feex, "memory_at_snapshot", *rows[-1][:2])
    assert found == (*plain, good * ONE // 30, bad * ONE // 30)


def test_latest_rating_keeps_its_side_of_the_middle_and_four_digits_of_its_price(remember):
    scores = [remember((0, score, 0)).score for score in (0.499999999, 0.5, 0.500000001)]
    assert scores == [49, 50, 51]
    prices = [remember((0, 1, price)).price for price in (9_999, 10_009, 123_456_789)]
    assert prices == [9_999, 10_000, 123_400_000]


def test_earlier_deals_are_tallied_by_their_kind_and_middling_ones_by_none(remember):
    ratings = (1, 100), (0.6, 20), (0.5, 4000), (0, 7), (0.4, 2), (1, 555)
    found = remember(*((0, *rating) for rating in ratings))
    assert (found.price, found.earlier_volume, found.earlier_bad_price) == (555, 120, 9)
    assert (found.earlier_good, found.earlier_bad) == (2 * ONE, 1.6 * ONE)


def test_earlier_deals_count_for_four_ratings_at_most_but_keep_all_their_price(remember):
    found = remember(*[(0, 1, 10), (0, 0, 10)] * 6, (0, 0.5, 0))
    assert found[3:] == (60, 60, 4 * ONE, 4 * ONE)


def test_deal_for_a_cent_does_not_make_old_volume_new(remember):
    found = remember((0, 1, 8_000), (0, 0, 800), (4 * YEAR, 1, 1))
    assert found[3:] == pytest.approx((2_000, 200, ONE / 4, ONE / 4), rel=0.1)
    assert found.earlier_volume == pytest.approx(2_000, rel=0.002)


def test_daily_deals_lose_little_to_rounding():
    days = np.arange(730)
    same, one = np.zeros_like(days), np.ones_like(days)
    volume = memory.after_each(
        by_pair(same, one), one * ONE, one * 12_340_000, days * DAY
    ).earlier_volume
    exact = 12_340_000 * (0.5 ** ((days[-1] - days[:-1]) / 730)).sum()
    assert 0.9 * exact < volume[-1] <= exact


def test_snapshot_keeps_the_memory_that_it_saw(feex, remember, application, client, seller):
    seen = remember((0, 1, 10), (DAY, 0, 20))
    for deal in (1000, 1001):
        call(feex, "rate_deal", client, seller, deal, ONE, 30, sender=application)
        call(feex, "rate_deal", seller, client, deal, ONE, 30, sender=application)
        assert read(feex, "memory_at_snapshot", client, seller) == seen
        assert read(feex, "memory_at_snapshot", seller, client) == (0, 50, 0, 0, 0, 0, 0)
    assert remember().price == 30
