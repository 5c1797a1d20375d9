from dataclasses import astuple

import pytest

from tests.helpers.contracts import call, create, read, reverts
from trustroot.models.experience import ExperienceRules
from trustroot.models.fixed_point import ONE

GOOD = ONE * 9 // 10


@pytest.fixture
def feex(trust):
    return trust.contracts["FeEx"]


@pytest.fixture(params=["first deal", "later deal"])
def deal(request, trust, application, client, seller):
    """A granted deal. A pair's first deal is stored differently from the others."""
    if request.param == "later deal":
        trust.grant(client, seller, 1, sender=application)
    trust.grant(client, seller, 42, sender=application)
    return application, client, seller, 42


@pytest.mark.parametrize("sender", ["client", "application", "monitor"])
def test_feedback_from_an_entitled_sender_counts(
    sender, trust, feex, deal, owner, application, monitor, client, seller
):
    trust.set_monitor(monitor, sender=owner)
    assert read(feex, "is_granted", *deal)
    sender = {"client": client, "application": application, "monitor": monitor}[sender]
    trust.give_feedback(seller, 0.9, client=client, deal=42, sender=sender)
    assert trust.experience(client, seller) == 0.5225
    assert trust.experience(seller, client) is None
    assert not read(feex, "is_granted", *deal)


def test_feedback_from_a_stranger_or_a_former_monitor_reverts(trust, feex, deal, owner, monitor):
    trust.set_monitor(monitor, sender=owner)
    trust.set_monitor(monitor, False, sender=owner)
    for sender in (owner, monitor):
        with reverts("FeEx: not allowed to rate"):
            call(feex, "give_feedback", *deal, GOOD, sender=sender)


def test_monitor_rating_itself_reverts(trust, feex, deal, owner, seller):
    trust.set_monitor(seller, sender=owner)
    with reverts("FeEx: self-feedback"):
        call(feex, "give_feedback", *deal, GOOD, sender=seller)


def test_grant_to_rate_oneself_reverts(trust, application, client):
    with reverts("FeEx: self-feedback"):
        trust.grant(client, client, 1, sender=application)


def test_feedback_for_another_deal_reverts(feex, deal, client):
    with reverts("FeEx: no open grant"):
        call(feex, "give_feedback", *deal[:3], 43, GOOD, sender=client)


def test_a_deal_is_rated_once_and_never_granted_again(trust, feex, deal, application, client):
    with reverts("FeEx: deal already granted"):
        trust.grant(*deal[1:], sender=application)
    call(feex, "give_feedback", *deal, GOOD, sender=client)
    with reverts("FeEx: no open grant"):
        call(feex, "give_feedback", *deal, GOOD, sender=client)
    with reverts("FeEx: no open grant"):
        trust.revoke(*deal[1:], sender=application)
    with reverts("FeEx: deal already granted"):
        trust.grant(*deal[1:], sender=application)


def test_score_above_one_reverts(feex, deal, client):
    with reverts("FeEx: score out of range"):
        call(feex, "give_feedback", *deal, ONE + 1, sender=client)
    call(feex, "give_feedback", *deal, ONE, sender=client)


def test_revoked_grant_is_void_until_granted_again(trust, feex, deal, application, client):
    trust.revoke(*deal[1:], sender=application)
    with reverts("FeEx: no open grant"):
        call(feex, "give_feedback", *deal, GOOD, sender=client)
    trust.grant(*deal[1:], sender=application)
    assert read(feex, "is_granted", *deal)


def test_one_application_cannot_touch_anothers_grant(trust, feex, deal, owner, stranger):
    trust.set_application(stranger, sender=owner)
    with reverts("FeEx: no open grant"):
        trust.revoke(*deal[1:], sender=stranger)
    with reverts("FeEx: no open grant"):
        call(feex, "give_feedback", stranger, *deal[1:], GOOD, sender=stranger)


def test_dismissed_application_can_do_nothing(trust, feex, deal, owner, application, client):
    trust.set_application(application, False, sender=owner)
    assert not read(feex, "is_granted", *deal)
    for function, args, sender in [
        ("grant", (*deal[1:3], 7), application),
        ("revoke", deal[1:], application),
        ("give_feedback", (*deal, GOOD), client),
    ]:
        with reverts("FeEx: application not authorised"):
            call(feex, function, *args, sender=sender)


