"""Rivals block each other, and challenge each other for a deposit."""

import itertools

import pytest

from tests.contracts.games.conftest import CLOCK, WINDOW
from tests.helpers.books import assert_books_balance
from tests.helpers.contracts import ETHER, call, create, read, reverts
from trustroot import ChainError
from trustroot.epoch.game import Phase
from trustroot.epoch.player import next_move
from trustroot.node.ape_bridge import send
from trustroot.oracle import moves

BOND = ETHER // 4
RANDOM, OTHER = b"\x42" * 32, b"\x43" * 32
BLOCKED = "Oracle: a rival blocks the proposal"

pytestmark = pytest.mark.usefixtures("free_gas")


@pytest.fixture
def rivals(trust, cheat, proposer):
    """A wrong proposal, and the right one."""
    return trust.oracle.propose(RANDOM, sender=cheat), trust.oracle.propose(sender=proposer)


@pytest.fixture
def deposit(trust):
    return moves.deposit(trust.epochs, 0)


def test_one_right_proposal_blocks_undisputed_wrong_ones(trust, crowd, cheat, proposer):
    wrong = [trust.oracle.propose(root, sender=cheat) for root in (RANDOM, RANDOM, RANDOM)]
    right = trust.oracle.propose(sender=proposer)
    wrong.append(trust.oracle.propose(RANDOM, sender=cheat))
    crowd.wait(5 * WINDOW)
    for proposal in (*wrong, right):
        with reverts(BLOCKED):
            trust.oracle.finalise(proposal, sender=cheat)
    assert list(map(trust.oracle.blocker, (*wrong, right))) == [right] * 4 + [wrong[0]]

    for proposal in wrong:
        trust.oracle.challenge(proposal, sender=proposer)
    crowd.wait(CLOCK)
    trust.oracle.play(sender=proposer)
    trust.oracle.finalise(right, sender=cheat)
    assert trust.oracle.root() == trust.oracle.tree().root


@pytest.mark.parametrize(("wait", "blocks"), [(WINDOW - 1, True), (WINDOW, False)])
def test_rival_blocks_up_to_the_windows_last_block(
    wait, blocks, trust, oracle, crowd, cheat, proposer
):
    right = trust.oracle.propose(sender=proposer)
    crowd.wait(wait)
    late = trust.oracle.propose(RANDOM, sender=cheat)
    assert (read(oracle, "blocker", right), read(oracle, "blocker", late)) == (late * blocks, right)
    assert trust.oracle.blocker(right) == (late if blocks else None)


def test_thrown_right_root_does_not_make_an_honest_rival_late(trust, crowd, cheat, watcher):
    decoy = trust.oracle.propose(sender=cheat)
    trust.oracle.dispute(decoy, sender=cheat)
    crowd.wait(WINDOW - 3)
    wrong = trust.oracle.propose(RANDOM, sender=cheat)
    crowd.wait(WINDOW - 1)
    trust.oracle.propose(sender=watcher)
    crowd.wait(CLOCK)
    trust.oracle.play(sender=cheat)
    with reverts(BLOCKED):
        trust.oracle.finalise(wrong, sender=cheat)


@pytest.mark.parametrize("roots", ["aabaa", "ababa", "abbca"])
def test_blocker_is_right_in_whatever_order_proposals_fall(
    roots, trust, oracle, disputes, crowd, cheat
):
    crowd.act(
        [(cheat.address, oracle.call("propose", 1, r.encode() * 32, value=BOND)) for r in roots]
    )
    stakes = [
        oracle.call("dispute", n, r.encode() * 32, value=BOND) for n, r in enumerate(roots, 1)
    ]
    crowd.act([(cheat.address, stake) for stake in stakes])
    crowd.wait(CLOCK + 1)
    games = dict(enumerate(trust.epochs.games(), 1))

    def explore(standing):
        rivals = ([r for r in standing if roots[r - 1] != roots[n - 1]] for n in standing)
        expected = [min(found, default=0) for found in rivals]
        assert oracle.read_many("blocker", [[n] for n in standing]) == expected
        for falling in standing if len(standing) > 2 else ():
            mark = trust.node.request("evm_snapshot")
            ending = disputes.call("time_out", games[falling]).to_rpc(cheat.address)
            trust.node.request("eth_sendTransactionSync", ending | {"gasPrice": "0x0"})
            explore([n for n in standing if n != falling])
            trust.node.request("evm_revert", mark)

    explore(list(games))


def test_old_epochs_proposals_block_nothing(trust, crowd, cheat, proposer, commit):
    right = trust.oracle.propose(sender=proposer)
    crowd.wait(WINDOW)
    trust.oracle.propose(RANDOM, sender=cheat)
    trust.oracle.finalise(right, sender=proposer)
    assert commit(trust).epoch == 2


