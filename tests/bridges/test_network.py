"""A bridged network as it is run: its set-up, its keeper, its API and its page."""

import json
import os
import shlex

import ape
import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect

from testbed.server import serving
from tests.helpers.browser import opened_page, press
from tests.helpers.contracts import ROOT, call, create, read, released_contracts, reverts
from tests.helpers.guide import follow
from tests.history.conftest import RECORD
from trustroot import ChainError
from trustroot.bridges import setup
from trustroot.bridges.backlog import Backlog
from trustroot.bridges.following import agent_bridge
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.explorer.web.routes import create_app
from trustroot.models.fixed_point import ONE
from trustroot.node.contract import Contract
from trustroot.node.rpc import RpcError
from trustroot.node.wallet import Wallet
from trustroot.oracle.problems import Kind
from trustroot.registries.addresses import ON_TESTNETS
from trustroot.services.roles import Keeper, Watcher
from trustroot.services.service import Service
from trustroot.support.addresses import checksummed


@pytest.fixture
def give(registry):
    def give(client, value, agent=6, tag="starred", decimals=0):
        return call(registry, "give", agent, value, decimals, tag, sender=client)

    return give


@pytest.fixture
def keeper(bridged, proposer):
    return Service(Keeper(bridged.epochs, proposer.address), Wallet(bridged.node, proposer, 500))


def column(trust, table, name="score"):
    trust.index.sync()
    return [value for (value,) in trust.index.db.execute(f"SELECT {name} FROM {table}")]


def test_the_backlog_is_imported_with_its_dates_and_is_never_relayed_again(
    trust, set_up, registry, give, chain, proposer, client, seller, stranger
):
    first = give(client, 90)
    chain.mine(deltatime=1_000)
    call(registry, "sell", 6, stranger, sender=seller)
    second = give(client, 20)
    for odd in [(101,), (5, 6, "speed"), (5, 2**200), (5, 6, "starred", 19), (70,)]:
        give(client, *odd)
    call(registry, "revoke", 6, 6, sender=client)

    trust = set_up(trust, "erc8004", "--registry", registry.address)
    assert column(trust, "FeedbackImported") == [0.9 * ONE, 0.2 * ONE]
    assert column(trust, "RatingStored", "time") == [first.timestamp, second.timestamp]
    assert {scores.account for scores in trust.scores()} == {client.address, checksummed("agent:6")}

    give(client, 100)
    call(registry, "revoke", 6, 2, sender=client)
    keeper = Service(Keeper(trust.epochs, proposer.address), Wallet(trust.node, proposer, 500))
    keeper.tick()
    keeper.tick()
    assert column(trust, "FeedbackGiven") == [ONE]
    assert (keeper.figures["bridge_backlog"], keeper.figures["bridge_stuck_revocations"]) == (0, 1)


@pytest.mark.long
@pytest.mark.parametrize("stop_at", range(8))
def test_a_set_up_that_is_stopped_anywhere_resumes(
    stop_at, deploy, set_up, registry, give, monkeypatch, owner, client, stranger
):
    def failing(wallet, *args):
        if len(sent) == stop_at:
            raise ChainError("the node is gone")
        sent.append(args)
        return send(wallet, *args)

    trust, sent, send = deploy(), [], Wallet.send
    options, nonce = ("erc8004", "--registry", registry.address), owner.nonce
    give(client, 90)
    give(stranger, 10)
    monkeypatch.setattr(setup, "MARKS_PER_CALL", 1)
    with monkeypatch.context() as patch:
        patch.setattr(Wallet, "send", failing)
        unfinished = set_up(trust, *options, fails="Run the same command again")
    assert Backlog.of(unfinished.index) is None
    if 0 < stop_at < 7:
        with reverts("Oracle: an import is awaited"):
            trust.oracle.open_epoch(sender=stranger)
    give(client, 80)
    trust = set_up(trust, *options)
    set_up(trust, *options)
    assert owner.nonce - nonce == 8
    waiting = Backlog.of(trust.epochs.index).waiting()
    assert len(column(trust, "FeedbackImported")) + len(waiting) == 3


@pytest.mark.long
def test_a_set_up_that_cannot_work_is_refused_before_anything_is_sent(
    trust, deploy, set_up, registry, give, tmp_path, owner, client, stranger
):
    def refused(trust, why, *more):
        trust.deployment.save(tmp_path / RECORD)
        nonce = owner.nonce
        set_up(trust, "erc8004", "--registry", registry.address, *more, fails=why)
        assert owner.nonce == nonce

    give(client, 90)
    refused(trust, "pass --scale", "--tag", "speed")
    refused(trust, "'starred' (1)", "--tag", "speed", "--scale", "0:9")
    refused(trust, "the limit is 32", "--tag", "t" * 33, "--scale", "0:9")
    refused(trust, "Trustroot's own scores", "--tag", "trustroot-risk", "--scale", "0:1")
    with released_contracts(3):
        refused(deploy(), "version 3 of the contracts cannot take a bridge")
    (late := deploy()).oracle.open_epoch(sender=stranger)
    refused(late, "too late to import")
    (tmp_path / RECORD).unlink()
    bridged = set_up(trust, "erc8004", "--registry", registry.address)
    refused(bridged, "a deployment takes one bridge", "--scale", "0:95")
    refused(trust, "use the record that names it")


