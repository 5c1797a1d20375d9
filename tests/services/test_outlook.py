"""What is said of a chain whose pace has changed, and of a wrong root that is past stopping."""

import json
import re

import pytest

from testbed.overturning import idle_calls_per_day, watcher
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.node.rpc import Node
from trustroot.node.timing import block_seconds
from trustroot.oracle.diagnostics import Diagnostics
from trustroot.services.roles import Keeper


@pytest.fixture
def mine(trust, monkeypatch):
    """Mines blocks at a pace, on a chain that now counts as a public one."""
    monkeypatch.setattr("trustroot.node.timing.LOCAL_CHAINS", set())

    def mine(blocks, seconds):
        trust.node.request("anvil_setBlockTimestampInterval", seconds)
        trust.node.request("anvil_mine", hex(blocks))

    yield mine
    trust.node.request("anvil_removeBlockTimestampInterval")


@pytest.fixture
def command(trust, on_chain, tmp_path):
    trust.deployment.save(tmp_path / "deployments/ethereum-local.json")
    return on_chain


def test_faster_blocks_are_announced_and_times_go_by_them(trust, mine, command, owner, caplog):
    proposal = trust.oracle.propose(sender=owner)
    mine(400, 12)
    trust.oracle.finalise(proposal, sender=owner)
    assert command("status", "--check").exit_code == 0
    mine(400, 1)
    checked = command("status", "--check", "--format", "json")
    found = json.loads(checked.stdout)
    assert (checked.exit_code, [p["kind"] for p in found["problems"]]) == (0, ["block_time"])
    assert "window lasts 25 seconds, not 5 minutes" in found["problems"][0]["message"]
    assert found["root_age_seconds"] == found["root_age"]
    assert found["awaited"][0]["in_seconds"] == found["awaited"][0]["block"] - found["block"]
    assert re.search(r"due from block [\d,]+, in 12 days", command("status").stdout)

    assert "A withdrawal waits 10 seconds" in command("admin", "show").stdout

    service, _ = watcher(trust, trust.node)
    service.step(0)
    assert service.figures["root_age_seconds"] == found["root_age"]
    assert "The chain makes a block every 1 s" in caplog.text
    explorer = ChainExplorer(trust.epochs, "a test")
    assert explorer.overview().root_age_seconds == found["root_age"]
    assert [problem.kind for problem in explorer.health().problems] == ["block_time"]

    rows = command("export", "--by-blocks").stdout.splitlines()
    age = int(trust.node.header()["timestamp"], 16) - int(rows[-1].split(",")[3])
    assert age > 800 * 12


def test_deadline_and_rests_go_by_the_real_block_time(trust, mine, cheat):
    mine(400, 1)
    service, _ = watcher(trust, trust.node)
    service.step(0)
    mine(1, 1)
    service.step(26)  # The rest is 25 blocks.
    assert service.figures["block"] == trust.node.head()
    trust.oracle.propose(b"\x42" * 32, sender=cheat)
    service.tick()
    assert service.figures["deadline_seconds"] == pytest.approx(25)


@pytest.mark.parametrize(
    ("seconds", "per_number", "expected"), [(0.2, 1, 0.2), (0.25, 48, 12), (12, 1, 12)]
)
def test_pace_is_measured_on_fast_chains_and_on_arbitrum(seconds, per_number, expected):
    class Chain(Node):
        def header(self, block=None):
            number = 10**6 + 7 if block is None else block
            found = {"number": number, "timestamp": int(number * seconds)}
            return found | {"l1BlockNumber": number // per_number}

    assert block_seconds(Chain()) == pytest.approx(expected, rel=0.05)


def test_one_outage_is_no_change_of_pace(trust, mine):
    mine(350, 12)
    mine(2, 7_200)
    mine(50, 12)
    service, _ = watcher(trust, trust.node)
    service.tick()
    assert "block_time" not in [problem.kind for problem in service.alerts.problems]


def test_local_chain_has_the_deployments_block_time(trust, command):
    trust.node.request("anvil_mine", hex(400), "0x1")
    assert "a block every" not in command("status").stdout


@pytest.mark.long
def test_idle_watcher_that_measures_the_pace_fits_a_free_plan(mine, proxy, crowd, monkeypatch):
    mine(400, 12)
    monkeypatch.setattr(crowd, "wait", lambda blocks: mine(blocks, 12))
    assert idle_calls_per_day(crowd, proxy, seconds=7_200) <= 30_000


def test_wrong_root_past_its_window_is_said_to_be_past_stopping(trust, command, cheat, crowd):
    trust.oracle.propose(b"\x42" * 32, sender=cheat)
    crowd.wait(trust.deployment.settings.window - 1)
    assert "stopping the wrong proposal 1" in command("status").stdout
    for blocks in (1, 30):
        crowd.wait(blocks)
        said = command("status").stdout
        assert "Anyone can finalise it" in said
        assert "Awaited from anyone: finalising the wrong proposal 1" in said
        assert ("stopping the" in said, "a keeper" in said) == (False, False)
    trust.oracle.finalise(1, sender=cheat)


def test_keeper_challenges_a_late_wrong_root_once_the_true_one_is_proposed_by_hand(
    trust, serve, cheat, proposer, crowd
):
    trust.oracle.propose(b"\x42" * 32, sender=cheat)
    crowd.wait(30)
    trust.oracle.propose(sender=proposer)
    keeper = serve(Keeper, proposer)
    keeper.tick()
    assert [match.proposal for match in trust.epochs.contest.live.values()] == [1]
    assert "Anyone can finalise it" in Diagnostics(trust.epochs).problems()[0].message
    for blocks in (61, 0, 0):
        crowd.wait(blocks)
        keeper.tick()
    assert trust.oracle.root() == trust.oracle.tree(1).root
