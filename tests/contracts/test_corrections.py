"""Amending, withdrawing and striking ratings."""

from dataclasses import replace

import pytest

from tests.helpers.contracts import call, read, released_contracts, reverts
from trustroot import ChainError
from trustroot.models.fixed_point import ONE

NOT_LATEST = "FeEx: not the latest rating"
DAY, DEAL_TAGS = 86_400, 16_381


@pytest.fixture
def feex(trust):
    return trust.contracts["FeEx"]


@pytest.fixture
def rated(trust, owner, application, client, seller):
    """The client has rated the seller's deal 1 well, and deal 2 badly."""
    trust.set_priced(application, sender=owner)
    trust.rate(client, seller, 1, 0.9, 5, sender=application)
    trust.rate(client, seller, 2, 0, 12.3456, sender=application)
    return application, client, seller


@pytest.mark.parametrize("history", [[], [1, 0.9], [0.2], [1, 1, 0.6]], ids=str)
def test_amended_pair_holds_what_it_would_have_held(history, deploy, crowd, owner, application):
    """Twin pairs are rated in the same blocks, and 0.6 makes experience decay a step."""
    trust = deploy(decay_period=3, floor=0.1)
    trust.set_priced(application, sender=owner)
    feex, scores = trust.contracts["FeEx"], [0, 0.3, 0.5, 0.6, 0.7, 1]
    cases = [(first, final) for first in (0, 0.6, 1) for final in scores]
    names = [[crowd.address(f"{role} {n}") for role in "abc"] for n in range(len(cases))]

    def rate_all(deal, scores_of_twins):
        batch = [
            (client, provider, deal, score, 7 + deal)
            for (client, *twins), both in zip(names, scores_of_twins, strict=True)
            for provider, score in zip(twins, both, strict=True)
        ]
        trust.rate_batch(batch, sender=application)
        trust.node.request("evm_increaseTime", DAY)
        crowd.wait(7)

    for deal, score in enumerate(history):
        rate_all(deal, [(score, score)] * len(cases))
    rate_all(9, cases)
    for (client, amended, _), (_, final) in zip(names, cases, strict=True):
        for score in (0.1, final):
            call(
                feex,
                "amend",
                application,
                client,
                amended,
                9,
                round(score * ONE),
                sender=application,
            )

    for later in ([], [(0.6, 0.6)] * len(cases)):
        if later:
            rate_all(10, later)
        trust.oracle.open_epoch(sender=owner)
        for view in ("experience", "pair_at_snapshot", "memory_at_snapshot", "age_at_snapshot"):
            amended, twins = ([[n[0], n[end]] for n in names] for end in (1, 2))
            assert feex.read_many(view, amended) == feex.read_many(view, twins)
        tree = trust.oracle.tree(trust.oracle.epoch)
        for _, amended, twin in names:
            assert replace(tree[amended], account=twin) == tree[twin]
            ours, theirs = (tree.standing(account).facts for account in (amended, twin))
            assert (ours.risk, ours.volume, ours.verdict) == (
                theirs.risk,
                theirs.volume,
                theirs.verdict,
            )


def test_withdrawal_restores_experience_and_the_link_before_it(trust, feex, rated, owner):
    application, client, seller = rated
    trust.withdraw_feedback(seller, sender=client)
    found = read(feex, "experience", client, seller)
    assert (found.value, found.good) == (522_500_000, True)
    trust.oracle.open_epoch(sender=owner)
    memory = read(feex, "memory_at_snapshot", client, seller)
    assert memory[1:] == (50, 0, 5_000_000, 0, ONE, 0)
    assert trust.oracle.tree(1).standing(seller).facts.volume == pytest.approx(5, rel=0.01)
    for deal in (1, 2):
        with reverts(NOT_LATEST):
            trust.amend(seller, 1, deal=deal, sender=client)
    with reverts("FeEx: deal already rated"):
        trust.rate(client, seller, 2, 0, sender=application)


