"""Both examples gate a deal by its price, count open deals together, and state prices to FeEx."""

from dataclasses import dataclass

import pytest

from tests.helpers.chain import Chain
from tests.helpers.contracts import ETHER, call, create, read, released_contracts, reverts
from trustroot.models.fixed_point import ONE
from trustroot.models.risk import Verdict
from trustroot.node.contract import Contract

MAX_AGE = 50
POLICY = Verdict.MODERATE, ONE // 20, ONE // 100, 0, MAX_AGE
CONTENT = bytes(32)
CENT = ETHER // 100
DEADLINE = 30 * 86_400


@dataclass
class Board:
    contract: Contract
    unclosable = "JobBoard: job cannot be closed"

    @classmethod
    def create(cls, trust, owner, policy=POLICY):
        ledgers = (trust.contracts[name] for name in ("FeEx", "ReputationOracle", "Vouches"))
        return cls(create("JobBoard", *ledgers, policy, sender=owner))

    def hire(self, client, seller, price, proof=None):
        call(self.contract, "setPrice", price, sender=seller)
        args = ("hireProven", seller, proof.leaf, proof.path) if proof else ("hire", seller)
        call(self.contract, *args, value=price, sender=client)

    def held(self, seller):
        return read(self.contract, "openJobs", seller)


@dataclass
class Market:
    contract: Contract
    unclosable = "StorageMarket: deal cannot be closed"

    @classmethod
    def create(cls, trust, owner):
        feex, oracle = trust.contracts["FeEx"], trust.contracts["ReputationOracle"]
        return cls(create("StorageMarket", feex, oracle, MAX_AGE, sender=owner))

    def hire(self, client, seller, price, proof=None):
        call(self.contract, "offer", price, sender=seller)
        args = ("hire_proven", proof.leaf, proof.path) if proof else ("hire", seller)
        call(self.contract, *args, CONTENT, value=price, sender=client)

    def held(self, seller):
        return read(self.contract, "open_total", seller)


def authorised(kind, trust, owner):
    example = kind.create(trust, owner)
    trust.set_application(example.contract.address, sender=owner)
    return example


@pytest.fixture(params=[Board, Market])
def unpriced(request, trust, owner):
    return authorised(request.param, trust, owner)


@pytest.fixture
def example(unpriced, trust, owner):
    trust.set_priced(unpriced.contract.address, sender=owner)
    return unpriced


@pytest.fixture
def proof(example, trust, commit, client, seller):
    """Of a newcomer's first four deals, of 10 cents each. It may then hold nearly 2 cents."""
    for deal in range(1, 5):
        example.hire(client, seller, 10 * CENT)
        call(example.contract, "rate", deal, ONE, sender=client)
    commit(trust)
    return trust.standing(seller)


