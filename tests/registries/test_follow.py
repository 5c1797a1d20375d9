"""Serving a registry as it changes, through reorganisations, restarts and providers' faults."""

import os
from contextlib import closing

import eth_abi
import pytest
import requests
from fastapi.testclient import TestClient
from playwright.sync_api import expect

from testbed import providers
from testbed.eas import Eas as RealEas
from testbed.proxy import faulty
from testbed.server import serving
from tests.helpers.browser import opened_page
from tests.helpers.contracts import call
from trustroot import check_account
from trustroot.explorer.unproven.registry import FollowedRegistry
from trustroot.explorer.web.routes import create_app
from trustroot.index.registry import RegistryIndex
from trustroot.node.pool import NodePool
from trustroot.node.provider import HttpNode
from trustroot.ratings.ratings import Scale
from trustroot.registries import addresses
from trustroot.registries.eas import Eas
from trustroot.registries.erc8004 import Erc8004
from trustroot.scoring.options import Options


@pytest.fixture
def proxy(monkeypatch):
    monkeypatch.setattr("trustroot.node.provider.FIRST_PAUSE", 0.01)  # As long as a throttle.
    with faulty(os.environ["APE_FOUNDRY_HOST"]) as proxy:
        yield proxy


def starred(registry, node=None):
    return Erc8004(node or registry.node, registry.address, "starred", None, None)


def follow(found, seeds=None):
    """Returns a function that refreshes, and then gives a route's answer."""
    followed = FollowedRegistry(found, RegistryIndex(found, lambda: 1), Options(seeds=seeds))
    http = TestClient(create_app(followed))

    def api(route, **query):
        followed.refresh()
        return http.get(f"/api/{route}", params=query).json()

    return api


def values(api, account):
    return [found["value"] for found in api("ratings", account=account, all=True).get("items", [])]


@pytest.mark.parametrize("has_seeds", [True, False])
def test_feedback_revocations_sales_and_reorganisations_show(
    has_seeds, registry, client, seller, stranger
):
    api = follow(starred(registry), [client.address.lower()] if has_seeds else None)
    assert (api("health")["source"], api("overview")["ratings"]) == ("registry", 0)
    assert api("check", account="agent:6", price=1)["verdict"] == "unknown"
    for value in (90, 10):
        call(registry, "give", 6, value, 0, "starred", sender=client)
    assert values(api, "agent:6") == values(api, seller.address) == [10, 90]
    assert [found["account"] for found in api("accounts", search="agent:6")["items"]] == ["agent:6"]
    call(registry, "revoke", 6, 2, sender=client)
    assert values(api, "agent:6") == [90]

    sale = call(registry, "sell", 6, stranger, sender=seller).block_number
    assert (values(api, "agent:6"), values(api, f"agent:6:until:{sale}")) == ([], [90])
    call(registry, "give", 6, 70, 0, "starred", sender=client)
    assert values(api, seller.address) == values(api, stranger.address) == []
    call(registry, "set_wallet", 6, sender=stranger)
    assert values(api, stranger.address) == [70]

    registry.node.request("anvil_reorg", 3, [])
    assert values(api, "agent:6") == values(api, seller.address) == [90]
    assert api("health")["block"] == registry.node.head()


def test_seed_keeps_its_voice_when_it_gets_an_agent(registry, client, seller):
    for _ in range(4):
        call(registry, "give", 6, 100, 0, "starred", sender=client)
    api = follow(starred(registry), [client.address])
    assert api("check", account=seller.address, price=1)["may_pay"]
    call(registry, "register", 7, sender=client)
    assert api("check", account=seller.address, price=1)["may_pay"]
    call(registry, "sell", 7, seller, sender=client)
    call(registry, "set_wallet", 7, sender=client)
    assert api("check", account=seller.address, price=1)["may_pay"]


def test_change_of_wallet_erases_no_complaint_and_is_warned_of(
    registry, client, seller, cheat, stranger
):
    call(registry, "register", 8, sender=cheat)
    for _ in range(4):
        call(registry, "give", 6, 100, 0, "starred", sender=client)
        call(registry, "give", 8, 0, 0, "starred", sender=seller)
    api = follow(starred(registry), [client.address])

    def check(account):
        found = api("check", account=str(account), price=1)
        return found["verdict"], "wallet has changed" in found["reasons"][-1]

    assert (check(seller), check(cheat)) == (("low", False), ("high", False))
    call(registry, "register", 9, sender=seller)
    assert (check(seller), check(cheat)) == (("unknown", False), ("high", False))
    call(registry, "set_wallet", 8, sender=stranger)
    call(registry, "set_wallet", 6, sender=cheat)
    assert (check(cheat), check("agent:8")) == (("low", True), ("high", True))


