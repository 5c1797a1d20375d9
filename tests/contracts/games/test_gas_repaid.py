"""Who pays for a game's gas, at real fees."""

import pytest

from tests.helpers.books import assert_books_balance
from tests.helpers.contracts import ETHER, read
from trustroot.deployment.gas import BATCHED_MOVE_BYTES, MOVE_BYTES
from trustroot.epoch.player import next_move
from trustroot.node.rpc import RevertError
from trustroot.oracle import moves

BOND, GWEI = ETHER // 4, 10**9


class Chain:
    """Mines each transaction at a chosen base fee, and adds up what each sender has paid."""

    def __init__(self, trust):
        self.trust, self.node, self.gwei, self.paid = trust, trust.node, 20, {}
        self.oracle = trust.contracts["ReputationOracle"]

    def send(self, sender, call, tip=GWEI):
        self.node.request("anvil_setNextBlockBaseFeePerGas", hex(self.gwei * GWEI))
        price = self.gwei * GWEI + tip
        fields = call.to_rpc(sender.address) | {"gas": hex(5 * 10**6), "gasPrice": hex(price)}
        self.node.request("eth_call", fields, "pending")
        cost = int(self.node.request("eth_sendTransactionSync", fields)["gasUsed"], 16) * price
        self.paid[sender] = self.paid.get(sender, 0) + cost
        return cost

    def challenge(self, sender, proposal, own):
        call = moves.challenge(self.trust.epochs, proposal, own, self.gwei * GWEI)
        self.send(sender, call)
        return call.value

    def move(self, sender, games, trace, tip=GWEI):
        call = moves.batch(self.trust.epochs, [(game, next_move(game, trace)) for game in games])
        return self.send(sender, call, tip)


@pytest.fixture
def times():
    return {"clock": 200, "window": 100}


@pytest.fixture
def fees(trust):
    yield Chain(trust)
    trust.node.request("anvil_setNextBlockBaseFeePerGas", "0x0")
    trust.node.request("evm_mine")


@pytest.fixture
def truth(trust):
    return trust.epochs.trace(1)


@pytest.mark.parametrize("games", [1, 4, 16])
def test_defender_is_repaid_each_move_at_once_and_hardly_more(
    games, trust, oracle, fees, truth, lies, proposer, cheat
):
    right = trust.oracle.propose(sender=proposer)
    for _ in range(games):
        fees.send(cheat, oracle.call("dispute", right, truth.scores.root, value=BOND))
    fees.move(proposer, trust.epochs.games(), truth)  # The first credit fills an empty slot.
    while True:
        fees.move(cheat, trust.epochs.games(), lies)
        before = read(oracle, "owed", proposer)
        cost = fees.move(proposer, trust.epochs.games(), truth)
        if not trust.epochs.games():
            break
        assert cost <= read(oracle, "owed", proposer) - before <= cost * 1.2
    assert read(oracle, "owed", proposer) - fees.paid[proposer] > games * BOND * 0.45
    assert_books_balance(oracle, [proposer.address])


def test_tip_is_repaid_only_up_to_the_ceiling(trust, oracle, fees, truth, proposer, cheat):
    right = trust.oracle.propose(sender=proposer)
    fees.send(cheat, oracle.call("dispute", right, truth.scores.root, value=BOND))
    cost = fees.move(proposer, trust.epochs.games(), truth, tip=980 * GWEI)
    assert read(oracle, "owed", proposer) == pytest.approx(cost * 26 / 1000, rel=0.2)


def test_challenger_must_keep_its_stake_covered_when_fees_rise(
    trust, oracle, fees, truth, lies, proposer, cheat
):
    right, wrong = (
        trust.oracle.propose(sender=proposer),
        trust.oracle.propose(lies.scores.root, sender=cheat),
    )
    fees.challenge(cheat, right, wrong)
    fees.move(proposer, trust.epochs.games(), truth)
    fees.gwei, (game,) = 300, trust.epochs.games()
    for call in (
        moves.single(trust.epochs, game, cheat.address, lies),
        oracle.call("dispute", right, truth.scores.root, value=BOND),
    ):
        with pytest.raises(RevertError, match="escrow: too little to repay the proposer"):
            fees.send(cheat, call)
    fees.move(cheat, [game, game], lies)
    assert trust.epochs.games() == [game]

    fees.send(cheat, *moves.top_ups(trust.epochs, [game], 300 * GWEI).values())
    fees.move(cheat, [game], lies)
    fees.gwei, before = 2400, read(oracle, "owed", proposer)
    cost = fees.move(proposer, trust.epochs.games(), truth)
    assert read(oracle, "owed", proposer) - before >= cost


