from trustroot.node.anvil import KEPT_STATES, running_anvil
from trustroot.node.provider import HttpNode


def test_long_chain_leaves_nothing_on_disk(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    with running_anvil() as uri:
        HttpNode(uri).request("anvil_mine", hex(2 * KEPT_STATES))
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []
