"""A hostile Disputes decides the games of its own epochs, and can do nothing more."""

import pytest

from tests.contracts.rules.conftest import NOTICE
from tests.helpers.books import assert_books_balance
from tests.helpers.contracts import plain, reverts
from tests.helpers.driver import BOND, DEPOSIT, OTHER, RIGHT, WRONG
from trustroot.node.fees import GWEI

HUGE = 2**256 - 1


@pytest.fixture
def hostile(driver):
    return driver.new_hostile()


def records_of(game, mover):
    """List all that a Disputes can tell the oracle about a game."""
    verdicts = [("record_verdict", game, proposer_won) for proposer_won in (False, True)]
    return verdicts + [("record_gas", game, mover, HUGE, is_choice) for is_choice in (False, True)]


def test_scheduled_disputes_cannot_touch_the_open_epochs_games(driver, hostile, proposer, cheat):
    driver.schedule(hostile)
    driver.chain.wait(NOTICE)
    game = driver.dispute(driver.propose(RIGHT, proposer), cheat)
    for record in records_of(game, cheat):
        with reverts("Oracle: not the disputes contract"):
            driver.relay(hostile, *record)


def test_replaced_disputes_touches_neither_its_old_games_nor_new_ones(
    driver, hostile, proposer, cheat
):
    honest = driver.new_disputes()
    driver.adopt(hostile)
    old = driver.dispute(driver.propose(RIGHT, proposer), cheat)
    driver.schedule(honest)
    driver.void()
    new = driver.dispute(driver.propose(RIGHT, proposer), cheat)
    for record in records_of(old, cheat) + records_of(new, cheat):
        with reverts("Oracle: not the disputes contract"):
            driver.relay(hostile, *record)


@pytest.mark.parametrize("is_voided", [False, True])
def test_money_staked_under_earlier_rules_is_out_of_reach(
    is_voided, driver, hostile, proposer, watcher, cheat
):
    right = driver.propose(RIGHT, proposer)
    driver.pass_window(right)
    late = driver.propose(WRONG, watcher)
    games = [driver.challenge(late, right, proposer)]
    if is_voided:
        games.append(driver.dispute(late, proposer))
        driver.schedule(hostile)
        driver.void()
    else:
        driver.call("finalise", right)
        driver.adopt(hostile)
    for game in games:
        for record in records_of(game, cheat):
            with reverts("Oracle: epoch is not open"):
                driver.relay(hostile, *record)
    driver.refund_all(proposer, watcher)
    assert driver.owed(proposer, watcher) == [BOND + DEPOSIT + is_voided * BOND, BOND]


def test_game_that_does_not_exist_has_no_verdict(driver, hostile, proposer, cheat):
    driver.adopt(hostile)
    driver.propose(RIGHT, proposer)
    for record in records_of(0, cheat) + records_of(1, cheat):
        with reverts("Oracle: proposal is not standing"):
            driver.relay(hostile, *record)


