"""A few histories of `make bench ONLY=sieges`, and proof that its judge notices a bad keeper."""

from dataclasses import replace
from functools import partial
from unittest.mock import patch

import pytest

from testbed.sieges import run as sieges
from testbed.sieges.history import History, Style, drawn
from trustroot.services.bidding import Bid
from trustroot.services.costs import Costs
from trustroot.services.opposing import Opposition
from trustroot.services.roles import Keeper
from trustroot.services.safety import Safety
from trustroot.services.sender import Sender

pytestmark = pytest.mark.long

INFLATED_TIP = History(
    is_keeper=False, purse=0.3, base_fees=((0, 0.05),), told_tip=400, rivals=1, clocks=0.5
)
RISING_FEE = History(base_fees=((0, 1), (12, 9)), worst_fee=20, rivals=25, clocks=1.2)
DRAWN_DOWN = History(
    purse=0.66,
    base_fees=((0, 0.1), (44, 100)),
    tips=((0, 0.01),),
    rivals=150,
    style=Style.ABSENT,
    disputes=1,
    attack_at=46,
    clocks=1.1,
)
LATE = History(base_fees=((0, 20),), rivals=1, starts_at=60)


def trusting_the_suggested_tip():
    return [
        patch.object(Bid, "_opening_tip", property(lambda bid: bid.suggested.tip)),
        patch.object(Bid, "market", property(lambda bid: bid.suggested)),
        patch.object(Sender, "_goes_ahead", lambda *_: False),
    ]


def advancing_all_games():
    return [patch.object(Costs, "affordable", lambda _, games, *__: {g.dispute for g in games})]


def reserving_for_todays_fee():
    return [patch.object(sieges, "Keeper", lambda epochs, address, _: Keeper(epochs, address, 0))]


def never_challenging():
    return [patch.object(Opposition, "new_games", lambda *_: iter(()))]


def staking_however_late():
    return [patch.object(Safety, "is_too_late", lambda *_: False)]


@pytest.mark.parametrize(
    ("history", "fault", "failure"),
    [
        (INFLATED_TIP, trusting_the_suggested_tip, "wrong root"),
        (RISING_FEE, advancing_all_games, "game given up"),
        (History(rivals=1, clocks=0.6), never_challenging, "game given up"),
        (DRAWN_DOWN, reserving_for_todays_fee, "bond lost"),
        (LATE, staking_however_late, "bond lost"),
    ],
)
def test_keeper_comes_through_what_a_faulty_one_does_not(history, fault, failure, request):
    verdict = sieges.run(history)
    assert verdict.broken <= {"late"}
    assert not verdict.failures
    for patched in fault():
        patched.start()
        request.addfinalizer(patched.stop)
    assert failure in sieges.run(history).failures


def test_liar_who_stalls_the_oldest_games_does_not_get_their_money_spent():
    verdict = sieges.run(replace(RISING_FEE, style=Style.STALLS_OLDEST, clocks=12))
    assert (verdict.broken, verdict.failures, verdict.is_decided) == (set(), set(), True)
    assert verdict.games_lost > 0  # The purse really was too small for all of them.


busy = partial(History, rivals=3, disputes=2, counters=1, attack_at=10, clocks=2)


@pytest.mark.parametrize(
    "history",
    [
        pytest.param(busy(may_queue=False), id="one pending transaction"),
        pytest.param(busy(base_fees=((0, 20),), tips=((0, 5),), told_tip=0), id="tip understated"),
        pytest.param(
            busy(base_fees=((0, 1), (5, 30)), tips=((0, 2), (5, 4)), outages=((3, 2), (9, 0))),
            id="restarts while transactions are stuck",
        ),
        pytest.param(busy(runs_once=True, tip_share=0.24), id="a new process for each look"),
        pytest.param(
            busy(base_fees=((0, 1), (25, 2)), tip_share=0.24, refusals=range(9, 23), attack_at=23),
            id="refusals, and then a higher tip",
        ),
        pytest.param(
            busy(base_fees=((0, 1), (11, 30), (45, 1), (48, 2)), tip_share=0.24, attack_at=45),
            id="a move that waits out a spike, and then a higher tip",
        ),
    ],
)
def test_every_game_is_won_and_the_true_root_is_final(history):
    verdict = sieges.run(history)
    assert (verdict.is_decided, verdict.wrong_root, verdict.bond_lost) == (True, False, False)
    assert verdict.games_won >= 5
    assert verdict.games_lost == 0


@pytest.mark.parametrize("factor", [0.01, 200, 1000])
def test_bond_is_defended_behind_a_node_that_misstates_the_base_fee(factor):
    verdict = sieges.run(busy(base_fees=((0, 10),), base_fee_factor=factor, counters=0))
    assert (verdict.broken, verdict.failures, verdict.games_won) == (set(), set(), 2)


@pytest.mark.parametrize("seed", range(8))
def test_promises_hold_in_a_drawn_history(seed):
    assert not sieges.run(drawn(seed)).failures
