"""Services, commands and the SDK that keep running while the rules change under them."""

import json
import logging

import pytest

from testbed.overturning import watcher as new_watcher
from tests.helpers.contracts import ETHER, call, read
from tests.helpers.stewards import Steward
from trustroot import ChainError
from trustroot.demo.liar import Lie, LyingTrace
from trustroot.deployment.terms import USUAL_ALLOWANCES
from trustroot.epoch.fields import Field
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.node.ape_bridge import send
from trustroot.oracle import moves
from trustroot.services.roles import Keeper, Watcher

NOTICE, RANDOM = 12, b"\x42" * 32


@pytest.fixture
def trust(deploy, rate, client, seller, stranger, caplog):
    caplog.set_level(logging.INFO, "trustroot")
    trust = deploy(rounds=2, window=4, clock=40, rules_notice=NOTICE, risk=True)
    rate(trust, client, seller, 0.9)
    rate(trust, stranger, seller, 0.2)
    return trust


@pytest.fixture
def steward(trust, owner):
    return Steward(trust, owner)


@pytest.fixture
def command(trust, on_chain, tmp_path):
    trust.deployment.save(tmp_path / "deployments/ethereum-local.json")
    return on_chain


@pytest.fixture
def run(crowd):
    def run(services, until, blocks=60, each_block=lambda: None):
        for _ in range(blocks):
            for service in services:
                service.tick()
            if until():
                return
            each_block()
            crowd.wait(1)
        pytest.fail(f"it did not happen within {blocks} blocks")

    return run


def kinds(service):
    return [problem.kind for problem in service.alerts.problems]


def test_keeper_explorer_and_audit_follow_new_weights_and_a_new_bond(
    trust, steward, serve, run, command, proposer, seller
):
    keeper, oracle = serve(Keeper, proposer), steward.oracle
    run([keeper], lambda: trust.oracle.final_epoch)
    explorer, before = ChainExplorer(trust.epochs, "a test"), trust.proof(seller)

    steward.schedule(risk={"bias": 1.0}, rounds=3, bond=0.5, window=6)
    assert (trust.oracle.rulebook, trust.oracle.pending_rulebook) == (1, 2)
    assert "rulebook 2 applies to the first epoch that opens from" in command("status").stdout
    explorer.refresh()
    assert explorer.health().pending_rules.rulebook == 2

    run([keeper], lambda: read(oracle, "final_rulebook") == 2)
    after = trust.proof(seller)
    assert after.scores.reliability < before.scores.reliability - 0.2
    assert trust.verify(before)
    assert trust.verify(after)
    assert not kinds(keeper)
    explorer.refresh()
    assert explorer.health().pending_rules is None
    disputes = read(oracle, "DISPUTES")
    assert (
        explorer.contracts.addresses["Disputes"] == trust.contract("Disputes").address == disputes
    )
    assert disputes != trust.deployment.addresses["Disputes"]
    assert sorted(explorer.chain_view.trees) == list(range(1, after.epoch + 1))
    for epoch in (before.epoch, after.epoch):
        assert command("audit", "--epoch", epoch).exit_code == 0
    found = json.loads(command("status", "--format", "json").stdout)
    assert (found["rulebook"], found["final"]["rulebook"], found["pending_rules"]) == (2, 2, None)


def test_log_tells_a_cancelled_rulebook_from_one_that_applies(
    steward, serve, run, caplog, owner, proposer
):
    keeper = serve(Keeper, proposer)
    steward.schedule(bond=0.4)
    keeper.tick()
    call(steward.oracle, "cancel_rules", sender=owner)
    keeper.tick()
    steward.schedule(bond=0.5)
    run([keeper], lambda: "applies now" in caplog.text)
    assert [line for line in caplog.messages if line.startswith("Rulebook")] == [
        "Rulebook 2 is scheduled, with a bond of 0.4 ETH",
        "Rulebook 2 is cancelled",
        "Rulebook 3 is scheduled, with a bond of 0.5 ETH",
        "Rulebook 3 applies now",
    ]


