"""A rival that has blocked a proposal of the final root forfeits its bond, game or no game."""

import pytest

from tests.contracts.rules.conftest import WINDOW
from tests.helpers.driver import BOND, DEPOSIT, OTHER, RIGHT, WRONG
from trustroot.node.fees import GWEI

RIVALS = 4


@pytest.fixture
def attack(driver, proposer, cheat, stranger):
    """The cheat holds the right root back with a dispute, and its rivals block only the keeper."""
    held = driver.propose(RIGHT, cheat)
    holding = driver.dispute(held, cheat)
    driver.chain.wait(WINDOW - 3)
    honest = driver.propose(RIGHT, proposer)
    driver.move(holding)
    rivals = [driver.propose(root, stranger) for root in (WRONG, WRONG, OTHER, WRONG)]
    assert (driver.read("blocker", held), driver.read("blocker", honest)) == (0, rivals[0])

    def finalise():
        driver.time_out(holding)
        driver.call("finalise", held)

    return honest, rivals, finalise


@pytest.mark.parametrize("challenged", [0, 1, RIVALS])
def test_rivals_behind_a_held_right_root_all_lose_their_bonds(
    challenged, driver, attack, proposer, cheat, stranger
):
    honest, rivals, finalise = attack
    for rival in rivals[:challenged]:
        driver.challenge(rival, honest, proposer, price=GWEI)
    finalise()
    for rival in rivals:
        assert driver.call("refund", rival) == [("BondForfeited", rival), ("Superseded", rival)]
    driver.refund_all(proposer, cheat, stranger)

    cost = driver.terms().entry_gas * GWEI
    reward = cost + (BOND - cost) // 2
    keeper = BOND + challenged * (DEPOSIT + reward)
    assert driver.owed(proposer, cheat, stranger) == [keeper, BOND * 3 // 2, 0]
    assert driver.read("burnt") == BOND // 2 + RIVALS * BOND - challenged * reward


def test_accomplice_who_challenges_a_blocking_rival_gets_back_at_most_half(
    driver, attack, proposer, cheat, stranger
):
    _, (wrong, _, other, _), finalise = attack
    driver.challenge(wrong, other, stranger)
    finalise()
    driver.refund_all(proposer, cheat, stranger)
    assert driver.owed(stranger) == [DEPOSIT + BOND // 2]


def test_rival_pays_even_if_the_proposal_that_it_blocked_has_lost_since(
    driver, proposer, cheat, watcher
):
    first = driver.propose(RIGHT, proposer)
    driver.chain.wait(WINDOW)
    twin, rival = driver.propose(RIGHT, watcher), driver.propose(WRONG, cheat)
    driver.time_out(driver.dispute(twin, watcher))
    driver.call("finalise", first)
    assert driver.call("refund", rival)[0] == ("BondForfeited", rival)


@pytest.mark.parametrize("has_twin", [False, True])
@pytest.mark.parametrize("challenges", [0, 2])
def test_wrong_rival_that_blocked_nothing_pays_only_its_challengers_costs(
    has_twin, challenges, driver, proposer, cheat
):
    right = driver.propose(RIGHT, proposer)
    driver.pass_window(driver.propose(RIGHT, proposer) if has_twin else right)
    late = driver.propose(WRONG, cheat)
    other = driver.propose(OTHER, proposer)
    for own in (right, other)[:challenges]:
        driver.challenge(late, own, proposer, price=GWEI)
    driver.call("finalise", right)
    assert driver.call("refund", late) == [("Superseded", late)]
    driver.refund_all(proposer, cheat)
    costs = challenges * driver.terms().entry_gas * GWEI
    staked = (2 + has_twin) * BOND + challenges * DEPOSIT
    assert driver.owed(proposer, cheat) == [staked + costs, BOND - costs]


def test_twin_of_the_final_root_pays_nothing_to_its_challengers(driver, attack, proposer, stranger):
    honest, rivals, finalise = attack
    driver.challenge(honest, rivals[0], stranger, price=GWEI)
    finalise()
    assert driver.call("refund", honest) == [("Superseded", honest)]
    assert driver.owed(proposer) == [BOND]
