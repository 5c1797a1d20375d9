"""Deployments of earlier contracts, from their real bytecode, are still served."""

import json
import logging

import pytest

from tests.helpers.contracts import ETHER, released_contracts
from trustroot import ChainError, InputError
from trustroot.demo.internal_client import InternalClient
from trustroot.demo.liar import Lie, LyingTrace
from trustroot.deployment import steps as deploying
from trustroot.deployment.launch import Launch
from trustroot.deployment.record import Deployment
from trustroot.deployment.settings import Settings
from trustroot.deployment.steps import Journal
from trustroot.deployment.versions import LATEST
from trustroot.epoch.fields import Field
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.node.ape_bridge import connected_node, send
from trustroot.node.wallet import Wallet
from trustroot.oracle.moves import single
from trustroot.services.roles import Keeper, Watcher
from trustroot.services.service import Service

RANDOM = b"\x42" * 32
WARNING = "version 1 contracts"


@pytest.fixture
def trust(deploy, rate, client, seller, tmp_path, caplog):
    caplog.set_level(logging.INFO, "trustroot")
    with released_contracts():
        made = deploy(rounds=2, clock=30, window=8, epoch_length=1000).deployment
    record = tmp_path / "deployments/ethereum-local.json"
    record.parent.mkdir()
    record.write_text(
        json.dumps(made.model_dump(mode="json", exclude={"contract_version"}) | {"version": 1})
    )
    trust = InternalClient.connect(record)
    rate(trust, client, seller, 0.9)
    return trust


def test_is_kept_audited_and_served_with_a_warning(
    trust, serve, on_chain, crowd, proposer, cheat, caplog
):
    keeper = serve(Keeper, proposer)
    keeper.tick()
    keeper.tick()
    lies = LyingTrace(trust.epochs.trace(1).engine, Lie(3, 1, Field.POSITIVE_RANK, 85))
    trust.oracle.propose(lies.scores.root, sender=cheat)
    trust.oracle.dispute(1, sender=cheat)
    for _ in range(16):
        keeper.tick()
        for game in trust.epochs.games():
            if move := single(trust.epochs, game, cheat.address, lies):
                send(move, cheat)
        crowd.wait(1)

    assert trust.oracle.root() == trust.oracle.tree().root
    assert trust.contracts["ReputationOracle"].read("burnt") == ETHER // 4  # It won both games.
    assert caplog.text.count(WARNING) == 1
    assert on_chain("audit").exit_code == 0
    assert WARNING in on_chain("status").stderr
    explorer = ChainExplorer(trust.epochs, "old")
    assert WARNING in explorer.health().warning
    assert [dispute.winner for dispute in explorer.chain_view.disputes] == [
        "challenger",
        "proposer",
    ]


def test_watcher_stakes_no_bond_that_would_leave_it_without_gas(
    trust, serve, crowd, cheat, watcher
):
    trust.oracle.open_epoch(sender=cheat)
    for _ in range(2):
        trust.oracle.propose(RANDOM, sender=cheat)
    trust.node.request("anvil_setBalance", watcher.address, hex(ETHER // 2 + 2 * 10**15))
    service = serve(Watcher, watcher)
    for _ in range(2):
        service.tick()
        crowd.wait(1)
    assert len(trust.epochs.games()) == 1
    with pytest.raises(ChainError, match="no challenges"):
        trust.oracle.challenge(2, sender=watcher)


def test_second_version_is_kept_audited_and_administered(
    deploy, rate, on_chain, crowd, proposer, client, seller, tmp_path
):
    with released_contracts(2):
        second = deploy(rounds=2, window=3, epoch_length=1000)
    second.deployment.save(tmp_path / "deployments/ethereum-local.json")
    rate(second, client, seller, 0.9)
    keeper = Service(Keeper(second.epochs, proposer.address), Wallet(second.node, proposer, 500))
    for _ in range(8):
        keeper.tick()
        crowd.wait(1)
    assert second.verify(second.proof(seller))
    for command in ("audit", "status", "admin show"):
        assert on_chain(*command.split()).exit_code == 0
    assert "version 2 of the contracts cannot" in on_chain("admin", "max-penalty", 9).stderr


def test_record_that_names_the_wrong_version_is_refused(trust, on_chain, tmp_path):
    trust.deployment.model_copy(update={"contract_version": 2}).save(tmp_path / "wrong.json")
    assert "have version 1" in on_chain("status", "--record", "wrong.json").stderr
    trust.deployment.model_copy(update={"contract_version": 99}).save(tmp_path / "later.json")
    with pytest.raises(InputError, match="upgrade Trustroot"):
        Deployment.load(tmp_path / "later.json")


@pytest.mark.parametrize("begun_as", [1, 2])
@pytest.mark.parametrize("stop_before", ["ReputationOracle", "FraudRegistry"])
def test_interrupted_deployment_is_finished_with_contracts_that_fit_together(
    stop_before, begun_as, owner, tmp_path
):
    node, settings = connected_node(), Settings.local()
    journal = Journal.begin(node, owner.address, settings).model_copy(update={"version": begun_as})

    def send_until_interrupted(step):
        if step.label.endswith(stop_before):
            raise InterruptedError
        send(step.call, owner)

    with released_contracts(begun_as), pytest.raises(InterruptedError):
        deploying.deploy(node, journal, send_until_interrupted)
    (tmp_path / "record.unfinished.json").write_text(journal.model_dump_json())

    made = Launch(node, Wallet(node, owner, 500), settings, tmp_path / "record.json").run(0)
    has_oracle = stop_before == "FraudRegistry"
    assert made.contract_version == (begun_as if has_oracle else LATEST)
    kept = [made.addresses[n] == journal.addresses[n] for n in ("Accounts", "FeEx", "Disputes")]
    assert kept == [has_oracle] * 3