def test_the_keeper_relays_before_it_opens_and_status_shows_the_backlog(
    bridged, keeper, registry, give, on_chain, client, stranger
):
    def status():
        return json.loads(on_chain("status", "--format", "json").stdout)["bridge"]

    give(stranger, 50, tag="speed", agent=9)
    give(stranger, 500, agent=9)
    give(stranger, 50, tag="speed")
    give(stranger, 10)
    give(client, 90)
    assert status() == {"backlog": 2, "stuck_revocations": 0}
    assert "await the bridge: 2." in on_chain("status").stdout
    keeper.tick()
    assert column(bridged, "FeedbackGiven") == [0.9 * ONE, 0.1 * ONE]  # The seed's comes first.
    assert read(bridged.contracts["FeEx"], "writes_at_snapshot") == 2
    assert bridged.contract("Erc8004Bridge").last_index(9, stranger) == 0

    call(registry, "revoke", 6, 2, sender=stranger)
    give(stranger, 70)
    give(client, 80)
    keeper.tick()
    call(registry, "revoke", 6, 1, sender=client)
    keeper.tick()
    assert len(column(bridged, "FeedbackWithdrawn", "deal")) == 1
    assert status() == {"backlog": 0, "stuck_revocations": 1}
    assert "cannot withdraw, and still counts: 1." in on_chain("status").stdout


def test_a_long_backlog_holds_the_epoch_back_but_not_for_good(
    bridged, keeper, give, crowd, monkeypatch, stranger
):
    monkeypatch.setattr("trustroot.services.relaying.BATCH", 1)
    keeper.tick()
    keeper.tick()
    crowd.wait(bridged.deployment.settings.window)
    for _ in range(9):
        give(stranger, 90)
    for _ in range(4):
        keeper.tick()
    assert (keeper.figures["final_epoch"], keeper.figures["epoch"]) == (1, 1)
    crowd.wait(13)
    keeper.tick()
    assert bridged.epochs.read("epoch") == 2
    assert keeper.figures["bridge_backlog"] > 0

    observer = Service(Watcher(bridged.epochs, None), None)
    observer.tick()
    assert Kind.BRIDGE_BEHIND not in {problem.kind for problem in observer.alerts.problems}
    crowd.wait(75)
    observer.tick()
    assert Kind.BRIDGE_BEHIND in {problem.kind for problem in observer.alerts.problems}


@pytest.mark.parametrize("trouble", ["late", "halved", "no estimate"])
def test_no_epoch_opens_ahead_of_a_seeds_entries(
    trouble, bridged, keeper, give, crowd, monkeypatch, client
):
    def gas_for(wallet, call, price=None):
        if call.to == bridge and not failures:
            failures.append(call)
            raise RpcError(-32005, "too many requests")
        return estimate(wallet, call, price)

    bridge, estimate, failures = agent_bridge(bridged.index).address, Wallet.gas_for, []
    monkeypatch.setattr("trustroot.services.relaying.BATCH", 1 if trouble != "halved" else 4)
    if trouble == "halved":
        monkeypatch.setattr("trustroot.services.sender.MOST_CHORE_GAS", 300_000)
    if trouble == "no estimate":
        monkeypatch.setattr(Wallet, "gas_for", gas_for)
    for value in (100, 100, 100, 0):
        give(client, value)
    crowd.wait(100)
    for _ in range(8):
        if not bridged.epochs.read("epoch"):
            keeper.tick()
    assert read(bridged.contracts["FeEx"], "writes_at_snapshot") == 4


def test_a_bridge_that_may_no_longer_rate_holds_no_epoch_back(
    bridged, keeper, give, crowd, owner, client
):
    give(client, 90)
    bridged.set_application(agent_bridge(bridged.index).address, False, sender=owner)
    crowd.wait(13)
    keeper.tick()
    assert bridged.epochs.read("epoch") == 1


