"""What was released keeps working, and what it stored keeps opening."""

import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from tests.helpers import solidity
from tests.interface import record
from trustroot import ScoreTree
from trustroot.deployment.record import Deployment
from trustroot.deployment.steps import Journal
from trustroot.epoch.engine import Engine
from trustroot.epoch.trace import Trace
from trustroot.index import tables as index
from trustroot.index.queries import snapshot
from trustroot.node.artifacts import artifact
from trustroot.node.contract import abi_types
from trustroot.trustchain import Domain, deals, store

SAMPLES = Path(__file__).with_name("samples") / "1"


def restored(name, folder, samples=SAMPLES):
    db = sqlite3.connect(folder / name)
    db.executescript((samples / f"{name}.sql").read_text())
    db.close()
    return folder / name


def test_nothing_recorded_has_gone():
    assert sorted(record.recorded() - record.current()) == []


def test_nothing_public_is_unrecorded():
    assert sorted(record.current() - record.recorded()) == [], "run tests.interface.record"


def test_first_index_record_and_tree_still_open_and_agree(tmp_path):
    deployment, tree = (
        Deployment.load(SAMPLES / "deployment.json"),
        ScoreTree.load(SAMPLES / "tree.json"),
    )
    owner = f"{deployment.addresses['ReputationOracle']} on chain {deployment.chain_id}"
    events = index.Store(restored("index", tmp_path), [], owner)
    engine = Engine(snapshot(events, events.verified_block, 0), deployment.rules)
    assert Trace(engine).scores.root == tree.root
    assert tree.to_json() == json.loads((SAMPLES / "tree.json").read_text())
    assert (deployment.contract_version, events.db.execute("PRAGMA user_version").fetchone()) == (
        1,
        (len(index.SCHEMA),),
    )
    assert all(column.any() for column in tree.columns.values())

    journal = Journal.model_validate_json((SAMPLES / "unfinished.json").read_bytes())
    assert journal.addresses == deployment.addresses


@pytest.mark.parametrize("version", ["2", "3"])
def test_later_indexes_and_records_still_give_the_root_that_was_proposed(version, tmp_path):
    samples = SAMPLES.with_name(version)
    for cache in samples.glob("index.cache-*"):
        shutil.copy(cache, tmp_path)
    deployment = Deployment.load(samples / "deployment.json")
    owner = f"{deployment.addresses['ReputationOracle']} on chain {deployment.chain_id}"
    events = index.Store(restored("index", tmp_path, samples), [], owner)
    (root,) = events.db.execute("SELECT root FROM Proposed").fetchone()
    block = events.verified_block - 1  # The epoch was opened just before the proposal.
    assert deployment.rules.risk
    assert Trace(Engine(snapshot(events, block, 0), deployment.rules)).scores.root == root
    # A cache that could not be used would have been forgotten.
    assert len(events.db.execute("SELECT * FROM caches").fetchall()) == (version == "3")

    journal = Journal.model_validate_json((samples / "unfinished.json").read_bytes())
    assert journal.addresses == deployment.addresses


def test_first_trustchain_store_still_opens(tmp_path):
    path = restored("trustchain", tmp_path)
    owner = bytes.fromhex((SAMPLES / "trustchain.sql").read_text().split("VALUES('0x")[1][:40])
    opened, fresh = store.Store(path, Domain(), owner), store.Store(None, Domain(), owner)
    assert all(fresh.add(found) for _, found in opened.since(0))
    assert (opened.head(owner), opened.forked_agents()) == (
        fresh.head(owner),
        fresh.forked_agents(),
    )
    assert (opened.head(owner)[0], len(opened.frauds()), sum(opened.work().values())) == (3, 1, 7e6)


def test_second_trustchain_store_still_knows_its_deals_names(tmp_path):
    samples = SAMPLES.with_name("3")
    owner = bytes.fromhex((samples / "trustchain.sql").read_text().split("VALUES('0x")[1][:40])
    opened = store.Store(restored("trustchain", tmp_path, samples), Domain(), owner)
    assert [deals.name_of(opened, record.deal) for record in opened.chain(owner, 1, 9)] == [
        "job-1",
        "9b1deb4d-3b7d-4bad-9bdd-2b0d7b3dcb6d",
        "an order whose name is longer than a record has room for",
    ]


def test_solidity_interfaces_match_the_contracts():
    interfaces = dict(solidity.compiled()["Trustroot"])

    def shapes(abi):
        return {
            f"{e['name']} {e['stateMutability']} {abi_types(e['inputs'])} {abi_types(e['outputs'])}"
            f" {[c['name'] for p in e['inputs'] + e['outputs'] for c in p.get('components', ())]}"
            for e in abi
            if e["type"] == "function"
        }

    del interfaces["Facts"], interfaces["Verdicts"]
    assert len(interfaces) == 8
    for name, compiled in interfaces.items():
        contract = "ReputationOracle" if name.endswith("Oracle") else name[1:]
        assert shapes(compiled["abi"]) <= shapes(artifact(contract)["abi"])
