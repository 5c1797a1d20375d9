"""A deadline given as a time needs both its blocks and its seconds, and one in blocks only those.

Each test runs at every edge, where `edge.go_to` puts its next transaction.
"""

from contextlib import nullcontext
from typing import NamedTuple

import pytest

from tests.helpers.chain import events
from tests.helpers.contracts import ETHER, read, reverts
from tests.helpers.driver import BOND, RIGHT, WRONG, Driver
from trustroot.demo.internal_client import InternalClient
from trustroot.epoch.deadlines import Moment, Period
from trustroot.epoch.fields import Field
from trustroot.epoch.game import WAYS
from trustroot.models.fixed_point import ONE

BLOCK_TIME, YEAR = 12, 365 * 86_400
BLOCKS = {
    "epoch_length": 5,
    "window": 10,
    "clock": 9,
    "rules_notice": 8,
    "exit_delay": 11,
    "flag_liability": 12,
}


class Edge(NamedTuple):
    has_seconds: bool
    pace: str
    is_over: bool

    def period(self, name):
        return Period(BLOCKS[name], BLOCKS[name] * BLOCK_TIME * self.has_seconds)

    def go_to(self, timeline, start, period, last_block_counts=False):
        """Go to just before the end of a period, or to its end, at this pace."""
        block, time = start.block + period.blocks + last_block_counts, start.time + period.seconds
        early = not self.is_over
        moments = {
            "fast": Moment(start.block + 10 * period.blocks, time - early),
            "halted": Moment(block - early, time + YEAR),
            "exact": Moment(block, time * self.has_seconds),
        }
        timeline.go_to(moments[self.pace])


EDGES = {
    "fast blocks, a second early": Edge(True, "fast", False),
    "fast blocks, at the second": Edge(True, "fast", True),
    "after a halt, a block early": Edge(True, "halted", False),
    "after a halt, at the block": Edge(True, "halted", True),
    "at the block and the second": Edge(True, "exact", True),
    "blocks only, a block early and a year late": Edge(False, "halted", False),
    "blocks only, at the block and in no time": Edge(False, "exact", True),
}


def only_if(condition, context):
    return context if condition else nullcontext()


@pytest.fixture(scope="module")
def drivers(owner, client, seller, voucher, cheat, proposer, watcher):
    """By whether periods have seconds. The client endorses the cheat, and the voucher vouches.

    It asks for every actor, since Ape would deploy again when a test first asked for one.
    """
    times = {name: f"{blocks * BLOCK_TIME}s" for name, blocks in BLOCKS.items()}
    unfading = {"endorsement_half_life": 0, "vouch_half_life": 0}
    drivers = [Driver(owner, **periods, **unfading) for periods in (BLOCKS, times)]
    for driver in drivers:
        endorsements, vouches = driver.contracts["Endorsements"], driver.contracts["Vouches"]
        for member in (client, seller, voucher, cheat):
            driver.chain.call(endorsements, "join", "someone", "", sender=member)
        for other in (seller, voucher):
            driver.chain.call(endorsements, "endorse", other, sender=client)
            driver.chain.call(endorsements, "endorse", client, sender=other)
        driver.chain.call(endorsements, "endorse", cheat, sender=client)
        driver.chain.call(vouches, "deposit", sender=voucher, value=ETHER)
        driver.chain.call(vouches, "vouch", cheat, sender=voucher)
    return drivers


@pytest.fixture(params=EDGES)
def edge(request):
    return EDGES[request.param]


@pytest.fixture
def timeline(drivers):
    with drivers[0].chain.time_stopped() as timeline:
        yield timeline


@pytest.fixture
def driver(drivers, edge, timeline):
    return drivers[edge.has_seconds]


@pytest.fixture
def opened(driver, timeline):
    """The moment of the first snapshot."""
    driver.call("open_epoch")
    return timeline.now()


@pytest.fixture
def right(driver, opened, timeline, proposer):
    """A proposal that was made in the latest block."""
    timeline.wait(0, 5)
    return driver.propose(RIGHT, proposer)


def test_window_admits_disputes_and_rivals_until_it_admits_finalising(
    edge, driver, timeline, right, cheat
):
    edge.go_to(timeline, timeline.now(), edge.period("window"), last_block_counts=True)
    with only_if(edge.is_over, reverts("Oracle: window has passed")):
        timeline.preview(driver.oracle.call("dispute", right, RIGHT, value=BOND), cheat)
    with only_if(edge.is_over, reverts("Oracle: too late to block a rival")):
        timeline.preview(driver.oracle.call("propose_in_time", 1, WRONG, value=BOND), cheat)
    with only_if(not edge.is_over, reverts("Oracle: window has not passed")):
        timeline.preview(driver.oracle.call("finalise", right))
    rival = driver.propose(WRONG, cheat)
    assert driver.read("blocker", right) == (0 if edge.is_over else rival)


def test_rival_forfeits_its_bond_only_if_it_came_within_a_window(
    edge, driver, timeline, right, watcher, cheat
):
    driver.pass_window(right)
    logged = driver.call("propose", 1, RIGHT, sender=watcher, value=BOND)
    ends = timeline.now().after(edge.period("window"))
    assert logged == [
        ("Proposed", 2, 1, watcher.address, RIGHT, ends.block),
        ("WindowTimed", 2, ends.time),
    ]
    assert (driver.read("proposals", 2).window_ends, driver.read("window_ends_time", 2)) == ends

    edge.go_to(timeline, timeline.now(), edge.period("window"), last_block_counts=True)
    rival = driver.propose(WRONG, cheat)
    driver.call("finalise", right)
    driver.call("refund", rival)
    assert driver.owed(cheat) == [BOND if edge.is_over else 0]


def test_next_epoch_waits_for_the_length(edge, driver, timeline, opened):
    assert (driver.read("epochs", 1).snapshot_block, driver.read("snapshot_time", 1)) == opened
    edge.go_to(timeline, opened, edge.period("epoch_length"))
    assert driver.will("can_open_epoch") == edge.is_over
    with only_if(not edge.is_over, reverts("Oracle: too early for a new epoch")):
        driver.call("open_epoch")


def test_rulebook_waits_for_the_notice(edge, driver, timeline):
    ((*_, from_block, from_time),) = driver.schedule(bond=2 * BOND)
    assert (from_block, from_time) == timeline.now().after(edge.period("rules_notice"))
    edge.go_to(timeline, timeline.now(), edge.period("rules_notice"))
    driver.call("open_epoch")
    assert driver.read("rulebook_of", 1) == (2 if edge.is_over else 1)


def test_void_waits_for_its_deadline(edge, driver, timeline, opened, right):
    assert bool(driver.limits.void_after.seconds) == edge.has_seconds
    edge.go_to(timeline, opened, driver.limits.void_after)
    assert driver.will("can_void_epoch") == edge.is_over
    with only_if(not edge.is_over, reverts("Oracle: too early to void the epoch")):
        driver.call("void_epoch")


def check_clock(edge, driver, dispute, left):
    """The side to move has `left` from the latest block, and then it is out of time."""
    edge.go_to(driver.chain, driver.chain.now(), left, last_block_counts=True)
    with only_if(not edge.is_over, reverts("Disputes: there is still time")):
        driver.chain.preview(driver.disputes.call("time_out", driver.game(dispute)), driver.owner)
    with only_if(edge.is_over, reverts("Disputes: out of time")):
        driver.move(dispute)


def test_proposers_clock_is_longer_by_a_block_and_its_time_for_each_game_ahead(
    edge, driver, right, cheat
):
    *_, third = (driver.dispute(right, cheat) for _ in range(3))
    blocks = BLOCKS["clock"] + 2
    check_clock(edge, driver, third, Period(blocks, blocks * BLOCK_TIME * edge.has_seconds))


def test_challengers_clock_starts_whole_at_its_turn_whatever_is_ahead(
    edge, driver, timeline, right, cheat
):
    *_, second = (driver.dispute(right, cheat) for _ in range(2))
    timeline.wait(3, 50)
    driver.move(second)
    check_clock(edge, driver, second, edge.period("clock"))


@pytest.mark.parametrize("has_seconds", [False, True])
def test_each_side_is_charged_its_own_blocks_and_seconds(has_seconds, drivers, timeline, cheat):
    driver = drivers[has_seconds]
    driver.call("open_epoch")
    dispute = driver.dispute(driver.propose(WRONG, cheat), cheat)
    for blocks, seconds in ((2, 50), (4, 7)):
        timeline.wait(blocks - 1, seconds)
        driver.move(dispute)
    game = driver.game(dispute)
    assert game.ends == timeline.now().after(Period(9 - 2, (108 - 50) * has_seconds))
    assert game.waiting_clock == (9 - 4, (108 - 7) * has_seconds)


