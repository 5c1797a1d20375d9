"""An account's second leaf, against the real oracle and the mock."""

import json
import re
from dataclasses import asdict, replace

import pytest
from eth_abi import encode

from tests.helpers.contracts import ROOT, call, create, read, released_contracts, reverts
from trustroot import ChainError, Facts, InputError, StandingProof
from trustroot.merkle.standings import ENCODING, FACT_COUNT, Fact
from trustroot.merkle.tree import leaf_hash, parent_hash, root_from
from trustroot.models.fixed_point import ONE
from trustroot.models.risk import Verdict
from trustroot.node.ape_bridge import send
from trustroot.oracle import standings
from trustroot.support.addresses import keccak

PROOF_GAS = 60_000


@pytest.fixture
def record(rate, commit, client, seller, cheat, voucher, moderator):
    def record(trust):
        for rated, score in [(seller, 1), (cheat, 0), (voucher, 1)]:
            rate(trust, client, rated, score)
        trust.endorsements.join("Voucher", sender=voucher)
        trust.endorsements.flag(voucher, sender=moderator)
        trust.vouches.expel(cheat, "fraud", sender=moderator)
        commit(trust)
        return trust

    return record


@pytest.fixture
def finalise(trust, crowd, owner):
    def finalise(root):
        trust.oracle.open_epoch(sender=owner)
        proposal = trust.oracle.propose(root, sender=owner)
        crowd.wait(trust.deployment.settings.window)
        trust.oracle.finalise(proposal, sender=owner)
        return trust.contracts["ReputationOracle"]

    return finalise


def test_standing_holds_risk_whatever_the_scores_show(
    deploy, record, client, seller, cheat, voucher
):
    shown, plain = record(deploy(risk=True)), record(deploy())
    for account in (client, seller, cheat, voucher):
        proof, scores = shown.standing(account), shown.proof(account).scores
        risk = pytest.approx(1 - scores.reliability)
        marks = account == voucher, account == cheat
        judged = ("caution", 0, 1, 0) if account == cheat else ("unknown", 0, 0, 0)
        assert proof.facts == Facts(account.address, risk, scores.evidence, *marks, *judged, 0)
        # The two deployments' ratings are some seconds apart in age.
        assert asdict(plain.standing(account).facts) == pytest.approx(asdict(proof.facts), rel=1e-4)
        assert proof.leaf[1][7] == 0
        assert shown.verify(proof)
        assert plain.verify(plain.standing(account))
    assert shown.standing(seller).facts.risk < 0.2 < 0.5 < shown.standing(cheat).facts.risk
    assert plain.proof(seller).scores.reliability == pytest.approx(0.75, abs=1e-4)


def test_standing_is_of_the_snapshot_and_only_the_latest_passes_as_such(
    trust, record, commit, seller, moderator
):
    oracle = record(trust).contracts["ReputationOracle"]
    trust.vouches.expel(seller, "fraud", sender=moderator)
    old = trust.standing(seller)
    assert (old.facts.expelled, read(oracle, "verify_standing", old.leaf, old.path)) == (
        False,
        True,
    )
    commit(trust)
    assert trust.standing(seller).facts.expelled
    assert trust.verify(old)
    assert not read(oracle, "verify_standing", old.leaf, old.path)


def test_any_change_to_a_standing_is_rejected(trust, record, client, seller):
    proof = record(trust).standing(seller)
    account, facts = proof.leaf
    changed = [[v + (n == place) for n, v in enumerate(facts)] for place in range(len(facts))]
    for leaf in [(client.address, facts), *((account, f) for f in (*changed, [*facts, 0]))]:
        assert not trust.verify(replace(proof, leaf=leaf))
    assert not trust.verify(replace(proof, path=trust.proof(seller).path))
    assert not trust.verify(replace(proof, epoch=2))


@pytest.mark.parametrize("count", [FACT_COUNT - 1, FACT_COUNT, 32])
def test_standing_may_have_more_facts_but_not_fewer(count, trust, rate, finalise, client, seller):
    rate(trust, client, seller, 1)
    leaf = seller.address, [1] * count
    finalise(leaf_hash(encode(ENCODING, leaf)))
    assert trust.verify(StandingProof(1, leaf, [])) == (count >= FACT_COUNT)
    with pytest.raises(ChainError, match="does not follow from the events"):
        trust.standing(seller)


