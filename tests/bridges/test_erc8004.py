"""The bridge's and the publisher's contracts, against a stand-in for the registry."""

import pytest

from tests.helpers import solidity
from tests.helpers.contracts import ZERO, call, create, read, reverts
from trustroot import InputError
from trustroot.models.fixed_point import ONE
from trustroot.models.risk import Verdict
from trustroot.node.contract import Contract, signature_hash
from trustroot.node.rpc import RevertError
from trustroot.support.addresses import checksummed

AGENT = checksummed("agent:6")
POLICY = Verdict.MODERATE, 0, 0, 0, 500


def bridge_to(registry, trust, owner, tag="starred", ends=(0, 100)):
    oracle = trust.contracts["ReputationOracle"]
    bridge = create("Erc8004Bridge", oracle, registry, tag, *ends, sender=owner)
    trust.set_application(bridge.address, sender=owner)
    return bridge


@pytest.fixture
def trust(deploy, client):
    return deploy(seeds=[client.address], amend_window=50)


@pytest.fixture
def bridge(trust, registry, owner):
    return bridge_to(registry, trust, owner)


@pytest.fixture
def give(registry, bridge, monitor):
    """Gives feedback, and returns its entry, which a stranger relays unless told not to."""

    def give(client, value, agent=6, decimals=0, tag="starred", relay=True):
        call(registry, "give", agent, value, decimals, tag, sender=client)
        entry = agent, client.address, read(registry, "getLastIndex", agent, client)
        if relay:
            call(bridge, "relay", [entry], sender=monitor)
        return entry

    return give


def scores(trust):
    trust.index.sync()
    return [score for (score,) in trust.index.db.execute("SELECT score FROM FeedbackGiven")]


def raters(trust):
    trust.index.sync()
    query = 'SELECT account FROM FeedbackGiven JOIN Registered ON client = "index"'
    rows = trust.index.db.execute(f"{query} ORDER BY FeedbackGiven.position")
    return [checksummed(account) for (account,) in rows]


def test_entries_count_once_each_and_in_order(trust, bridge, give, client, stranger):
    first, second = give(client, 90, relay=False), give(client, 10, relay=False)
    with reverts("Erc8004Bridge: no entry is next"):
        call(bridge, "relay", [second], sender=stranger)
    call(bridge, "relay", [first], sender=stranger)
    call(bridge, "relay", [first, second, second], sender=stranger)
    with reverts("no such index"):
        call(bridge, "relay", [(6, client.address, 3)], sender=stranger)
    assert scores(trust) == [0.9 * ONE, 0.1 * ONE]
    assert read(bridge, "account_of", 6) == AGENT
    assert trust.experience(client, "agent:6") == trust.experience(client, AGENT) < 0.5


def test_hostile_entries_are_passed_over_and_block_nothing(
    trust, registry, bridge, give, client, stranger
):
    odd = [
        {"value": 50, "tag": "x" * 15_000},
        {"value": 50, "tag": "starred" + "\0" * 25},
        {"value": 50, "tag": "starre"},
        {"value": 50, "tag": "starreD"},
        {"value": 50, "tag": ""},
        {"value": 101},
        {"value": -1},
        {"value": 100 * 10**18 + 1, "decimals": 18},
        {"value": 2**127 - 1},
        {"value": -(2**127), "decimals": 18},
        {"value": 50, "decimals": 19},
        {"value": 50, "decimals": 255},
        {"value": 50, "agent": 2**96 + 6},
        {"value": 50},
    ]
    entries = [give(client, **entry, relay=False) for entry in odd]
    call(registry, "revoke", 6, entries[-1][2], sender=client)
    call(registry, "giveFeedback", 6, 0, 0, "starred", "y" * 15_000, "", "", b"", sender=client)
    entries += [(6, client.address, entries[-1][2] + 1)]
    entries += [give(client, value, 6, 18, relay=False) for value in (100 * 10**18, 995 * 10**17)]
    call(bridge, "relay", entries, sender=stranger)
    assert scores(trust) == [0, ONE, 0.995 * ONE]
    with pytest.raises(RevertError, match="agent id out of range"):
        read(bridge, "account_of", 2**96)


