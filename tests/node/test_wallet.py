"""A wallet against a pool that follows Geth's rules."""

import pytest

from testbed.sieges.chain import Chain, private_anvil
from testbed.sieges.history import History
from trustroot.node.ape_bridge import connected_node
from trustroot.node.contract import Call
from trustroot.node.fees import GWEI, Fees
from trustroot.node.wallet import Wallet

FUNDS = 10**15
GAS = 21_000


@pytest.fixture
def chain_with(watcher):
    with private_anvil() as anvil:
        anvil.request("anvil_setBalance", watcher.address, hex(FUNDS))
        yield lambda **history: Chain(anvil, History(**history), watcher.address)


def test_offer_of_the_whole_balance_leaves_room_for_a_rollups_data_fee(chain_with, watcher):
    chain = chain_with(data_fee=FUNDS // 10)
    attempt = Wallet(chain, watcher, 500).submit(
        Call(watcher.address, b""), GAS, 0, Fees(400 * GWEI, GWEI), FUNDS
    )
    assert not attempt.refusal
    assert chain.mine([]) == 1


def test_data_fee_that_a_node_makes_up_cannot_stop_a_transaction(chain_with, watcher):
    wallet = Wallet(chain_with(data_fee=10**30), watcher, 500)
    assert wallet.price_limit(Call(watcher.address, b""), GAS, FUNDS) == FUNDS // 2 // GAS


@pytest.mark.parametrize(
    "old", [Fees(2 * GWEI, 0), Fees(30 * GWEI, GWEI), Fees(9 * GWEI, 5 * GWEI)]
)
def test_restarted_wallet_outbids_its_old_transaction_without_doubling_the_tip_needlessly(
    old, chain_with, watcher
):
    chain, nothing = chain_with(), Call(watcher.address, b"")
    Wallet(chain, watcher, 500).submit(nothing, GAS + 1, 0, old, FUNDS)
    attempt = Wallet(chain, watcher, 500).submit(nothing, GAS, 0, Fees(2 * GWEI, 0), FUNDS)
    assert (attempt.refusal, attempt.nonce_was_in_use, chain.pool[0].gas) == ("", True, GAS)
    assert attempt.fees.tip <= max(2.25 * old.tip, GWEI // 8)


def test_transaction_whose_receipt_comes_after_its_nonce_is_known_as_ours(watcher, monkeypatch):
    node, asked = connected_node(), []
    request = node.request

    def late_with_receipts(method, *params):
        asked.append(method)
        is_first = asked.count("eth_getTransactionReceipt") == 1 and "Receipt" in method
        return None if is_first else request(method, *params)

    monkeypatch.setattr(node, "request", late_with_receipts)
    assert Wallet(node, watcher, 500).send(Call(watcher.address, b""), watcher.nonce)