def test_only_the_owner_authorises(trust, stranger):
    for authorise in (trust.set_application, trust.set_monitor):
        with reverts("ownership: not the owner"):
            authorise(stranger, sender=stranger)


def test_ownership_moves_in_two_steps(trust, feex, owner, client, stranger):
    with reverts("ownership: not the owner"):
        call(feex, "transfer_ownership", stranger, sender=stranger)
    call(feex, "transfer_ownership", client, sender=owner)
    assert read(feex, "owner") == owner.address
    with reverts("ownership: not the next owner"):
        call(feex, "accept_ownership", sender=stranger)
    call(feex, "accept_ownership", sender=client)
    assert read(feex, "owner") == client.address
    with reverts("ownership: not the owner"):
        trust.set_monitor(owner, sender=owner)


def test_deployment_without_its_contracts_or_with_an_endless_window_reverts(trust, owner):
    real = trust.contracts["Accounts"]
    for accounts, window, wallets, reason in [
        (owner, 1, real, "FeEx: accounts is not a contract"),
        (real, 2**32, real, "FeEx: amend window out of range"),
        (real, 1, owner, "signatures: smart wallets is not a contract"),
    ]:
        basics = accounts, astuple(ExperienceRules()), 18, 12_000
        with reverts(reason):
            create("FeEx", *basics, (1, window), wallets, sender=owner)
    with reverts("Reviews: oracle is not a contract"):
        create("Reviews", owner, sender=owner)


def test_score_zero_is_the_worst_feedback(trust, rate, client, seller):
    rate(trust, client, seller, 0)
    assert trust.experience(client, seller) == 0.46


@pytest.mark.parametrize(("score", "good"), [(0.5, False), (0.500000001, True)])
def test_only_a_score_above_the_middle_is_good(score, good, trust, feex, rate, client, seller):
    rate(trust, client, seller, score)
    assert read(feex, "experience", client, seller).good == good


def test_reads_include_due_decay_and_writes_apply_it_first(deploy, rate, crowd, client, seller):
    trust = deploy(decay_period=20)
    rate(trust, client, seller, 1)
    crowd.wait(19)
    assert trust.experience(client, seller) == 0.525
    crowd.wait(1)
    decayed = 0.525 - 0.005 * (1.005 - 0.5)
    assert trust.experience(client, seller) == pytest.approx(decayed, abs=1e-8)
    rate(trust, client, seller, 1)
    assert trust.experience(client, seller) == pytest.approx(decayed + 0.05 * (1 - decayed))


def test_snapshot_reads_survive_later_writes_and_decay(deploy, rate, crowd, client, seller, owner):
    trust = deploy(decay_period=5)
    feex = trust.contracts["FeEx"]
    rate(trust, client, seller, 1)
    crowd.wait(6)
    trust.oracle.open_epoch(sender=owner)
    frozen = read(feex, "experience", client, seller)
    for score in (0, 0.1):
        rate(trust, client, seller, score)
        rate(trust, seller, client, score)
        assert read(feex, "experience_at_snapshot", client, seller) == frozen
        assert read(feex, "experience_at_snapshot", seller, client).rated_at == 0
    assert (read(feex, "writes_at_snapshot"), read(feex, "writes")) == (1, 5)


def test_snapshot_is_the_end_of_its_block(trust, feex, crowd, deal, rate, client, seller):
    feedback = feex.call("give_feedback", *(a.address for a in deal[:3]), 42, GOOD)
    opening = trust.contracts["ReputationOracle"].call("open_epoch")
    crowd.act([(client.address, opening), (client.address, feedback)])
    rate(trust, client, seller, 0)
    assert read(feex, "experience_at_snapshot", client, seller).value == 522_500_000
    assert trust.oracle.tree(1)[seller].reputation > trust.oracle.tree(1)[client].reputation


def test_pair_at_snapshot_has_the_experience_around_its_latest_rating(
    trust, feex, rate, owner, client, seller
):
    good, bad = rate(trust, client, seller, 1), rate(trust, seller, client, 0)
    trust.oracle.open_epoch(sender=owner)
    rate(trust, client, seller, 0)
    pairs = [read(feex, "pair_at_snapshot", *ends) for ends in [(client, seller), (seller, client)]]
    assert pairs == [
        (525_000_000, ONE // 2, good.block_number, True),
        (460_000_000, ONE // 2, bad.block_number, False),
    ]