@pytest.mark.parametrize("tag", ["", "t" * 32])
def test_any_tag_and_scale_can_be_chosen(tag, trust, registry, owner, client):
    with reverts("rating_scale: empty scale"):
        bridge_to(registry, trust, owner, tag, (5, 5))
    bridge = bridge_to(registry, trust, owner, tag, (-10, 10))
    for value, given in [(-5, tag), (1, tag + "t"), (-11, tag), (-10, tag)]:
        call(registry, "giveFeedback", 6, value, 0, given, "second", "", "", b"", sender=client)
    call(bridge, "relay", [(6, client.address, n) for n in (1, 2, 3, 4)], sender=owner)
    assert scores(trust) == [ONE // 4, 0]


def test_nothing_is_lost_while_the_bridge_is_not_authorised(trust, bridge, give, owner, client):
    trust.set_application(bridge.address, False, sender=owner)
    with reverts("FeEx: application not authorised"):
        give(client, 90)
    assert read(bridge, "last_index", 6, client) == 0


def test_revocations_go_as_far_as_feex_can(trust, registry, bridge, give, crowd, client, stranger):
    def revoke(entry):
        call(registry, "revoke", 6, entry[2], sender=client)
        call(bridge, "relay_revocation", entry, client, sender=stranger)

    first = give(client, 90)
    before, second = trust.experience(client, AGENT), give(client, 0)
    with reverts("Erc8004Bridge: not revoked"):
        call(bridge, "relay_revocation", second, client, sender=stranger)
    with reverts("Erc8004Bridge: not the latest rating"):
        revoke(first)
    revoke(second)
    assert trust.experience(client, AGENT) == pytest.approx(before, abs=1e-4)
    third = give(client, 0)
    crowd.wait(50)
    with reverts("FeEx: too late to amend"):
        revoke(third)


def test_a_relayer_cannot_make_a_revoked_rating_permanent(trust, registry, give, crowd, client):
    give(client, 100)
    give(client, 100, tag="speed")
    call(registry, "revoke", 6, 1, sender=client)
    give(client, 0)
    give(client, 0, agent=7)
    assert trust.experience(client, AGENT) == trust.experience(client, "agent:7")

    crowd.wait(50)
    call(registry, "revoke", 6, 3, sender=client)
    give(client, 50)  # It is too late to withdraw the one before, which must not stop this one.
    assert scores(trust)[-1] == ONE // 2


def test_a_wallet_speaks_for_its_agent_only_if_it_asks_and_while_it_is_its_wallet(
    trust, registry, bridge, give, seller, stranger
):
    give(seller, 90, agent=7)
    with reverts("Erc8004Bridge: not the agent's wallet"):
        call(bridge, "speak_for", 6, sender=stranger)
    call(bridge, "speak_for", 6, sender=seller)
    give(seller, 90, agent=7)
    give(seller, 90, agent=6)  # Its own agent, which is passed over.
    call(bridge, "speak_for_self", sender=seller)
    give(seller, 90, agent=7)
    call(bridge, "speak_for", 6, sender=seller)
    call(registry, "set_wallet", 6, sender=stranger)
    give(seller, 90, agent=7)
    call(bridge, "speak_for", 6, sender=stranger)
    give(stranger, 90, agent=7)
    give(stranger, 90, agent=7)  # The agent has had an entry with this index, by its old wallet.
    assert raters(trust) == [seller, AGENT, seller, seller, AGENT, AGENT]


def test_a_wallet_that_was_left_no_longer_rates_for_its_account(
    trust, registry, bridge, give, client, stranger
):
    first = give(client, 90)
    trust.accounts.offer_move(stranger, sender=client)
    trust.accounts.accept_move(client, sender=stranger)
    call(registry, "revoke", 6, 1, sender=client)
    with reverts("Erc8004Bridge: account has moved"):
        call(bridge, "relay_revocation", first, client, sender=stranger)
    give(client, 0)
    # The new wallet's first entry is not the old one's, though they have one index.
    revoked = give(stranger, 0, relay=False)
    call(registry, "revoke", 6, 1, sender=stranger)
    with reverts("Erc8004Bridge: not the latest rating"):
        call(bridge, "relay_revocation", revoked, stranger, sender=stranger)
    call(bridge, "relay", [revoked], sender=stranger)
    give(stranger, 80)
    assert (raters(trust), scores(trust)) == ([client, client], [0.9 * ONE, 0.8 * ONE])


def test_only_the_importer_marks_entries_and_only_real_ones_before_the_first_epoch(
    trust, bridge, give, owner, client, stranger
):
    first, second, third = (give(client, value, relay=False) for value in (10, 20, 30))
    with reverts("Erc8004Bridge: not the owner of FeEx"):
        call(bridge, "mark_imported", [first], sender=stranger)
    with reverts("Erc8004Bridge: no such entry"):
        call(bridge, "mark_imported", [(6, client.address, 4)], sender=owner)
    call(bridge, "mark_imported", [second, first], sender=owner)
    trust.oracle.open_epoch(sender=stranger)
    with reverts("Erc8004Bridge: the first epoch has opened"):
        call(bridge, "mark_imported", [third], sender=owner)
    call(bridge, "relay", [first, second, third], sender=stranger)
    assert scores(trust) == [0.3 * ONE]


def test_the_gate_wants_the_agents_standing_and_its_present_wallet(
    trust, registry, bridge, give, commit, client, seller, cheat
):
    def refusal(agent, wallet, of):
        proof = trust.standing(f"agent:{of}")
        try:
            read(bridge, "require_agent", agent, wallet, POLICY, proof.leaf, proof.path)
        except RevertError as error:
            return str(error)

    call(registry, "register", 7, sender=cheat)
    for _ in range(4):
        give(client, 100)
        give(cheat, 100, agent=7)
    commit(trust)
    assert refusal(6, seller, 6) is None
    assert refusal(6, cheat, 6) == "Erc8004Bridge: not the agent's wallet"
    assert refusal(7, cheat, 6) == "ScoreGate: another account's standing"
    assert refusal(7, cheat, 7) == "ScoreGate: verdict too poor"
    call(registry, "sell", 6, cheat, sender=seller)
    assert refusal(6, ZERO, 6) == refusal(6, seller, 6) == "Erc8004Bridge: agent has no wallet"

    (in_solidity,) = solidity.compiled()["ScoreGate"]["IAgentGate"]["abi"]
    (ours,) = (entry for entry in bridge.abi if entry.get("name") == "require_agent")
    assert signature_hash(in_solidity) == signature_hash(ours)


def test_proven_risk_is_published_and_replaces_the_last_entry(
    deploy, set_up, registry, commit, client, seller, stranger, moderator, crowd
):
    def published():
        count = read(registry, "getLastIndex", 6, publisher)
        entries = (read(registry, "readFeedback", 6, publisher, n + 1) for n in range(count))
        return [entry[:4] for entry in entries if not entry[4]]

    def entry(word):
        return [[trust.standing("agent:6").leaf[1][0], 9, "trustroot-risk", word]]

    for value in (100, 100, 100, 100):
        call(registry, "give", 6, value, 0, "starred", sender=client)
    trust = deploy(seeds=[client.address])
    with pytest.raises(InputError, match="has no ERC-8004 bridge"):
        trust.bridge.publish(6, sender=stranger)
    trust = set_up(trust, "erc8004", "--registry", registry.address)
    address = trust.contract("RiskPublisher").address
    publisher = Contract(trust.node, "RiskPublisher", address)
    with reverts("RiskPublisher: nothing is published"):
        trust.bridge.retract(6, sender=stranger)
    commit(trust)
    old = trust.standing("agent:6")
    trust.bridge.publish("agent:6", sender=stranger)
    assert published() == entry(old.facts.verdict)
    assert old.facts.verdict in {"moderate", "low"}
    for repeat in (trust.bridge.publish, trust.bridge.retract):
        with reverts("RiskPublisher: the entry is up to date"):
            repeat(6, sender=stranger)
    with reverts("RiskPublisher: another account's standing"):
        call(publisher, "publish", 7, old.leaf, old.path, sender=stranger)

    trust.endorsements.flag("agent:6", "A scam", sender=moderator)
    commit(trust)
    with reverts("RiskPublisher: invalid proof"):
        call(publisher, "publish", 6, old.leaf, old.path, sender=stranger)
    trust.bridge.publish(6, sender=stranger)
    assert (published(), read(publisher, "published_epoch", 6)) == (entry("flagged"), 2)

    trust.vouches.expel("agent:6", "A scam", sender=moderator)
    commit(trust)
    call(registry, "approve", publisher, 6, sender=seller)
    with reverts("an operator cannot rate"):
        trust.bridge.publish(6, sender=stranger)
    trust.bridge.retract(6, sender=stranger)
    assert (published(), read(publisher, "published_epoch", 6)) == ([], 0)
    call(registry, "approve", ZERO, 6, sender=seller)
    trust.bridge.publish(6, sender=stranger)
    assert published() == entry("expelled")


def test_relaying_costs_at_most_60_000_more_than_rating(
    trust, registry, owner, application, client, seller, stranger, monitor, watcher, voucher
):
    """Both registries stand behind proxies, as the real ones do."""

    def proxied():
        code = create("Erc8004", sender=owner)
        proxy = create("Proxy", code, sender=owner)
        return Contract(trust.node, "Erc8004", proxy.address, code.abi)

    def gas(contract, function, *args, sender):
        return call(contract, function, *args, sender=sender).gas_used

    reputation, identities = proxied(), proxied()
    call(reputation, "use_identities", identities, sender=owner)
    call(identities, "register", 1, sender=seller)
    bridge, feex = bridge_to(reputation, trust, owner), trust.contracts["FeEx"]
    call(bridge, "speak_for", 1, sender=seller)
    trust.rate(monitor, owner, 1, 0.9, sender=application)  # The first rating of all costs more.

    extra = {}
    cases = {
        "new accounts": (stranger, 2, watcher, checksummed("agent:12")),
        "new pair": (client, 2, client, checksummed("agent:12")),
        "for an agent": (seller, 2, voucher, checksummed("agent:12")),
    }
    for name, (giver, agent, *pair) in cases.items():
        for number in (1, 2, 3):
            call(reputation, "give", agent, 90, 0, "starred", sender=giver)
            relayed = gas(bridge, "relay", [(agent, giver.address, number)], sender=owner)
            deal = number if giver != seller else int(giver.address, 16) << 64 | number
            rated = gas(feex, "rate", *pair, deal, 9 * 10**8, sender=application)
            extra[name, number] = relayed - rated
    assert max(extra.values()) <= 60_000