def test_attestation_that_claims_an_endless_array_blocks_nothing(owner, client, seller):
    eas = RealEas(owner)
    schema = eas.register("uint8 stars, uint256[][] deals")
    words = [
        [1, 64, 2**60],
        [1, 64, 1, 32, 2**60],
        [1, 64, 100, *[3200] * 100, 100, *[7] * 100],  # All hundred are the same array.
        [5, 64, 2, 64, 128, 1, 7, 1, 8],
    ]
    for data in words:
        eas.attest(schema, seller.address, b"".join(word.to_bytes(32) for word in data), client)
    api = follow(Eas(eas.contract.node, eas.contract.address, schema, None, 0, Scale(1, 5)))
    assert values(api, seller.address) == [5]


def test_hostile_entries_block_nothing(registry, client, seller, cheat):
    api = follow(starred(registry))
    for agent, value, decimals, tag in [
        (6, 50, 0, "x" * 20_000),
        (6, 50, 255, "starred"),
        (6, -(2**127), 0, "starred"),
        (6, 101, 0, "starred"),
        (2**256 - 1, 50, 0, "starred"),
    ]:
        call(registry, "give", agent, value, decimals, tag, sender=cheat)
    call(registry, "revoke", 6, 99, sender=cheat)
    call(registry, "give", 6, 100, 0, "starred", sender=seller)
    call(registry, "give", 6, 875 * 10**17, 18, "starred", sender=client)
    assert values(api, "agent:6") == [87.5]
    assert api("health")["is_current"]


def test_eas_shows_attestations_revocations_and_expiry(chain, owner, client, seller):
    eas = RealEas(owner)
    schema = eas.register("uint8 stars")
    api = follow(Eas(eas.contract.node, eas.contract.address, schema, None, 0, Scale(1, 5)))

    def attest(stars, sender=client, **options):
        data = eth_abi.encode(["uint8"], [stars])
        return bytes(eas.attest(schema, seller.address, data, sender, **options).logs[0]["data"])

    first = attest(5)
    attest(4, expires=chain.pending_timestamp + 1000)
    attest(200)
    attest(5, sender=seller)
    for short in (b"\x01", b""):
        eas.attest(schema, seller.address, short, client)
    assert values(api, seller.address) == [4, 5]
    chain.mine(deltatime=2000)
    assert values(api, seller.address) == [5]
    call(eas.contract, "revoke", (schema, (first, 0)), sender=client)
    assert api("overview")["ratings"] == 0


def test_restart_reads_only_what_is_new(registry, proxy, crowd, client, tmp_path):
    found, asked = starred(registry, HttpNode(proxy.uri)), []
    call(registry, "give", 6, 90, 0, "starred", sender=client)
    with closing(RegistryIndex(found, lambda: 1, tmp_path / "index")) as index:
        index.sync()
    stopped_at = index.head
    call(registry, "give", 6, 80, 0, "starred", sender=client)

    class Recording(providers.Provider):
        def instead(self, message, head):
            if providers.span(message):
                asked.append(int(message["params"][0]["fromBlock"], 16))

    proxy.provider = Recording()
    with closing(RegistryIndex(found, pytest.fail, tmp_path / "index")) as index:
        rows = found.ratings(index.synced(index.entries), index.time).rows
    assert ([row[2] for row in rows], min(asked)) == (["90", "80"], stopped_at + 1)


@pytest.mark.long
def test_every_entry_arrives_behind_each_kind_of_provider(registry, proxy, owner):
    first = registry.node.head()
    for value in range(70):
        call(registry, "give", 6, value, 0, "starred", sender=owner)

    def read(node):
        index = RegistryIndex(found := starred(registry, node), lambda: first)
        return [int(row[2]) for row in found.ratings(index.synced(index.entries), 0).rows]

    for kind in providers.USABLE:
        proxy.provider = kind()
        assert read(HttpNode(proxy.uri)) == list(range(70)), proxy.provider.name
    assert proxy.injected["silent cap"]
    proxy.provider, proxy.chances = providers.Provider(), {"dropped log": 1}
    proxy.limit = proxy.injected.total() + 1
    assert (read(HttpNode(proxy.uri)), proxy.injected["dropped log"]) == (list(range(70)), 1)
    proxy.provider = providers.NoLogs()
    nodes = [HttpNode(proxy.uri), HttpNode(proxy.upstream)]
    assert read(NodePool(nodes)) == list(range(70))