def test_large_deal_is_refused_whole_or_in_parts(example, proof, client, seller, stranger):
    with reverts("ScoreGate: deal too large"):
        example.hire(stranger, seller, 100 * CENT, proof)
    example.hire(stranger, seller, CENT, proof)
    example.hire(client, seller, CENT // 2)
    assert example.held(seller) == CENT + CENT // 2
    with reverts("ScoreGate: too much in open deals"):
        example.hire(client, seller, CENT, proof)
    call(example.contract, "rate", 5, ONE, sender=stranger)
    example.hire(client, seller, CENT, proof)


def test_bad_rating_closes_its_deal_and_stops_the_next(example, proof, trust, seller, stranger):
    example.hire(stranger, seller, CENT, proof)
    call(example.contract, "rate", 5, 0, sender=stranger)
    assert example.held(seller) == 0
    assert read(trust.contracts["FeEx"], "complaints", seller) == (1, 10_000)
    with reverts("ScoreGate: new complaints"):
        example.hire(stranger, seller, CENT, proof)


def test_anyone_closes_a_deal_that_was_rated_in_feex_once(example, trust, client, seller):
    example.hire(client, seller, CENT)
    for deal in (1, 2):
        with reverts(example.unclosable):
            call(example.contract, "close", deal, sender=seller)
    trust.give_feedback(seller, 1, sender=client)
    call(example.contract, "close", 1, sender=seller)
    assert example.held(seller) == 0
    with reverts(example.unclosable):
        call(example.contract, "close", 1, sender=seller)


def test_unrated_deal_closes_after_its_deadline_and_can_still_be_rated(
    example, trust, client, seller
):
    with Chain(trust.node).time_stopped() as chain:
        example.hire(client, seller, CENT)
        chain.wait(0, DEADLINE)
        with reverts(example.unclosable):
            chain.call(example.contract, "close", 1, sender=seller)
        chain.wait(0, DEADLINE + 1)
        chain.call(example.contract, "close", 1, sender=seller)
        assert example.held(seller) == 0
        chain.call(example.contract, "rate", 1, 0, sender=client)
    assert read(trust.contracts["FeEx"], "complaints", seller) == (1, 10_000)


def test_rating_with_no_price_leaves_its_deal_open(unpriced, trust, client, seller):
    unpriced.hire(client, seller, CENT)
    call(unpriced.contract, "rate", 1, 0, sender=client)
    assert read(trust.contracts["FeEx"], "complaints", seller) == (1, 0)
    assert unpriced.held(seller) == CENT
    with reverts(unpriced.unclosable):
        call(unpriced.contract, "close", 1, sender=seller)


def test_board_holds_a_newcomers_jobs_together_within_a_limit(
    trust, owner, moderator, client, seller
):
    board = authorised(Board, trust, owner)
    board.hire(client, seller, 6 * CENT)
    with reverts("JobBoard: this much needs a proof"):
        board.hire(client, seller, 4 * CENT + 1)
    board.hire(client, seller, 4 * CENT)
    trust.vouches.expel(client, "fraud", sender=moderator)
    with reverts("JobBoard: worker is expelled"):
        board.hire(seller, client, CENT)


def test_board_takes_the_workers_price_and_burns_a_fee(trust, owner, client, seller):
    board = authorised(Board, trust, owner).contract
    for least, payment, reason in [
        (0, CENT, "worker takes no jobs"),
        (CENT, CENT - 1, "payment below the price"),
        (1, CENT // 10 - 1, "payment below the fee"),
    ]:
        call(board, "setPrice", least, sender=seller)
        with reverts(f"JobBoard: {reason}"):
            call(board, "hire", seller, value=payment, sender=client)
    for payment in (CENT, 8 * CENT):
        call(board, "hire", seller, value=payment, sender=client)
    with reverts("JobBoard: not the client"):
        call(board, "rate", 1, ONE, sender=seller)

    call(board, "collect", sender=seller)
    with reverts("JobBoard: nothing owed"):
        call(board, "collect", sender=seller)
    assert trust.node.balance(board.address) == CENT // 10 + 8 * CENT // 20


def test_board_refuses_a_share_above_its_fee(trust, owner):
    with reverts("JobBoard: share above the fee"):
        Board.create(trust, owner, (Verdict.LOW, ONE // 20 + 1, 0, 0, MAX_AGE))


def test_on_version_3_the_market_works_without_prices_and_the_board_refuses(
    deploy, owner, client, seller
):
    with released_contracts(3):
        trust = deploy()
    market = authorised(Market, trust, owner)
    market.hire(client, seller, CENT)
    call(market.contract, "rate", 1, ONE, sender=client)
    assert trust.experience(client, seller) == 0.525
    with reverts("JobBoard: oracle is older than version 4"):
        Board.create(trust, owner)


def test_unrated_deal_stays_open_while_its_application_is_suspended(
    example, trust, owner, client, cheat
):
    example.hire(client, cheat, CENT)
    call(trust.contracts["FeEx"], "set_application", example.contract, False, sender=owner)
    with reverts(example.unclosable):
        call(example.contract, "close", 1, sender=cheat)


def test_deal_from_before_its_application_was_priced_stays_open(
    unpriced, trust, owner, client, cheat
):
    unpriced.hire(client, cheat, CENT)
    trust.set_priced(unpriced.contract.address, sender=owner)
    call(unpriced.contract, "rate", 1, 0, sender=client)
    assert read(trust.contracts["FeEx"], "complaints", cheat) == (1, 0)
    assert unpriced.held(cheat) == CENT