def test_fee_beyond_the_cover_takes_the_stake_and_no_more(
    trust, oracle, fees, truth, proposer, cheat
):
    right, wrong = (
        trust.oracle.propose(sender=proposer),
        trust.oracle.propose(b"1" * 32, sender=cheat),
    )
    deposit = fees.challenge(cheat, right, wrong)
    fees.gwei = 5000
    fees.move(proposer, trust.epochs.games(), truth)
    assert (read(oracle, "owed", proposer), read(oracle, "stakes", 1).left) == (deposit, 0)


@pytest.mark.parametrize(("accomplices", "gwei"), [(1, 20), (15, 100)])
def test_accomplices_who_win_first_cost_the_honest_challenger_at_most_its_games_gas(
    accomplices, gwei, trust, oracle, fees, truth, lies, proposer, cheat, stranger
):
    wrong = trust.oracle.propose(lies.scores.root, sender=cheat)
    copies = [trust.oracle.propose(sender=stranger) for _ in range(accomplices)]
    right = trust.oracle.propose(sender=proposer)
    fees.gwei = gwei
    staked = sum(fees.challenge(stranger, wrong, own) for own in copies)
    deposit = fees.challenge(proposer, wrong, right)
    while True:
        fees.move(cheat, trust.epochs.games(), lies)
        if not trust.oracle.wrong_proposals():
            break
        *theirs, ours = trust.epochs.games()
        fees.move(stranger, theirs, truth)
        fees.move(proposer, [ours], truth)
    for game in trust.epochs.games():
        sender = proposer if game.challenger == proposer.address else stranger
        fees.send(sender, oracle.call("refund_dispute", game.dispute))

    gain = read(oracle, "owed", proposer) - deposit - fees.paid[proposer]
    returned = read(oracle, "owed", cheat) + read(oracle, "owed", stranger)
    liars_loss = BOND + staked + fees.paid[cheat] + fees.paid[stranger] - returned
    assert liars_loss > BOND // 2
    assert read(oracle, "burnt") >= BOND // 4
    if accomplices == 1:
        assert gain > (BOND - 2 * 2_500_000 * gwei * GWEI) // 4  # Half of the prize.
    else:  # They have burnt several bonds' worth of gas, so the one bond cannot repay everybody.
        assert -2_000_000 * gwei * GWEI < gain < 0
        assert liars_loss > 10 * -gain
    assert_books_balance(oracle, [party.address for party in (proposer, cheat, stranger)])


def test_late_wrong_rival_that_blocked_nothing_repays_only_its_challengers_gas(
    trust, oracle, fees, crowd, proposer, cheat, stranger
):
    first = trust.oracle.propose(sender=proposer)
    crowd.wait(100)
    late = trust.oracle.propose(b"1" * 32, sender=cheat)
    deposit = fees.challenge(proposer, late, first)
    fees.challenge(cheat, first, late)
    spent = read(oracle, "stakes", 1).spent
    for call in ("finalise", first), ("refund", late), ("refund_dispute", 1):
        fees.send(stranger, oracle.call(*call))
    assert read(oracle, "owed", proposer) == BOND + deposit + spent
    assert read(oracle, "owed", cheat) == BOND - spent < BOND


def test_late_wrong_rival_that_blocked_a_copy_of_the_final_root_forfeits_its_bond(
    trust, oracle, fees, crowd, proposer, cheat, watcher
):
    first = trust.oracle.propose(sender=proposer)
    crowd.wait(100)
    late, own = trust.oracle.propose(b"1" * 32, sender=cheat), trust.oracle.propose(sender=watcher)
    deposit = fees.challenge(watcher, late, own)
    fees.challenge(cheat, own, late)
    spent = read(oracle, "stakes", 1).spent
    for call in ("finalise", first), ("refund", late), ("refund", own), ("refund_dispute", 1):
        fees.send(proposer, oracle.call(*call))
    prize = (BOND - spent) // 2
    assert read(oracle, "owed", watcher) == BOND + deposit + spent + prize
    assert (read(oracle, "owed", cheat), read(oracle, "burnt")) == (0, BOND - spent - prize)


