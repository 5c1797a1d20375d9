import sqlite3

import pytest

from testbed.providers import KEY, Provider, refusal
from testbed.proxy import RANGE_CODES
from trustroot import ChainError, InputError
from trustroot.index.deployment import Index
from trustroot.node.provider import HttpNode
from trustroot.oracle.epochs import Epochs


@pytest.fixture
def busy(trust, rate, client, seller, stranger, voucher):
    for pair in [(client, seller), (stranger, seller), (seller, client)]:
        rate(trust, *pair, 0.9)
    trust.vouches.deposit(sender=voucher)
    trust.vouches.vouch(seller, sender=voucher)
    return trust


@pytest.fixture
def open_index(busy, provider, tmp_path):
    def open_index(confirmations=0, deployment=busy.deployment):
        contracts = deployment.contracts(HttpNode(provider.uri))
        return Index(contracts, deployment.block, tmp_path / "index.sqlite", confirmations)

    return open_index


class NoReceipts(Provider):
    def instead(self, message, head):
        return refusal(message, -32601, "no") if "Receipt" in message["method"] else None


def root_from(index):
    index.sync()
    return Epochs(index).live().scores.root


@pytest.mark.parametrize("code", RANGE_CODES)
def test_range_is_halved_whatever_the_code(code, busy, provider, open_index):
    provider.range_cap, provider.range_codes = 3, (code,)
    assert root_from(open_index()) == busy.scores().root
    assert provider.injected[f"range cap {code}"]


@pytest.mark.parametrize("fault", ["429", "dropped connection", "dropped log"])
def test_faults_do_not_change_the_root(fault, busy, provider, open_index):
    index = open_index()
    provider.range_cap, provider.chances = 2, {fault: 0.35}
    assert root_from(index) == busy.scores().root
    assert provider.injected[fault] > 1


def test_provider_that_always_drops_a_log_is_never_believed(busy, provider, open_index, voucher):
    busy.vouches.renew(sender=voucher)  # Its block has one log, which no pass will get.
    index = open_index()
    provider.range_cap, provider.chances = 1, {"dropped log": 1}
    with pytest.raises(ChainError, match="logs do not match the contracts"):
        index.sync()
    provider.chances = {}
    assert root_from(index) == busy.scores().root


def test_dropped_move_is_noticed(busy, provider, open_index, proposer, watcher):
    busy.oracle.open_epoch(sender=proposer)
    busy.oracle.dispute(busy.oracle.propose(sender=proposer), sender=watcher)
    index = open_index()
    index.sync()
    busy.oracle.play(sender=proposer)
    provider.chances, provider.limit = {"dropped log": 1}, 1
    index.sync()
    assert provider.injected["dropped log"] == 1
    assert Epochs(index).games() == busy.epochs.games()


def test_errors_hold_no_key(provider, open_index):
    index = open_index()
    provider.range_cap, provider.provider = 0, NoReceipts()
    with pytest.raises(ChainError, match=r"refuses the logs .*\[hidden\]"):
        index.sync()
    provider.chances = {"dropped connection": 1}
    with pytest.raises(ChainError, match="does not answer") as raised:
        index.sync()
    assert KEY not in str(raised.value)


def test_five_block_reorganisation_is_undone(busy, open_index, rate, client, cheat):
    index = open_index()
    before = root_from(index)
    busy.node.request("anvil_reorg", 5, [])
    rate(busy, client, cheat, 0)
    assert before != root_from(index) == busy.scores().root
    assert index.rewinds == 1


def test_reorganisation_between_two_requests_leaves_nothing_stale(busy, provider, open_index):
    index, answer = open_index(), provider.answer

    def reorganising(body):
        reply = answer(body)
        if isinstance(body, dict) and body["method"] == "eth_getLogs":
            provider.answer = answer
            busy.node.request("anvil_reorg", 5, [])
        return reply

    provider.answer = reorganising
    assert root_from(index) == busy.scores().root


def test_unconfirmed_blocks_are_left_out(busy, open_index, crowd, voucher):
    index = open_index(confirmations=2)
    index.sync()
    assert voucher not in Epochs(index).live().scores
    crowd.wait(1)
    index.sync()
    assert voucher in Epochs(index).live().scores


def test_reopened_index_reads_only_what_is_new(busy, provider, open_index, rate, client, cheat):
    first = open_index()
    first.sync()
    with pytest.raises(InputError, match="another process is using"):
        open_index()
    first.close()
    rate(busy, client, cheat, 0)
    provider.range_cap = 2
    assert root_from(open_index()) == busy.scores().root
    assert not provider.injected


def test_another_deployments_or_a_newer_database_is_refused(open_index, deploy, tmp_path):
    open_index().close()
    with pytest.raises(InputError, match="is the index of 0x"):
        open_index(deployment=deploy().deployment)
    for pragma, message in [("user_version", "upgrade"), ("application_id", "not a Trustroot")]:
        db = sqlite3.connect(tmp_path / "index.sqlite")
        db.execute(f"PRAGMA {pragma} = 99")
        db.close()
        with pytest.raises(InputError, match=message):
            open_index()
