"""The steward schedules a rulebook, and each epoch keeps the one that it opened with."""

import pytest

from tests.contracts.rules.conftest import CLOCK, NOTICE, WINDOW
from tests.helpers.contracts import ZERO, create, reverts
from tests.helpers.driver import BOND, DEPOSIT, OTHER, RIGHT, WRONG
from trustroot import Settings
from trustroot.demo.internal_client import InternalClient
from trustroot.deployment.steps import referee_arguments
from trustroot.epoch.deadlines import Moment, Period
from trustroot.models.fixed_point import ONE
from trustroot.node.fees import GWEI


def test_first_rulebook_is_that_of_the_settings(driver, owner):
    assert driver.read("terms") == (BOND, 1, WINDOW, driver.terms().reputation_weight)
    assert driver.read("DISPUTES") == driver.disputes.address
    assert driver.read("owner") == owner.address
    counts = "rulebook_count", "current_rulebook", "rules_event_count"
    assert [driver.read(view) for view in counts] == [1, 1, 1]
    assert (driver.read("pending_rulebook"), driver.read("final_rulebook")) == (0, 0)


def test_scheduling_announces_the_code_and_the_notice_and_changes_nothing_yet(driver):
    disputes, before = driver.new_disputes(), driver.read("terms")
    logged = driver.schedule(disputes, bond=2 * BOND)
    ends = driver.chain.now().block + NOTICE
    assert logged == [("RulesScheduled", 2, disputes.address, ends, 0)]
    assert driver.read("rulebooks", 2) == (disputes.address, driver.terms(bond=2 * BOND))
    assert (driver.read("pending_rulebook"), driver.read("rules_event_count")) == (2, 2)
    driver.chain.wait(2 * NOTICE)
    assert (driver.read("terms"), driver.read("DISPUTES")) == (before, driver.disputes.address)


def test_rulebook_applies_once_from_the_first_epoch_after_the_notice(driver):
    disputes = driver.new_disputes(Period(CLOCK + 1))
    periods = {"epoch_length": Period(2), "window": Period(5), "clock": Period(CLOCK + 1)}
    driver.schedule(disputes, bond=2 * BOND, reputation_weight=7, **periods)
    driver.chain.wait(NOTICE - 2)
    assert [name for name, *_ in driver.call("open_epoch")] == ["EpochOpened"]
    assert driver.call("open_epoch")[0] == ("RulesApplied", 2, 3)
    assert driver.read("terms") == (2 * BOND, 2, 5, 7)
    assert driver.read("DISPUTES") == disputes.address

    with reverts("Oracle: too early for a new epoch"):
        driver.call("open_epoch")
    driver.chain.wait(1)
    assert [name for name, *_ in driver.call("open_epoch")] == ["EpochOpened"]
    assert [driver.read("rulebook_of", epoch) for epoch in range(6)] == [0, 1, 1, 2, 2, 0]
    assert (driver.read("pending_rulebook"), driver.read("rules_event_count")) == (0, 3)


