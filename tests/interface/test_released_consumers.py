"""What others compiled or installed against version 3 works unchanged on today's contracts."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from testbed.server import serving
from tests.helpers.contracts import ETHER, ROOT, call, plain, read, reverts
from trustroot.models.fixed_point import ONE
from trustroot.node.ape_bridge import send
from trustroot.node.contract import Contract, creation
from trustroot.node.rpc import RevertError

SAMPLES = Path(__file__).with_name("samples") / "3"
MAX_AGE = 50
POLICY = ONE // 10, 2 * ONE, MAX_AGE


@pytest.fixture
def trust(deploy, rate, commit, client, seller, cheat):
    trust = deploy(risk=True)
    for rated, score in [(seller, 1)] * 3 + [(cheat, 0)] * 3:
        rate(trust, client, rated, score)
    commit(trust)
    return trust


@pytest.fixture
def released(trust, owner):
    def create(name, *args):
        compiled = json.loads((SAMPLES / "consumers.json").read_text())[name]
        address = send(creation(compiled, *plain(args)), owner).contract_address
        trust.set_application(address, sender=owner)
        return Contract(trust.node, name, address, compiled["abi"])

    return create


@pytest.mark.parametrize("name", ["SolidityGate", "VyperGate"])
def test_gate_passes_a_good_record_and_refuses_a_bad_one(name, released, trust, seller, cheat):
    gate, oracle = released(name), trust.contracts["ReputationOracle"]

    def check(account):
        proof = trust.proof(account)
        read(gate, "check", oracle, POLICY, account, proof.leaf, proof.path)

    check(seller)
    with pytest.raises(RevertError, match="ScoreGate: too risky"):
        check(cheat)


def test_job_board_hires_by_risk_and_grants_feedback(released, trust, seller, cheat, stranger):
    feex, *others = (trust.contracts[name] for name in ("FeEx", "ReputationOracle", "Vouches"))
    board = released("JobBoard", feex, *others, POLICY)

    def hire(worker):
        proof = trust.proof(worker)
        call(board, "setPrice", ETHER, sender=worker)
        call(board, "hireProven", worker, proof.leaf, proof.path, value=ETHER, sender=stranger)

    hire(seller)
    call(feex, "give_feedback", board, stranger, seller, 1, ONE, sender=stranger)
    assert trust.experience(stranger, seller) == 0.525
    with reverts("ScoreGate: too risky"):
        hire(cheat)


def test_storage_market_hires_by_proof_and_rates(released, trust, seller, stranger):
    feex, oracle = trust.contracts["FeEx"], trust.contracts["ReputationOracle"]
    market, proof = released("StorageMarket", feex, oracle, MAX_AGE), trust.proof(seller)
    call(market, "offer", ETHER, sender=seller)
    args = proof.leaf, proof.path, 1, 9 * ONE // 10, bytes(32)
    call(market, "hire_trusted", *args, value=ETHER, sender=stranger)
    call(market, "rate", 1, ONE, sender=stranger)
    assert trust.experience(stranger, seller) == 0.525


@pytest.mark.long
def test_npm_package_verifies_proofs_from_the_api_and_from_the_tree(trust, tmp_path):
    shutil.copytree(SAMPLES / "npm", tmp_path, dirs_exist_ok=True)
    shutil.copy(Path(__file__).with_name("released_reader.mjs"), tmp_path)
    (tmp_path / "package.json").write_text('{"type": "module"}')
    (tmp_path / "node_modules").symlink_to(ROOT / "node_modules")
    tsc = [ROOT / "node_modules/.bin/tsc", "--noCheck", "--module", "nodenext", "api.ts"]
    subprocess.run(tsc, cwd=tmp_path, check=True)
    trust.deployment.save(tmp_path / "record.json")
    node = os.environ["APE_FOUNDRY_HOST"]
    with serving("--record", tmp_path / "record.json", node=node) as api:
        printed = subprocess.check_output(["node", "released_reader.mjs", api, node], cwd=tmp_path)
    assert int(printed) == 3
