"""Ways round the gate for deals, and ways to turn it against an honest seller."""

import pytest

from tests.contracts.test_open_deals import CENT, Board, Market, authorised
from tests.helpers.contracts import ETHER, call, reverts
from trustroot.models.fixed_point import ONE

examples = pytest.mark.parametrize("kind", [Board, Market])


def priced(kind, trust, owner):
    example = authorised(kind, trust, owner)
    trust.set_priced(example.contract.address, sender=owner)
    return example


@pytest.mark.parametrize("full_complaint", [0, 0.01])
def test_rival_who_pays_a_trifle_of_the_volume_does_not_stop_a_seller(
    full_complaint, deploy, commit, crowd, owner, application, client, seller, cheat
):
    trust = deploy(full_complaint=full_complaint)
    market = priced(Market, trust, owner)
    trust.set_priced(application, sender=owner)
    deals = [(crowd.address(str(n)), seller.address, n, ONE, 10 * ETHER) for n in range(100)]
    for half in (deals[:50], deals[50:]):
        call(trust.contracts["FeEx"], "rate_deals", half, sender=application)
    commit(trust)
    assert trust.standing(seller).facts.verdict == "low"

    market.hire(cheat, seller, CENT)
    call(market.contract, "rate", 1, 0, sender=cheat)
    commit(trust)
    market.hire(client, seller, CENT, trust.standing(seller))


def test_seller_who_never_joined_endorsements_can_be_flagged(trust, rate, moderator, client, cheat):
    rate(trust, client, cheat, 0)
    call(trust.contracts["Endorsements"], "flag_member", cheat, "fraud", sender=moderator)


@examples
def test_unrated_deal_stays_open_while_its_application_is_suspended(
    kind, trust, owner, client, cheat
):
    example = priced(kind, trust, owner)
    example.hire(client, cheat, CENT)
    call(trust.contracts["FeEx"], "set_application", example.contract, False, sender=owner)
    with reverts(example.unclosable):
        call(example.contract, "close", 1, sender=cheat)


@examples
def test_deal_from_before_its_application_was_priced_stays_open(kind, trust, owner, client, cheat):
    example = authorised(kind, trust, owner)
    example.hire(client, cheat, CENT)
    trust.set_priced(example.contract.address, sender=owner)
    call(example.contract, "rate", 1, 0, sender=client)
    assert trust.contracts["FeEx"].read("complaints", cheat.address) == (1, 0)
    assert example.held(cheat) == CENT


def test_second_complaint_about_a_small_deal_does_not_clear_a_cheat(
    deploy, commit, crowd, owner, application, client, cheat
):
    trust = deploy(full_complaint=1)
    feex = trust.contracts["FeEx"]
    trust.set_priced(application, sender=owner)
    deals = [(crowd.address(str(n)), cheat.address, n, ONE, 10 * ETHER) for n in range(20)]
    call(feex, "rate_deals", deals, sender=application)
    found = []
    for deal, price in enumerate((10 * ETHER, ETHER // 1000)):
        call(feex, "rate_deal", client, cheat, deal, 0, price, sender=application)
        commit(trust)
        facts = trust.standing(cheat).facts
        found.append((facts.verdict, facts.risk))
    assert [verdict for verdict, _ in found] == ["caution", "caution"], found


def test_provider_cannot_strip_the_price_from_a_signed_complaint(
    trust, owner, application, client, cheat
):
    trust.set_priced(application, sender=owner)
    trust.grant(client, cheat, 1, sender=application)
    message = trust.feedback_message(application, client, cheat, 1, 0)
    # The provider copies the signature from the application's waiting `rate_signed_deal`.
    trust.give_signed_feedback(message, message.sign(client), sender=cheat)
    assert trust.contracts["FeEx"].read("complaints", cheat.address) != (1, 0)
