"""Who may write, and hide, the words that go with a rating."""

from dataclasses import replace

import pytest

from tests.helpers.contracts import ZERO, call, read, reverts
from trustroot import InputError

REFUSED = "Reviews: not allowed to write"


@pytest.fixture
def reviews(trust):
    return trust.contracts["Reviews"]


@pytest.fixture
def deal(trust, application, client, seller):
    trust.rate(client, seller, 1, 0.9, sender=application)
    return application, client, seller, 1


def test_only_a_rated_deal_can_be_reviewed_or_answered(trust, reviews, application, client, seller):
    trust.grant(client, seller, 1, sender=application)
    with reverts("Reviews: deal is not rated"):
        call(reviews, "review", application, client, seller, 1, "", "Bad", sender=client)
    with reverts("Reviews: deal is not rated"):
        call(reviews, "reply", application, client, seller, 1, "No", sender=seller)


def test_each_side_writes_its_own_and_an_unlimited_application_both(
    trust, reviews, deal, owner, stranger
):
    application, client, seller, _ = deal
    trust.set_application(stranger, sender=owner)

    def refuses(*senders):
        for function, words, other in (("review", ("", "Bad"), seller), ("reply", ("No",), client)):
            for sender in (other, *senders):
                with reverts(REFUSED):
                    call(reviews, function, *deal, *words, sender=sender)

    refuses(stranger, owner)
    trust.reviews.write(seller, "Good", client=client, sender=application)
    trust.reviews.reply(client, "Thanks", provider=seller, sender=application)
    trust.set_clients_only(application, sender=owner)
    refuses(application)
    trust.set_clients_only(application, False, sender=owner)
    trust.set_application(application, False, sender=owner)
    refuses(application)
    trust.reviews.write(seller, "Good", sender=client)
    trust.reviews.reply(client, "Thanks", sender=seller)


def test_provider_that_is_the_application_cannot_write_its_own_review(trust, owner, client, seller):
    trust.set_application(seller, sender=owner)
    trust.grant(client, seller, 1, sender=seller)
    trust.give_feedback(seller, 0, sender=client)
    with reverts(REFUSED):
        trust.reviews.write(seller, "Splendid", client=client, sender=seller)


def test_old_wallet_writes_nothing_after_a_move(trust, deal, stranger):
    _, client, seller, _ = deal
    trust.accounts.offer_move(stranger, sender=client)
    trust.accounts.accept_move(client, sender=stranger)
    message = trust.reviews.message(client, seller, "Bad")
    with reverts(REFUSED):
        trust.reviews.write(seller, "Bad", sender=client)
    with reverts("Reviews: not signed by the client"):
        trust.reviews.send_signed(message, message.sign(client), sender=client)
    trust.reviews.send_signed(message, message.sign(stranger), sender=client)


def test_signed_review_counts_once_and_only_as_signed(trust, deal, stranger):
    _, client, seller, _ = deal
    message = trust.reviews.message(client, seller, "Late ✈", "delivery")
    for change in ({"text": "Early"}, {"tag": ""}, {"nonce": 1}):
        with reverts("Reviews: not signed by the client"):
            trust.reviews.send_signed(
                replace(message, **change), message.sign(client), sender=stranger
            )
    late = replace(message, deadline=1)
    with reverts("Reviews: signature expired"):
        trust.reviews.send_signed(late, late.sign(client), sender=stranger)
    trust.reviews.send_signed(message, message.sign(client), sender=stranger)
    with reverts("Reviews: outdated signature"):
        trust.reviews.send_signed(message, message.sign(client), sender=stranger)


def test_text_has_a_limit_in_bytes_and_is_not_stored(trust, deal):
    _, client, seller, _ = deal
    with pytest.raises(InputError, match="the review takes 1026 bytes, and the limit is 1024"):
        trust.reviews.write(seller, "é" * 513, sender=client)
    with pytest.raises(InputError, match="the tag takes 33 bytes"):
        trust.reviews.write(seller, "", "t" * 33, sender=client)
    trust.reviews.write(seller, "", sender=client)
    short, long = (trust.reviews.write(seller, text, sender=client) for text in ("é", "é" * 512))
    assert long.gas_used - short.gas_used < 1024 * 30  # Storing would cost 690 a byte.


def test_only_the_moderator_hides_and_gives_a_reason(trust, deal, moderator, owner):
    _, client, seller, _ = deal
    trust.reviews.write(seller, "Rude", sender=client)
    for number, reason, sender, refusal in [
        (1, "abuse", owner, "not the moderator"),
        (1, "", moderator, "no reason"),
        (0, "abuse", moderator, "no such text"),
        (2, "abuse", moderator, "no such text"),
    ]:
        with reverts(f"Reviews: {refusal}"):
            trust.reviews.hide(number, reason, sender=sender)


def test_details_are_imported_by_the_owner_in_order_before_the_first_epoch(
    trust, reviews, owner, client, seller
):
    def send(first, status=0, sender=owner):
        row = client.address, seller.address, ZERO, 1, 2**255, 2**255, 2**255, status, "", "a", "b"
        call(reviews, "import_details", first, [row], sender=sender)

    with reverts("Reviews: not the owner"):
        send(0, sender=client)
    with reverts("Reviews: unknown status"):
        send(0, 4)
    send(0, 3)
    with reverts("Reviews: not the next rows"):
        send(0)
    assert read(reviews, "event_count") == 2
    trust.oracle.open_epoch(sender=owner)
    with reverts("Reviews: the first epoch has opened"):
        send(1)
    assert len(trust.scores()) == 2  # Numbers out of all range do not stop the index.
