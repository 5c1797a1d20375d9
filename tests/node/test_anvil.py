import time

from trustroot.node.anvil import KEPT_STATES, mining_every, running_anvil
from trustroot.node.provider import HttpNode


def test_long_chain_leaves_nothing_on_disk(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    with running_anvil() as uri:
        HttpNode(uri).request("anvil_mine", hex(2 * KEPT_STATES))
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_chain_that_mines_by_the_clock_still_tells_ape_to_wait_for_receipts():
    with running_anvil() as uri, mining_every(0.01, HttpNode(uri).request):
        node, deadline = HttpNode(uri), time.monotonic() + 60
        while node.head() < 3:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        assert node.request("anvil_getAutomine")
