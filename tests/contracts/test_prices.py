"""Who can state a price, how it reaches a rating, and the totals of complaints."""

import pytest

from tests.helpers.chain import Chain, events
from tests.helpers.contracts import ETHER, call, create, read, reverts
from trustroot.models.fixed_point import ONE

MILLION = 10**6
DEAREST = 10**11 * ETHER
NOT_PRICED, TOO_DEAR = "FeEx: application not priced", "prices: price out of range"


@pytest.fixture
def feex(trust, owner, application):
    call(trust.contracts["FeEx"], "set_priced", application, True, sender=owner)
    return trust.contracts["FeEx"]


@pytest.fixture
def prices(trust, feex):
    """Sends a call, and lists the prices of the ratings that it stored."""

    def prices(*args, sender):
        receipt = Chain(trust.node).call(feex, *args, sender=sender)
        return [found[3] for found in events(feex, receipt) if found[0] == "RatingStored"]

    return prices


def test_only_the_owner_marks_an_application_as_priced(trust, owner, application):
    feex = trust.contracts["FeEx"]
    assert not read(feex, "is_priced", application)
    with reverts("ownership: not the owner"):
        call(feex, "set_priced", application, True, sender=application)
    receipt = Chain(trust.node).call(feex, "set_priced", application, True, sender=owner)
    assert events(feex, receipt) == [("PricedSet", application.address, True)]
    assert read(feex, "is_priced", application)
    assert read(feex, "is_application", application)
    assert not read(feex, "is_clients_only", application)


def test_every_way_of_rating_carries_its_price(trust, prices, application, client, seller, monitor):
    pair, app = (client.address, seller.address), application
    assert prices("rate_deal", *pair, 1, ONE, 11, sender=app) == [11]
    assert prices("rate_deals", [(*pair, 2, ONE, 12), (*pair, 3, 0, 13)], sender=app) == [12, 13]
    message = trust.feedback_message(app, *pair, 4, 1)
    signed = message.deadline, message.sign(client)
    assert prices("rate_signed_deal", *pair, 4, ONE, 14, *signed, sender=app) == [14]

    for deal in (5, 6, 7, 8):
        prices("grant_deal", *pair, deal, 10 + deal, sender=app)
    assert prices("give_feedback", app, *pair, 5, ONE, sender=client) == [15]
    assert prices("rate", *pair, 6, ONE, sender=app) == [16]
    assert prices("rate_deal", *pair, 7, ONE, 3, sender=app) == [3]
    message = trust.feedback_message(app, *pair, 8, 1)
    signed = message.deadline, message.sign(client)
    assert prices("give_signed_feedback", app, *pair, 8, ONE, *signed, sender=monitor) == [18]
    assert prices("rate", *pair, 9, ONE, sender=app) == [0]


def test_application_that_is_not_priced_can_only_rate_without_a_price(
    trust, feex, prices, owner, application, client, seller
):
    pair = client.address, seller.address
    call(feex, "grant_deal", *pair, 1, ETHER, sender=application)
    call(feex, "set_priced", application, False, sender=owner)
    message = trust.feedback_message(application, *pair, 2, 1)
    for refused in [
        ("rate_deal", *pair, 2, ONE, 1),
        ("rate_deals", [(*pair, 2, ONE, 1)]),
        ("grant_deal", *pair, 2, 1),
        ("rate_signed_deal", *pair, 2, ONE, 1, message.deadline, message.sign(client)),
    ]:
        with reverts(NOT_PRICED):
            call(feex, *refused, sender=application)
    assert read(feex, "granted_price", application, *pair, 1) == 0
    assert prices("give_feedback", application, *pair, 1, ONE, sender=client) == [0]
    assert prices("rate_deal", *pair, 2, ONE, 0, sender=application) == [0]


def test_priced_mark_alone_authorises_nothing(feex, owner, client, seller):
    call(feex, "set_priced", client, True, sender=owner)
    with reverts("FeEx: application not authorised"):
        call(feex, "rate_deal", client, seller, 1, ONE, ETHER, sender=client)


def test_signed_deal_is_the_clients_word_for_the_caller_alone(
    trust, feex, prices, owner, application, client, seller, stranger
):
    trust.set_application(stranger, sender=owner)
    call(feex, "set_priced", stranger, True, sender=owner)
    call(feex, "set_clients_only", application, True, sender=owner)
    message = trust.feedback_message(application, client, seller, 1, 1)
    signed = client, seller, 1, ONE, ETHER, message.deadline, message.sign(client)
    with reverts("FeEx: not signed by the client"):
        call(feex, "rate_signed_deal", *signed, sender=stranger)
    with reverts("FeEx: only the client may rate"):
        call(feex, "rate_deal", *signed[:5], sender=application)
    assert prices("rate_signed_deal", *signed, sender=application) == [ETHER]


@pytest.mark.parametrize("earlier", [[], [1], [2**200]], ids=["first", "in a run", "in a page"])
def test_priced_grant_can_be_revoked_and_is_used_once(
    earlier, trust, feex, prices, application, client, seller
):
    for deal in earlier:
        call(feex, "rate", client, seller, deal, ONE, sender=application)
    deal = client.address, seller.address, 2
    receipt = Chain(trust.node).call(feex, "grant_deal", *deal, 5, sender=application)
    named = *deal[:2], application.address, 2
    assert events(feex, receipt) == [("Granted", *named), ("GrantPriced", *named, 5)]
    assert read(feex, "is_granted", application, *deal)
    assert read(feex, "granted_price", application, *deal) == 5
    with reverts("FeEx: deal already granted"):
        call(feex, "grant_deal", *deal, 6, sender=application)

    call(feex, "revoke", *deal, sender=application)
    assert not read(feex, "is_granted", application, *deal)
    assert read(feex, "granted_price", application, *deal) == 0
    call(feex, "grant_deal", *deal, 4, sender=application)
    assert prices("give_feedback", application, *deal, ONE, sender=client) == [4]
    assert read(feex, "granted_price", application, *deal) == 0
    with reverts("FeEx: deal already rated"):
        call(feex, "rate_deal", *deal, ONE, 4, sender=application)
    with reverts("FeEx: no open grant"):
        call(feex, "revoke", *deal, sender=application)


