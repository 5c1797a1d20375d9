"""With two nodes, either may fail in any way, at any time."""

import logging
import traceback
from contextlib import suppress

import pytest

from testbed import providers
from testbed.overturning import overturn, through, watcher
from tests.helpers.snapshots import with_history
from trustroot.index.deployment import Index
from trustroot.node.anvil import running_anvil
from trustroot.node.pool import NodePool
from trustroot.node.provider import HttpNode
from trustroot.support.errors import ChainError, InputError

REPORTS = {
    "dead": "is lost",
    "no logs": "is doubted",
    "frozen": "blocks behind",
    "forgetful": "is doubted",
    "swallowing": "",
}


class Lacking(providers.Provider):
    def __init__(self, method):
        self.method = method

    def instead(self, message, head):
        if message["method"] != self.method:
            return None
        if self.method == "eth_getLogs":
            return providers.refusal(message, -32000, "try later")
        return {"jsonrpc": "2.0", "id": message["id"], "result": None}


def synced(trust, *proxies):
    index = Index(trust.deployment.contracts(through(proxies)), trust.deployment.block)
    index.sync()
    return index


def proposals_in(index):
    return index.db.execute("SELECT count(*) FROM Proposed").fetchone()[0]


@pytest.mark.parametrize("breaks_at", [0, 4], ids=["before the lie", "in mid-game"])
@pytest.mark.parametrize("make", providers.BROKEN, ids=lambda make: make().name)
@pytest.mark.long
def test_nothing_is_lost_when_the_node_in_use_fails(make, breaks_at, proxy, spare, crowd, caplog):
    caplog.set_level(logging.INFO, "trustroot")
    broken = make()

    def on_block(block):
        if block == breaks_at:
            proxy.provider = broken
            proxy.answer({"id": 0, "jsonrpc": "2.0", "method": "eth_chainId", "params": []})

    assert overturn(with_history(crowd), crowd, through([proxy, spare]), on_block) == (0, 0)
    assert proxy.injected
    assert REPORTS[broken.name] in caplog.text
    assert "127.0.0.1" not in caplog.text


def test_nothing_is_lost_when_the_spare_dies_and_then_they_swap(proxy, spare, crowd):
    def on_block(block):
        if block in {2, 6}:
            dying, other = (spare, proxy) if block == 2 else (proxy, spare)
            dying.provider, other.provider = providers.Dead(), providers.Provider()

    assert overturn(with_history(crowd), crowd, through([proxy, spare]), on_block) == (0, 0)


def test_event_hidden_while_the_spare_was_away_is_found_later(proxy, spare, crowd, cheat):
    trust = with_history(crowd)
    index = synced(trust, proxy, spare)
    proxy.provider, spare.provider = providers.Forgetful(), providers.Dead()
    proxy.provider.block = trust.node.head()
    trust.oracle.propose(b"\x42" * 32, sender=cheat)
    index.sync()
    assert proposals_in(index) == 0

    spare.provider, pool = providers.Provider(), index.contracts["FeEx"].node
    while any("is lost" in trouble for trouble in pool.troubles):
        pool.compare_nodes()
    crowd.wait(1)
    index.sync()
    assert proposals_in(index) == 1


@pytest.mark.parametrize("method", ["eth_getLogs", "eth_getBlockByNumber"])
def test_node_that_fails_at_one_thing_is_replaced(method, proxy, spare, crowd, cheat, caplog):
    trust = with_history(crowd)
    index = synced(trust, proxy, spare)
    proxy.provider = Lacking(method)
    trust.oracle.propose(b"\x42" * 32, sender=cheat)
    with suppress(ChainError):
        index.sync()
    index.sync()
    assert (proposals_in(index), index.rewinds) == (1, 0)
    assert "Node 1 is doubted" in caplog.text


def test_spare_that_is_behind_does_not_keep_a_watcher_from_resting(proxy, spare, crowd, cheat):
    trust = with_history(crowd)
    spare.provider = providers.Frozen(trust.node.head())
    trust.oracle.propose(sender=cheat)
    service, _ = watcher(trust, through([proxy, spare]))
    service.step(0)
    crowd.wait(1)
    before = proxy.calls
    service.step(1)
    assert proxy.calls == before + 1


def test_malformed_address_is_refused_without_its_key():
    with pytest.raises(InputError, match="not a valid URL") as caught:
        HttpNode(f"https://[{providers.KEY}].node.example/")
    assert providers.KEY not in "".join(traceback.format_exception(caught.value, limit=0))


def test_node_on_another_fork_is_reported(proxy, crowd):
    crowd.wait(10)
    with running_anvil() as uri:
        other = HttpNode(uri)
        pool = NodePool([HttpNode(proxy.uri), other])
        other.request("anvil_mine", hex(pool.head()))
        pool.compare_nodes()
    assert [trouble.partition(" about")[0] for trouble in pool.troubles] == [
        "Node 1 disagrees",
        "Node 2 disagrees",
    ]


def troubles_with(seconds, differ):
    """Two nodes of one chain with such blocks, after `differ` has been given them."""
    options = "--chain-id", "42161", "--timestamp", "1700000000"
    with running_anvil(*options) as first, running_anvil(*options) as second:
        nodes = [HttpNode(first), HttpNode(second)]
        for node in nodes:
            node.request("anvil_setBlockTimestampInterval", seconds)
            node.request("anvil_mine", hex(200))
        differ(*nodes)
        pool = NodePool(nodes)
        pool.compare_nodes()
        return pool.troubles


@pytest.mark.parametrize(
    ("seconds", "blocks", "troubles"),
    [
        (1, 20, []),
        (1, 60, ["Node 1 is 1 minute and 60 blocks behind"]),
        (12, 4, []),
        (60, 1, []),
        (60, 3, ["Node 1 is 3 minutes and 3 blocks behind"]),
    ],
)
def test_lag_is_judged_in_seconds(seconds, blocks, troubles):
    def lead(_, second):
        second.request("anvil_mine", hex(blocks))

    assert troubles_with(seconds, lead) == troubles


@pytest.mark.parametrize(("blocks", "troubled"), [(20, 0), (100, 2)])
def test_nodes_may_differ_about_the_last_seconds_of_a_fast_chain(blocks, troubled):
    def fork(first, second):
        second.request("anvil_setCoinbase", "0x" + "ab" * 20)
        for node in (first, second):
            node.request("anvil_mine", hex(blocks))

    assert len(troubles_with(1, fork)) == troubled


def test_commands_take_several_addresses(trust, proxy, spare, on_chain, monkeypatch, tmp_path):
    trust.deployment.save(tmp_path / "deployments/ethereum-local.json")
    proxy.provider = providers.Dead()
    monkeypatch.setenv("WEB3_PROVIDER_URI", f"{proxy.uri},{spare.uri}")
    assert on_chain("status").exit_code == 0
    monkeypatch.setenv("WEB3_PROVIDER_URI", proxy.uri)
    monkeypatch.setenv("TRUSTROOT_NODES", spare.uri)
    assert on_chain("status").exit_code == 0
    monkeypatch.setenv("TRUSTROOT_NODES", f"wss://{providers.KEY}")
    assert (
        on_chain("status").stderr
        == "Error: the address of node 2 must begin with http:// or https://\n"
    )
    with running_anvil("--chain-id", "5") as uri:
        monkeypatch.setenv("WEB3_PROVIDER_URI", spare.uri)
        monkeypatch.setenv("TRUSTROOT_NODES", uri)
        assert "node 1 on 31337, node 2 on 5" in on_chain("status").stderr
