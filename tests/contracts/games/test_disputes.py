"""Disputes with a bond, their clocks, and the moves that Disputes refuses."""

import pytest

from tests.contracts.games.conftest import CLOCK, WINDOW
from tests.helpers.books import payment_in
from tests.helpers.contracts import ETHER, call, read, reverts
from trustroot.epoch.fields import Field
from trustroot.epoch.game import Phase
from trustroot.epoch.player import next_move
from trustroot.node.ape_bridge import send
from trustroot.oracle.moves import single

BOND = ETHER // 4
RANDOM = b"\x42" * 32

pytestmark = pytest.mark.usefixtures("free_gas")


@pytest.fixture
def game_at(trust, lies, cheat, watcher):
    """Plays a liar's proposal up to a phase and a side, and gives the game and its next move."""

    def game_at(phase, challenger_to_move=False):
        trust.oracle.dispute(trust.oracle.propose(lies.scores.root, sender=cheat), sender=watcher)
        while True:
            game = trust.epochs.games()[-1]
            mover, trace = (
                (watcher, trust.epochs.trace(1)) if game.challenger_to_move else (cheat, lies)
            )
            if (game.phase, game.challenger_to_move) == (phase, challenger_to_move):
                return game, next_move(game, trace).args
            send(single(trust.epochs, game, mover.address, trace), mover)

    return game_at


