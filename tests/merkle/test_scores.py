import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from eth_abi import encode

from trustroot import InputError, ScoreTree
from trustroot.merkle.scores import UNITS
from trustroot.merkle.tree import leaf_hash, root_from

both_kinds = pytest.mark.parametrize("facts", [0, 8], ids=["one leaf", "two leaves"])


def tree_of(size, facts=8):
    rng = np.random.default_rng(size)
    columns = {name: rng.integers(0, 2**63, size) for name in UNITS}
    addresses = rng.integers(0, 256, (size, 20), dtype=np.uint8)
    return ScoreTree(3, addresses, columns, list(rng.integers(0, 2**63, (facts, size))))


@both_kinds
@pytest.mark.parametrize("size", [1, 2, 3, 8, 13])
def test_every_proof_leads_to_the_root(size, facts):
    tree = tree_of(size, facts)
    for scores in tree:
        proof = tree.proof(scores.account)
        words = (int(value, 16) if isinstance(value, str) else value for value in proof.leaf)
        assert (
            root_from(leaf_hash(b"".join(w.to_bytes(32) for w in words)), proof.path) == tree.root
        )


@pytest.mark.parametrize("facts", [8, 11])
@pytest.mark.parametrize("size", [1, 2, 3, 8, 13])
def test_every_standing_leads_to_the_root(size, facts):
    tree = tree_of(size, facts)
    for scores in tree:
        proof = tree.standing(scores.account)
        leaf = leaf_hash(encode(["address", "uint256[]"], proof.leaf))
        assert (len(proof.leaf[1]), root_from(leaf, proof.path)) == (facts, tree.root)


def test_tree_of_an_older_deployment_has_no_standings():
    tree = tree_of(2, facts=0)
    assert "standings" not in tree.to_json()["trustroot"]
    with pytest.raises(InputError, match="no standings, which came with version 4"):
        tree.standing(next(iter(tree)).account)


@both_kinds
@pytest.mark.parametrize("size", [0, 1, 5])
def test_saved_tree_loads_whole(size, facts, tmp_path):
    (tree := tree_of(size, facts)).save(tmp_path / "tree.json")
    loaded = ScoreTree.load(tmp_path / "tree.json")
    assert (loaded.epoch, loaded.root, list(loaded)) == (3, tree.root, list(tree))
    assert loaded.to_json() == tree.to_json()


@pytest.mark.parametrize("size", [1, 2, 3, 8, 13])
def test_openzeppelin_validates_both_leaves_and_gives_our_proofs(size, tmp_path):
    (tree := tree_of(size)).save(tmp_path / "tree.json")
    script = ["node", Path(__file__).with_name("both_leaves.mjs"), tmp_path / "tree.json"]
    theirs = json.loads(subprocess.check_output(script))
    assert theirs["root"] == theirs["rebuilt"] == f"0x{tree.root.hex()}"
    assert len(tree.to_json()["tree"]) == 4 * size - 1
    for name, prove in (("scores", tree.proof), ("standings", tree.standing)):
        assert theirs[name] == [[f"0x{n.hex()}" for n in prove(s.account).path] for s in tree]


def standings(dump):
    return dump["trustroot"]["standings"]["values"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda dump: dump["values"][0]["value"].__setitem__(2, "1"), "was altered"),
        (lambda dump: dump["trustroot"].update(version=99), "upgrade Trustroot"),
        (lambda dump: standings(dump)[0]["value"][1].__setitem__(0, "1"), "was altered"),
        (lambda dump: dump["trustroot"].pop("standings"), "was altered"),
        (lambda dump: standings(dump)[0]["value"][1].pop(), "is not a Trustroot tree"),
        (lambda dump: standings(dump).reverse(), "is not a Trustroot tree"),
        (lambda dump: dump.pop("values"), "is not a Trustroot tree"),
    ],
)
def test_spoilt_tree_is_refused(spoil, message, tmp_path):
    dump = tree_of(4).to_json()
    spoil(dump)
    (tmp_path / "tree.json").write_text(json.dumps(dump))
    with pytest.raises(InputError, match=message):
        ScoreTree.load(tmp_path / "tree.json")
