import logging
from unittest.mock import patch

import pytest

from tests.helpers.contracts import ETHER
from trustroot.epoch.trace import Trace
from trustroot.node.wallet import STUCK_AFTER_BLOCKS, Wallet
from trustroot.services.roles import Keeper, Watcher
from trustroot.services.service import Service

BOND = ETHER // 4
RESERVE = 1_000_000 * 126 * 10**9
"""For the default worst fee, 100 gwei."""
RANDOM = b"\x42" * 32


@pytest.fixture
def trust(deploy, rate, client, seller, caplog):
    caplog.set_level(logging.INFO, "trustroot")
    trust = deploy(rounds=2, clock=12, window=5, epoch_length=1000)
    rate(trust, client, seller, 0.9)
    return trust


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


def test_watcher_proposes_and_challenges_once_across_restarts_and_collects(
    trust, serve, crowd, cheat, watcher
):
    trust.oracle.open_epoch(sender=cheat)
    trust.oracle.propose(RANDOM, sender=cheat)
    before = watcher.balance
    for _ in range(18):
        run(serve(Watcher, watcher), crowd, 1)
    assert trust.contracts["ReputationOracle"].read("dispute_count") == 1
    assert trust.oracle.root() == trust.oracle.tree().root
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
        for _ in range(STUCK_AFTER_BLOCKS + 1):
            node.request("anvil_setNextBlockBaseFeePerGas", hex(50 * 10**9))
            node.request("evm_mine")
        assert trust.oracle.epoch == 0
        (serve(Keeper, proposer) if restarted else keeper).tick()
        node.request("evm_mine")
    finally:
        node.request("anvil_setNextBlockBaseFeePerGas", "0x0")
        node.request("evm_setAutomine", True)
    assert (trust.oracle.epoch, proposer.nonce) == (1, 1)


def test_watcher_stakes_nothing_while_every_root_is_right(trust, serve, crowd, proposer, watcher):
    trust.oracle.open_epoch(sender=proposer)
    trust.oracle.propose(sender=proposer)
    run(serve(Watcher, watcher), crowd, 8)
    assert watcher.nonce == 0


def test_watcher_clears_wrong_rivals_that_have_walked_away(trust, serve, crowd, cheat, watcher):
    trust.oracle.open_epoch(sender=cheat)
    for root in (RANDOM, b"\x43" * 32):
        trust.oracle.propose(root, sender=cheat)
    crowd.wait(50)
    run(serve(Watcher, watcher), crowd, 20)
    assert trust.oracle.root() == trust.oracle.tree().root


def test_challenges_never_eat_the_reserve_for_defence(trust, serve, crowd, cheat, watcher, caplog):
    oracle = trust.contracts["ReputationOracle"]
    trust.oracle.open_epoch(sender=cheat)
    crowd.act([(cheat.address, oracle.call("propose", 1, RANDOM, value=BOND))] * 20)
    trust.node.request("anvil_setBalance", watcher.address, hex(BOND + RESERVE + 10**16))
    run(serve(Watcher, watcher), crowd, 4)
    assert 0 < len(trust.epochs.games()) < 20
    assert watcher.balance > RESERVE
    assert "Not enough ether for: Challenging" in caplog.text


@pytest.mark.parametrize(("spare", "settles"), [(0, False), (10**16, True)])
def test_settling_waits_while_the_games_need_the_money(
    spare, settles, trust, serve, crowd, proposer, voucher, cheat, moderator
):
    keeper = serve(Keeper, proposer)
    run(keeper, crowd, 2)
    trust.vouches.deposit(sender=voucher)
    trust.oracle.dispute(1, sender=cheat)
    trust.vouches.vouch(cheat, sender=voucher)
    trust.vouches.expel(cheat, "fraud", sender=moderator)
    trust.node.request("anvil_setBalance", proposer.address, hex(RESERVE + spare))
    run(keeper, crowd, 2)
    assert trust.epochs.games()[0].challenger_to_move
    assert (trust.vouches.tokens(voucher) < 100) == settles


