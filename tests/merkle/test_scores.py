import json

import numpy as np
import pytest

from trustroot import InputError, ScoreTree
from trustroot.merkle.scores import UNITS
from trustroot.merkle.tree import leaf_hash, root_from


def tree_of(size):
    rng = np.random.default_rng(size)
    columns = {name: rng.integers(0, 2**63, size) for name in UNITS}
    return ScoreTree(3, rng.integers(0, 256, (size, 20), dtype=np.uint8), columns)


@pytest.mark.parametrize("size", [1, 2, 3, 8, 13])
def test_every_proof_leads_to_the_root(size):
    tree = tree_of(size)
    for scores in tree:
        proof = tree.proof(scores.account)
        words = (int(value, 16) if isinstance(value, str) else value for value in proof.leaf)
        assert (
            root_from(leaf_hash(b"".join(w.to_bytes(32) for w in words)), proof.path) == tree.root
        )


@pytest.mark.parametrize("size", [0, 1, 5])
def test_saved_tree_loads_whole(size, tmp_path):
    tree_of(size).save(tmp_path / "tree.json")
    loaded = ScoreTree.load(tmp_path / "tree.json")
    assert (loaded.epoch, loaded.root, list(loaded)) == (3, tree_of(size).root, list(tree_of(size)))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda dump: dump["values"][0]["value"].__setitem__(2, "1"), "was altered"),
        (lambda dump: dump["trustroot"].update(version=99), "upgrade Trustroot"),
        (lambda dump: dump.pop("values"), "is not a Trustroot tree"),
    ],
)
def test_spoilt_tree_is_refused(spoil, message, tmp_path):
    dump = tree_of(4).to_json()
    spoil(dump)
    (tmp_path / "tree.json").write_text(json.dumps(dump))
    with pytest.raises(InputError, match=message):
        ScoreTree.load(tmp_path / "tree.json")