@pytest.mark.parametrize(
    ("used", "left"), [((90, 100), (0, 8)), ((3, YEAR), (6, 0))], ids=["fast blocks", "a halt"]
)
def test_clock_keeps_the_part_that_is_not_used_up(used, left, drivers, timeline, cheat):
    driver = drivers[True]
    driver.call("open_epoch")
    dispute = driver.dispute(driver.propose(WRONG, cheat), cheat)
    timeline.go_to(timeline.now().after(Period(*used)))
    driver.move(dispute)
    assert driver.game(dispute).waiting_clock == left
    driver.move(dispute)
    assert driver.game(dispute).ends == (
        timeline.now().block + left[0],
        timeline.now().time + left[1],
    )


@pytest.fixture
def vouches(driver):
    return driver.contracts["Vouches"]


def test_withdrawal_waits_for_the_exit_delay(edge, timeline, vouches, voucher):
    def exit_moment():
        return tuple(
            read(vouches, view, voucher) for view in ("withdrawable_at", "withdrawable_at_time")
        )

    timeline.call(vouches, "request_withdrawal", sender=voucher)
    ends = timeline.now().after(edge.period("exit_delay"))
    edge.go_to(timeline, timeline.now(), edge.period("exit_delay"))
    with only_if(not edge.is_over, reverts("Vouches: exit delay has not passed")):
        timeline.call(vouches, "withdraw", sender=voucher)
    assert exit_moment() == ((0, 0) if edge.is_over else ends)
    assert read(vouches, "owed", voucher) == (ETHER if edge.is_over else 0)


