import itertools
from dataclasses import replace
from functools import partial

import pytest

from tests.helpers.contracts import call, create, read, reverts
from tests.helpers.reference import read_alpha
from trustroot import InputError
from trustroot.demo.replay import Replayer
from trustroot.models.fixed_point import ONE
from trustroot.node.ape_bridge import send


@pytest.fixture
def trust(deploy):
    return deploy(endorsement_half_life=0)


@pytest.fixture
def network(trust):
    return trust.endorsements


@pytest.fixture
def ledger(trust):
    return trust.contracts["Endorsements"]


@pytest.fixture
def members(network, client, seller):
    for account in (client, seller):
        network.join("someone", sender=account)


@pytest.fixture
def clique(network, members, client, seller, voucher, cheat):
    """Four members who all endorse each other, so that each has an impact of 1."""
    for account in (voucher, cheat):
        network.join("someone", sender=account)
    for endorser, member in itertools.permutations([client, seller, voucher, cheat], 2):
        network.endorse(member, sender=endorser)


def impact(trust, account):
    live = trust.endorsements.member(account).impact
    assert live == trust.scores()[account].impact
    return pytest.approx(live, abs=1e-8)


def test_member_joins_once_and_edits_either_part_of_its_profile(network, client):
    network.join("ada", "ipfs://one", sender=client)
    with reverts("Endorsements: already a member"):
        network.join("ada", sender=client)
    network.edit_profile("åda", sender=client)
    assert (network.member(client).pseudonym, network.member(client).uri) == ("åda", "ipfs://one")
    network.edit_profile(uri="", sender=client)
    assert (network.member(client).pseudonym, network.member(client).uri) == ("åda", "")


def test_pseudonym_must_be_there_and_must_fit(network, client):
    with reverts("Endorsements: empty pseudonym"):
        network.join("", sender=client)
    with pytest.raises(InputError, match="takes 66 bytes, and the limit is 64"):
        network.join("å" * 33, sender=client)


def test_pseudonym_that_is_not_utf8_breaks_no_reader(trust, ledger, client):
    joining = ledger.call("join", "@@", "")
    send(replace(joining, data=joining.data.replace(b"@@", b"\xff\xfe")), client)
    assert trust.endorsements.member(client).pseudonym == "\ufffd\ufffd"
    assert client in trust.scores()


def test_only_members_act_and_are_endorsed(network, members, client, stranger):
    for action in [
        lambda: network.endorse(client, sender=stranger),
        lambda: network.endorse(stranger, sender=client),
        lambda: network.edit_profile("x", sender=stranger),
        lambda: network.refuse(client, sender=stranger),
        lambda: network.renew(sender=stranger),
    ]:
        with reverts("Endorsements: not a member"):
            action()


def test_endorsement_is_of_another_and_once(network, ledger, members, client, seller):
    with reverts("Endorsements: self-endorsement"):
        network.endorse(client, sender=client)
    with reverts("Endorsements: not endorsed"):
        network.withdraw(seller, sender=client)
    network.endorse(seller, sender=client)
    assert read(ledger, "endorses", client, seller)
    with reverts("Endorsements: already endorsed"):
        network.endorse(seller, sender=client)


def test_refusal_drops_the_endorsement_and_bars_it_until_lifted(network, members, client, seller):
    network.endorse(seller, sender=client)
    network.refuse(client, sender=seller)
    assert network.endorsers(seller) == []
    with reverts("Endorsements: refused"):
        network.endorse(seller, sender=client)
    network.refuse(client, False, sender=seller)
    network.endorse(seller, sender=client)
    assert network.endorsers(seller) == [client.address]


