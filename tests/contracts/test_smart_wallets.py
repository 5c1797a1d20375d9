"""Signatures of wallets that are not deployed yet, wrapped by ERC-6492."""

import pytest
from eth_abi import abi as eth_abi

from tests.helpers.contracts import create, read, reverts

FORGED = "FeEx: not signed by the client"


def wrapped(call, signature):
    wrapping = eth_abi.encode(["address", "bytes", "bytes"], [call.to, call.data, signature])
    return wrapping + bytes.fromhex("6492" * 16)


@pytest.fixture
def factory(owner):
    return create("LateWallet", sender=owner)


@pytest.fixture
def wallet(factory, client):
    return read(factory, "create", client)


@pytest.fixture
def sign(factory, client):
    return lambda message, key=client: wrapped(
        factory.call("create", client.address), message.sign(key)
    )


def test_new_wallet_rates_amends_and_reviews_without_ether(
    trust, wallet, sign, application, seller, stranger
):
    assert not trust.node.has_code(wallet)
    rating = trust.feedback_message(application, wallet, seller, 7, 0.9)
    trust.give_signed_feedback(rating, sign(rating), sender=application)
    assert trust.experience(wallet, seller) == 0.5225
    assert trust.node.has_code(wallet)

    # What it signed before it was deployed is still wrapped.
    amendment = trust.correction_message(wallet, seller, 1)
    trust.send_signed_correction(amendment, sign(amendment), sender=stranger)
    review = trust.reviews.message(wallet, seller, "Quick")
    trust.reviews.send_signed(review, sign(review), sender=stranger)
    assert (trust.experience(wallet, seller), trust.node.balance(wallet)) == (0.525, 0)


def test_wrapping_proves_nothing_by_itself(
    trust, factory, wallet, sign, application, client, seller, stranger
):
    rating = trust.feedback_message(application, wallet, seller, 7, 0.9)
    for forged in [
        sign(rating, stranger),
        wrapped(factory.call("create", stranger.address), rating.sign(stranger)),
        wrapped(factory.call("set_key", stranger.address), rating.sign(stranger)),
        rating.sign(client),
        sign(rating)[64:],
        bytes.fromhex("6492" * 16),
    ]:
        with reverts(FORGED):
            trust.give_signed_feedback(rating, forged, sender=application)


def test_deploying_call_has_none_of_the_ledgers_powers(trust, owner, stranger):
    accounts, checker = trust.contracts["Accounts"], trust.contracts["SmartWallets"]
    enrolling = wrapped(accounts.call("enrol", stranger.address), b"")
    registering = wrapped(accounts.call("register", owner.address), b"")
    for signature in (enrolling, registering):
        asking = checker.call("is_signed_by", stranger.address, b"1" * 32, signature)
        trust.node.request(
            "eth_sendTransactionSync",
            asking.to_rpc(owner.address) | {"gas": hex(10**6), "gasPrice": "0x0"},
        )
    assert read(accounts, "is_registered", owner)
    assert not read(accounts, "has_record", stranger)
