"""What a service stakes and offers, on Anvil's own pool, when fees or time are against it."""

import logging
from contextlib import contextmanager

import pytest

from tests.helpers.contracts import ETHER
from trustroot.node.fees import GWEI, Market
from trustroot.services.bidding import MOST_RAISES, Bid
from trustroot.services.roles import Keeper, Watcher

RANDOM, OTHER = b"\x42" * 32, b"\x43" * 32
CLOCK, WINDOW = 12, 8


@pytest.fixture
def trust(deploy, rate, client, seller, cheat, caplog):
    caplog.set_level(logging.INFO, "trustroot")
    trust = deploy(rounds=2, clock=CLOCK, window=WINDOW, epoch_length=1000)
    rate(trust, client, seller, 0.9)
    trust.oracle.open_epoch(sender=cheat)
    return trust


@contextmanager
def mining_by_hand(node):
    def mine(gwei):
        node.request("anvil_setNextBlockBaseFeePerGas", hex(round(gwei * GWEI)))
        node.request("evm_mine")

    node.request("evm_setAutomine", False)
    try:
        yield mine
    finally:
        node.request("anvil_dropAllTransactions")
        mine(0)
        node.request("evm_setAutomine", True)


def proposers(trust):
    return [proposal.proposer for proposal in trust.epochs.proposals(1).values()]


def test_transfers_that_push_up_the_suggested_tip_do_not_keep_a_watcher_from_blocking(
    trust, serve, cheat, watcher
):
    node, service = trust.node, serve(Watcher, watcher)
    node.request("anvil_setBalance", watcher.address, hex(3 * ETHER // 10))
    trust.oracle.propose(RANDOM, sender=cheat)
    transfer = {"from": cheat.address, "to": cheat.address, "gasPrice": hex(400 * GWEI)}
    with mining_by_hand(node) as mine:
        while int(node.request("eth_maxPriorityFeePerGas"), 16) < 300 * GWEI:
            assert node.head() < trust.epochs.proposals(1)[1].window_ends - 1
            node.request("eth_sendTransaction", transfer)
            mine(0.05)
        service.tick()
        mine(0.05)
    assert trust.oracle.blocker(1) == 2
    assert watcher.balance > ETHER // 20 - 200_000 * 11 * GWEI // 10


def test_late_keeper_stakes_nothing_against_a_root_that_can_be_finalised(
    trust, serve, crowd, cheat, proposer, caplog
):
    trust.oracle.propose(RANDOM, sender=cheat)
    keeper = serve(Keeper, proposer)
    for blocks in (WINDOW, 10 * CLOCK):
        crowd.wait(blocks)
        keeper.tick()
    assert proposer.nonce == 0
    assert caplog.text.count("too late to block the wrong proposal 1") == 1


def test_keeper_in_the_last_block_of_the_window_still_blocks(trust, serve, crowd, cheat, proposer):
    trust.oracle.propose(RANDOM, sender=cheat)
    crowd.wait(WINDOW - 1)
    serve(Keeper, proposer).tick()
    assert trust.oracle.blocker(1) == 2


def test_lateness_is_judged_by_the_chain_and_not_by_the_confirmed_blocks(
    trust, serve, crowd, cheat, proposer
):
    trust.oracle.propose(RANDOM, sender=cheat)
    keeper = serve(Keeper, proposer)
    crowd.wait(3)
    trust.index.sync()
    crowd.wait(WINDOW - 3)
    trust.index.confirmations = WINDOW - 3
    keeper.tick()
    assert proposer.nonce == 0


def test_late_keeper_leaves_rivals_that_block_each_other_until_they_have_lain_idle_for_a_clock(
    trust, serve, crowd, cheat, proposer
):
    for root in (RANDOM, OTHER):
        trust.oracle.propose(root, sender=cheat)
    keeper = serve(Keeper, proposer)
    crowd.wait(WINDOW + CLOCK - 1)
    keeper.tick()
    assert proposer.nonce == 0
    crowd.wait(1)
    keeper.tick()
    assert proposers(trust) == [cheat, cheat, proposer]


def test_bond_that_has_waited_past_the_window_is_cancelled(trust, serve, cheat, watcher):
    trust.oracle.propose(RANDOM, sender=cheat)
    service = serve(Watcher, watcher)
    with mining_by_hand(trust.node) as mine:
        service.tick()
        for _ in range(WINDOW):
            mine(1000)
        mine(20)
        service.tick()
        mine(0)
    assert (proposers(trust), watcher.nonce) == ([cheat], 1)


def test_restarted_keeper_cancels_what_it_had_left_pending(trust, serve, proposer):
    node, root = trust.node, trust.oracle.tree(1).root
    stake = trust.epochs.oracle.call("propose", 1, root, value=ETHER // 4).to_rpc(proposer.address)
    with mining_by_hand(node) as mine:
        for nonce in range(3):
            fees = {"maxFeePerGas": hex(GWEI), "maxPriorityFeePerGas": hex(GWEI)}
            node.request(
                "eth_sendTransaction", stake | fees | {"nonce": hex(nonce), "gas": "0x80000"}
            )
        serve(Keeper, proposer).tick()
        mine(0)
    assert (proposers(trust), proposer.nonce) == ([proposer], 3)


@pytest.mark.parametrize("raises", range(MOST_RAISES + 1))
@pytest.mark.parametrize("suggested", [0, GWEI // 2, 400 * GWEI])
def test_new_transaction_never_offers_a_tip_that_is_not_repaid(suggested, raises):
    bid = Bid(Market(20 * GWEI, suggested), 6 * GWEI, 100 * GWEI, raises)
    assert (
        bid.modest_fees.tip
        == bid.generous_fees.tip
        <= (6 * GWEI if raises else min(suggested, GWEI))
    )