def test_given_is_capped_but_received_is_not(trust, network, ledger, crowd, owner):
    others = [str(n) for n in range(301)]
    pairs = [("hub", other) for other in others[:300]] + [(other, "hub") for other in others]
    Replayer(trust, crowd, owner).endorse(pairs)
    with reverts("Endorsements: too many given"):
        network.endorse(crowd.address("300"), sender=crowd.account("hub"))
    hub = crowd.address("hub")
    assert network.endorsers(hub) == [crowd.address(other) for other in others]
    assert (len(network.endorsees(hub)), len(network.members())) == (300, 302)
    assert network.member(hub).ratio == pytest.approx(300 / 301)
    assert read(ledger, "members", 2**256 - 1, 256) == []
    with reverts("Endorsements: page too large"):
        call(ledger, "members", 0, 257, sender=owner)


def test_impact_needs_more_than_one_each_way(trust, network, clique, client, seller, voucher):
    network.withdraw(seller, sender=client)
    assert impact(trust, client) == 2 / 3
    network.withdraw(voucher, sender=client)
    assert impact(trust, client) == 0
    network.withdraw(seller, sender=voucher)
    assert impact(trust, seller) == 0


def test_flag_costs_half_and_endorsers_a_quarter_without_stacking(
    trust, network, clique, client, cheat, application, moderator
):
    network.flag(cheat, "sold what it did not have", sender=application)
    assert (impact(trust, cheat), impact(trust, client)) == (0.5, 0.75)
    network.flag(client, sender=moderator)
    assert (impact(trust, cheat), impact(trust, client)) == (0.5, 0.5)
    for member in (cheat, client):
        network.unflag(member, sender=moderator)
    assert (impact(trust, cheat), impact(trust, client)) == (1, 1)


@pytest.mark.parametrize(("blocks", "kept"), [(0, 0.75), (8, 0.75), (9, 1)])
@pytest.mark.parametrize("how", ["withdrawn", "refused"])
def test_dropping_an_endorsement_just_ahead_of_a_flag_does_not_dodge_it(
    how, blocks, kept, trust, network, ledger, clique, crowd, client, cheat, moderator
):
    if how == "withdrawn":
        network.withdraw(cheat, sender=client)
    else:
        network.refuse(client, sender=cheat)
    if blocks:
        crowd.wait(blocks)
    network.flag(cheat, sender=moderator)
    assert impact(trust, client) == 2 / 3 * kept
    trust.oracle.open_epoch(sender=client)
    assert read(ledger, "link_at_snapshot", client, cheat) == (False, kept < 1)


def test_flags_are_raised_and_lifted_only_by_those_entitled(
    trust, network, members, owner, application, client, seller, stranger
):
    with reverts("Endorsements: not allowed to flag"):
        network.flag(seller, sender=stranger)
    with reverts("Endorsements: member is not flagged"):
        network.unflag(seller, sender=application)
    network.flag(seller, sender=application)
    with reverts("Endorsements: member is flagged"):
        network.flag(seller, sender=application)
    with reverts("Endorsements: member is flagged"):
        network.endorse(seller, sender=client)
    with reverts("Endorsements: not allowed to flag"):
        network.unflag(seller, sender=stranger)
    trust.set_application(stranger, sender=owner)
    with reverts("Endorsements: not your flag"):
        network.unflag(seller, sender=stranger)
    network.unflag(seller, sender=application)
    assert not network.member(seller).flagged


def test_moderator_takes_over_an_applications_flag_and_its_date(
    trust, network, clique, crowd, application, moderator, client, cheat
):
    network.flag(cheat, sender=application)
    network.withdraw(cheat, sender=client)
    crowd.wait(20)
    network.flag(cheat, "confirmed", sender=moderator)
    with reverts("Endorsements: not your flag"):
        network.unflag(cheat, sender=application)
    for sender in (application, moderator):
        with reverts("Endorsements: member is flagged"):
            network.flag(cheat, sender=sender)
    assert impact(trust, client) == 2 / 3 * 0.75


@pytest.mark.parametrize(("blocks", "kept"), [(1, 0.75), (8, 0.75), (9, 1)])
def test_flag_that_is_soon_raised_again_clears_no_endorser(
    blocks, kept, trust, network, clique, crowd, application, client, cheat
):
    network.flag(cheat, sender=application)
    network.withdraw(cheat, sender=client)
    crowd.wait(20)
    network.unflag(cheat, sender=application)
    crowd.wait(blocks)
    network.flag(cheat, sender=application)
    assert impact(trust, client) == 2 / 3 * kept