def test_challenge_needs_ones_own_standing_rival_and_the_cover(
    trust, oracle, rivals, deposit, cheat, proposer, watcher
):
    wrong, right = rivals
    twin, cover = trust.oracle.propose(RANDOM, sender=watcher), read(oracle, "cover", 0)
    for reason, args, sender, value in [
        ("Oracle: not your proposal", (wrong, right), cheat, deposit),
        ("Oracle: not a rival", (wrong, twin), watcher, deposit),
        ("Oracle: proposal is not standing", (9, right), proposer, deposit),
        ("Oracle: proposal is not standing", (wrong, 0), proposer, deposit),
        ("escrow: too little to repay the proposer", (wrong, right), proposer, cover - 1),
    ]:
        with reverts(reason):
            call(oracle, "challenge", *args, value=value, sender=sender)
    call(oracle, "challenge", wrong, right, value=cover, sender=proposer)
    with reverts("Oracle: already challenged"):
        trust.oracle.challenge(wrong, sender=proposer)
    with reverts("Oracle: not your dispute"):
        call(oracle, "top_up", 1, value=1, sender=cheat)
    with pytest.raises(ChainError, match="no standing proposal with another root"):
        trust.oracle.challenge(wrong, sender=watcher)


def test_losing_a_challenge_costs_the_deposit_alone(
    trust, oracle, rivals, deposit, crowd, cheat, proposer
):
    wrong, right = rivals
    trust.oracle.challenge(right, sender=cheat)
    trust.oracle.play(sender=proposer)
    crowd.wait(CLOCK)
    trust.oracle.play(sender=proposer)
    assert (read(oracle, "owed", proposer), read(oracle, "burnt")) == (deposit // 2,) * 2
    assert trust.oracle.wrong_proposals() == [wrong]
    assert trust.oracle.challenge(right, sender=cheat) == 2


@pytest.mark.parametrize("accomplice_has_a_bond", [False, True])
def test_accomplice_who_wins_first_must_share_the_prize(
    accomplice_has_a_bond,
    trust,
    oracle,
    disputes,
    rivals,
    deposit,
    crowd,
    cheat,
    proposer,
    stranger,
):
    wrong, _ = rivals
    trust.oracle.propose(OTHER, sender=stranger)
    (trust.oracle.dispute if accomplice_has_a_bond else trust.oracle.challenge)(
        wrong, sender=stranger
    )
    trust.oracle.challenge(wrong, sender=proposer)
    crowd.wait(CLOCK)
    call(disputes, "time_out", trust.epochs.games()[0], sender=stranger)
    trust.oracle.play(sender=proposer)
    assert read(oracle, "owed", proposer) == deposit + BOND // 4
    assert read(oracle, "burnt") == BOND // 2
    assert_books_balance(oracle, [proposer.address, stranger.address])


def test_late_rivals_challenge_holds_nothing_back_and_lapses(
    trust, oracle, disputes, deposit, crowd, cheat, proposer
):
    right = trust.oracle.propose(sender=proposer)
    crowd.wait(WINDOW)
    late = trust.oracle.propose(RANDOM, sender=cheat)
    trust.oracle.challenge(right, sender=cheat)
    trust.oracle.challenge(late, sender=proposer)
    trust.oracle.finalise(right, sender=proposer)
    with reverts("Oracle: proposal is not standing"):
        trust.oracle.finalise(right, sender=proposer)
    with reverts("Oracle: epoch is not open"):
        call(oracle, "challenge", late, right, value=deposit, sender=proposer)
    assert trust.oracle.open_epoch(sender=proposer) == 2

    crowd.wait(CLOCK)
    reasons = "Oracle: proposal is not standing", "Oracle: epoch is not open"
    for game, reason in zip(trust.epochs.games(), reasons, strict=True):
        with reverts(reason):
            call(disputes, "time_out", game, sender=cheat)
    for sender in (cheat, proposer, proposer):
        trust.oracle.play(sender=sender)
    assert [read(oracle, "owed", party) for party in (cheat, proposer)] == [BOND + deposit] * 2
    assert assert_books_balance(oracle, [cheat.address, proposer.address]) == 0


def test_wrong_rivals_that_walk_away_are_cleared_by_a_latecomer(
    trust, crowd, cheat, stranger, watcher
):
    wrong = trust.oracle.propose(RANDOM, sender=cheat), trust.oracle.propose(OTHER, sender=stranger)
    crowd.wait(5 * WINDOW)
    with reverts("Oracle: the open epoch is undecided"):
        trust.oracle.open_epoch(sender=watcher)
    right = trust.oracle.propose(sender=watcher)
    for proposal in wrong:
        trust.oracle.challenge(proposal, sender=watcher)
    crowd.wait(CLOCK)
    trust.oracle.play(sender=watcher)
    trust.oracle.finalise(right, sender=watcher)
    assert trust.oracle.owed(watcher) > 0.5


def test_winner_can_claim_its_time_out_very_late(trust, rivals, crowd, cheat, proposer):
    wrong, right = rivals
    trust.oracle.challenge(wrong, sender=proposer)
    crowd.wait(10 * CLOCK)
    with reverts(BLOCKED):
        trust.oracle.finalise(wrong, sender=cheat)
    trust.oracle.play(sender=proposer)
    trust.oracle.finalise(right, sender=proposer)


def test_claims_of_zero_still_time_out(trust, disputes, rivals, crowd, cheat, proposer):
    trust.oracle.challenge(rivals[0], sender=proposer)
    (game,) = trust.epochs.games()
    claims = [0] * 16
    claims[len(game.ranges()) - 1] = game.disputed
    call(disputes, "split", game, claims, sender=cheat)
    trust.oracle.play(sender=proposer)
    assert trust.epochs.games()[0].disputed == 0
    crowd.wait(CLOCK)
    trust.oracle.play(sender=proposer)
    assert trust.oracle.wrong_proposals() == []


def test_last_move_is_too_late_once_earlier_ones_have_used_the_clock(
    trust, disputes, lies, crowd, cheat, proposer
):
    wrong = trust.oracle.propose(lies.scores.root, sender=cheat)
    trust.oracle.propose(sender=proposer)
    trust.oracle.challenge(wrong, sender=proposer)
    while (game := trust.epochs.games()[0]).phase != Phase.TERM:
        if game.phase == Phase.SUM:
            crowd.wait(game.ends.block - trust.node.head() - 1)
        send(moves.single(trust.epochs, game, cheat.address, lies), cheat)
        trust.oracle.play(sender=proposer)
    assert game.proposer_clock == 0
    with reverts("Disputes: out of time"):
        call(disputes, "conclude", game, *next_move(game, lies).args, sender=cheat)
    trust.oracle.play(sender=proposer)
    assert trust.oracle.wrong_proposals() == []


def test_proposer_gets_a_block_for_every_game_ahead_and_none_for_later_ones(
    trust, oracle, crowd, cheat, proposer
):
    right = trust.oracle.propose(sender=proposer)
    root = read(oracle, "proposals", right).root
    crowd.act([(cheat.address, oracle.call("dispute", right, root, value=BOND))] * 7)
    clocks = [(g.proposer_clock - CLOCK, g.challenger_clock) for g in trust.epochs.games()]
    assert clocks == list(zip(range(7), itertools.repeat(CLOCK)))


def test_batch_passes_over_games_that_have_moved_on_or_ended(
    trust, oracle, disputes, lies, crowd, cheat, proposer
):
    wrong = [trust.oracle.propose(lies.scores.root, sender=cheat) for _ in range(4)]
    trust.oracle.propose(sender=proposer)
    trust.oracle.dispute(wrong[0], sender=cheat)
    trust.oracle.challenge(wrong[1], sender=proposer)
    crowd.wait(CLOCK // 2)
    for proposal in (wrong[0], *wrong[2:]):
        trust.oracle.challenge(proposal, sender=proposer)
    crowd.wait(CLOCK // 2)
    thrown, late, dead, moved, live = games = trust.epochs.games()
    send(moves.single(trust.epochs, moved, cheat.address, lies), cheat)
    with reverts("Disputes: there is still time"):
        call(disputes, "time_out_many", [thrown, live], sender=cheat)
    call(disputes, "time_out_many", [thrown, thrown, dead, moved], sender=cheat)

    batch = moves.batch(trust.epochs, [(game, next_move(game, lies)) for game in games])
    with reverts("Disputes: not your move"):
        send(batch, proposer)
    assert len(send(batch, cheat).logs) == 1
    waiting = [game for game in trust.epochs.games() if not game.challenger_to_move]
    assert waiting == [late, dead]


def test_payee_that_burns_gas_holds_nobody_up(trust, oracle, crowd, cheat, proposer):
    burner = create("GasBurner", sender=cheat)
    wrong, right = (trust.oracle.propose(root, sender=proposer) for root in (RANDOM, None))
    disputing = oracle.call("dispute", wrong, RANDOM).data
    call(burner, "forward", oracle, disputing, value=BOND, sender=cheat)
    crowd.wait(CLOCK)
    (ending,) = trust.oracle.play(sender=proposer)
    assert ending.gas_used < 300_000
    assert read(oracle, "owed", burner) == BOND * 3 // 2
    trust.oracle.finalise(right, sender=proposer)