@pytest.mark.long
def test_node_that_is_down_leaves_old_scores_but_allows_no_payment(registry, proxy, client):
    call(registry, "give", 6, 90, 0, "starred", sender=client)
    api = follow(starred(registry, HttpNode(proxy.uri)))
    proxy.provider = providers.Dead()
    assert (values(api, "agent:6"), api("health")["is_current"]) == ([90], False)
    assert "old ones are not enough" in api("check", account="agent:6", price=1)["detail"]
    proxy.provider = providers.Provider()
    assert api("health")["is_current"]


def test_address_is_known_on_listed_chains_and_found_on_others(registry, monkeypatch):
    node = registry.node
    assert addresses.reputation_registry(node) is None
    node.request("anvil_setCode", addresses.ON_TESTNETS, "0x00")
    assert addresses.reputation_registry(node) == addresses.ON_TESTNETS
    node.request("anvil_setCode", addresses.ON_TESTNETS, "0x")
    for chain, start in [(137, "0x8004BAa1"), (42161, "0x8004BAa1"), (84532, "0x8004B663")]:
        monkeypatch.setattr(node, "chain_id", lambda chain=chain: chain)
        assert addresses.reputation_registry(node).startswith(start)


@pytest.mark.long
def test_command_serves_a_page_that_follows_and_says_nothing_is_proven(
    registry, client, seller, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    flags = "--erc8004", "--registry", registry.address, "--seeds", client.address
    with serving(*flags, node=os.environ["APE_FOUNDRY_HOST"]) as url, opened_page() as page:
        page.goto(url)
        expect(page.get_by_text("They are not proven")).to_be_visible()
        page.goto(f"{url}/#/account?id=agent:6")
        for _ in range(4):
            call(registry, "give", 6, 100, 0, "starred", sender=client)
        expect(page.get_by_label("Verdict")).to_contain_text("is not proven")
        expect(page.get_by_role("heading", level=2).first).to_contain_text("risk")
        found = check_account(url, seller, 5)
        assert (found.may_pay, found.proven) == (True, False)
        for route in ("picks", "rings", "badges/agent:6.svg", "accounts"):
            assert requests.get(f"{url}/api/{route}", timeout=30).ok
    assert len(list(tmp_path.glob("deployments/ethereum-local.registry-*.sqlite"))) == 1


def test_command_serves_eas_and_keeps_an_index_to_its_own_choices(
    on_chain, owner, client, seller, tmp_path
):
    eas = RealEas(owner)
    schema = eas.register("uint8 stars, uint8 speed")
    eas.attest(schema, seller.address, eth_abi.encode(["uint8", "uint8"], [5, 2]), client)
    flags = ["--eas", f"0x{schema.hex()}", "--registry", eas.contract.address, "--scale", "1:5"]
    flags += ["--index", tmp_path / "index"]
    with serving(*flags, "--field", "speed", node=os.environ["APE_FOUNDRY_HOST"]) as url:
        found = requests.get(f"{url}/api/ratings", {"account": seller.address}, timeout=30).json()
    assert [rating["value"] for rating in found["items"]] == [2]
    for other in (["--field", "stars"], ["--field", "speed", "--from-block", 1]):
        assert "pass another --index" in on_chain("serve", *flags, *other).stderr


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--erc8004"], "pass --registry"),
        (["--erc8004", "ratings.csv"], "just one of"),
        (["--tag", "starred"], "--tag goes with --erc8004"),
        (["--erc8004", "--field", "stars"], "--field goes with --eas"),
        (["--eas", "0x12"], "takes a UID"),
        (["--erc8004", "--registry", "REGISTRY", "--tag", "speed"], "pass --scale"),
    ],
)
def test_bad_choice_is_refused(args, message, on_chain, registry):
    result = on_chain("serve", *(registry.address if a == "REGISTRY" else a for a in args))
    assert (result.exit_code, message in result.stderr) == (1, True), result.stderr