def test_replacement_gets_a_new_number_and_a_whole_new_notice(driver):
    driver.schedule(bond=2 * BOND)
    driver.chain.wait(NOTICE)
    driver.schedule(bond=BOND // 2)
    driver.chain.wait(NOTICE - 2)
    driver.call("open_epoch")
    assert driver.read("current_rulebook") == 1
    driver.call("open_epoch")
    assert (driver.read("current_rulebook"), driver.read("terms").bond) == (3, BOND // 2)
    assert driver.read("rulebooks", 2).terms.bond == 2 * BOND


def test_cancelled_rulebook_never_applies_and_lends_its_notice_to_no_other(driver):
    with reverts("Oracle: no rules are pending"):
        driver.call("cancel_rules")
    driver.schedule(bond=2 * BOND)
    driver.chain.wait(NOTICE)
    assert driver.call("cancel_rules") == [("RulesCancelled", 2)]
    driver.call("open_epoch")
    driver.schedule(bond=2 * BOND)
    driver.call("open_epoch")
    assert (driver.read("current_rulebook"), driver.read("pending_rulebook")) == (1, 3)


def test_only_the_steward_schedules_cancels_or_freezes(driver, stranger):
    with reverts("ownership: not the owner"):
        driver.schedule(sender=stranger)
    with reverts("ownership: not the owner"):
        driver.call("freeze_rules", sender=stranger)
    driver.schedule()
    with reverts("ownership: not the owner"):
        driver.call("cancel_rules", sender=stranger)


def test_stewardship_moves_when_it_is_accepted_and_the_notice_runs_on(driver, moderator, stranger):
    driver.schedule(bond=2 * BOND)
    driver.call("transfer_ownership", moderator)
    with reverts("ownership: not the owner"):
        driver.schedule(sender=moderator)
    with reverts("ownership: not the next owner"):
        driver.call("accept_ownership", sender=stranger)
    driver.call("accept_ownership", sender=moderator)
    with reverts("ownership: not the owner"):
        driver.call("cancel_rules")
    driver.call("open_epoch")
    assert (driver.read("current_rulebook"), driver.read("pending_rulebook")) == (1, 2)
    assert driver.call("cancel_rules", sender=moderator) == [("RulesCancelled", 2)]


def test_freezing_ends_the_power_and_any_offer_of_it_but_not_the_epochs(driver, stranger, proposer):
    driver.schedule()
    with reverts("Oracle: rules are pending"):
        driver.call("freeze_rules")
    driver.call("cancel_rules")
    driver.call("transfer_ownership", stranger)
    assert driver.call("freeze_rules") == [("OwnershipTransferred", ZERO)]
    with reverts("ownership: not the next owner"):
        driver.call("accept_ownership", sender=stranger)
    with reverts("ownership: not the owner"):
        driver.schedule()
    with reverts("ownership: not the owner"):
        driver.call("transfer_ownership", stranger)
    driver.call("open_epoch")
    driver.commit(RIGHT, proposer)
    assert (driver.read("final_epoch"), driver.read("final_rulebook")) == (2, 1)


@pytest.mark.parametrize(
    ("furthest", "too_far", "next_step"),
    [(2 * BOND, 2 * BOND + 1, 4 * BOND), (BOND // 2, BOND // 2 - 1, BOND // 4)],
)
def test_bond_at_most_doubles_or_halves_from_the_one_in_force(furthest, too_far, next_step, driver):
    driver.schedule(bond=furthest)
    with reverts("Oracle: bond changes too much"):
        driver.schedule(bond=too_far)
    driver.adopt(bond=furthest)
    driver.adopt(bond=next_step)
    assert driver.read("terms").bond == next_step


def test_disputes_has_to_be_a_contract_that_is_wired_to_this_oracle(driver, owner):
    with reverts("Oracle: disputes is not a contract"):
        driver.schedule(owner)
    disputes = driver.new_disputes(wired=False)
    with reverts("Oracle: disputes is not wired"):
        driver.schedule(disputes)
    driver.chain.call(disputes, "wire", driver.contracts["FeEx"], sender=owner)
    with reverts("Oracle: disputes is not wired"):
        driver.schedule(disputes)


@pytest.mark.parametrize("clock", [Period(CLOCK - 1), Period(CLOCK + 1), Period(CLOCK, 1)])
def test_disputes_with_another_clock_than_the_terms_reverts(clock, driver):
    disputes = driver.new_disputes(clock)
    with reverts("Oracle: disputes has another clock"):
        driver.schedule(disputes)


def test_used_disputes_can_stay_and_come_back(driver, cheat, watcher):
    driver.time_out(driver.dispute(driver.propose(WRONG, cheat), watcher))
    for disputes in (driver.disputes, driver.new_disputes(), driver.disputes):
        driver.adopt(disputes)
        assert driver.read("DISPUTES") == disputes.address


def test_open_epoch_keeps_its_terms_and_its_disputes_after_the_notice(
    driver, proposer, cheat, watcher
):
    driver.schedule(driver.new_hostile(), bond=2 * BOND, window=Period(3))
    driver.chain.wait(NOTICE)
    with reverts("Oracle: wrong bond"):
        driver.call("propose", 1, RIGHT, sender=proposer, value=2 * BOND)
    right = driver.propose(RIGHT, proposer)
    assert driver.read("proposals", right).window_ends == driver.chain.now().block + WINDOW
    driver.time_out(driver.dispute(driver.propose(WRONG, cheat), watcher))
    driver.call("finalise", right)
    assert driver.owed(proposer, watcher) == [BOND, BOND * 3 // 2]


def test_new_epoch_takes_the_new_bond_for_proposals_and_disputes(driver, proposer, cheat):
    driver.adopt(bond=2 * BOND, window=Period(3))
    with reverts("Oracle: wrong bond"):
        driver.call("propose", 2, WRONG, sender=cheat, value=BOND)
    wrong = driver.propose(WRONG, cheat)
    with reverts("Oracle: wrong bond"):
        driver.call("dispute", wrong, WRONG, sender=proposer, value=BOND)
    driver.time_out(driver.dispute(wrong, proposer))
    driver.commit(RIGHT, proposer)
    assert (driver.owed(proposer), driver.read("burnt")) == ([5 * BOND], BOND)


@pytest.mark.parametrize(("bond", "window"), [(2 * BOND, 2 * WINDOW), (BOND // 2, WINDOW // 2)])
def test_old_bonds_are_settled_by_their_own_bond_and_window(
    bond, window, driver, proposer, watcher, cheat, stranger
):
    first, twin = driver.propose(RIGHT, proposer), driver.propose(RIGHT, watcher)
    driver.pass_window(first)
    driver.propose(WRONG, cheat)  # In the last block of the twin's window.
    driver.propose(OTHER, stranger)
    assert driver.read("blocker", twin) == 3
    driver.call("finalise", first)
    driver.adopt(bond=bond, window=Period(window))
    driver.refund_all(proposer, watcher, cheat, stranger)
    assert driver.owed(proposer, watcher, cheat, stranger) == [BOND, BOND, 0, BOND]


def test_trust_keeps_the_weight_of_the_final_root(driver, owner, proposer, client, seller):
    trust = InternalClient(driver.deployment)
    trust.set_application(owner, sender=owner)
    trust.grant(client, seller, 1, sender=owner)
    trust.give_feedback(seller, 0.9, sender=client)
    driver.adopt(reputation_weight=0)
    driver.commit(trust.oracle.tree(2).root, proposer)
    driver.adopt(reputation_weight=ONE)
    assert trust.trust(client, seller) == 0.5225
    driver.commit(trust.oracle.tree(3).root, proposer)
    assert trust.trust(client, seller) == trust.trust(proposer, seller) != 0.5225


def test_final_rulebook_and_commits_risk_follow_the_final_root(driver, owner, proposer):
    arguments = referee_arguments(Settings.local(risk=True).rules, driver.deployment.addresses)
    assert not driver.read("commits_risk")
    driver.adopt(driver.new_disputes(referee=create("Referee", *arguments, sender=owner)))
    assert (driver.read("final_rulebook"), driver.read("commits_risk")) == (0, True)
    driver.commit(RIGHT, proposer)
    driver.adopt(driver.new_disputes())
    assert (driver.read("final_rulebook"), driver.read("commits_risk")) == (2, True)
    driver.commit(RIGHT, proposer)
    assert (driver.read("final_rulebook"), driver.read("commits_risk")) == (3, False)


def test_has_final_root_is_true_for_that_epoch_and_that_root_alone(driver, proposer):
    assert not driver.read("has_final_root", 1, bytes(32))
    driver.commit(RIGHT, proposer)
    cases = (1, RIGHT), (1, WRONG), (2, RIGHT), (2, bytes(32))
    assert driver.oracle.read_many("has_final_root", cases) == [True, False, False, False]


def test_gas_terms_are_those_of_the_latest_epoch(driver, proposer, cheat):
    assert driver.read("cover", 4 * GWEI) == 750_000 * 6 * GWEI
    hostile = driver.new_hostile()
    driver.adopt(hostile, tip_allowance=2 * GWEI, covered_gas=10**6, entry_gas=400_000, data_fee=7)
    assert driver.read("price_ceiling", 4 * GWEI) == 7 * GWEI
    assert driver.read("cover", 4 * GWEI) == 10**6 * 7 * GWEI + 7

    right, wrong = driver.propose(RIGHT, proposer), driver.propose(WRONG, cheat)
    with reverts("escrow: too little to repay the proposer"):
        driver.call("challenge", right, wrong, sender=cheat, value=10**6 * 2 * GWEI + 6)
    game = driver.challenge(right, wrong, cheat, price=GWEI)
    driver.relay(hostile, "record_gas", game, proposer, 1000, False, price=5 * GWEI)
    entry, answer = 400_000 * GWEI + 7, 1000 * 2 * GWEI + 7
    assert driver.read("stakes", game) == (DEPOSIT - answer, entry + answer)
    assert driver.owed(proposer) == [answer]


@pytest.mark.parametrize(("delay", "is_in_time"), [(WINDOW, True), (WINDOW + 1, False)])
def test_proposing_in_time_heeds_the_oldest_rival_and_no_twin(
    delay, is_in_time, driver, proposer, watcher, cheat
):
    driver.propose(RIGHT, watcher, "propose_in_time")
    driver.chain.wait(WINDOW)
    driver.propose(RIGHT, watcher, "propose_in_time")
    driver.propose(WRONG, cheat)
    last_chance = Moment(driver.chain.now().block + delay)
    driver.propose(OTHER, cheat)
    driver.chain.go_to(last_chance)
    if is_in_time:
        proposal = driver.propose(RIGHT, proposer, "propose_in_time")
        assert driver.read("proposals", proposal)[:3] == (1, proposer.address, RIGHT)
    else:
        with reverts("Oracle: too late to block a rival"):
            driver.propose(RIGHT, proposer, "propose_in_time")


def test_proposing_in_time_needs_the_bond_and_ignores_a_rejected_rival(driver, proposer, cheat):
    driver.time_out(driver.dispute(driver.propose(WRONG, cheat), proposer))
    with reverts("Oracle: wrong bond"):
        driver.call("propose_in_time", 1, RIGHT, sender=proposer, value=BOND - 1)
    assert driver.propose(RIGHT, proposer, "propose_in_time") == 2
