import json
import subprocess
from dataclasses import replace

import pytest
from ape.exceptions import ContractLogicError

from tests.helpers.contracts import ETHER, ROOT, ZERO, call, create, read, reverts
from trustroot import Proof
from trustroot.demo.replay import Rating, Replayer
from trustroot.deployment.terms import USUAL_ALLOWANCES

BOND = ETHER // 4
WRONG = b"\x01" * 32


@pytest.fixture
def oracle(trust):
    return trust.contracts["ReputationOracle"]


@pytest.fixture
def opened(trust, rate, client, seller, stranger):
    rate(trust, client, seller, 0.9)
    rate(trust, stranger, seller, 0.8)
    return trust.oracle.open_epoch(sender=stranger)


@pytest.fixture
def proof(trust, opened, commit, seller):
    commit(trust)
    return trust.proof(seller)


def test_root_is_final_only_after_its_window(trust, opened, crowd, proposer, seller):
    proposal = trust.oracle.propose(sender=proposer)
    early = trust.oracle.tree(opened).proof(seller)
    crowd.wait(9)
    with reverts("Oracle: window has not passed"):
        trust.oracle.finalise(proposal, sender=proposer)
    assert not trust.verify(early)
    assert trust.oracle.root() is None
    crowd.wait(1)
    trust.oracle.finalise(proposal, sender=seller)
    assert trust.verify(early)
    assert trust.oracle.owed(proposer) == 0.25


def test_any_changed_field_is_rejected(trust, proof, client):
    for place, value in enumerate(proof.leaf):
        leaf = list(proof.leaf)
        leaf[place] = client.address if place == 1 else value + 1
        assert not trust.verify(replace(proof, leaf=tuple(leaf)))


def test_another_accounts_proof_is_rejected(trust, proof, stranger):
    assert not trust.verify(replace(proof, path=trust.proof(stranger).path))


def test_inner_node_offered_as_a_leaf_is_rejected(trust, proof):
    merkle = trust.oracle.tree().merkle
    inner, sibling, children = merkle.node(1), merkle.node(2), (merkle.node(3), merkle.node(4))
    for words in ([inner], sorted(children)):
        first, *others = map(int.from_bytes, words)
        leaf = (first, ZERO, *others, *[0] * len(proof.leaf))[: len(proof.leaf)]
        assert not trust.verify(Proof(proof.epoch, leaf, [sibling]))


def test_old_roots_stay_provable_but_are_not_the_latest(trust, oracle, proof, rate, commit, client):
    assert read(oracle, "verify", proof.leaf, proof.path)
    rate(trust, client, proof.scores.account, 0)
    commit(trust)
    assert trust.verify(proof)
    assert not read(oracle, "verify", proof.leaf, proof.path)
    assert trust.oracle.root(proof.epoch) not in {None, trust.oracle.root()}


def test_root_age_counts_from_the_snapshot(trust, oracle, commit, crowd):
    assert read(oracle, "root_age") == 2**256 - 1
    assert trust.oracle.root_age() is None
    snapshot = trust.node.head() + 1
    commit(trust)
    crowd.wait(5)
    assert trust.oracle.root_age() == trust.node.head() - snapshot


def test_trust_blends_standing_with_own_experience(deploy, rate, commit, client, seller, stranger):
    trust = deploy(reputation_weight=0.25)
    rate(trust, client, seller, 0.9)
    commit(trust)
    shares = 0.15 + 0.85 * 0.15 - 0.15  # Both lanes restart alike; only the positive one passes.
    standing = shares / (shares + 1)
    assert trust.trust(stranger, seller) == pytest.approx(standing, abs=1e-8)
    assert trust.trust(client, seller) == pytest.approx(0.25 * standing + 0.75 * 0.5225, abs=1e-8)


def test_trust_with_a_bad_proof_reverts(oracle, proof, client):
    with reverts("Oracle: invalid proof"):
        call(oracle, "trust", client, proof.leaf, proof.path[1:], sender=client)


@pytest.mark.parametrize("size", [0, 1, 2])
def test_tiny_networks_commit_and_prove(size, trust, commit, accounts):
    members = [accounts[place] for place in range(size)]
    for account in members:
        call(trust.contracts["Accounts"], "register", account, sender=account)
    tree = commit(trust)
    assert len(tree) == size
    assert trust.oracle.root() == tree.root
    assert all(trust.verify(trust.proof(account)) for account in members)