def test_member_who_requires_consent_cannot_be_endorsed_by_strangers(
    trust, network, clique, client, seller, stranger
):
    for change in (network.require_consent, partial(network.consent, client)):
        with reverts("Endorsements: not a member"):
            change(sender=stranger)
    network.join("someone", sender=stranger)
    network.require_consent(sender=client)
    network.consent(stranger, sender=seller)
    for consents in (True, False):
        network.consent(stranger, consents, sender=client)
    with reverts("Endorsements: no consent"):
        network.endorse(client, sender=stranger)
    assert impact(trust, client) == 1

    network.consent(stranger, sender=client)
    network.endorse(client, sender=stranger)
    network.withdraw(client, sender=seller)
    network.require_consent(False, sender=client)
    network.endorse(client, sender=seller)
    assert network.member(client).received == 4


def test_points_fade_until_the_endorser_renews(deploy, crowd, client, seller):
    network = deploy(endorsement_half_life=20).endorsements
    for account in (client, seller):
        network.join("someone", sender=account)
    network.endorse(seller, sender=client)
    crowd.wait(20)
    assert network.member(seller).points == 0.5
    network.renew(sender=client)
    assert network.member(seller).points == 1


def test_pause_stops_entries_and_never_a_withdrawal(network, members, owner, client, seller):
    network.endorse(seller, sender=client)
    for guarded in (
        network.set_paused,
        lambda _, sender: network.set_moderator(client, sender=sender),
    ):
        with reverts("ownership: not the owner"):
            guarded(True, sender=client)
    network.set_paused(True, sender=owner)
    with reverts("moderation: paused"):
        network.join("late", sender=owner)
    with reverts("moderation: paused"):
        network.endorse(client, sender=seller)
    network.withdraw(seller, sender=client)
    network.set_paused(False, sender=owner)
    network.endorse(client, sender=seller)
    assert (network.member(client).given, network.member(client).received) == (0, 1)


@pytest.mark.parametrize(
    ("place", "value", "reason"),
    [
        (0, "0x" + "11" * 20, "accounts is not a contract"),
        (1, "0x" + "11" * 20, "feex is not a contract"),
        (2, 2**32, "half life out of range"),
        (3, (0, 1), "liability out of range"),
        (3, (2**32, 0), "liability out of range"),
        (3, (1, 2**32), "liability out of range"),
    ],
)
def test_deployment_with_a_bad_parameter_reverts(place, value, reason, trust, owner):
    args = [trust.contracts["Accounts"], trust.contracts["FeEx"], 0, (1, 0)]
    args[place] = value
    with reverts(f"Endorsements: {reason}"):
        create("Endorsements", *args, sender=owner)


def test_bitcoin_alpha_gives_the_thesis_values_on_chain_and_off(
    trust, ledger, alpha_file, crowd, owner
):
    pairs = [(rater, rated) for rater, rated, rating in read_alpha(alpha_file) if rating >= 3]
    Replayer(trust, crowd, owner).endorse(pairs)
    members = trust.endorsements.members()
    live = dict(zip(members, ledger.read_many("impact", [[m] for m in members]), strict=True))

    assert {s.account: round(s.impact * ONE) for s in trust.scores()} == live
    assert (len(members), len(pairs), sum(value > 0 for value in live.values())) == (
        1678,
        4777,
        502,
    )
    best = {"4": 33.3833, "3": 32.6920, "13": 17.1508, "2": 16.7713, "7564": 16.2895}
    assert sorted(live, key=live.get, reverse=True)[:5] == [crowd.address(name) for name in best]
    assert {name: round(live[crowd.address(name)] / ONE, 4) for name in best} == best
    assert read(ledger, "counts", crowd.address("430")) == (5, 3)