def test_seeds_go_first_by_their_present_wallets_and_others_get_only_spare_ether(
    bridged, keeper, registry, give, owner, proposer, client, seller, cheat, stranger
):
    bridged.set_seed("agent:6", sender=owner)
    give(cheat, 50)
    keeper.tick()
    keeper.tick()
    bridged.accounts.offer_move(stranger, sender=client)
    bridged.accounts.accept_move(client, sender=stranger)
    call(registry, "revoke", 6, 1, sender=cheat)
    for rater, value in ((cheat, 10), (stranger, 20), (seller, 30)):
        give(rater, value, agent=7)
    keeper_needs = int(keeper.figures["wanted_ether"] * 1e18) - bridged.epochs.terms.bond
    funds = keeper_needs + bridged.epochs.terms.bond // 20  # Its bond is staked by now.
    bridged.node.request("anvil_setBalance", proposer.address, hex(funds))
    keeper.tick()
    assert column(bridged, "FeedbackGiven")[1:] == [0.2 * ONE, 0.3 * ONE]
    bridged.node.request("anvil_setBalance", proposer.address, hex(10**20))
    keeper.tick()
    assert column(bridged, "FeedbackGiven")[3:] == [0.1 * ONE]
    assert len(column(bridged, "FeedbackWithdrawn", "deal")) == 1


def test_a_client_cannot_make_a_batch_run_out_of_gas(
    bridged, keeper, give, monkeypatch, seller, stranger
):
    def gas_for(wallet, relay, price=None):
        gas = estimate(wallet, relay, price)
        call(bridge, "speak_for_self", sender=seller)
        return gas

    bridge, estimate = agent_bridge(bridged.index), Wallet.gas_for
    call(bridge, "speak_for", 6, sender=seller)
    for rater in (stranger, *[seller] * 19):  # An agent's ratings of itself are passed over.
        give(rater, 100)
    monkeypatch.setattr(Wallet, "gas_for", gas_for)
    keeper.tick()
    assert len(column(bridged, "FeedbackGiven")) == 20


def test_old_entries_of_other_tags_need_no_relay(trust, set_up, registry, give, client, stranger):
    give(client, 90)
    for rater in (client, *[stranger] * 21):
        give(rater, 99, tag="uptime")
    bridge = agent_bridge(set_up(trust, "erc8004", "--registry", registry.address).index)
    assert [read(bridge, "last_index", 6, rater) for rater in (client, stranger)] == [2, 21]


def test_a_registry_that_cannot_be_read_does_not_stop_the_keeper(
    bridged, keeper, registry, crowd, monkeypatch
):
    def refuse(*_):
        raise RpcError(0, "not these logs")

    monkeypatch.setattr("trustroot.index.registry.RegistryIndex._next_logs", refuse)
    crowd.wait(13)
    keeper.tick()
    assert bridged.epochs.read("epoch") == 1
    assert "not these logs" in keeper.alerts.problems[-1].message
    assert "bridge_backlog" not in keeper.figures


def test_huge_tags_make_smaller_batches(bridged, keeper, registry, give, monkeypatch, client):
    monkeypatch.setattr("trustroot.services.sender.MOST_CHORE_GAS", 2_000_000)
    for _ in range(3):
        give(client, 0, tag="x" * 15_000)
    give(client, 90)
    for _ in range(4):
        keeper.tick()
    assert column(bridged, "FeedbackGiven") == [0.9 * ONE]
    blocks = range(bridged.node.head() - 4, bridged.node.head() + 1)
    assert max(int(bridged.node.header(block)["gasUsed"], 16) for block in blocks[2:]) < 2_000_000


def test_a_reorganisation_brings_an_entry_back_into_the_backlog(
    bridged, keeper, give, crowd, client
):
    give(client, 90)
    fork = bridged.node.request("evm_snapshot")
    keeper.tick()
    keeper.tick()
    assert keeper.figures["bridge_backlog"] == 0
    bridged.node.request("evm_revert", fork)
    crowd.wait(5)
    keeper.tick()
    assert keeper.figures["bridge_backlog"] == 1
    assert column(bridged, "FeedbackGiven") == [0.9 * ONE]


@pytest.fixture
def proven(trust, set_up, registry, give, commit, client, cheat):
    """A seed has rated agent 6, and only its own wallet has rated agent 7."""
    call(registry, "register", 7, sender=cheat)
    for _ in range(4):
        give(client, 100)
        give(cheat, 100, agent=7)
    trust = set_up(trust, "erc8004", "--registry", registry.address)
    commit(trust)
    return trust


