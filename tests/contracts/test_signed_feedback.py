from dataclasses import replace

import pytest
from eth_account.messages import encode_typed_data

from tests.helpers.contracts import ZERO, call, create, reverts
from trustroot import InputError
from trustroot.support.addresses import keccak

FORGED = "FeEx: not signed by the client"
CURVE_ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141


@pytest.fixture
def message(trust, application, client, seller):
    return trust.feedback_message(application, client, seller, 7, 0.9)


def digest(message):
    signable = encode_typed_data(full_message=message.typed_data)
    return keccak(b"\x19" + signable.version + signable.header + signable.body)


def test_client_without_ether_rates_through_anyone(trust, accounts, application, seller):
    pauper = accounts.generate_test_account()
    trust.node.request("anvil_setBalance", pauper.address, "0x0")
    message = trust.feedback_message(application, pauper, seller, 7, 0.9)
    signature = message.sign(pauper)
    with reverts("FeEx: no open grant"):
        trust.give_signed_feedback(message, signature, sender=seller)
    trust.grant(pauper, seller, 7, sender=application)
    trust.give_signed_feedback(message, signature, sender=seller)
    assert (trust.experience(pauper, seller), pauper.balance) == (0.5225, 0)


def test_wallets_signature_of_the_typed_data_is_accepted(trust, message, application, seller):
    signature = trust.node.request("eth_signTypedData_v4", message.client, message.typed_data)
    trust.give_signed_feedback(message, bytes.fromhex(signature[2:]), sender=application)
    assert trust.experience(message.client, seller) == 0.5225


def test_signature_counts_once_across_all_calls(trust, message, application, client, seller):
    signature = message.sign(client)
    trust.give_signed_feedback(message, signature, sender=application)
    with reverts("FeEx: deal already rated"):
        trust.give_signed_feedback(message, signature, sender=application)
    with reverts("FeEx: deal already rated"):
        trust.rate(client, seller, 7, 0, sender=application)
    with reverts("FeEx: deal already granted"):
        trust.grant(client, seller, 7, sender=application)


def test_signature_is_good_for_nothing_else(
    trust, deploy, message, owner, application, client, stranger
):
    trust.set_application(stranger, sender=owner)
    signature, other = message.sign(client), stranger.address
    changes = {"deal": 8, "score": 0, "deadline": message.deadline + 1}
    for name, value in (
        changes | dict.fromkeys(["application", "client", "provider"], other)
    ).items():
        with reverts(FORGED):
            trust.give_signed_feedback(
                replace(message, **{name: value}), signature, sender=stranger
            )
    with reverts(FORGED):
        deploy().give_signed_feedback(message, signature, sender=application)
    with reverts(FORGED):
        elsewhere = replace(message, chain_id=1).sign(client)
        trust.give_signed_feedback(message, elsewhere, sender=application)


def test_malformed_signature_is_refused(trust, message, application, client):
    good = message.sign(client)
    twin = good[:32] + (CURVE_ORDER - int.from_bytes(good[32:64])).to_bytes(32)
    for signature in (b"", good[:64], good + b"\0", twin + bytes([55 - good[64]])):
        with reverts(FORGED):
            trust.give_signed_feedback(message, signature, sender=application)
    with reverts(FORGED):
        trust.give_signed_feedback(replace(message, client=ZERO), bytes(65), sender=application)
    with pytest.raises(InputError, match="at most 2,048"):
        trust.give_signed_feedback(message, bytes(2049), sender=application)


@pytest.mark.parametrize("late", [0, 1])
def test_signature_is_good_up_to_its_deadline(late, trust, message, application, client):
    trust.node.request("evm_setNextBlockTimestamp", message.deadline + late)
    if late:
        with reverts("FeEx: signature expired"):
            trust.give_signed_feedback(message, message.sign(client), sender=application)
    else:
        trust.give_signed_feedback(message, message.sign(client), sender=application)
    assert trust.contracts["FeEx"].read("writes") == 1 - late


@pytest.mark.parametrize("size", [0, 65, 2048])
def test_contract_account_decides_what_it_has_signed(size, trust, message, application, seller):
    account = create("SmartAccount", sender=application)
    message, signature = replace(message, client=account.address), b"\x07" * size
    for refused in (signature, b"\x01"):
        with reverts(FORGED):
            trust.give_signed_feedback(message, refused, sender=application)
    call(account, "approve", digest(message), signature, sender=application)
    trust.give_signed_feedback(message, signature, sender=application)
    assert trust.experience(account.address, seller) == 0.5225


def test_precompile_that_echoes_is_no_contract_account(trust, message, application):
    with reverts(FORGED):
        trust.give_signed_feedback(replace(message, client=f"0x{4:040x}"), b"", sender=application)