def test_price_past_the_limit_is_refused(feex, prices, application, client, seller):
    for price in (DEAREST + 1, 2**256 - 1):
        with reverts(TOO_DEAR):
            call(feex, "rate_deal", client, seller, 1, ONE, price, sender=application)
        with reverts(TOO_DEAR):
            call(feex, "grant_deal", client, seller, 1, price, sender=application)
    assert prices("rate_deal", client, seller, 1, ONE, DEAREST, sender=application) == [DEAREST]


@pytest.mark.parametrize(
    ("decimals", "price", "millionths"),
    [(0, 7, 7 * MILLION), (6, 1, 1), (18, 5 * 10**11, 1), (18, 5 * 10**11 - 1, 0), (36, 10**30, 1)],
)
def test_price_counts_in_the_nearest_millionths_of_the_token(
    decimals, price, millionths, deploy, owner, application, client, seller
):
    feex = deploy(price_decimals=decimals).contracts["FeEx"]
    call(feex, "set_priced", application, True, sender=owner)
    call(feex, "rate_deal", client, seller, 1, 0, price, sender=application)
    assert read(feex, "complaints", seller) == (1, millionths)


@pytest.mark.parametrize(
    ("decimals", "milliseconds", "fault"),
    [(37, 1, "decimals"), (18, 0, "block time"), (18, 2**32, "block time")],
)
def test_deployment_with_bad_units_reverts(decimals, milliseconds, fault, feex, owner):
    arguments = read(feex, "ACCOUNTS"), read(feex, "rules"), decimals, milliseconds
    with reverts(f"FeEx: {fault} out of range"):
        create("FeEx", *arguments, (1, 0), read(feex, "SMART_WALLETS"), sender=owner)


def test_complaints_count_every_bad_rating_exactly_and_never_fall(
    feex, application, client, seller, stranger
):
    ratings = [(client, 0, 123_456_789), (client, ONE, 5), (client, ONE // 2, 7)]
    ratings += [(stranger, ONE // 2 - 1, 2), (client, 1, 0)]
    seen = []
    for deal, (rater, score, price) in enumerate(ratings):
        call(feex, "rate_deal", rater, seller, deal, score, price * 10**12, sender=application)
        seen.append(tuple(read(feex, "complaints", seller)))
    assert seen == [*[(1, 123_456_789)] * 3, (2, 123_456_791), (3, 123_456_791)]
    assert read(feex, "complaints", client) == (0, 0)


def test_complaints_price_stops_at_its_limit_and_leaves_the_count_alone(
    feex, application, client, seller
):
    ratings = [(client.address, seller.address, deal, 0, DEAREST) for deal in range(94)]
    call(feex, "rate_deals", ratings, sender=application)
    assert read(feex, "complaints", seller) == (94, 2**63 - 1)


def test_standing_has_the_complaints_of_its_snapshot_whatever_comes_later(
    trust, feex, crowd, application, client, seller
):
    deals, app = iter(range(99)), application.address

    def complaint():
        return app, feex.call("rate_deal", client.address, seller.address, next(deals), 0, ETHER)

    opening = app, trust.contracts["ReputationOracle"].call("open_epoch")
    for epoch, total in ((1, 3), (2, 8)):
        crowd.act([complaint()])
        crowd.act([complaint(), opening, complaint()])  # One block, which the snapshot includes.
        for later in (1, 2):
            crowd.act([complaint()])
            assert read(feex, "complaints", seller) == (total + later, (total + later) * MILLION)
            assert read(feex, "complaints_at_snapshot", seller) == (total, total * MILLION)
        facts = trust.oracle.tree(epoch).standing(seller.address).facts
        assert (facts.complaints, facts.complaint_price) == (total, total)


def test_imports_date_their_ratings_from_the_block_in_which_they_began(
    trust, feex, owner, client, seller, stranger
):
    chain, day = Chain(trust.node), 86_400
    call(feex, "begin_import", b"1" * 32, 5, 0, sender=owner)
    began = chain.now()
    trust.node.request("evm_increaseTime", day)
    a, b, c = client.address, seller.address, stranger.address
    rows = [(a, b, 0, 2 * day + 5, 3 * ETHER), (a, b, ONE, 3 * day, 1), (b, a, ONE, 2**33, 0)]
    found = events(feex, chain.call(feex, "import_deals", 0, rows, sender=owner))
    found += events(feex, chain.call(feex, "import_feedback", 3, [(c, b, 0, 100)], sender=owner))
    stored = [(*event[3:5], event[-1]) for event in found if event[0] == "RatingStored"]
    assert stored == [
        (3 * ETHER, began.time - 2 * day - 5, began.block - 14_400),
        (0, 0, began.block - 2**33 // 12),
        (0, began.time - 1200, began.block - 100),
    ]
    assert read(feex, "import_time") == began.time
    assert read(feex, "import_progress").passed_over == 1
    assert read(feex, "complaints", seller) == (2, 3 * MILLION)
    for age in (12 * 2**32, 2**256 - 1):
        with reverts("FeEx: age out of range"):
            call(feex, "import_deals", 4, [(a, c, 0, age, 0)], sender=owner)
    with reverts("ownership: not the owner"):
        call(feex, "import_deals", 4, [(a, c, 0, 0, 0)], sender=stranger)