def test_agents_keep_their_names_and_the_check_agrees_with_their_gate(
    proven, registry, client, seller, cheat, stranger
):
    explorer = ChainExplorer(proven.epochs, "a test")
    http, bridge = TestClient(create_app(explorer)), agent_bridge(proven.index)

    def api(route, **query):
        explorer.refresh()
        return http.get(f"/api/{route}", params=query).json()

    def gate(agent):
        proof, wallet = proven.standing(f"agent:{agent}"), read(registry, "getAgentWallet", agent)
        try:
            read(bridge, "require_agent", agent, wallet, (3, 0, 0, 0, 500), proof.leaf, proof.path)
        except RpcError as error:
            return str(error).partition(": ")[2]

    def check(account, agent):
        found = proven.check_account(account, 5)
        assert api("check", account=str(account), price="5") == vars(found)
        assert (found.may_pay, found.refusal) == (gate(agent) is None, gate(agent))
        return found

    for search in ("agent:6", "AGENT:6", checksummed("agent:6"), seller.address):
        assert api("accounts", search=search)["items"][0]["account"] == "agent:6"
    profile = api("accounts/agent:6")
    assert profile["agent"] == {"wallet": seller.address, "sold_in": [], "has_new_wallet": False}
    assert profile["moved_from"] is api(f"accounts/{seller.address}")["moved_from"] is None
    assert (
        api(f"accounts/{client.address}")["outgoing"]["ratings"]["first"][0]["account"] == "agent:6"
    )
    assert api("proofs/agent:6/standing")["leaf"][0] == read(bridge, "account_of", 6)
    assert api("picks", truster="agent:7", sort="risk")[0]["account"] == "agent:6"
    assert api("accounts/agent:8") == {"detail": "agent:8 has no record here"}
    assert api(f"standings/{seller.address}")["given"] == []
    assert proven.verify(proven.proof("agent:6"))

    for name in ("agent:6", seller):
        found = check(name, 6)
        assert (found.may_pay, found.proven, found.wallet) == (True, True, seller.address)
        assert "the price was not judged" in found.reasons[1]
    assert check("agent:7", 7).refusal == check(cheat, 7).refusal == "verdict too poor"

    sold = call(registry, "sell", 6, stranger, sender=seller).block_number
    assert check("agent:6", 6).refusal == "agent has no wallet"
    call(registry, "set_wallet", 6, sender=stranger)
    found = check("agent:6", 6)
    assert (found.may_pay, found.wallet) == (True, stranger.address)
    assert "It has been sold" in found.reasons[-1]
    assert api("accounts/agent:6")["agent"]["sold_in"] == [sold]
    assert not proven.check_account(seller, 5)


@pytest.mark.long
def test_the_page_shows_an_agent_with_its_proof_and_its_sale(
    proven, registry, tmp_path, seller, stranger
):
    node = os.environ["APE_FOUNDRY_HOST"]
    with serving("--record", tmp_path / RECORD, node=node) as url, opened_page() as page:
        page.goto(f"{url}/#/members?search=agent:6")
        page.get_by_role("link", name="agent:6").first.click()
        expect(page.locator("main")).to_contain_text(f"Its wallet is {seller.address}")
        press(page, "Check the proof")
        expect(page.locator("main")).to_contain_text("are under the root that this server gives")
        call(registry, "sell", 6, stranger, sender=seller)
        expect(page.locator("main")).to_contain_text("1 new owner since its first rating")


def test_an_agent_platform_follows_the_guide(
    on_chain, tmp_path, monkeypatch, chain, owner, client, seller, cheat
):
    code = (stand_in := create("Erc8004", sender=owner)).node.code(stand_in.address)
    stand_in.node.request("anvil_setCode", ON_TESTNETS, f"0x{code.hex()}")
    registry = Contract(stand_in.node, "Erc8004", ON_TESTNETS, stand_in.abi)
    call(registry, "register", 6, sender=seller)
    swaps = {
        "0xYOUR_CLIENT": client.address,
        "await_import =": "window = 10\nawait_import =",
        " --network ethereum:sepolia:node --account deployer": "",
        " --network ethereum:sepolia:node --account keeper": " --once",
        'accounts.load("deployer")': "accounts[0]",
    }
    blocks = follow("From nothing to a gated payment", tmp_path, swaps, "agents")

    def run(block):
        for line in block.splitlines():
            result = on_chain(*shlex.split(line)[1:])
            assert result.exit_code == 0, result.stdout + result.stderr

    setting_up, keeping = blocks["sh"]
    for step in (setting_up, keeping):  # Two entries are imported, and two are relayed.
        for _ in range(2):
            call(registry, "give", 6, 100, 0, "starred", sender=client)
        run(step)
    for _ in range(2):
        run(keeping)
        chain.mine(10)

    # An installed Trustroot has its contracts here, where Vyper finds them.
    (tmp_path / "trustroot").mkdir()
    (tmp_path / "trustroot/contracts").symlink_to(ROOT / "contracts")
    names = {"accounts": ape.accounts.test_accounts, "project": ape.Project(tmp_path)}
    exec(*blocks["python"], names)
    checkout, proof = names["checkout"], names["proof"]
    assert checkout.owed(seller) == 10**16
    with ape.reverts("Erc8004Bridge: not the agent's wallet"):
        checkout.pay(6, cheat, proof.leaf, proof.path, value=1, sender=owner)