@pytest.mark.parametrize("proposer_moves", [False, True])
def test_stranger_who_calls_time_is_repaid(
    proposer_moves, trust, oracle, disputes, fees, truth, crowd, proposer, cheat, stranger
):
    right = trust.oracle.propose(sender=proposer)
    fees.send(cheat, oracle.call("dispute", right, truth.scores.root, value=BOND))
    if proposer_moves:
        fees.move(proposer, trust.epochs.games(), truth)
    crowd.wait(200)
    cost = fees.send(stranger, disputes.call("time_out", *trust.epochs.games()))
    assert read(oracle, "owed", stranger) == pytest.approx(cost, rel=0.2)


def test_move_with_more_hashes_is_repaid_for_sending_them(
    deploy, times, fees, rate, owner, client, seller, proposer, cheat
):
    trust = deploy(rounds=100, **times)
    rate(trust, client, seller, 0.9)
    trust.oracle.open_epoch(sender=owner)
    fees, truth, right = Chain(trust), trust.epochs.trace(1), trust.oracle.propose(sender=proposer)

    def surplus():
        before = read(fees.oracle, "owed", proposer)
        cost = fees.move(proposer, trust.epochs.games()[-1:], truth)
        return read(fees.oracle, "owed", proposer) - before - cost

    for _ in range(2):  # The first credit fills an empty slot.
        fees.send(cheat, fees.oracle.call("dispute", right, truth.scores.root, value=BOND))
        with_sixteen = surplus()
    fees.send(cheat, trust.epochs.disputes.call("choose", trust.epochs.games()[-1], 0))
    assert with_sixteen >= surplus() >= 0


@pytest.fixture
def game_under(deploy, times, fees, rate, owner, client, seller, proposer, cheat):
    """Open a game under some gas terms, and return its chain and the true trace."""

    def opened(**gas):
        trust = deploy(rounds=2, gas=gas, **times)
        rate(trust, client, seller, 0.9)
        trust.oracle.open_epoch(sender=owner)
        chain, truth = Chain(trust), trust.epochs.trace(1)
        right = trust.oracle.propose(sender=proposer)
        chain.send(cheat, chain.oracle.call("dispute", right, truth.scores.root, value=BOND))
        return chain, truth

    return opened


def test_tip_allowance_of_the_rulebook_sets_the_ceiling(game_under, proposer):
    def repaid(**gas):
        chain, truth = game_under(**gas)
        chain.move(proposer, chain.trust.epochs.games(), truth, tip=980 * GWEI)
        return read(chain.oracle, "owed", proposer)

    assert repaid(tip_allowance=27) == 2 * repaid()  # 25 + 27 gwei, against 25 + 1.


def test_data_fee_of_the_rulebook_is_added_to_each_move_and_to_the_cover(
    game_under, proposer, cheat
):
    def figures(**gas):
        chain, truth = game_under(**gas)
        for mover in (proposer, cheat):
            (game,) = chain.trust.epochs.games()
            choice = chain.trust.epochs.disputes.call("choose", game, 0)
            chain.send(cheat, choice) if mover is cheat else chain.move(mover, [game], truth)
        views = ("owed", proposer), ("cover", GWEI)
        return *(read(chain.oracle, *v) for v in views), read(chain.oracle, "stakes", 1).spent

    fee, (owed, cover, spent) = ETHER // 1000, figures()
    assert figures(data_fee="0.001") == (owed + fee, cover + fee, spent + 3 * fee)


def test_covered_gas_of_the_rulebook_is_what_a_stake_must_hold(game_under):
    most = BOND // (26 * GWEI)
    game_under(covered_gas=most)
    with pytest.raises(RevertError, match="escrow: too little to repay the proposer"):
        game_under(covered_gas=most + 1)


def test_sizes_of_a_move_that_proposed_terms_count_on_are_true(game_under):
    chain, truth = game_under()
    (game,) = (epochs := chain.trust.epochs).games()
    one, two, three = (
        len(moves.batch(epochs, [(game, next_move(game, truth))] * count).data)
        for count in (1, 2, 3)
    )
    assert (one, three - two) == (MOVE_BYTES, BATCHED_MOVE_BYTES)