@pytest.mark.parametrize("shown_first", [True, False])
def test_explorer_keeps_risk_and_reliability_apart_when_the_leaf_changes_between_them(
    shown_first, deploy, rate, commit, crowd, owner, client, seller
):
    trust = deploy(rounds=2, risk=shown_first)
    rate(trust, client, seller, 0.9)
    commit(trust)
    Steward(trust, owner).schedule(risk=not shown_first)
    crowd.wait(10)
    trust.oracle.open_epoch(sender=owner)
    explorer = ChainExplorer(trust.epochs, "a test")
    assert ("risk" in explorer.health().scores) != shown_first
    place = explorer.state.place_of(seller.address)
    _, proven = explorer.state.proven(place)
    assert proven["risk"] == pytest.approx(trust.standing(seller).facts.risk)
    assert explorer.risk(seller.address, None).risk == pytest.approx(proven["risk"], abs=1e-4)
    # Plain reliability has no past here, while risk has one in every standing.
    assert len(explorer.state.history(place)) == (0 if shown_first else 1)


def test_watcher_wins_a_game_in_each_rulebooks_own_disputes(
    trust, steward, serve, run, crowd, owner, watcher, cheat
):
    service = serve(Watcher, watcher)
    for epoch in (1, 2):
        trust.oracle.open_epoch(sender=owner)
        if epoch == 1:
            steward.schedule(rounds=5, bond=0.4, clock=30)
        engine = trust.epochs.trace(epoch).engine
        lies = LyingTrace(engine, Lie(engine.layout.last_round, 1, Field.POSITIVE_RANK, 85))
        trust.oracle.propose(lies.scores.root, sender=cheat)

        def lie(lies=lies):
            for game in trust.epochs.games():
                if move := moves.single(trust.epochs, game, cheat.address, lies):
                    send(move, cheat)

        run([service], lambda epoch=epoch: trust.oracle.final_epoch == epoch, each_block=lie)
        assert trust.oracle.root() == trust.oracle.tree().root != lies.scores.root
        crowd.wait(NOTICE)

    contracts = trust.index.sources.disputes
    assert len(contracts) == 2
    assert all(read(each, "move_count") > 4 for each in contracts)
    assert read(steward.oracle, "burnt") == pytest.approx(0.325 * ETHER, rel=0.02)
    late, _ = new_watcher(trust, trust.node)  # Its index reads both rulebooks at once.
    assert late.tick()


def unknown_disputes(steward, _):
    """Our own code, in which another constructor has set the count of moves."""
    wired_and_used = int(steward.oracle.address, 16), 0, 2**256 - 2
    copy = steward.copy(steward.disputes(steward.referee()), wired_and_used)
    assert read(copy, "move_count") == 2**256 - 2
    steward.schedule(copy)


def unknown_referee(steward, _):
    steward.schedule(steward.disputes(steward.copy(steward.referee())))


def other_ledgers(steward, deploy):
    referee = steward.referee({"Seeds": deploy().deployment.addresses["Seeds"]})
    steward.schedule(steward.disputes(referee))


def no_repayment(steward, _):
    steward.schedule(steward.disputes(steward.referee(), USUAL_ALLOWANCES._replace(move_gas=0)))


def lavish_allowance(steward, _):
    steward.schedule(steward.disputes(steward.referee(), USUAL_ALLOWANCES._replace(move_gas=10**7)))


def lavish_tip(steward, _):
    steward.schedule(gas={"tip_allowance": 16 * 10**9, "covered_gas": 4_400_000})


