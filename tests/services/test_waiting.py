"""When a bond is staked, and what is offered for gas meanwhile."""

from dataclasses import dataclass

import pytest

from testbed import providers
from testbed.overturning import SETTINGS, through, watcher, with_history
from trustroot.index.deployment import Index
from trustroot.node import provider, timing
from trustroot.node.fees import GWEI
from trustroot.node.wallet import Wallet
from trustroot.oracle.epochs import Epochs
from trustroot.services import safety
from trustroot.services.roles import Keeper
from trustroot.services.service import Service

RANDOM = b"\x42" * 32


@dataclass
class Rollup(providers.FewStates):
    """Its safe block is further back than its states, or it has no such tag."""

    safe: int | None = 0

    def instead(self, message, head):
        if "safe" in message["params"]:
            if self.safe is None:
                return providers.refusal(message, -32602, "unknown block")
            message["params"][0] = hex(self.safe)
        return super().instead(message, head)


@pytest.fixture
def proxy(proxy, monkeypatch):
    monkeypatch.setattr(provider, "FIRST_PAUSE", 0.001)
    monkeypatch.setattr(safety, "LOCAL_CHAINS", set())
    return proxy


@pytest.fixture
def keeper(trust, proxy, proposer):
    def keeper(confirmations=0):
        node = through([proxy])
        index = Index(trust.deployment.contracts(node), trust.deployment.block, None, confirmations)
        return Service(Keeper(Epochs(index), proposer.address), Wallet(node, proposer, 500))

    return keeper


def proposals(trust):
    return trust.epochs.read("proposal_count")


def test_bond_waits_for_a_safe_snapshot_that_is_older_than_the_nodes_states(
    trust, keeper, proxy, crowd
):
    snapshot = trust.node.head()
    proxy.provider, service = Rollup(safe=snapshot - 1), keeper()
    crowd.wait(200)
    service.tick()
    assert proposals(trust) == 0
    proxy.provider.safe = snapshot
    service.tick()
    assert proposals(trust) == 1


def test_node_that_stops_naming_the_safe_block_does_not_free_the_bond(trust, keeper, proxy):
    proxy.provider = Rollup(safe=1)
    service = keeper()
    proxy.provider.safe = None
    service.tick()
    assert proposals(trust) == 0


def test_chain_without_the_tag_goes_by_confirmations(trust, keeper, proxy):
    proxy.provider = Rollup(safe=None)
    keeper().tick()
    assert proposals(trust) == 1


def test_more_confirmations_than_the_node_has_states_still_hold_the_bond_back(
    trust, keeper, proxy, crowd
):
    proxy.provider = Rollup(safe=None)
    crowd.wait(199)
    service = keeper(confirmations=200)
    service.tick()
    assert proposals(trust) == 0
    crowd.wait(1)
    service.tick()
    assert proposals(trust) == 1


def test_stalled_safe_block_does_not_let_a_wrong_root_through(trust, proxy, crowd, cheat, caplog):
    proxy.provider = Rollup(safe=1)
    service, _ = watcher(trust, through([proxy]))
    trust.oracle.propose(RANDOM, sender=cheat)
    crowd.wait(SETTINGS.window - SETTINGS.window // 4 - 1)
    service.tick()
    assert proposals(trust) == 1
    crowd.wait(1)
    service.tick()
    assert trust.oracle.blocker(1) == 2
    assert "a wrong root cannot wait" in caplog.text


@pytest.mark.parametrize(("seconds", "confirmations"), [(12, 12), (4, 36), (2, 48), (60, 12)])
def test_confirmations_suit_the_chains_speed(seconds, confirmations, trust):
    trust.node.request("anvil_mine", hex(timing.SAMPLE_BLOCKS + 1), hex(seconds))
    assert timing.usual_confirmations(trust.node) == confirmations


@pytest.mark.parametrize(("window", "is_hurried"), [(40_000, False), (25, True)])
@pytest.mark.long
def test_tip_rises_only_near_a_deadline_and_within_the_purse(
    window, is_hurried, proxy, crowd, cheat
):
    trust = with_history(crowd, SETTINGS.model_copy(update={"window": window}))
    service, address = watcher(trust, through([proxy]))
    trust.node.request("anvil_setBalance", address, hex(3 * 10**17))
    crowd.wait(40)  # The snapshot is safe.
    trust.oracle.propose(RANDOM, sender=cheat)

    proxy.provider, tips = providers.Swallowing(float("inf")), []
    for block in range(22):
        if block == 18:
            proxy.provider = providers.Provider()
        head = trust.node.head()
        service.tick()
        for number in range(head + 1, trust.node.head() + 1):
            (sent,) = trust.node.request("eth_getBlockByNumber", hex(number), True)["transactions"]
            tips.append(int(sent["maxPriorityFeePerGas"], 16))
        crowd.wait(1)
    assert trust.oracle.blocker(1) == 2
    assert (tips[0] > 50 * GWEI) if is_hurried else (tips[0] == GWEI)
    assert trust.node.balance(address) > 0


def test_unexpected_error_is_logged_with_its_place_and_without_the_address(
    keeper, proxy, caplog, monkeypatch
):
    service, errors = keeper(), [KeyboardInterrupt(), TypeError(f"odd reply from {proxy.uri}")]

    def failing_tick():
        raise errors.pop()

    monkeypatch.setattr(service, "tick", failing_tick)
    with pytest.raises(KeyboardInterrupt):
        service.run(0)
    assert "in failing_tick" in caplog.text
    assert "TypeError: odd reply from [hidden]" in caplog.text