def test_withdrawing_the_only_rating_leaves_a_newcomer(trust, application, client, seller):
    trust.rate(client, seller, 1, 0, sender=application)
    trust.withdraw_feedback(seller, client=client, sender=application)
    assert trust.experience(client, seller) is None
    assert replace(trust.scores()[seller], account=client.address) == trust.scores()[client]


def test_complaints_never_fall_and_a_deal_enters_them_once(trust, rated):
    application, client, seller = rated
    for score in (1, 0, 0.9, 0.1):
        trust.amend(seller, score, sender=client)
    trust.withdraw_feedback(seller, sender=client)
    assert vars(trust.complaints(seller)) == {"count": 1, "price": 12.3456}
    trust.rate(client, seller, 3, 1, 20.0099, sender=application)
    for score in (0.5, 0.49, 1, 0):
        trust.amend(seller, score, sender=client)
    assert vars(trust.complaints(seller)) == {
        "count": 2,
        "price": 32.3456,
    }  # Four digits were kept.
    assert trust.scores().standing(seller).facts.complaint_price == 32.3456


def test_only_the_client_and_an_unlimited_application_amend(
    trust, feex, rated, owner, monitor, stranger
):
    application, client, seller = rated
    trust.set_monitor(monitor, sender=owner)
    trust.set_application(stranger, sender=owner)
    for sender in (monitor, stranger, owner):
        with reverts("FeEx: not allowed to amend"):
            call(feex, "amend", *rated, 2, ONE, sender=sender)
    with reverts("FeEx: self-feedback"):
        call(feex, "withdraw_feedback", *rated, 2, sender=seller)
    for score in (ONE + 1, 2**256 - 1):
        with reverts("FeEx: score out of range"):
            call(feex, "amend", *rated, 2, score, sender=client)

    with reverts(NOT_LATEST):  # This id has the same tag, but is not rated.
        call(feex, "amend", *rated, 2 + DEAL_TAGS, ONE, sender=application)

    trust.amend(seller, 0.5, client=client, sender=application)
    trust.set_clients_only(application, sender=owner)
    with reverts("FeEx: only the client may rate"):
        trust.amend(seller, 1, client=client, sender=application)
    trust.set_application(application, False, sender=owner)
    with reverts("FeEx: application not authorised"):
        trust.amend(seller, 1, client=client, sender=application)
    trust.amend(seller, 1, sender=client)


@pytest.mark.parametrize(("window", "seconds", "blocks"), [("1m", 61, 5), (5, 0, 5), (0, 0, 0)])
def test_window_runs_from_the_rating_in_blocks_and_seconds(
    window, seconds, blocks, deploy, crowd, application, client, seller
):
    trust = deploy(amend_window=window)
    trust.rate(client, seller, 1, 0, sender=application)
    if blocks:
        crowd.wait(blocks - 2)
        trust.amend(seller, 1, sender=client)  # The last block of the window.
    if seconds:
        trust.amend(seller, 0.9, sender=client)
        trust.node.request("evm_increaseTime", seconds)
        crowd.wait(1)
    with reverts("FeEx: too late to amend"):
        trust.withdraw_feedback(seller, sender=client)


def test_old_signature_cannot_undo_a_newer_amendment(trust, rated, stranger):
    _, client, seller = rated
    old, withdrawal = (trust.correction_message(client, seller, score) for score in (0.2, None))
    trust.send_signed_correction(old, old.sign(client), sender=stranger)
    trust.amend(seller, 1, sender=client)
    for message in (old, withdrawal):
        with reverts("FeEx: outdated signature"):
            trust.send_signed_correction(message, message.sign(client), sender=stranger)

    fresh = trust.correction_message(client, seller, None)
    for forged in (
        replace(fresh, score=0),
        replace(old, nonce=fresh.nonce),
        replace(fresh, deal=1),
    ):
        for signature in (old.sign(client), fresh.sign(client)):
            with reverts("FeEx: not signed by the client"):
                trust.send_signed_correction(forged, signature, sender=stranger)
    late = replace(fresh, deadline=1)
    with reverts("FeEx: signature expired"):
        trust.send_signed_correction(late, late.sign(client), sender=stranger)
    trust.send_signed_correction(fresh, fresh.sign(client), sender=seller)
    assert trust.experience(client, seller) == 0.5225