@pytest.mark.parametrize("size", [2, 3, 11])
def test_openzeppelin_loads_the_tree_and_its_proofs_verify(
    size, trust, crowd, owner, commit, tmp_path
):
    ratings = [Rating(str(n), str(n // 2), 0.8) for n in range(1, size)]
    Replayer(trust, crowd, owner).replay(ratings)
    tree = commit(trust)
    tree.save(tmp_path / "tree.json")
    theirs, with_standings = (
        json.loads(subprocess.check_output(["node", ROOT / script, tmp_path / "tree.json"]))
        for script in ("tests/helpers/openzeppelin.mjs", "tests/merkle/both_leaves.mjs")
    )

    assert theirs["root"] == with_standings["rebuilt"] == f"0x{trust.oracle.root().hex()}"
    assert len(theirs["proofs"]) == size
    for entry in theirs["proofs"]:
        leaf = tuple(v if v.startswith("0x") else int(v) for v in entry["value"])
        path = [bytes.fromhex(node[2:]) for node in entry["proof"]]
        assert trust.verify(Proof(tree.epoch, leaf, path))


def test_zero_root_is_for_the_empty_network_alone(trust, oracle, proposer):
    trust.oracle.open_epoch(sender=proposer)
    with reverts("Oracle: only an empty network has a zero root"):
        trust.oracle.propose(WRONG, sender=proposer)
    call(trust.contracts["Accounts"], "register", proposer, sender=proposer)
    trust.oracle.open_epoch(sender=proposer)
    with reverts("Oracle: only an empty network has a zero root"):
        trust.oracle.propose(bytes(32), sender=proposer)


@pytest.mark.parametrize("value", [0, BOND - 1, BOND + 1])
def test_proposal_with_the_wrong_bond_reverts(value, oracle, opened, proposer):
    with reverts("Oracle: wrong bond"):
        call(oracle, "propose", opened, WRONG, value=value, sender=proposer)


def test_proposal_outside_the_open_epoch_reverts(trust, oracle, commit, proposer):
    for epochs in ([0, 1], [0, 1, 2]):
        for epoch in epochs:
            with reverts("Oracle: epoch is not open"):
                call(oracle, "propose", epoch, bytes(32), value=BOND, sender=proposer)
        commit(trust)


def test_proposal_in_the_snapshot_block_reverts(trust, oracle, opened, proposer):
    request = oracle.call("propose", opened, WRONG, value=BOND).to_rpc(proposer.address)
    with pytest.raises(Exception, match="Oracle: snapshot block has not ended"):
        trust.node.request("eth_call", request, "latest")


def test_rival_proposal_is_refunded_once_another_is_final(trust, opened, crowd, proposer, watcher):
    first, rival = (trust.oracle.propose(sender=sender) for sender in (proposer, watcher))
    crowd.wait(10)
    with reverts("Oracle: epoch is still open"):
        trust.oracle.refund(rival, sender=watcher)
    trust.oracle.finalise(first, sender=proposer)
    with reverts("Oracle: epoch is not open"):
        trust.oracle.finalise(rival, sender=watcher)
    trust.oracle.refund(rival, sender=proposer)
    assert trust.oracle.owed(watcher) == 0.25
    for proposal in (first, rival, 99):
        with reverts("Oracle: proposal is not standing"):
            trust.oracle.refund(proposal, sender=watcher)


def test_new_epoch_waits_for_the_length_and_for_standing_proposals(deploy, crowd, proposer):
    trust = deploy(epoch_length=5)
    oracle = trust.contracts["ReputationOracle"]
    trust.oracle.open_epoch(sender=proposer)
    crowd.wait(3)
    with reverts("Oracle: too early for a new epoch"):
        trust.oracle.open_epoch(sender=proposer)
    crowd.wait(1)
    assert not read(oracle, "can_open_epoch")
    assert trust.oracle.open_epoch(sender=proposer) == 2  # Nobody proposed for the first.
    crowd.wait(5)
    assert read(oracle, "can_open_epoch")
    trust.oracle.propose(sender=proposer)
    assert not read(oracle, "can_open_epoch")
    with reverts("Oracle: the open epoch is undecided"):
        trust.oracle.open_epoch(sender=proposer)


def test_bond_is_collected_once_and_only_by_a_willing_recipient(trust, oracle, proof, proposer):
    with reverts("payouts: recipient refused"):
        call(oracle, "collect", create("Refuser", sender=proposer), sender=proposer)
    with reverts("payouts: recipient is the zero address"):
        call(oracle, "collect", ZERO, sender=proposer)
    before = proposer.balance
    receipt = trust.oracle.collect(sender=proposer)
    assert proposer.balance == before + BOND - receipt.total_fees_paid
    with reverts("payouts: nothing owed"):
        trust.oracle.collect(sender=proposer)


def test_deployment_with_bad_ledgers_reverts(oracle, owner):
    ledgers, first = read(oracle, "ledgers"), read(oracle, "rulebooks", 1)
    limits = read(oracle, "limits")
    with reverts("Oracle: too few ledgers"):
        create("ReputationOracle", ledgers[:1], first, limits, sender=owner)
    with reverts("Oracle: ledger is not a contract"):
        create("ReputationOracle", [*ledgers[:-1], owner.address], first, limits, sender=owner)
    with reverts("Oracle: disputes is not a contract"):
        create("ReputationOracle", ledgers, (owner.address, first.terms), limits, sender=owner)


def test_oracle_takes_from_two_to_eight_ledgers(oracle, owner):
    ledgers = read(oracle, "ledgers") * 5
    rules = read(oracle, "rulebooks", 1), read(oracle, "limits")
    for count in (2, 8):
        created = create("ReputationOracle", ledgers[:count], *rules, sender=owner)
        assert read(created, "ledgers") == ledgers[:count]
    with pytest.raises(ContractLogicError):  # The compiler's own check of a list's length.
        create("ReputationOracle", ledgers[:9], *rules, sender=owner)


def test_no_epoch_opens_while_roots_could_not_be_disputed(trust, oracle, owner):
    terms = read(oracle, "rulebooks", 1).terms
    referee = trust.contracts["Referee"]
    unwired = create("Disputes", referee, terms.clock, USUAL_ALLOWANCES, sender=owner)
    args = read(oracle, "ledgers"), (unwired.address, terms), read(oracle, "limits")
    with reverts("Oracle: disputes is not wired"):
        call(create("ReputationOracle", *args, sender=owner), "open_epoch", sender=owner)
