"""Services whose deadlines were given as times, while blocks speed up and while the chain halts."""

import json

import pytest

from tests.helpers.contracts import read
from trustroot.node.ape_bridge import send
from trustroot.oracle import moves
from trustroot.oracle.diagnostics import LEAST_GRACE, Diagnostics
from trustroot.services.roles import Keeper, Watcher
from trustroot.support.durations import DAY

WINDOW, CLOCK = 200, 400
"""In seconds. The deployment is made for blocks of 10 seconds."""


@pytest.fixture
def trust(deploy, rate, client, seller, owner, monkeypatch):
    """Its chain counts as a public one, and has come to make a block every second."""
    times = {"window": f"{WINDOW}s", "clock": f"{CLOCK}s", "epoch_length": "1000s"}
    trust = deploy(rounds=2, block_time=10, **times)
    rate(trust, client, seller, 0.9)
    monkeypatch.setattr("trustroot.node.timing.LOCAL_CHAINS", set())
    trust.node.request("anvil_setBlockTimestampInterval", 1)
    trust.node.request("anvil_mine", hex(400))
    trust.oracle.open_epoch(sender=owner)
    yield trust
    trust.node.request("anvil_removeBlockTimestampInterval")


def mine(trust, blocks):
    trust.node.request("anvil_mine", hex(blocks))


def test_watcher_that_comes_after_the_windows_blocks_but_within_its_time_wins(
    trust, serve, on_chain, tmp_path, watcher, cheat
):
    trust.deployment.save(tmp_path / "deployments/ethereum-local.json")
    trust.oracle.propose(b"\x42" * 32, sender=cheat)
    mine(trust, WINDOW - 50)
    found = json.loads(on_chain("status", "--format", "json").stdout)
    deadline = next(step for step in found["awaited"] if step["is_deadline"])
    assert deadline["in_seconds"] == 49
    assert "A window lasts 3.3 minutes" in found["problems"][-1]["message"]

    service = serve(Watcher, watcher)
    service.tick()
    service.tick()
    assert trust.oracle.blocker(1) == 2
    (game,), sent = trust.epochs.games(), watcher.nonce
    mine(trust, CLOCK - 1)
    service.tick()
    assert (trust.epochs.games(), watcher.nonce) == ([game], sent)  # The liar still has time.

    for _ in range(4):
        mine(trust, 1)
        service.tick()
    assert trust.oracle.root() == trust.oracle.tree(1).root


def test_keeper_defends_its_bond_after_a_halt_of_a_day(trust, serve, proposer, cheat):
    keeper = serve(Keeper, proposer)
    keeper.tick()
    trust.oracle.dispute(1, sender=cheat)
    trust.node.request("evm_setNextBlockTimestamp", trust.epochs.index.time + DAY)
    mine(trust, 2)
    for _ in range(12):
        for game in trust.epochs.games():
            if move := moves.single(trust.epochs, game, cheat.address):
                send(move, cheat)
        keeper.tick()
        mine(trust, 1)
    assert trust.oracle.root(1) == trust.oracle.tree(1).root
    assert read(trust.contracts["ReputationOracle"], "burnt") > 0


def test_roots_age_keeps_to_the_first_block_time_so_that_gates_stay_open(trust, proposer):
    proposal = trust.oracle.propose(sender=proposer)
    mine(trust, WINDOW + 8)
    trust.oracle.finalise(proposal, sender=proposer)
    assert trust.oracle.root_age() == (WINDOW + 10) // 10
    assert trust.epochs.root_age_seconds() == WINDOW + 10
    trust.node.request("evm_setNextBlockTimestamp", trust.epochs.index.time + DAY)
    mine(trust, 1)
    assert trust.oracle.root_age() == WINDOW + 11  # It is never more than the real blocks.


def test_finalising_is_overdue_only_a_grace_after_the_windows_time(trust, proposer):
    def is_overdue():
        return any(found.kind == "overdue_root" for found in Diagnostics(trust.epochs).problems())

    trust.oracle.propose(sender=proposer)
    mine(trust, WINDOW + 5)
    assert not is_overdue()
    mine(trust, LEAST_GRACE)
    assert is_overdue()
