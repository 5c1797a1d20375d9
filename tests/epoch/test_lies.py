"""Whatever the lie, and whichever side tells it, the honest side wins and the bonds add up."""

import random
from dataclasses import replace

import numpy as np
import pytest

from testbed.duel import duel, random_lie
from tests.helpers.books import assert_books_balance
from tests.helpers.contracts import call, reverts
from trustroot import ScoreTree
from trustroot.demo.liar import Lie, LyingTrace
from trustroot.demo.replay import Rating
from trustroot.epoch.engine import Engine
from trustroot.epoch.fields import FLOW, GIVEN_SUMS, NETWORK, RISK_SUMS, USED_FIELDS, VOLUME, Field
from trustroot.epoch.game import Phase
from trustroot.epoch.layout import FIELDS, WORDS
from trustroot.epoch.player import next_move
from trustroot.epoch.trace import Trace
from trustroot.merkle import standings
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


@pytest.mark.long
@both_sides
def test_random_lies_lose(liar_proposes, world, crowd):
    trust, rng = world(), random.Random(liar_proposes)
    engine = trust.epochs.trace(1).engine
    lies = [LyingTrace(engine, random_lie(engine, rng)) for _ in range(16)]
    outcomes = [assert_honest_wins(trust, crowd, lie, liar_proposes) for lie in lies]
    assert sum(not outcome.timed_out for outcome in outcomes) >= 10


@pytest.mark.long
def test_a_lie_about_any_sum_is_decided_by_the_referee_while_writes_go_on(world, crowd, moderator):
    trust, rng = world(), random.Random(0)
    engine = trust.epochs.trace(1).engine
    fresh = (f"late-{n}" for n in range(1000))

    def write():
        rater, rated = rng.choice(trust.pairs)
        trust.replayer.replay([Rating(rater, rated, rng.random()), Rating(next(fresh), rated, 0)])

    for step in (1, 9, engine.last_step - 2, engine.last_step - 1):
        for field in engine.summed(step):
            lies = LyingTrace(engine, Lie(step, rng.randrange(18), field, 85, rng.randrange(19)))
            write()
            outcome = assert_honest_wins(
                trust, crowd, lies, True, write if field % 5 == 0 else lambda: None
            )
            assert not outcome.timed_out


@both_sides
@pytest.mark.parametrize(
    ("risk", "version"), [(True, None), (False, None), (True, 3)], ids=["shown", "not shown", "3"]
)
@pytest.mark.long
def test_a_lie_about_any_field_of_risk_loses(risk, version, liar_proposes, world, crowd):
    trust, rng = world(risk=risk, version=version), random.Random(0)
    engine = trust.epochs.trace(1).engine
    last, summed = engine.last_step, engine.layout.last_round + 1
    lied_about = [(1, f) for f in GIVEN_SUMS] + [(summed, f) for f in RISK_SUMS]
    if not version:
        lied_about += [(3, FLOW), (summed, VOLUME), *((last - 1, f) for f in NETWORK)]
    for step, field in [*lied_about, (last, list(UNITS).index("reliability"))]:
        lies = LyingTrace(engine, Lie(step, rng.randrange(18), field, 85, rng.randrange(19)))
        assert not assert_honest_wins(trust, crowd, lies, liar_proposes).timed_out


def play(trust, crowd, lies, liar_proposes, until=None):
    """Play to the end, or to the challenger's turn in the phase `until`. Return the last state."""
    truth, disputes = trust.epochs.trace(1), trust.contracts["Disputes"]
    proposer, challenger = crowd.account("\0proposer"), crowd.account("\0challenger")
    claimed, believed = (lies, truth) if liar_proposes else (truth, lies)
    proposal = trust.oracle.propose(claimed.scores.root, sender=proposer)
    oracle = trust.contracts["ReputationOracle"]
    bond = oracle.read("terms").bond
    call(oracle, "dispute", proposal, claimed.scores.root, value=bond, sender=challenger)
    while games := trust.epochs.games():
        (game,) = games
        if game.challenger_to_move and game.phase == until:
            break
        mover, trace = (challenger, believed) if game.challenger_to_move else (proposer, claimed)
        function, args = next_move(game, trace)
        call(disputes, function, game, *args, sender=mover)
    assert bool(oracle.read("proposals", proposal).outcome) == (liar_proposes and not until)
    return game


