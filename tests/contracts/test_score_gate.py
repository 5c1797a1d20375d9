"""The consumers' checks, in Vyper and in Solidity, against the real oracle and the mock."""

import pytest

from tests.helpers.contracts import call, create, read, released_contracts
from trustroot.models.fixed_point import ONE
from trustroot.node.rpc import RevertError

MAX_AGE = 50


@pytest.fixture
def trust(deploy, rate, commit, client, seller):
    trust = deploy(risk=True)
    for _ in range(3):
        rate(trust, client, seller, 1)
    commit(trust)
    return trust


@pytest.fixture(params=["VyperGate", "SolidityGate"])
def gate(request, owner):
    return create(request.param, sender=owner)


def test_each_rule_passes_at_its_limit_and_reverts_just_past_it(gate, trust, client, seller):
    oracle, proof = trust.contracts["ReputationOracle"], trust.proof(seller)
    *others, reliability, evidence = proof.leaf
    limits = {"risk": ONE - reliability, "evidence": evidence, "age": read(oracle, "root_age")}

    def check(account=seller, leaf=proof.leaf, **changes):
        policy = [limit + changes.get(name, 0) for name, limit in limits.items()]
        read(gate, "check", oracle, policy, account, leaf, proof.path)

    check()
    for reason, change in {
        "another account's scores": {"account": client},
        "root is stale": {"age": -1},
        "invalid proof": {"leaf": (*others, ONE, evidence)},
        "too little evidence": {"evidence": 1},
        "too risky": {"risk": -1},
    }.items():
        with pytest.raises(RevertError, match=f"^ScoreGate: {reason}$"):
            check(**change)


def test_oracle_without_risk_or_without_a_root_lets_nobody_through(gate, deploy, seller):
    with released_contracts(1):
        first = deploy()
    anything, leaf = [ONE, 0, 2**256 - 1], (0, seller.address, 0, 0, 0, ONE, ONE)
    for trust, reason in [
        (first, "oracle has no risk"),
        (deploy(), "oracle has no risk"),
        (deploy(risk=True), "invalid proof"),
    ]:
        with pytest.raises(RevertError, match=f"^ScoreGate: {reason}$"):
            read(gate, "check", trust.contracts["ReputationOracle"], anything, seller, leaf, [])


def test_mock_accepts_only_what_was_set(gate, owner, client, seller):
    mock = create("MockOracle", sender=owner)
    call(mock, "setRisk", seller, ONE // 10, 3 * ONE, sender=owner)
    call(mock, "setTrust", client, seller, 7, sender=owner)
    scores = read(mock, "scoresOf", seller)

    def check(leaf=scores):
        read(gate, "check", mock, [ONE // 10, 3 * ONE, MAX_AGE], seller, leaf, [])

    check()
    assert read(mock, "trust", client, scores, []) == 7
    assert [read(mock, "verify_at", epoch, scores, []) for epoch in (1, 2)] == [True, False]
    with pytest.raises(RevertError, match="invalid proof"):
        check(scores._replace(reliability=ONE))
    for setter, value, reason in [
        ("setScores", scores._replace(impact=1), "invalid proof"),
        ("setRootAge", MAX_AGE + 1, "root is stale"),
        ("setCommitsRisk", False, "oracle has no risk"),
    ]:
        call(mock, setter, value, sender=owner)
        with pytest.raises(RevertError, match=reason):
            check()


def test_solidity_gate_gives_a_reason_for_a_proof_that_is_too_long(trust, owner, seller):
    gate, oracle = create("SolidityGate", sender=owner), trust.contracts["ReputationOracle"]
    leaf, path = trust.proof(seller).leaf, [bytes(32)] * 33
    with pytest.raises(RevertError, match="ScoreGate: invalid proof"):
        read(gate, "check", oracle, [ONE, 0, MAX_AGE], seller, leaf, path)
