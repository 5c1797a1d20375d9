"""An epoch that stays undecided can be voided, and all of its money then comes out."""

import pytest

from tests.helpers.contracts import reverts
from tests.helpers.driver import BOND, DEPOSIT, OTHER, RIGHT, WRONG
from trustroot.node.fees import GWEI


@pytest.mark.parametrize("has_final_root", [False, True])
def test_decided_epoch_cannot_be_voided(has_final_root, driver, proposer):
    if has_final_root:
        driver.commit(RIGHT, proposer)
    with reverts("Oracle: the epoch is decided"):
        driver.void()
    assert (driver.will("can_void_epoch"), driver.will("can_open_epoch")) == (False, True)


def test_void_without_a_final_root_gives_every_bond_and_stake_back(
    driver, proposer, cheat, watcher
):
    right, wrong = driver.propose(RIGHT, proposer), driver.propose(WRONG, cheat)
    dispute = driver.dispute(wrong, watcher, price=GWEI)
    driver.challenge(wrong, right, proposer, price=GWEI)
    with reverts("Oracle: too early to void the epoch"):
        driver.call("void_epoch")
    assert driver.void() == [("EpochVoided", 1), ("EpochOpened", 2, driver.chain.now().block)]
    assert (driver.read("final_epoch"), driver.read("open_disputes")) == (0, 0)

    with reverts("Oracle: epoch is not open"):
        driver.call("finalise", right)
    with reverts("Oracle: epoch is not open"):
        driver.time_out(dispute)
    assert not driver.read("can_move", dispute, False)
    with reverts("Oracle: game is not over"):
        driver.call("refund_dispute", dispute)
    driver.refund_all(proposer, cheat, watcher)
    assert driver.owed(proposer, cheat, watcher) == [BOND + DEPOSIT, BOND, BOND]
    driver.collect_all(proposer, cheat, watcher)
    assert driver.read("burnt") == 0


def test_void_keeps_a_final_root_and_its_wrong_rival_repays_the_disputer(
    driver, proposer, cheat, watcher
):
    right = driver.propose(RIGHT, proposer)
    driver.pass_window(right)
    late = driver.propose(WRONG, cheat)
    driver.dispute(late, watcher, price=GWEI)
    driver.call("finalise", right)
    final = driver.read("epochs", 1)
    with reverts("Oracle: proposal is disputed"):
        driver.call("refund", late)
    driver.void()
    assert (driver.read("final_epoch"), driver.read("epochs", 1)) == (1, final)
    driver.refund_all(proposer, cheat, watcher)
    cost = driver.terms().entry_gas * GWEI
    assert driver.owed(proposer, cheat, watcher) == [BOND, BOND - cost, BOND + cost]
    driver.collect_all(proposer, cheat, watcher)


def test_verdict_from_before_the_void_stands(driver, proposer, cheat, watcher):
    right, wrong = driver.propose(RIGHT, proposer), driver.propose(WRONG, cheat)
    driver.challenge(wrong, right, proposer)
    driver.time_out(driver.dispute(wrong, watcher))
    driver.void()
    driver.refund_all(proposer, cheat, watcher)
    share = BOND // 4
    assert driver.owed(proposer, cheat, watcher) == [BOND + DEPOSIT + share, 0, BOND + share]


def test_voided_epochs_leftovers_neither_block_nor_unblock_the_next(
    driver, proposer, cheat, watcher
):
    old = driver.propose(WRONG, cheat)
    old_dispute = driver.dispute(old, watcher)
    driver.void()
    right = driver.propose(RIGHT, proposer)
    assert driver.read("blocker", right) == 0
    dispute = driver.dispute(right, cheat)
    driver.call("refund", old)
    driver.call("refund_dispute", old_dispute)
    assert driver.read("open_disputes") == 1
    with reverts("Oracle: too early to void the epoch"):
        driver.call("void_epoch")
    driver.move(dispute)
    driver.time_out(dispute)
    driver.call("finalise", right)
    assert driver.will("can_open_epoch")


def test_void_brings_in_a_rulebook_whose_notice_has_passed(driver, proposer, cheat):
    driver.propose(WRONG, cheat)
    driver.propose(OTHER, cheat)
    driver.schedule(bond=2 * BOND)
    assert ("RulesApplied", 2, 2) in driver.void()
    driver.refund_all(cheat)
    driver.commit(RIGHT, proposer)
    assert driver.owed(cheat, proposer) == [2 * BOND, 2 * BOND]