@pytest.mark.long
@pytest.mark.parametrize("version", [None, 3])
def test_challenger_finds_the_very_sum_and_term_that_were_changed(version, world, crowd):
    trust = world(risk=True, version=version)
    engine = trust.epochs.trace(1).engine
    for step in (1, *range(engine.layout.last_round + 1, engine.last_step)):
        for field in engine.summed(step)[-7:]:
            game = play(trust, crowd, LyingTrace(engine, Lie(step, 4, field, 85, 7)), True)
            found = game.phase, game.step, game.account_index, game.field, game.low
            assert found == (Phase.TERM, step, 4, field, 7)


@pytest.mark.long
def test_a_lie_in_a_field_that_is_unused_or_not_due_loses_when_the_row_is_opened(world, crowd):
    trust = world()
    engine = trust.epochs.trace(1).engine
    for step in (1, 5, engine.last_step - 1):
        not_due = RISK_SUMS[0] if step == 1 else GIVEN_SUMS[0]
        for field in (not_due, USED_FIELDS, 2 * WORDS, FIELDS - 1):
            game = play(trust, crowd, LyingTrace(engine, Lie(step, 4, field, 1)), True)
            assert (game.phase, game.step, game.account_index) == (Phase.ROW, step, 4)


@pytest.mark.long
@both_sides
def test_a_lie_about_any_fact_of_a_standing_alone_loses(liar_proposes, world, crowd):
    trust = world()
    truth = trust.epochs.trace(1)
    for fact in range(standings.FACT_COUNT):
        lies = LyingTrace(truth.engine, Lie(truth.engine.last_step, fact, len(UNITS) + fact, 1))
        assert list(lies.scores) == list(truth.scores)
        game = play(trust, crowd, lies, liar_proposes)
        assert (game.phase, game.account_index) == (Phase.LEAF, fact)


def test_challenger_names_one_of_64_fields_and_disputes_its_bits_alone(world, crowd):
    trust = world()
    step, field = 1, GIVEN_SUMS[1]  # It shares a word with another sum of this step.
    lies = LyingTrace(trust.epochs.trace(1).engine, Lie(step, 4, field, 85))
    game = play(trust, crowd, lies, True, until=Phase.ROW)
    disputes, challenger = trust.contracts["Disputes"], crowd.account("\0challenger")
    with reverts("Disputes: no such part"):
        call(disputes, "choose", game, FIELDS, sender=challenger)
    for other in (Field.INDEX, RISK_SUMS[0], USED_FIELDS, FIELDS - 1):
        with reverts("Disputes: field is not a sum"):
            call(disputes, "choose", game, other, sender=challenger)
    call(disputes, "choose", game, field, sender=challenger)
    assert lies.rows(step)[field - WORDS][4] > 0
    assert trust.epochs.games()[0].disputed == lies.rows(step)[field][4]


class OtherLeaves(Trace):
    """True until the last step, whose leaves are the true ones at `order`, changed by `edit`."""

    def __init__(self, engine, order, edit=lambda columns, facts: None):
        super().__init__(engine)
        self.order, self.edit = order, edit

    def _tree(self, step):
        if step < self.engine.last_step:
            return super()._tree(step)
        true: ScoreTree = self.scores
        columns = [
            c[self.order] for c in (np.arange(len(true)), true.addresses, *true.columns.values())
        ]
        facts = [column[self.order] for column in true.facts]
        self.edit(columns, facts)
        second = standings.encoded(true.addresses[self.order], facts) if facts else ()
        return MerkleTree(columns, second=second)


class Overflowing(LyingTrace):
    """Commits to the largest possible number in one word of one row, and stands by it."""

    def _words(self, step):
        words = super()._words(step)
        if step == self.lie.step:
            words[self.lie.field] = encode([words[self.lie.field]])
            words[self.lie.field][self.lie.account] = 255
        return words


class LargestField(LyingTrace):
    """The same for one field alone, whose bits are those of -1."""

    def _words(self, step):
        rows = list(self.rows(step))
        if step == self.lie.step:
            rows[self.lie.field] = rows[self.lie.field].copy()
            rows[self.lie.field][self.lie.account] = -1
        return self.engine.layout.words(rows, step)


def wrong_address(columns, facts):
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
    "no standings": lambda e: OtherLeaves(e, EVERYONE, lambda _, facts: facts.clear()),
    "an extra fact": lambda e: OtherLeaves(e, EVERYONE, lambda _, facts: facts.append(facts[-1])),
    "ignored decay": without_decay,
    "an expelled voucher counted": counting_the_expelled,
    "a value that would overflow": lambda e: Overflowing(e, Lie(4, 1, Field.VOUCH_RANK, 85)),
    "the largest field": lambda e: LargestField(e, Lie(4, 1, Field.VOUCH_RANK, 85)),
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