def test_keeper_with_the_gas_for_two_moves_answers_every_game(trust, serve, crowd, proposer, cheat):
    keeper, oracle = serve(Keeper, proposer), trust.contracts["ReputationOracle"]
    run(keeper, crowd, 2)
    crowd.act(
        [(cheat.address, oracle.call("dispute", 1, trust.oracle.tree(1).root, value=BOND))] * 8
    )
    trust.node.request("anvil_setBalance", proposer.address, hex(500_000 * 10**9))
    for _ in range(8):
        keeper.tick()
    assert [game.challenger_to_move for game in trust.epochs.games()] == [True] * 8


def test_each_steps_tree_is_built_once_for_all_games(
    trust, serve, crowd, proposer, cheat, monkeypatch
):
    built, build = [], Trace._tree
    monkeypatch.setattr(
        Trace, "_tree", lambda trace, step: built.append(step) or build(trace, step)
    )
    keeper, oracle = serve(Keeper, proposer), trust.contracts["ReputationOracle"]
    run(keeper, crowd, 2)
    crowd.act(
        [(cheat.address, oracle.call("dispute", 1, trust.oracle.tree(1).root, value=BOND))] * 15
    )
    keeper.tick()
    choices = [trust.epochs.disputes.call("choose", g, g.dispute % 6) for g in trust.epochs.games()]
    crowd.act([(cheat.address, choice) for choice in choices])
    keeper.tick()
    assert all(game.challenger_to_move for game in trust.epochs.games())
    assert sorted(built) == [1, 2, 3, 4, 5, 6]


def test_keeper_goes_on_when_someone_else_makes_its_calls_first(
    trust, serve, crowd, proposer, cheat
):
    keeper, node = serve(Keeper, proposer), trust.node
    run(keeper, crowd, 2)
    crowd.wait(5)
    node.request("evm_setAutomine", False)
    try:
        keeper.tick()
        first = trust.epochs.oracle.call("finalise", 1).to_rpc(cheat.address)
        node.request("eth_sendTransaction", first | {"gas": hex(10**6), "gasPrice": hex(10**11)})
        crowd.wait(1)
    finally:
        node.request("evm_setAutomine", True)
    assert trust.oracle.owed(proposer) == 0.25
    run(keeper, crowd, 1)
    assert trust.oracle.owed(proposer) == 0


def test_restarted_keeper_collects_what_it_needs_for_its_next_bond(trust, crowd, commit, proposer):
    trust = trust.deploy(
        trust.deployment.settings.model_copy(update={"epoch_length": 1}), sender=proposer
    )
    commit(trust)
    trust.node.request("anvil_setBalance", proposer.address, hex(ETHER // 20))
    run(
        Service(Keeper(trust.epochs, proposer.address), Wallet(trust.node, proposer, 500)), crowd, 4
    )
    assert [proposal.proposer for proposal in trust.epochs.proposals(2).values()] == [proposer]


def test_keeper_keeps_its_last_bond_for_blocking(trust, serve, crowd, proposer, cheat):
    trust.oracle.open_epoch(sender=cheat)
    trust.oracle.propose(sender=cheat)
    trust.node.request("anvil_setBalance", proposer.address, hex(BOND + 5 * 10**14))
    keeper = serve(Keeper, proposer)
    run(keeper, crowd, 8)
    assert proposer.nonce == 0  # It could finalise, but then it could not block.
    wrong = trust.oracle.propose(RANDOM, sender=cheat)
    run(keeper, crowd, 1)
    assert len(trust.epochs.proposals(1)) == wrong + 1


@pytest.mark.parametrize("spike_lasts", [False, True])
def test_keeper_waits_out_a_fee_that_the_stake_would_not_repay_while_it_can(
    spike_lasts, trust, serve, crowd, proposer, cheat
):
    keeper, node = serve(Keeper, proposer), trust.node
    run(keeper, crowd, 2)
    crowd.wait(5)
    trust.oracle.propose(RANDOM, sender=cheat)
    trust.oracle.challenge(1, sender=cheat)

    def answers_at(gwei, blocks):
        for _ in range(blocks):
            node.request("anvil_setNextBlockBaseFeePerGas", hex(gwei * 10**9))
            node.request("evm_mine")
            keeper.tick()
        return trust.epochs.games()[0].challenger_to_move

    with patch.object(Keeper, "_finalises", lambda _: False):
        assert not answers_at(70, 4)
        assert answers_at(70, 3) if spike_lasts else answers_at(0, 1)
    node.request("anvil_setNextBlockBaseFeePerGas", "0x0")
