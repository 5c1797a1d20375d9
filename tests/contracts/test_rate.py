"""Ratings in one call, alone and in batches."""

import random

import pytest

from testbed.standin import send_at_once
from tests.helpers.contracts import ZERO, call, read, reverts
from trustroot import InputError
from trustroot.models.fixed_point import ONE
from trustroot.node.events import Event
from trustroot.node.rpc import RevertError

SMALL = 2**23 - 1


@pytest.fixture
def feex(trust):
    return trust.contracts["FeEx"]


def events(feex, receipt):
    names = {Event(e).topic: e["name"] for e in feex.abi if e["type"] == "event"}
    topics = (f"0x{bytes(log['topics'][0]).hex()}" for log in receipt.logs)
    return [names[topic] for topic in topics if topic in names]


def test_one_call_has_the_effect_of_a_grant_and_its_feedback(
    trust, rate, application, client, seller
):
    for deal, score in enumerate([0.9, 0.1, 0.6]):
        trust.rate(client, seller, deal, score, sender=application)
        rate(trust, seller, client, score)
        assert trust.experience(client, seller) == trust.experience(seller, client) != 0.5


def test_only_an_authorised_application_rates_and_nobody_itself(trust, application, client, seller):
    with reverts("FeEx: application not authorised"):
        trust.rate(client, seller, 1, 1, sender=client)
    for pair in [(client, client), (client, application)]:
        with reverts("FeEx: self-feedback"):
            trust.rate(*pair, 1, 1, sender=application)
    with reverts("Accounts: zero address"):
        trust.rate(ZERO, seller, 1, 1, sender=application)
    with reverts("FeEx: score out of range"):
        call(trust.contracts["FeEx"], "rate", client, seller, 1, ONE + 1, sender=application)


def test_batch_counts_whole_or_not_at_all(trust, application, client, seller):
    with reverts("FeEx: deal already rated"):
        trust.rate_batch([(client, seller, deal, 1) for deal in (1, 2, 1)], sender=application)
    assert trust.experience(client, seller) is None
    trust.rate_batch([(client, seller, 1, 1), (client, seller, 2, 0)], sender=application)
    assert trust.experience(client, seller) == 0.487
    for size in (0, 101):
        with pytest.raises(InputError, match="from 1 to 100"):
            trust.rate_batch([(client, seller, 1, 1)] * size, sender=application)


@pytest.mark.parametrize(("size", "score"), [(100, 1), (90, 0)], ids=["good", "bad"])
def test_largest_batch_between_new_accounts_fits_a_public_network(
    size, score, trust, crowd, owner, application
):
    trust.set_priced(application, sender=owner)
    pairs = [(crowd.address(f"a{n}"), crowd.address(f"b{n}")) for n in range(size)]
    batch = [(*pair, 2**255, score, 123.45) for pair in pairs]
    assert trust.rate_batch(batch, sender=application).gas_used < 16_777_216 * 0.95


def test_run_of_deals_goes_on_past_the_end_of_the_note(trust, application, client, seller):
    for start in (0, 100, 200):
        batch = [(client, seller, deal, 1) for deal in range(start, start + 100)]
        trust.rate_batch(batch, sender=application)
    for deal in (0, 1, 255, 256, 257, 299):
        with reverts("FeEx: deal already rated"):
            trust.rate(client, seller, deal, 1, sender=application)
    trust.rate(client, seller, 300, 1, sender=application)


