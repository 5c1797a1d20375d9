import json

import pytest

from tests.helpers.processes import assert_refused, run
from trustroot import Proof, ScoreTree
from trustroot.explorer.chain.explorer import ChainExplorer


@pytest.fixture
def recorded(trust, rate, commit, client, seller, tmp_path):
    rate(trust, client, seller, 0.9)
    commit(trust)
    trust.deployment.save(tmp_path / "deployments/ethereum-local.json")
    return trust


def test_status_shows_the_root_and_open_disputes(recorded, on_chain, cheat, watcher):
    recorded.oracle.open_epoch(sender=cheat)
    recorded.oracle.dispute(recorded.oracle.propose(b"\x42" * 32, sender=cheat), sender=watcher)
    found = json.loads(on_chain("status", "--format", "json").stdout)
    assert found["final"]["root"] == f"0x{recorded.oracle.root().hex()}"
    assert [game["to_move"] for game in found["disputes"]] == [cheat.address]
    assert "Dispute 1 of proposal 2" in on_chain("status").stdout


def test_status_shows_who_blocks_whom_and_keeps_a_flood_short(
    recorded, on_chain, crowd, cheat, watcher
):
    oracle = recorded.contracts["ReputationOracle"]
    recorded.oracle.open_epoch(sender=cheat)
    right = recorded.oracle.propose(sender=watcher)
    crowd.act([(cheat.address, oracle.call("propose", 2, b"1" * 32, value=10**18 // 4))] * 30)
    recorded.oracle.challenge(right + 1, sender=watcher)
    shown = on_chain("status").stdout
    assert "Proposal 2 is blocked by proposal 3" in shown
    assert "Challenge 1 of proposal 3" in shown
    assert "And 21 more proposals" in shown


def problems(on_chain):
    result = on_chain("status", "--check", "--format", "json")
    kinds = [problem["kind"] for problem in json.loads(result.stdout)["problems"]]
    assert result.exit_code == bool(kinds)
    return kinds


def test_check_fails_at_each_step_that_a_keeper_leaves_undone(recorded, on_chain, crowd, proposer):
    steps = {
        "opening epoch 2": lambda: recorded.oracle.open_epoch(sender=proposer),
        "a proposal of the true root": lambda: recorded.oracle.propose(sender=proposer),
        "finalising proposal 2": lambda: recorded.oracle.finalise(2, sender=proposer),
    }
    for awaited, step in steps.items():
        assert problems(on_chain) == []
        crowd.wait(40)
        assert problems(on_chain) == ["overdue_root"]
        plain = on_chain("status")
        assert (plain.exit_code, f"Awaited from a keeper: {awaited}" in plain.stdout) == (0, True)
        assert "minutes ago" in plain.stdout
        step()


def test_check_fails_for_a_wrong_root_that_stands_or_is_final(recorded, on_chain, crowd, cheat):
    recorded.oracle.open_epoch(sender=cheat)
    wrong = recorded.oracle.propose(b"\x42" * 32, sender=cheat)
    assert problems(on_chain) == ["wrong_root"]
    assert "Nothing blocks proposal 2" in on_chain("status").stdout
    crowd.wait(10)
    recorded.oracle.finalise(wrong, sender=cheat)
    recorded.oracle.open_epoch(sender=cheat)
    assert problems(on_chain) == ["wrong_root"]
    assert ChainExplorer(recorded.epochs, "test").health().problems[0].kind == "wrong_root"


def test_check_fails_only_when_the_side_that_is_right_is_short_of_time(
    recorded, on_chain, crowd, cheat, proposer
):
    recorded.oracle.open_epoch(sender=cheat)
    recorded.oracle.dispute(recorded.oracle.propose(sender=proposer), sender=cheat)
    crowd.wait(75)
    assert problems(on_chain) == []
    crowd.wait(1)
    assert problems(on_chain) == ["clock_running_down"]
    recorded.oracle.play(sender=proposer)
    crowd.wait(90)
    assert problems(on_chain) == []


@pytest.mark.long
@pytest.mark.parametrize("network", [None, "ethereum:sepolai:node", "ethereum:local:node"])
def test_forgotten_or_misspelt_network_points_to_the_records(network, trust, on_chain, tmp_path):
    trust.deployment.save(tmp_path / "deployments/ethereum-sepolia.json")
    result = run("trustroot", "status", *(["--network", network] if network else []), cwd=tmp_path)
    assert_refused(
        result, "Pass --network ethereum:sepolia:node for deployments/ethereum-sepolia.json"
    )


def test_printed_proof_verifies(recorded, on_chain, seller):
    found = json.loads(on_chain("proof", seller.address.lower()).stdout)
    leaf = tuple(value if value.startswith("0x") else int(value) for value in found["leaf"])
    assert recorded.verify(
        Proof(found["epoch"], leaf, [bytes.fromhex(n[2:]) for n in found["path"]])
    )


def test_audit_passes_a_right_root_and_fails_one_that_nobody_disputed(
    recorded, on_chain, crowd, cheat, tmp_path
):
    assert on_chain("audit", "--tree", "tree.json").exit_code == 0
    assert ScoreTree.load(tmp_path / "tree.json").root == recorded.oracle.root()
    recorded.oracle.open_epoch(sender=cheat)
    proposal = recorded.oracle.propose(b"\x42" * 32, sender=cheat)
    crowd.wait(10)
    recorded.oracle.finalise(proposal, sender=cheat)
    assert on_chain("audit").exit_code == on_chain("watch", "--once").exit_code == 1
    assert on_chain("audit", "--epoch", 1).exit_code == 0


def test_record_that_mixes_two_deployments_is_refused(recorded, on_chain, deploy, tmp_path):
    addresses = recorded.deployment.addresses | {"FeEx": deploy().deployment.addresses["FeEx"]}
    recorded.deployment.model_copy(update={"addresses": addresses}).save(tmp_path / "mixed.json")
    assert "miswired" in on_chain("status", "--record", "mixed.json").stderr


@pytest.mark.parametrize(
    ("args", "network", "message"),
    [
        (["status"], "ethereum:local:node", "no deployment record"),
        (["status"], "ethereum:sepolia:node", "the node is on chain 31337"),
        (["status"], "ethereum:nowhere", "--network"),
        (["proof", "alice"], "ethereum:local:node", "is not an address"),
        (["deploy", "--account", "nobody"], "ethereum:local:node", "no account 'nobody'"),
    ],
)
def test_bad_arguments_are_refused(args, network, message, on_chain):
    result = on_chain(*args, network=network)
    assert (result.exit_code, message in result.stderr) == (1, True)