def test_proposer_of_a_random_root_who_never_moves_loses(
    trust, oracle, crowd, cheat, watcher, owner
):
    proposal = trust.oracle.propose(RANDOM, sender=cheat)
    assert trust.oracle.wrong_proposals() == [proposal]
    trust.oracle.dispute(proposal, sender=watcher)
    crowd.wait(CLOCK - 1)
    assert trust.oracle.play(sender=watcher) == []
    with reverts("Oracle: proposal is disputed"):
        trust.oracle.finalise(proposal, sender=cheat)
    crowd.wait(1)
    (ending,) = trust.oracle.play(sender=watcher)

    assert payment_in(trust, ending) == [1, watcher.address, BOND * 3 // 2, BOND // 2]
    assert (read(oracle, "owed", watcher), read(oracle, "burnt")) == (BOND * 3 // 2, BOND // 2)
    with reverts("Oracle: proposal is not standing"):
        trust.oracle.finalise(proposal, sender=cheat)
    assert trust.oracle.open_epoch(sender=owner) == 2  # All of the first one's proposals lost.


def test_stalling_challengers_delay_a_right_root_by_one_clock(
    trust, oracle, crowd, proposer, cheat, stranger
):
    proposal = trust.oracle.propose(sender=proposer)
    for challenger in (cheat, stranger, cheat):
        trust.oracle.dispute(proposal, sender=challenger)
    assert len(trust.oracle.play(sender=proposer)) == 3
    crowd.wait(CLOCK)
    assert [payment_in(trust, ending) for ending in trust.oracle.play(sender=proposer)] == [
        [dispute, proposer.address, BOND // 2, BOND // 2] for dispute in (1, 2, 3)
    ]
    trust.oracle.finalise(proposal, sender=proposer)
    assert (read(oracle, "owed", proposer), read(oracle, "burnt")) == (BOND * 5 // 2, BOND * 3 // 2)
    assert trust.node.balance(oracle.address) == 4 * BOND


def test_beating_oneself_does_not_shield_a_wrong_root(trust, lies, cheat, watcher):
    proposal = trust.oracle.propose(lies.scores.root, sender=cheat)
    trust.oracle.dispute(proposal, sender=cheat)
    trust.oracle.dispute(proposal, sender=watcher)
    while len(games := trust.epochs.games()) == 2:
        send(single(trust.epochs, games[0], cheat.address, lies), cheat)

    assert trust.oracle.owed(cheat) == 0.125  # It paid a bond for half of one.
    with reverts("Oracle: proposal is disputed"):
        trust.oracle.finalise(proposal, sender=cheat)
    while games := trust.epochs.games():
        if not trust.oracle.play(sender=watcher):
            send(single(trust.epochs, games[0], cheat.address, lies), cheat)
    assert trust.oracle.owed(watcher) == 0.375


def test_throwing_a_game_for_the_right_root_does_not_sink_that_root(trust, crowd, proposer, cheat):
    thrown, kept = (trust.oracle.propose(sender=sender) for sender in (cheat, proposer))
    trust.oracle.dispute(thrown, sender=cheat)
    crowd.wait(CLOCK)
    trust.oracle.play(sender=cheat)
    trust.oracle.finalise(kept, sender=proposer)
    assert trust.oracle.root() == trust.oracle.tree().root


def test_other_challengers_get_their_bonds_back_once_one_has_won(
    trust, oracle, disputes, crowd, cheat, watcher, stranger
):
    proposal = trust.oracle.propose(RANDOM, sender=cheat)
    first, second = (trust.oracle.dispute(proposal, sender=s) for s in (watcher, stranger))
    with reverts("Oracle: game is not over"):
        call(oracle, "refund_dispute", second, sender=stranger)
    crowd.wait(CLOCK)
    trust.oracle.play(sender=watcher)
    with reverts("Oracle: proposal is not standing"):
        call(disputes, "time_out", trust.epochs.games()[0], sender=stranger)
    trust.oracle.play(sender=stranger)
    assert (trust.oracle.owed(watcher), trust.oracle.owed(stranger)) == (0.375, 0.25)
    assert read(oracle, "open_disputes") == 0
    for dispute in (first, second):
        with reverts("Oracle: dispute is not open"):
            call(oracle, "refund_dispute", dispute, sender=stranger)


def test_wrong_rival_cannot_escape_its_game_when_the_right_root_is_final(
    trust, crowd, proposer, cheat, watcher
):
    right = trust.oracle.propose(sender=proposer)
    crowd.wait(WINDOW)
    wrong = trust.oracle.propose(RANDOM, sender=cheat)
    trust.oracle.dispute(wrong, sender=watcher)
    trust.oracle.finalise(right, sender=proposer)
    with reverts("Oracle: proposal is disputed"):
        trust.oracle.refund(wrong, sender=cheat)
    with reverts("Oracle: the open epoch is undecided"):
        trust.oracle.open_epoch(sender=cheat)
    with reverts("Oracle: epoch is not open"):
        trust.oracle.dispute(wrong, sender=cheat)
    crowd.wait(CLOCK)
    trust.oracle.play(sender=watcher)
    assert trust.oracle.owed(watcher) == 0.375
    assert trust.oracle.open_epoch(sender=proposer) == 2


def test_dispute_needs_the_window_the_root_and_the_bond(trust, oracle, crowd, cheat, watcher):
    proposal = trust.oracle.propose(RANDOM, sender=cheat)
    with reverts("Oracle: not that proposal's root"):
        call(oracle, "dispute", proposal, b"\x43" * 32, value=BOND, sender=watcher)
    for value in (BOND - 1, BOND + 1):
        with reverts("Oracle: wrong bond"):
            call(oracle, "dispute", proposal, RANDOM, value=value, sender=watcher)
    crowd.wait(WINDOW - 1)
    trust.oracle.dispute(proposal, sender=watcher)
    with reverts("Oracle: window has passed"):
        trust.oracle.dispute(proposal, sender=watcher)


def test_empty_networks_root_cannot_be_disputed(deploy, proposer, cheat):
    empty = deploy()
    empty.oracle.open_epoch(sender=proposer)
    with reverts("Oracle: an empty network's root is right"):
        empty.oracle.dispute(empty.oracle.propose(sender=proposer), sender=cheat)


def test_nobody_else_starts_or_decides_a_game(oracle, disputes, game_at, owner):
    game_at(Phase.STEP)
    with reverts("Oracle: not the disputes contract"):
        call(oracle, "record_verdict", 1, True, sender=owner)
    with reverts("Oracle: not the disputes contract"):
        call(oracle, "record_gas", 1, owner, 10**6, False, sender=owner)
    with reverts("wiring: not the oracle"):
        call(disputes, "start", 1, owner, owner, RANDOM, 1, sender=owner)


def test_move_must_be_the_right_kind_by_the_right_side_on_the_current_state(
    disputes, game_at, cheat, watcher
):
    game, args = game_at(Phase.STEP)
    with reverts("Disputes: not your move"):
        call(disputes, "split", game, *args, sender=watcher)
    with reverts("Disputes: wrong move"):
        call(disputes, "choose", game, 0, sender=watcher)
    with reverts("Disputes: wrong move"):
        call(disputes, "conclude", game, [0] * 16, [], sender=cheat)
    call(disputes, "split", game, *args, sender=cheat)
    with reverts("Disputes: not the current state"):
        call(disputes, "split", game, *args, sender=cheat)


@pytest.mark.parametrize("challenger_to_move", [False, True])
def test_clock_counts_all_of_a_sides_moves_together(
    challenger_to_move, trust, disputes, game_at, crowd, cheat, watcher
):
    game, args = game_at(Phase.SUM, challenger_to_move)
    function, mover = ("choose", watcher) if challenger_to_move else ("split", cheat)
    assert game.ends.block - game.moved_at < CLOCK
    crowd.wait(game.ends.block - trust.node.head() - 1)
    with reverts("Disputes: there is still time"):
        call(disputes, "time_out", game, sender=mover)
    crowd.wait(1)
    with reverts("Disputes: out of time"):
        call(disputes, function, game, *args, sender=mover)


@pytest.mark.parametrize("phase", [Phase.STEP, Phase.NODE, Phase.SUM])
def test_parts_must_make_the_whole(phase, disputes, game_at, cheat):
    game, (claims,) = game_at(phase)
    with reverts("Disputes: parts do not make the whole"):
        call(disputes, "split", game, [claim + 100 for claim in claims], sender=cheat)


def test_parts_cannot_wrap_around(disputes, game_at, cheat):
    game, (claims,) = game_at(Phase.SUM)
    with reverts("Disputes: value too large"):
        call(disputes, "split", game, [2**256 - 1, *claims[1:]], sender=cheat)


def test_challenger_picks_only_a_part_that_exists_and_a_field_that_is_a_sum(
    disputes, game_at, watcher
):
    game, _ = game_at(Phase.SUM, True)
    with reverts("Disputes: no such part"):
        call(disputes, "choose", game, 3, sender=watcher)
    game, _ = game_at(Phase.ROW, True)
    with reverts("Disputes: field is not a sum"):
        call(disputes, "choose", game, Field.GIVEN, sender=watcher)


def test_rows_must_be_the_committed_ones(disputes, game_at, lies, cheat):
    game, (row, previous, proof) = game_at(Phase.ROW)
    with reverts("Disputes: not the disputed row"):
        call(disputes, "open_row", game, [*row[:-1], 2**64], previous, proof, sender=cheat)
    with reverts("Disputes: not the disputed row"):
        call(disputes, "open_row", game, previous, previous, proof, sender=cheat)
    with reverts("Disputes: invalid proof"):
        call(disputes, "open_row", game, row, row, proof, sender=cheat)
    with reverts("Disputes: row of another account"):
        call(disputes, "open_row", game, row, lies.row(2, 0), lies.tree(2).proof(0), sender=cheat)
    game, (row, proof) = game_at(Phase.TERM)
    with reverts("Disputes: invalid proof"):
        call(disputes, "conclude", game, [*row[:-1], 1], proof, sender=cheat)


def test_time_cannot_be_called_on_a_made_up_state(trust, disputes, game_at, stranger):
    game, _ = game_at(Phase.SUM, False)
    with reverts("Disputes: not the current state"):
        call(disputes, "time_out", game._replace(moved_at=0, proposer_clock=0), sender=stranger)
