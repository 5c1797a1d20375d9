"""One node is enough behind any provider that has limits."""

import logging
from dataclasses import dataclass

import pytest

from testbed import providers
from testbed.overturning import idle_calls_per_day, overturn, through
from tests.helpers.contracts import call, create
from tests.helpers.snapshots import with_history
from trustroot import ChainError
from trustroot.index.deployment import Index
from trustroot.node.provider import HttpNode
from trustroot.node.request_size import RequestSize
from trustroot.node.rpc import RevertError, RpcError

NEVER_MET = {providers.Credits, providers.FewStates, providers.ExpiredHistory}
"""The test is that these limits are not reached."""


@pytest.mark.long
@pytest.mark.parametrize("kind", providers.USABLE, ids=lambda kind: kind.__name__)
def test_watcher_overturns_a_wrong_root_and_audit_rebuilds_the_right_one(
    kind, proxy, crowd, on_chain, monkeypatch, tmp_path, caplog
):
    trust = with_history(crowd)
    proxy.provider = kind()
    assert overturn(trust, crowd, through([proxy])) == (0, 0)

    trust.deployment.save(tmp_path / "deployments/ethereum-local.json")
    crowd.wait(150 if kind is providers.FewStates else 1)
    monkeypatch.setenv("WEB3_PROVIDER_URI", proxy.uri)
    audit = on_chain("audit")
    assert "They match" in audit.stdout, audit.stderr
    assert bool(proxy.injected) != (kind in NEVER_MET)
    assert providers.KEY not in caplog.text
    assert ("intrinsic gas too low" in caplog.text) == (kind is providers.DearerData)


@pytest.mark.long
@pytest.mark.parametrize("kind", [providers.ResultCap, providers.NoBlockReceipts])
def test_block_with_more_logs_than_a_real_cap_is_read(kind, trust, proxy, crowd, cheat, caplog):
    caplog.set_level(logging.INFO, "trustroot")
    flooder, endorsements = create("Flooder", sender=cheat), trust.contracts["Endorsements"]
    call(flooder, "join", endorsements, sender=cheat)
    flooding = flooder.call("flood", endorsements.address, 10_001).to_rpc(cheat.address)
    trust.node.request("eth_sendTransactionSync", flooding | {"gas": hex(10**8), "gasPrice": "0x0"})

    proxy.provider = kind(cap=10_000)
    index = Index(trust.deployment.contracts(HttpNode(proxy.uri)), trust.deployment.block)
    index.sync()
    assert index.db.execute("SELECT count(*) FROM Renewed").fetchone() == (10_002,)
    assert "from its receipts" in caplog.text


def test_throttle_that_lets_one_trivial_request_through_is_not_taken_for_a_refusal(proxy):
    @dataclass
    class Unlucky(providers.Provider):
        """For a while, it has room for just one request after each one that it turned away."""

        refusals: int = 6
        has_room: bool = False

        def instead(self, message, head):
            if message["method"] == "eth_blockNumber":
                is_served, self.has_room = self.has_room, False
            else:
                is_served, self.has_room = not self.refusals, True
                self.refusals -= 1
            return None if is_served else providers.refusal(message, -32005, "Too Many Requests")

    proxy.provider = Unlucky()
    assert HttpNode(proxy.uri).request("eth_getBalance", f"0x{1:040x}", "latest") == "0x0"


def test_only_the_failed_items_of_a_batch_are_sent_again(proxy):
    proxy.provider = providers.Throttle(per_second=500)
    balances = [("eth_getBalance", [f"0x{n + 1:040x}", "latest"]) for n in range(200)]
    assert HttpNode(proxy.uri).batch(balances) == ["0x0"] * 200
    trivial = proxy.calls - 200 - proxy.injected["throttle"]
    assert 0 <= trivial < 100


def test_batch_size_is_remembered_and_grows_again(proxy):
    node, heads = HttpNode(proxy.uri), [("eth_chainId", [])] * 60
    proxy.provider = providers.SmallBatches()
    node.batch(heads)
    learning = proxy.injected.total()
    for _ in range(3):
        node.batch(heads)
    assert proxy.injected.total() - learning < learning

    stride = RequestSize(3, 100)
    for _ in range(24):
        stride.record_success(stride.size)
    assert stride.size == 100


def test_refusal_of_one_request_is_told_from_an_outage_and_a_bad_key(proxy):
    node = HttpNode(proxy.uri)
    with pytest.raises(RpcError):
        node.request("eth_noSuchMethod")
    for answer, message in [(None, "does not answer"), ((401, b""), "check its address and key")]:
        proxy.answer = lambda body, answer=answer: answer
        with pytest.raises(ChainError, match=message) as raised:
            node.head()
        assert not isinstance(raised.value, RpcError)
    proxy.answer = lambda body: (200, providers.refusal(body, -32015, "VM execution error"))
    with pytest.raises(RevertError):
        node.request("eth_call", {}, "latest")


@pytest.mark.long
def test_idle_watcher_fits_a_free_plan(proxy, crowd):
    # Two hours' calls, with the day's one proposal among them, overstate the day's.
    assert 14_000 < idle_calls_per_day(crowd, proxy, seconds=7_200) <= 30_000
