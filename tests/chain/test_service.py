import logging

import pytest

from trustroot.chain.operation.duties import Keeper, Watcher
from trustroot.chain.operation.service import Service
from trustroot.chain.operation.wallet import PATIENCE_BLOCKS, Wallet

RANDOM = b"\x42" * 32


@pytest.fixture
def trust(deploy, rate, client, seller, caplog):
    caplog.set_level(logging.INFO, "trustroot")
    trust = deploy(rounds=2, clock=12, window=5, epoch_length=1000)
    rate(trust, client, seller, 0.9)
    return trust


@pytest.fixture
def serve(trust):
    return lambda role, account: Service(
        role(trust.epochs, account.address), Wallet(trust.node, account, 500)
    )


def run(service, crowd, ticks):
    for _ in range(ticks):
        service.tick()
        crowd.wait(1)


def test_keeper_does_a_whole_epoch(
    trust, serve, crowd, proposer, watcher, voucher, cheat, moderator
):
    trust.vouches.deposit(sender=voucher)
    trust.vouches.vouch(cheat, sender=voucher)
    trust.vouches.expel(cheat, "fraud", sender=moderator)
    trust.oracle.open_epoch(sender=watcher)
    rival = trust.oracle.propose(sender=watcher)
    before = proposer.balance
    run(serve(Keeper, proposer), crowd, 10)

    assert trust.oracle.root() == trust.oracle.tree().root
    assert {n: p.outcome for n, p in trust.epochs.proposals(1).items()} == {rival: 1, rival + 1: 2}
    assert trust.vouches.tokens(voucher) == 50
    assert proposer.balance == pytest.approx(before, abs=10**16)  # Its bond is back.


def test_keeper_answers_many_games_in_one_block(trust, serve, crowd, proposer, cheat):
    keeper = serve(Keeper, proposer)
    run(keeper, crowd, 2)
    root, oracle = trust.oracle.tree(1).root, trust.contracts["ReputationOracle"]

    trust.node.request("evm_setAutomine", False)
    try:
        for _ in range(30):  # More games than its clock has blocks.
            trust.node.request(
                "eth_sendTransaction",
                oracle.call("dispute", 1, root, value=10**18 // 4).to_rpc(cheat.address)
                | {"gasPrice": "0x0", "gas": hex(10**6)},
            )
        crowd.wait(1)
        run(keeper, crowd, 1)
        assert [game.challenger_to_move for game in trust.epochs.games()] == [True] * 30
        run(keeper, crowd, 16)
    finally:
        trust.node.request("evm_setAutomine", True)
    assert trust.oracle.root() == root


def test_watcher_without_an_account_only_reports(trust, cheat, caplog):
    trust.oracle.open_epoch(sender=cheat)
    trust.oracle.propose(RANDOM, sender=cheat)
    assert not Service(Watcher(trust.epochs, None), None).tick()
    assert "is WRONG" in caplog.text
    assert trust.epochs.games() == []


def test_watcher_disputes_once_across_restarts_and_collects(trust, serve, crowd, cheat, watcher):
    trust.oracle.open_epoch(sender=cheat)
    trust.oracle.propose(RANDOM, sender=cheat)
    before = watcher.balance
    for _ in range(16):
        run(serve(Watcher, watcher), crowd, 1)
    assert trust.contracts["ReputationOracle"].read("dispute_count") == 1
    assert watcher.balance == pytest.approx(before + 10**18 // 8, abs=10**16)


def test_game_that_both_sides_left_is_ended(trust, serve, crowd, cheat, watcher):
    trust.oracle.open_epoch(sender=cheat)
    trust.oracle.dispute(trust.oracle.propose(sender=cheat), sender=cheat)
    run(serve(Watcher, watcher), crowd, 14)
    assert trust.epochs.games() == []


def test_low_funds_are_reported(trust, serve, crowd, proposer, caplog):
    trust.node.request("anvil_setBalance", proposer.address, hex(10**17))
    run(serve(Keeper, proposer), crowd, 3)
    assert caplog.text.count("Funds are low") == 1
    assert "Not enough ether for: Proposing" in caplog.text


@pytest.mark.parametrize("restarted", [False, True])
def test_stuck_transaction_is_replaced_at_a_higher_fee(restarted, trust, serve, proposer):
    keeper, node = serve(Keeper, proposer), trust.node
    node.request("evm_setAutomine", False)
    try:
        keeper.tick()
        for _ in range(PATIENCE_BLOCKS + 1):
            node.request("anvil_setNextBlockBaseFeePerGas", hex(50 * 10**9))
            node.request("evm_mine")
        assert trust.oracle.epoch == 0
        (serve(Keeper, proposer) if restarted else keeper).tick()
        node.request("evm_mine")
    finally:
        node.request("anvil_setNextBlockBaseFeePerGas", "0x0")
        node.request("evm_setAutomine", True)
    assert (trust.oracle.epoch, proposer.nonce) == (1, 1)


def test_watcher_stakes_no_bond_that_would_leave_it_without_gas(
    trust, serve, crowd, cheat, watcher
):
    trust.oracle.open_epoch(sender=cheat)
    for _ in range(2):
        trust.oracle.propose(RANDOM, sender=cheat)
    trust.node.request("anvil_setBalance", watcher.address, hex(10**18 // 2 + 2 * 10**15))
    run(serve(Watcher, watcher), crowd, 2)
    assert len(trust.epochs.games()) == 1