@pytest.mark.parametrize("way", ["settle", "sdk", "withdraw"])
def test_vouch_that_was_taken_back_is_liable_for_the_exit_delay(
    way, edge, driver, timeline, vouches, owner, voucher, cheat
):
    _, *logged = events(vouches, timeline.call(vouches, "unvouch", cheat, sender=voucher))
    start, pair = timeline.now(), (voucher.address, cheat.address)
    ends = start.after(edge.period("exit_delay"))
    timed = [("VouchLiabilityTimed", *pair, ends.time)] * edge.has_seconds
    assert logged == [("VouchEnded", *pair, ends.block, start.block), *timed]

    edge.go_to(timeline, start, edge.period("exit_delay"))
    timeline.call(vouches, "expel", cheat, "fraud", sender=owner)
    timeline.wait(20, YEAR)
    if way == "settle":
        for _ in range(2):
            timeline.call(vouches, "settle", cheat, [voucher.address], sender=owner)
    elif way == "sdk":
        sdk = InternalClient(driver.deployment).vouches
        assert len(sdk.settle(sender=owner)) == (0 if edge.is_over else 1)
        assert sdk.settle(sender=owner) == []
    else:
        timeline.call(vouches, "request_withdrawal", sender=voucher)
        timeline.wait(*edge.period("exit_delay"))
        timeline.call(vouches, "withdraw", sender=voucher)
    assert read(vouches, "owed", owner) == (0 if edge.is_over else ETHER // 2)


@pytest.mark.parametrize("is_settled_between", [False, True])
def test_expelled_vouchers_vouch_is_liable_for_the_exit_delay(
    is_settled_between, edge, driver, timeline, vouches, owner, voucher, cheat
):
    sdk = InternalClient(driver.deployment).vouches
    logged = events(vouches, timeline.call(vouches, "expel", voucher, "fraud", sender=owner))
    start = timeline.now()
    assert logged[1:-1] == [("ExpulsionTimed", voucher.address, start.time)] * edge.has_seconds
    if is_settled_between:
        timeline.call(vouches, "settle", voucher, [cheat.address], sender=owner)
    edge.go_to(timeline, start, edge.period("exit_delay"))
    timeline.call(vouches, "expel", cheat, "fraud", sender=owner)
    sdk.settle(sender=owner)
    assert read(vouches, "tokens", voucher) == (100 if edge.is_over else 50) * ONE
    assert sdk.settle(sender=owner) == []


def test_withdrawal_under_a_shorter_delay_ends_a_liability_that_has_seconds_left(
    drivers, timeline, owner, voucher, cheat
):
    vouches = drivers[True].contracts["Vouches"]
    timeline.call(vouches, "unvouch", cheat, sender=voucher)
    timeline.call(vouches, "set_exit_delay", 1, sender=owner)
    timeline.call(vouches, "request_withdrawal", sender=voucher)
    timeline.wait(10 * BLOCKS["exit_delay"])
    timeline.call(vouches, "withdraw", sender=voucher)
    timeline.call(vouches, "deposit", sender=voucher, value=ETHER)
    timeline.call(vouches, "expel", cheat, "fraud", sender=owner)
    timeline.call(vouches, "settle", cheat, [voucher.address], sender=owner)
    assert read(vouches, "tokens", voucher) == 100 * ONE


def test_owner_sets_the_exit_seconds_up_to_the_cap(drivers, timeline, owner, voucher):
    vouches, cap = drivers[True].contracts["Vouches"], BLOCKS["exit_delay"] * BLOCK_TIME
    with reverts("Vouches: exit delay out of range"):
        timeline.call(vouches, "set_exit_delay", 1, cap + 1, sender=owner)
    with reverts("ownership: not the owner"):
        timeline.call(vouches, "set_exit_delay", 1, cap, sender=voucher)
    for seconds in (cap, 30):
        receipt = timeline.call(vouches, "set_exit_delay", 2, seconds, sender=owner)
        assert events(vouches, receipt) == [("ExitSecondsSet", seconds), ("ExitDelaySet", 2)]
    timeline.call(vouches, "request_withdrawal", sender=voucher)
    assert read(vouches, "withdrawable_at_time", voucher) == timeline.now().time + 30
    timeline.call(vouches, "reset", sender=voucher, value=ETHER)
    assert read(vouches, "withdrawable_at_time", voucher) == 0


def test_expulsion_shows_at_the_next_snapshot(drivers, timeline, owner, cheat):
    driver = drivers[True]
    vouches = driver.contracts["Vouches"]
    driver.call("open_epoch")
    timeline.call(vouches, "expel", cheat, "fraud", sender=owner)
    assert not read(vouches, "is_expelled_at_snapshot", cheat)
    timeline.wait(5, 60)
    driver.call("open_epoch")
    assert read(vouches, "is_expelled_at_snapshot", cheat)


@pytest.fixture
def endorsements(driver):
    return driver.contracts["Endorsements"]


@pytest.fixture
def check_taint(driver, timeline, endorsements, owner, client, cheat):
    def check_taint(is_tainted):
        """The ledger, the referee and the engine agree on whether the client answers for a flag."""
        impact = read(endorsements, "impact", client)
        assert impact / ONE == (1.5 if is_tainted else 2)
        driver.call("open_epoch")

        # Times that are written after the snapshot would each turn the answer round.
        timeline.call(endorsements, "unflag_member", cheat, sender=owner)
        if is_tainted:
            timeline.wait(BLOCKS["flag_liability"], YEAR)
            timeline.call(endorsements, "flag_member", cheat, "", sender=owner)
        else:
            timeline.call(endorsements, "endorse", cheat, sender=client)
            timeline.call(endorsements, "withdraw_endorsement", cheat, sender=client)

        tree = InternalClient(driver.deployment).oracle.tree(1)
        assert round(tree[client.address].impact * ONE) == impact
        pair = [
            read(driver.contracts["Accounts"], "index_of", member) for member in (client, cheat)
        ]
        referee = driver.contracts["Referee"]
        assert referee.read("term", Field.TAINTS, *pair, [0] * WAYS) == is_tainted

    return check_taint


def test_withdrawn_endorsement_answers_for_a_flag_within_the_liability(
    edge, timeline, endorsements, check_taint, owner, client, cheat
):
    timeline.call(endorsements, "withdraw_endorsement", cheat, sender=client)
    edge.go_to(timeline, timeline.now(), edge.period("flag_liability"))
    timeline.call(endorsements, "flag_member", cheat, "", sender=owner)
    check_taint(not edge.is_over)


def test_flag_raised_again_within_the_liability_keeps_its_date(
    edge, timeline, endorsements, check_taint, owner, client, cheat
):
    timeline.call(endorsements, "withdraw_endorsement", cheat, sender=client)
    timeline.wait(20 * edge.has_seconds, 1)  # With seconds, only they make this one liable.
    timeline.call(endorsements, "flag_member", cheat, "", sender=owner)
    timeline.wait(20, YEAR)
    timeline.call(endorsements, "unflag_member", cheat, sender=owner)
    edge.go_to(timeline, timeline.now(), edge.period("flag_liability"))
    _, *logged = events(
        endorsements, timeline.call(endorsements, "flag_member", cheat, "", sender=owner)
    )
    expected = ["FlagTimed"] * edge.has_seconds if edge.is_over else ["FlagBackdated"]
    assert [name for name, *_ in logged] == expected
    check_taint(not edge.is_over)