def test_application_cannot_reach_anothers_rating_through_a_deal_of_its_own(
    trust, feex, owner, application, client, seller, stranger
):
    trust.set_application(stranger, sender=owner)
    trust.rate(client, seller, 7, 0.5, sender=stranger)
    trust.rate(client, seller, 7, 1, sender=application)
    with reverts(NOT_LATEST):
        call(feex, "amend", stranger, client, seller, 7, 0, sender=stranger)


def test_signature_kept_back_cannot_amend_a_later_deal_with_the_same_tag(trust, rated):
    application, client, seller = rated
    kept = trust.correction_message(client, seller, 1)
    trust.rate(client, seller, 2 + DEAL_TAGS, 0, sender=application)
    with reverts("FeEx: outdated signature"):
        trust.send_signed_correction(kept, kept.sign(client), sender=application)


def test_strike_empties_the_pair_and_cannot_be_amended_away(trust, rated, moderator, owner):
    application, client, seller = rated
    for sender in (owner, application, seller):
        with reverts("FeEx: not the moderator"):
            trust.strike(client, seller, "extortion", sender=sender)
    with reverts("FeEx: no reason"):
        trust.strike(client, seller, "", sender=moderator)
    trust.strike(client, seller, "extortion", sender=moderator)
    assert trust.experience(client, seller) is None
    assert trust.scores().standing(seller).facts.evidence == 0
    with reverts("FeEx: nothing to strike"):
        trust.strike(client, seller, "again", sender=moderator)
    with reverts(NOT_LATEST):
        trust.amend(seller, 0, sender=client)
    with reverts("FeEx: deal already rated"):
        trust.rate(client, seller, 1, 0, sender=application)
    trust.rate(client, seller, 3, 0.9, sender=application)
    assert trust.experience(client, seller) == 0.5225


def test_strikes_can_be_ruled_out_for_good(deploy, trust, rated, owner, moderator):
    _, client, seller = rated
    with reverts("ownership: not the owner"):
        trust.renounce_strikes(sender=moderator)
    trust.renounce_strikes(sender=owner)
    for deployment in (trust, deploy(strikes=False)):
        with reverts("FeEx: strikes are renounced"):
            deployment.strike(client, seller, "extortion", sender=moderator)


def test_imported_rating_can_be_struck_but_not_amended(
    trust, feex, owner, moderator, client, seller
):
    trust.import_history([(client.address, seller.address, 0.0)], sender=owner)
    with pytest.raises(ChainError, match="an import does not count"):
        trust.amend(seller, 1, sender=client)
    with reverts(NOT_LATEST):
        call(feex, "amend", "0x" + "00" * 20, client, seller, 0, ONE, sender=client)
    trust.strike(client, seller, "extortion", sender=moderator)
    assert trust.scores()[seller].evidence == 0


def test_released_contracts_say_that_they_cannot(deploy, application, client, seller):
    with released_contracts(3):
        old = deploy()
    old.rate(client, seller, 1, 0, sender=application)
    for attempt, what in [
        (lambda: old.amend(seller, 1, sender=client), "amend a rating"),
        (lambda: old.strike(client, seller, "x", sender=client), "strike ratings"),
        (lambda: old.reviews.write(seller, "x", sender=client), "take reviews"),
        (lambda: old.accounts.offer_move(seller, sender=client), "move an account"),
        (old.accounts.pending_recoveries, "recover an account"),
    ]:
        with pytest.raises(ChainError, match=f"version 3 of the contracts cannot {what}"):
            attempt()
    assert old.accounts.wallet_of(client) == client.address
