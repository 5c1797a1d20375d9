"""Prices, in whole units, through every way of rating."""

import csv
from decimal import Decimal

import pytest

from tests.helpers.contracts import released_contracts, reverts
from trustroot import ChainError, InputError
from trustroot.sdk.feedback import Complaints
from trustroot.support.amounts import in_smallest_units, in_whole_units


@pytest.fixture
def prices_of(tmp_path):
    def prices_of(trust):
        trust.export_history(path := tmp_path / "export.csv")
        return [row["price"] for row in csv.DictReader(path.read_text().splitlines())]

    return prices_of


@pytest.mark.parametrize(
    ("whole", "decimals", "amount", "text"),
    [
        (1.1, 18, 11 * 10**17, "1.1"),
        (1e-7, 18, 10**11, "0.0000001"),
        (Decimal("99999999999.000000000000000001"), 18, 10**29 - 10**18 + 1, None),
        (0.1 + 0.2, 6, 300_000, "0.3"),
        (500, 0, 500, "500"),
        (Decimal("1e-999999999"), 18, 0, "0"),
    ],
)
def test_units_convert_with_no_error_from_floats(whole, decimals, amount, text):
    assert in_smallest_units(whole, decimals) == amount
    assert in_whole_units(amount, decimals) == (text or str(whole))


@pytest.mark.parametrize("decimals", [6, 18])
def test_every_way_of_rating_carries_its_price(
    decimals, deploy, prices_of, owner, application, client, seller, stranger
):
    trust = deploy(price_decimals=decimals)
    with reverts("FeEx: application not priced"):
        trust.rate(client, seller, 1, 0, price=1.1, sender=application)
    trust.set_priced(application, sender=owner)
    trust.rate(client, seller, 1, 0, price=1.1, sender=application)
    trust.rate_batch([(client, seller, 2, 1, "19.99"), (client, seller, 3, 0)], sender=application)
    trust.grant(client, seller, 4, price=Decimal(500), sender=application)
    trust.give_feedback(seller, 0.2, sender=client)

    message = trust.feedback_message(application, client, seller, 5, 1)
    signature = message.sign(client)
    with pytest.raises(InputError, match="only the application"):
        trust.give_signed_feedback(message, signature, price=7, sender=stranger)
    trust.give_signed_feedback(message, signature, price=7, sender=application)
    assert prices_of(trust) == ["1.1", "19.99", "", "500", "7"]
    assert trust.complaints(seller) == Complaints(3, 501.1)


def test_bad_price_is_refused_before_anything_is_sent(trust, application, client, seller):
    for price in (-1, 10**18, float("nan"), float("inf"), "5 ETH", True, [5]):
        with pytest.raises(InputError, match="is not a number from 0 to"):
            trust.rate(client, seller, 1, 1, price, sender=application)
    with pytest.raises(InputError, match="is not a client, provider"):
        trust.rate_batch([(client, seller, 1)], sender=application)


def test_older_contracts_refuse_prices_and_rate_without(
    deploy, prices_of, owner, application, client, seller
):
    with released_contracts(3):
        trust = deploy()
    for attempt in (
        lambda: trust.set_priced(application, sender=owner),
        lambda: trust.rate(client, seller, 1, 1, 5, sender=application),
        lambda: trust.rate_batch([(client, seller, 1, 1, 5)], sender=application),
        lambda: trust.grant(client, seller, 1, 5, sender=application),
        lambda: trust.complaints(seller),
    ):
        with pytest.raises(ChainError, match=r"version 3 of the contracts cannot .*migrate"):
            attempt()
    trust.rate(client, seller, 1, 1, price=0, sender=application)
    assert prices_of(trust) == [""]
