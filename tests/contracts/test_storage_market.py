import pytest

from tests.helpers.contracts import call, create, read, reverts
from trustroot.models.fixed_point import ONE

PRICE = 10**17
MAX_AGE = 30
CONTENT = b"\x07" * 32


@pytest.fixture
def market(trust, owner, seller):
    feex, oracle = trust.contracts["FeEx"], trust.contracts["ReputationOracle"]
    market = create("StorageMarket", feex, oracle, MAX_AGE, sender=owner)
    trust.set_application(market.address, sender=owner)
    call(market, "offer", PRICE, sender=seller)
    return market


@pytest.fixture
def hire_trusted(trust, market, rate, commit, client, seller, stranger):
    rate(trust, stranger, seller, 1)
    commit(trust)
    proof = trust.proof(seller)

    def hire(min_trust=0, min_reliability=0, leaf=proof.leaf):
        args = leaf, proof.path, min_trust, min_reliability, CONTENT
        return call(market, "hire_trusted", *args, value=PRICE, sender=client)

    return hire


def test_paying_earns_the_right_to_rate_once(trust, market, client, seller, stranger):
    call(market, "hire", seller, CONTENT, value=PRICE, sender=client)
    assert read(market, "owed", seller) == PRICE * 95 // 100
    with reverts("StorageMarket: not the client"):
        call(market, "rate", 1, ONE, sender=stranger)
    call(market, "rate", 1, ONE, sender=client)
    assert trust.experience(client, seller) == 0.525
    with reverts("FeEx: no open grant"):
        call(market, "rate", 1, ONE, sender=client)


@pytest.mark.parametrize(
    ("price", "fee"), [(10**15, 10**15), (10**16, 10**15), (10**18, 5 * 10**16)]
)
def test_ring_that_deals_with_itself_loses_the_fee_on_every_deal(
    price, fee, trust, market, client, seller
):
    with reverts("StorageMarket: price below the fee"):
        call(market, "offer", 10**15 - 1, sender=seller)
    for buyer, provider in [(client, seller), (seller, client)]:
        call(market, "offer", price, sender=provider)
        call(market, "hire", provider, CONTENT, value=price, sender=buyer)
        if price > fee:
            call(market, "collect", sender=provider)
    assert trust.node.balance(market.address) == read(market, "burnt") == 2 * fee


def test_hiring_needs_an_offer_and_its_exact_price(market, client, seller, stranger):
    with reverts("StorageMarket: no offer"):
        call(market, "hire", stranger, CONTENT, sender=client)
    for value in (PRICE - 1, PRICE + 1):
        with reverts("StorageMarket: wrong payment"):
            call(market, "hire", seller, CONTENT, value=value, sender=client)


def test_minimum_trust_is_enforced_to_the_unit(trust, market, hire_trusted, client, seller):
    actual = round(trust.trust(client, seller) * ONE)
    with reverts("StorageMarket: trust too low"):
        hire_trusted(actual + 1)
    hire_trusted(actual)
    assert read(market, "deals", 1) == (client.address, seller.address)


def test_minimum_reliability_is_enforced_to_the_unit(trust, market, hire_trusted, seller):
    actual = round(trust.proof(seller).scores.reliability * ONE)
    with reverts("StorageMarket: reliability too low"):
        hire_trusted(min_reliability=actual + 1)
    hire_trusted(min_reliability=actual)
    assert read(market, "deal_count") == 1


def test_inflated_score_is_refused(trust, hire_trusted, seller):
    index, account, reputation, *rest = trust.proof(seller).leaf
    with reverts("Oracle: invalid proof"):
        hire_trusted(leaf=(index, account, reputation * 2, *rest))


def test_stale_root_is_refused(trust, hire_trusted, crowd):
    crowd.wait(MAX_AGE - 1 - trust.oracle.root_age())
    hire_trusted()
    with reverts("StorageMarket: root is stale"):
        hire_trusted()