def test_game_that_the_proposer_won_has_no_second_verdict(driver, hostile, proposer, cheat):
    driver.adopt(hostile)
    right = driver.propose(RIGHT, proposer)
    won, _ = driver.dispute(right, cheat), driver.dispute(right, cheat)
    driver.relay(hostile, "record_verdict", won, True)
    for record in records_of(won, cheat):
        with reverts("Oracle: dispute is not open"):
            driver.relay(hostile, *record)
    assert (driver.owed(proposer), driver.read("open_disputes")) == ([BOND // 2], 1)


def test_rejected_proposal_loses_no_second_bond(driver, hostile, proposer, cheat):
    driver.adopt(hostile)
    right = driver.propose(RIGHT, proposer)
    lost, other = driver.dispute(right, cheat), driver.dispute(right, cheat)
    driver.relay(hostile, "record_verdict", lost, False)
    for record in records_of(lost, cheat) + records_of(other, cheat):
        with reverts("Oracle: proposal is not standing"):
            driver.relay(hostile, *record)
    driver.refund_all(proposer, cheat)
    assert driver.owed(cheat) == [2 * BOND + BOND // 2]


def test_verdict_cannot_undo_a_final_root_or_use_a_lapsed_challenge(
    driver, hostile, proposer, cheat
):
    driver.adopt(hostile)
    right = driver.propose(RIGHT, proposer)
    driver.pass_window(right)
    late = driver.propose(WRONG, cheat)
    of_final, of_late = (
        driver.challenge(right, late, cheat),
        driver.challenge(late, right, proposer),
    )
    driver.call("finalise", right)
    for record in records_of(of_final, cheat):
        with reverts("Oracle: proposal is not standing"):
            driver.relay(hostile, *record)
    for record in records_of(of_late, cheat):
        with reverts("Oracle: epoch is not open"):
            driver.relay(hostile, *record)
    with reverts("Oracle: epoch is not open"):
        driver.relay(hostile, "finalise", late)
    assert driver.read("has_final_root", 2, RIGHT)


def test_huge_gas_for_an_answer_takes_that_games_stake_and_no_more(
    driver, hostile, proposer, watcher, cheat
):
    driver.adopt(hostile)
    right = driver.propose(RIGHT, proposer)
    drained, other = driver.dispute(right, watcher), driver.dispute(right, watcher)
    for _ in range(2):
        driver.relay(hostile, "record_gas", drained, cheat, HUGE, False, price=100 * GWEI)
    assert driver.owed(cheat) == [BOND]
    assert [driver.read("stakes", game).left for game in (drained, other)] == [0, BOND]
    assert assert_books_balance(driver.oracle, plain([cheat])) == 2 * BOND


def test_huge_gas_for_choices_overflows_nothing_and_a_quarter_is_still_burnt(
    driver, hostile, proposer, watcher, cheat
):
    driver.adopt(hostile)
    right = driver.propose(RIGHT, proposer)
    inflated, _ = driver.dispute(right, cheat), driver.dispute(right, watcher)
    for _ in range(2):
        driver.relay(hostile, "record_gas", inflated, cheat, HUGE, True, price=100 * GWEI)
    assert driver.read("stakes", inflated) == (BOND, 2 * 2**32 * GWEI)
    driver.relay(hostile, "record_verdict", inflated, False)
    driver.refund_all(cheat, watcher)
    assert driver.owed(cheat, watcher) == [BOND + BOND * 3 // 4, BOND]
    assert driver.read("burnt") == BOND // 4


@pytest.mark.parametrize("is_challenge", [False, True])
@pytest.mark.parametrize("proposer_won", [False, True])
def test_verdict_from_within_start_is_booked_like_any_other(
    is_challenge, proposer_won, driver, hostile, proposer, cheat
):
    driver.adopt(hostile)
    right, wrong = driver.propose(RIGHT, proposer), driver.propose(WRONG, cheat)
    verdict = driver.oracle.call("record_verdict", 1, proposer_won)
    driver.chain.call(hostile, "set_callback", verdict.data, sender=cheat)
    if is_challenge:
        driver.challenge(right, wrong, cheat)
    else:
        driver.dispute(right, cheat)
    stake = DEPOSIT if is_challenge else BOND
    paid = [stake // 2, 0] if proposer_won else [0, stake + BOND // 2]
    assert driver.owed(proposer, cheat) == paid
    assert (driver.read("open_disputes"), driver.read("pools", right)) == (0, (0, 0, 0))
    assert_books_balance(driver.oracle, plain([proposer, cheat]))


def test_call_from_within_start_finds_the_game_already_open(driver, hostile, proposer, cheat):
    driver.adopt(hostile)
    right = driver.propose(RIGHT, proposer)
    for reason, function, *args in [
        ("Oracle: game is not over", "refund_dispute", 1),
        ("Oracle: the open epoch is undecided", "open_epoch"),
        ("Oracle: epoch is still open", "refund", right),
    ]:
        data = driver.oracle.call(function, *args).data
        driver.chain.call(hostile, "set_callback", data, sender=cheat)
        with reverts(reason):
            driver.dispute(right, cheat)

    data = driver.oracle.call("dispute", right, RIGHT).data
    driver.chain.call(hostile, "set_callback", data, sender=cheat, value=BOND)
    driver.dispute(right, cheat)
    assert [driver.read("disputes", game).challenger for game in (1, 2)] == plain([cheat, hostile])
    assert driver.read("open_disputes") == 2
    assert assert_books_balance(driver.oracle, []) == 3 * BOND


def test_disputes_has_none_of_the_stewards_powers_and_no_money_of_its_own(driver, hostile, cheat):
    driver.adopt(hostile)
    driver.propose(WRONG, cheat)
    with reverts("ownership: not the owner"):
        driver.relay(hostile, "schedule_rules", (hostile.address, driver.terms()))
    with reverts("payouts: nothing owed"):
        driver.relay(hostile, "collect", cheat)


def test_disputes_that_reverts_on_everything_stops_no_epoch_and_keeps_no_money(
    driver, hostile, proposer, watcher, cheat
):
    honest = driver.new_disputes()
    driver.schedule(hostile)
    driver.chain.call(hostile, "set_refusal", True, sender=cheat)
    driver.chain.wait(NOTICE)
    assert driver.call("open_epoch")[0] == ("RulesApplied", 2, 2)
    wrong, right = driver.propose(WRONG, cheat), driver.propose(RIGHT, proposer)
    with reverts("HostileDisputes: refused"):
        driver.dispute(wrong, watcher)
    with reverts("HostileDisputes: refused"):
        driver.challenge(wrong, right, proposer)
    driver.pass_window(wrong)
    with reverts("Oracle: a rival blocks the proposal"):
        driver.call("finalise", wrong)

    driver.void()
    driver.refund_all(proposer, cheat)
    assert driver.owed(proposer, cheat) == [BOND, BOND]
    driver.commit(RIGHT, proposer)
    driver.adopt(honest)
    driver.collect_all(proposer, cheat)


def test_games_that_never_end_under_frozen_rules_only_delay_each_epoch(
    driver, hostile, proposer, cheat
):
    driver.adopt(hostile)
    driver.call("freeze_rules")
    for root in (RIGHT, OTHER):
        driver.dispute(driver.propose(root, proposer), cheat)
        with reverts("Oracle: the open epoch is undecided"):
            driver.call("open_epoch")
        driver.void()
    assert driver.read("epoch") == 4
    driver.refund_all(proposer, cheat)
    assert driver.owed(proposer, cheat) == [2 * BOND, 2 * BOND]
    driver.collect_all(proposer, cheat)


def test_final_roots_views_need_nothing_of_a_later_disputes(driver, hostile, proposer, cheat):
    driver.commit(RIGHT, proposer)
    final = driver.read("epochs", 1)
    driver.adopt(hostile)
    driver.chain.call(hostile, "set_refusal", True, sender=cheat)
    assert (driver.read("final_rulebook"), driver.read("commits_risk")) == (1, False)
    driver.commit(WRONG, cheat)
    assert (driver.read("final_rulebook"), driver.read("epochs", 1)) == (2, final)