@pytest.mark.parametrize("seed", range(3))
def test_each_deal_counts_once_whatever_the_ids_the_calls_and_their_order(
    seed, trust, feex, crowd, owner
):
    """Against a plain dictionary. The last application's number is too high for a note."""
    rng, node = random.Random(seed), trust.node
    applications = [crowd.account(f"application {n}").address for n in range(31)]
    crowd.act([(owner.address, feex.call("set_application", app, True)) for app in applications])
    ids = [[0, 1, 2, 3, 4], [SMALL - 2, SMALL - 1, SMALL, SMALL + 1, 0], [127, 128, 129, 2**255, 1]]
    allowed = {
        "grant": {"none": "granted"},
        "revoke": {"granted": "none"},
        "give_feedback": {"granted": "rated"},
        "rate": {"none": "rated", "granted": "rated"},
    }
    ratings = 0
    for pair in range(8):
        ends, statuses = (crowd.address("client"), crowd.address(f"provider {pair}")), {}
        users = rng.choices([applications[0], applications[29], applications[30]], k=2)
        for _ in range(22):
            app, deal = key = rng.choice([users[0], *users]), rng.choice(ids[seed])
            function = rng.choice([*allowed, "rate"])
            args = [app] * (function == "give_feedback") + [*ends, deal]
            request = feex.call(function, *args, *[ONE] * ("rated" in allowed[function].values()))
            if after := allowed[function].get(statuses.get(key, "none")):
                send_at_once(node, app, request)
                statuses[key] = after
                ratings += after == "rated"
            else:
                with pytest.raises(RevertError, match=r"no open grant|deal already"):
                    node.request("eth_call", request.to_rpc(app), "latest")
        for (app, deal), status in statuses.items():
            assert feex.read("is_granted", app, *ends, deal) == (status == "granted")
    assert feex.read("writes") == ratings > 30


def test_event_shows_whether_the_client_spoke(trust, feex, owner, application, monitor, client):
    trust.set_monitor(monitor, sender=owner)
    said = {}
    for deal, sender in enumerate([client, application, monitor]):
        trust.grant(client, owner, deal, sender=application)
        said[deal] = events(feex, trust.give_feedback(owner, 1, client=client, sender=sender))
    said[3] = events(feex, trust.rate(client, owner, 3, 1, sender=application))
    message = trust.feedback_message(application, client, owner, 4, 1)
    receipt = trust.give_signed_feedback(message, message.sign(client), sender=application)
    said[4] = events(feex, receipt)
    plain, own = ["FeedbackGiven", "RatingStored"], ["FeedbackGiven", "ClientSpoke", "RatingStored"]
    assert list(said.values()) == [own, plain, plain, plain, own]


def test_limited_application_takes_only_what_its_clients_send_or_sign(
    trust, feex, owner, application, monitor, client, seller
):
    with reverts("ownership: not the owner"):
        trust.set_clients_only(application, sender=application)
    trust.set_clients_only(application, sender=owner)
    trust.set_monitor(monitor, sender=owner)
    for authorised in (False, True):  # The limit outlasts a dismissal.
        trust.set_application(application, authorised, sender=owner)
    assert read(feex, "is_clients_only", application)
    trust.grant(client, seller, 1, sender=application)
    for speak_for_it in (
        lambda: trust.rate(client, seller, 2, 0, sender=application),
        lambda: trust.rate_batch([(client, seller, 2, 0)], sender=application),
        lambda: trust.give_feedback(seller, 0, client=client, sender=application),
        lambda: trust.give_feedback(seller, 0, client=client, sender=monitor),
    ):
        with reverts("FeEx: only the client may rate"):
            speak_for_it()

    trust.give_feedback(seller, 1, sender=client)
    message = trust.feedback_message(application, client, seller, 2, 1)
    trust.give_signed_feedback(message, message.sign(client), sender=application)
    trust.set_clients_only(application, False, sender=owner)
    trust.rate(client, seller, 3, 1, sender=application)
    assert read(feex, "writes") == 3


def test_deals_that_count_up_need_no_new_slot_and_others_do(deploy, application, client, seller):
    trust = deploy(decay_period=0)
    ids = [1, 2, 3, 4, 2**200]
    _, *counted, hashed = (
        trust.rate(client, seller, n, 1, sender=application).gas_used for n in ids
    )
    assert max(counted) < hashed - 20_000


@pytest.mark.parametrize("first", [1, 2**200])
def test_one_applications_ids_never_stand_for_anothers(
    first, trust, feex, owner, application, monitor, stranger, client, seller
):
    applications = application, monitor, stranger
    for other in applications[1:]:
        trust.set_application(other, sender=owner)
    deals = [(app, deal) for app in applications for deal in (first, first + 1, first + 2)]
    for app, deal in deals:
        trust.rate(client, seller, deal, 1, sender=app)
    for app, deal in deals:
        with reverts("FeEx: deal already rated"):
            call(feex, "rate", client, seller, deal, ONE, sender=app)
