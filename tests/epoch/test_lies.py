"""Whatever the lie, and whichever side tells it, the honest side wins and the bonds add up."""

import random
from dataclasses import replace

import numpy as np
import pytest

from testbed.duel import duel, random_lie
from tests.helpers.books import assert_books_balance
from tests.helpers.contracts import call
from trustroot import ScoreTree
from trustroot.demo.liar import Lie, LyingTrace
from trustroot.demo.replay import Rating
from trustroot.epoch.engine import Engine
from trustroot.epoch.fields import GIVEN_FIELDS, RISK_FIELDS, Field
from trustroot.epoch.trace import Trace
from trustroot.merkle.scores import UNITS
from trustroot.merkle.tree import MerkleTree, encode

both_sides = pytest.mark.parametrize("liar_proposes", [True, False], ids=["proposer", "challenger"])


def assert_honest_wins(trust, crowd, lies, liar_proposes, between_moves=lambda: None):
    outcome = duel(trust, crowd, lies, liar_proposes, between_moves)
    assert outcome.honest_won
    assert max(outcome.proposer_gas + outcome.challenger_gas) < 1_000_000

    parties = map(crowd.address, ("\0honest", "\0liar"))
    assert_books_balance(trust.contracts["ReputationOracle"], parties)
    return outcome


@both_sides
def test_random_lies_lose(liar_proposes, world, crowd):
    trust, rng = world(), random.Random(liar_proposes)
    engine = trust.epochs.trace(1).engine
    lies = [LyingTrace(engine, random_lie(engine, rng)) for _ in range(16)]
    outcomes = [assert_honest_wins(trust, crowd, lie, liar_proposes) for lie in lies]
    assert sum(not outcome.timed_out for outcome in outcomes) >= 10


def test_a_lie_about_any_sum_is_decided_by_the_referee_while_writes_go_on(world, crowd, moderator):
    trust, rng = world(), random.Random(0)
    engine = trust.epochs.trace(1).engine
    fresh = (f"late-{n}" for n in range(1000))

    def write():
        rater, rated = rng.choice(trust.pairs)
        trust.replayer.replay([Rating(rater, rated, rng.random()), Rating(next(fresh), rated, 0)])

    for step in (1, 9, engine.last_step - 1):
        for field in engine.summed(step):
            lies = LyingTrace(engine, Lie(step, rng.randrange(18), field, 85, rng.randrange(19)))
            write()
            outcome = assert_honest_wins(
                trust, crowd, lies, True, write if field % 5 == 0 else lambda: None
            )
            assert not outcome.timed_out


@both_sides
def test_a_lie_about_any_field_of_risk_loses(liar_proposes, world, crowd):
    trust, rng = world(risk=True), random.Random(0)
    engine = trust.epochs.trace(1).engine
    last = engine.last_step
    lied_about = [(1, f) for f in GIVEN_FIELDS] + [(last - 1, f) for f in RISK_FIELDS]
    for step, field in [*lied_about, (last, list(UNITS).index("reliability"))]:
        lies = LyingTrace(engine, Lie(step, rng.randrange(18), field, 85, rng.randrange(19)))
        assert not assert_honest_wins(trust, crowd, lies, liar_proposes).timed_out


class OtherLeaves(Trace):
    """True until the last step, whose leaves are the true ones at `order`, changed by `edit`."""

    def __init__(self, engine, order, edit=lambda columns: None):
        super().__init__(engine)
        self.order, self.edit = order, edit

    def _tree(self, step):
        if step < self.engine.last_step:
            return super()._tree(step)
        true: ScoreTree = self.scores
        columns = [
            c[self.order] for c in (np.arange(len(true)), true.addresses, *true.columns.values())
        ]
        self.edit(columns)
        return MerkleTree(columns)


class Overflowing(LyingTrace):
    """Commits to the largest possible number in one field of one row, and stands by it."""

    def _tree(self, step):
        if step != self.lie.step:
            return super()._tree(step)
        words = [encode([column]) for column in self.rows(step)]
        words[self.lie.field][self.lie.account] = 255
        return MerkleTree(words)

    def row(self, step, index):
        row = super().row(step, index)
        if (step, index) == (self.lie.step, self.lie.account):
            row[self.lie.field] = 2**256 - 1
        return row


def wrong_address(columns):
    columns[1][4, 0] ^= 1


def without_decay(engine):
    rules = replace(engine.rules, experience=replace(engine.rules.experience, period=0))
    return Trace(Engine(engine.snapshot, rules))


def counting_the_expelled(engine):
    stakes = engine.snapshot.stakes._replace(expelled=engine.snapshot.stakes.expelled * 0)
    return Trace(Engine(replace(engine.snapshot, stakes=stakes), engine.rules))


EVERYONE = list(range(19))
IDLE = 18
NAMED_LIES = {
    "an account with no activity": lambda e: LyingTrace(
        e, Lie(5, IDLE, Field.POSITIVE_RANK, 85, 3)
    ),
    "one unit of a leaf": lambda e: LyingTrace(e, Lie(e.last_step, IDLE, 0, 1)),
    "a field that carries over": lambda e: LyingTrace(e, Lie(5, 2, Field.GIVEN, 1)),
    "a missing leaf": lambda e: OtherLeaves(e, EVERYONE[:-1]),
    "an extra leaf": lambda e: OtherLeaves(e, [*EVERYONE, 0]),
    "swapped leaves": lambda e: OtherLeaves(e, [9, *EVERYONE[1:9], 0, *EVERYONE[10:]]),
    "a wrong address": lambda e: OtherLeaves(e, EVERYONE, wrong_address),
    "ignored decay": without_decay,
    "an expelled voucher counted": counting_the_expelled,
    "a value that would overflow": lambda e: Overflowing(e, Lie(4, 1, Field.VOUCH_RANK, 85)),
}


@both_sides
def test_named_lies_lose(liar_proposes, world, crowd):
    trust = world()
    truth = trust.epochs.trace(1)
    assert truth.scores.index_of(crowd.address("idle")) == IDLE
    for name, tell in NAMED_LIES.items():
        lies, last = tell(truth.engine), truth.engine.last_step
        assert lies.root(last) != truth.root(last), name
        assert_honest_wins(trust, crowd, lies, liar_proposes)


@both_sides
@pytest.mark.parametrize("size", [1, 2, 3])
def test_lies_about_tiny_networks_lose(size, liar_proposes, deploy, crowd, owner):
    trust = deploy(rounds=1)
    for name in range(size):
        call(trust.contracts["Accounts"], "register", crowd.address(str(name)), sender=owner)
    epoch = trust.oracle.open_epoch(sender=owner)
    engine = trust.epochs.trace(epoch).engine
    for lie in (Lie(2, size - 1, Field.POSITIVE_RANK, 85), Lie(engine.last_step, 0, 1, 1)):
        assert not assert_honest_wins(
            trust, crowd, LyingTrace(engine, lie), liar_proposes
        ).timed_out