def test_missing_root_or_account_is_explained(trust, record, seller, stranger):
    with pytest.raises(ChainError, match="no root is final yet"):
        trust.standing(seller)
    with pytest.raises(InputError, match="was not registered"):
        record(trust).standing(stranger)


def test_older_deployment_says_that_it_has_no_standings(trust, deploy, record, seller):
    proof = record(trust).standing(seller)
    with released_contracts(3):
        old = record(deploy())
    assert old.verify(old.proof(seller))
    for ask in (lambda: old.standing(seller), lambda: old.verify(proof)):
        with pytest.raises(ChainError, match="version 3 of the contracts cannot prove a standing"):
            ask()


def test_command_prints_a_standing(trust, record, on_chain, cheat, tmp_path):
    record(trust).deployment.save(tmp_path / "record.json")
    printed = on_chain("proof", cheat, "--standing", "--record", "record.json").stdout
    assert json.loads(printed) == standings.describe(trust.standing(cheat))


def test_proof_of_either_leaf_among_a_million_accounts_stays_under_its_cap(
    trust, rate, finalise, client, seller
):
    rate(trust, client, seller, 1)
    # One real path of a tree of 2**20 accounts, whose other nodes make no difference to gas.
    scores = 2**20 - 1, seller.address, *[2**64 - 1] * 5
    standing = seller.address, [2**64 - 1] * FACT_COUNT
    first = leaf_hash(encode(["uint256", "address", *["uint256"] * 5], scores))
    second = leaf_hash(encode(ENCODING, standing))
    path = [keccak(bytes([level])) for level in range(20)]
    oracle = finalise(root_from(parent_hash(first, second), path))
    for function, leaf, other in [("verify", scores, second), ("verify_standing", standing, first)]:
        assert oracle.read(function, leaf, [other, *path])
        gas = send(oracle.call(function, leaf, [other, *path]), client).gas_used
        assert gas <= PROOF_GAS


def test_mock_accepts_only_the_standing_that_was_set(owner, seller):
    mock = create("MockOracle", sender=owner)
    assert not read(mock, "verify_standing", read(mock, "standingOf", seller), [])
    call(mock, "setRisk", seller, ONE // 10, 3 * ONE, sender=owner)
    first = read(mock, "standingOf", seller)
    assert list(first.facts) == [ONE // 10, 3 * ONE, *[0] * 7]
    assert [read(mock, "verify_standing_at", n, first, []) for n in (1, 2)] == [True, False]
    assert not read(mock, "verify_standing", first, [bytes(32)])

    call(mock, "setStanding", (seller.address, list(range(9))), sender=owner)
    assert not read(mock, "verify_standing", first, [])
    call(mock, "setRisk", seller, 7, 8, sender=owner)
    assert read(mock, "verify_standing", (seller.address, [7, 8, *range(2, 9)]), [])
    with reverts("MockOracle: too few facts"):
        call(mock, "setStanding", (seller.address, [0] * 8), sender=owner)
    call(mock, "setFinalRulebook", 2, sender=owner)
    assert read(mock, "final_rulebook") == 2


@pytest.mark.parametrize(
    ("path", "pattern"),
    [
        ("contracts/modules/facts.vy", r"(?m)^(\w+): constant\(uint256\) = (\d+)(?!.*reserved)"),
        ("contracts/interfaces/Trustroot.sol", r"constant (\w+) = (\d+)"),
        ("offchain/js/src/standings.ts", r"(\w+)(?:: |(?<=MIN_FACTS) = )(\d+)\b"),
    ],
)
def test_every_language_numbers_the_facts_alike(path, pattern):
    text = (ROOT / path).read_text()
    found = {n.upper().replace("MIN_FACTS", "COUNT"): int(v) for n, v in re.findall(pattern, text)}
    if listed := re.search(r"VERDICTS = (\[.*\])", text):
        found |= {word.upper(): place for place, word in enumerate(json.loads(listed[1]))}
    assert found == {**Fact.__members__, **Verdict.__members__, "COUNT": FACT_COUNT}