@pytest.mark.parametrize(
    ("unsafe", "why"),
    [
        (unknown_disputes, "its Disputes, 0x"),
        (unknown_referee, "its Referee, 0x"),
        (other_ledgers, "reads other ledgers"),
        (no_repayment, "not fairly repaid (move_gas is 0"),
        (lavish_tip, "tips and data fees could take 120% of the bond"),
        (lavish_allowance, "not fairly repaid (move_gas is 10,000,000"),
    ],
)
def test_unsafe_rules_get_an_alert_when_scheduled_and_never_a_stake(
    unsafe, why, trust, steward, serve, deploy, crowd, command, proposer, watcher, cheat
):
    services = keeper, _ = serve(Keeper, proposer), serve(Watcher, watcher)
    unsafe(steward, deploy)
    checked = command("status", "--check")
    assert checked.exit_code == 1
    assert "Rulebook 2 is scheduled from" in checked.stdout
    assert why in checked.stdout

    crowd.wait(NOTICE)
    trust.oracle.open_epoch(sender=cheat)
    with pytest.raises(ChainError, match="rulebook 2"):
        trust.oracle.propose(sender=watcher)
    call(steward.oracle, "propose", 1, RANDOM, sender=cheat, value=ETHER // 4)
    for _ in range(2):
        for service in services:
            service.tick()
        crowd.wait(1)
    assert (proposer.nonce, watcher.nonce, read(steward.oracle, "proposal_count")) == (0, 0, 1)
    assert "unsafe_rules" in kinds(keeper)
    assert "Rulebook 2 applies" in keeper.alerts.problems[-1].message


@pytest.mark.long
def test_keeper_outlives_unknown_code_and_goes_on_under_the_next_known_rules(
    trust, steward, serve, run, deploy, crowd, command, proposer, cheat, seller
):
    keeper, oracle = serve(Keeper, proposer), steward.oracle
    run([keeper], lambda: trust.oracle.final_epoch)
    explorer = ChainExplorer(trust.epochs, "a test")
    unknown_disputes(steward, deploy)
    run([keeper], lambda: trust.oracle.rulebook == 2)

    unknown = trust.oracle.epoch
    call(oracle, "propose", unknown, RANDOM, sender=cheat, value=ETHER // 4)
    call(oracle, "dispute", read(oracle, "proposal_count"), RANDOM, sender=cheat, value=ETHER // 4)
    call(oracle, "propose", unknown, RANDOM, sender=cheat, value=ETHER // 4)
    crowd.wait(4)
    trust.oracle.finalise(read(oracle, "proposal_count"), sender=cheat)
    keeper.tick()
    explorer.refresh()
    assert [problem.kind for problem in explorer.health().problems] == ["unsafe_rules"]
    audit = command("audit")
    assert audit.exit_code
    assert "cannot be checked" in audit.stderr
    assert command("audit", "--epoch", 1).exit_code == 0

    # The game under unknown code never ends, so only voiding the epoch gets past it.
    steward.schedule(rounds=3)
    crowd.wait(NOTICE)
    keeper.tick()
    assert trust.oracle.epoch == unknown
    limit = trust.epochs.rulebooks.limits.void_after
    trust.node.request("anvil_mine", hex(limit.blocks), hex(limit.seconds // limit.blocks + 1))
    run([keeper], lambda: read(oracle, "final_rulebook") == 3 and not kinds(keeper))
    explorer.refresh()
    assert trust.verify(trust.proof(seller))
    assert not explorer.health().problems


def test_keeper_gets_its_bond_out_of_a_voided_epoch(trust, steward, serve, run, proposer, cheat):
    keeper = serve(Keeper, proposer)
    run([keeper], lambda: read(steward.oracle, "proposal_count"))
    trust.oracle.dispute(1, sender=cheat)
    limit = trust.epochs.rulebooks.limits.void_after
    trust.node.request("anvil_mine", hex(limit.blocks), hex(limit.seconds // limit.blocks + 1))
    assert trust.oracle.void_epoch(sender=cheat) == 2
    run([keeper], lambda: trust.oracle.final_epoch == 2)
    trust.oracle.play(sender=cheat)
    assert read(steward.oracle, "proposals", 1).outcome == 2
    assert trust.oracle.owed(cheat) == 0.25


def test_keeper_that_could_not_pay_a_pending_bond_says_so_during_the_notice(
    trust, steward, serve, proposer
):
    keeper = serve(Keeper, proposer)
    trust.node.request("anvil_setBalance", proposer.address, hex(ETHER // 2))
    keeper.tick()
    keeper.tick()
    assert not kinds(keeper)
    steward.schedule(bond=0.5)
    keeper.tick()
    keeper.tick()
    assert kinds(keeper) == ["low_funds"]
    assert "That allows for the pending rules" in keeper.alerts.problems[0].message


def test_idle_watcher_looks_often_enough_to_notice_a_short_notice(trust, steward, serve, deploy):
    service, _ = new_watcher(trust, trust.node)
    service.step(0)
    unknown_disputes(steward, deploy)
    service.step(NOTICE * 12 / 10)
    assert "unsafe_rules" in kinds(service)
