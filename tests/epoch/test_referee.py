import numpy as np
import pytest

from tests.helpers.contracts import create, read, reverts
from trustroot import ScoreTree
from trustroot.epoch.fields import RANKS, RISK_FIELDS, RISK_SUMS, Field


@pytest.mark.parametrize("risk", [False, True], ids=["reliability", "risk"])
@pytest.mark.parametrize("seeds", [("0", "1"), ()])
def test_referee_and_engine_agree_on_every_term_and_leaf(seeds, risk, world):
    trust = world(seeds, risk)
    assert trust.contracts["ReputationOracle"].read("commits_risk") == risk
    referee, trace = trust.contracts["Referee"], trust.epochs.trace(1)
    last, everyone = trace.engine.last_step, range(trace.engine.snapshot.count)

    for step in (1, last - 2, last - 1):
        previous = [trace.row(step - 1, index) for index in everyone]
        assert [f for f in Field if referee.read("is_sum", step, f)] == list(
            trace.engine.summed(step)
        )
        for place, field in trace.engine.sums(step).items():
            assert referee.read("sum_in", step, place) == field
            account, other, amount = trace.engine.terms(field, trace.rows(step - 1))
            expected = np.zeros((len(everyone), len(everyone)), np.int64)
            expected[account, other] = amount
            assert expected.any() or (field == Field.SEEDED_RANK and not seeds)
            cases = [(field, i, j, previous[j]) for i in everyone for j in everyone]
            assert referee.read_many("term", cases) == expected.ravel().tolist(), field
            sums = [(field, i, int(expected[i].sum())) for i in everyone]
            assert referee.read_many("from_sum", sums) == trace.rows(step)[place].tolist()

    leaves = referee.read_many("leaf_hash", [[trace.row(last - 1, i)] for i in everyone])
    assert leaves == [trace.tree(last).node(trace.tree(last).position(i)) for i in everyone]


@pytest.mark.parametrize("step", [1, 2])
def test_only_summed_fields_may_differ_from_the_step_before(step, trust):
    previous = [7, *[0 if step == 1 else 5] * 15]
    summed = range(1, RANKS[0]) if step == 1 else RANKS
    for field in Field:
        row = [value + (place == field) for place, value in enumerate(previous)]
        assert read(trust.contracts["Referee"], "carries_over", step, 7, row, previous) == (
            field in summed
        )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("rounds", 0),
        ("rounds", 1001),
        ("half_life", 2**32),
        ("bad_weight", 0),
        ("bad_weight", 101),
        ("full_voice", 0),
        ("full_voice", 10**9 + 1),
    ],
)
def test_deployment_with_bad_rules_reverts(name, value, trust, owner):
    referee = trust.contracts["Referee"]
    rules = read(referee, "rules")._replace(**{name: value})
    with reverts(f"Referee: {name.replace('_', ' ')} out of range"):
        create(
            "Referee", read(referee, "ledgers"), rules, read(referee, "risk_rules"), sender=owner
        )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("day", 2**22),
        ("newcomer", 10**9 + 1),
        ("bias", -21 * 10**9),
        ("weights", [0] * 5 + [11 * 10**9]),
    ],
)
def test_deployment_with_bad_weights_of_risk_reverts(name, value, trust, owner):
    referee = trust.contracts["Referee"]
    risk = read(referee, "risk_rules")._replace(**{name: value})
    with reverts(f"risk: {name} out of range"):
        create("Referee", read(referee, "ledgers"), read(referee, "rules"), risk, sender=owner)


def test_referee_and_engine_agree_on_any_voice_and_any_sums(world):
    trust, rng = world(risk=True), np.random.default_rng(0)
    referee, engine = trust.contracts["Referee"], trust.epochs.trace(1).engine
    count = engine.snapshot.count
    for size in (10**8, 10**10, 10**13, 10**16):
        rows = np.column_stack([np.arange(count), rng.integers(size, size=(count, 15))])
        rows[:, 1:] *= rng.random((count, 15)) < 0.7
        for field in RISK_SUMS:
            account, other, amount = engine.terms(field, tuple(rows.T))
            cases = [
                (field, int(a), int(o), rows[o].tolist())
                for a, o in zip(account, other, strict=True)
            ]
            assert referee.read_many("term", cases) == amount.tolist()
        rows[:, [f for f in Field if f not in RISK_FIELDS and f != Field.INDEX]] = 0
        tree = ScoreTree(1, engine.snapshot.addresses, engine.leaves(tuple(rows.T))).merkle
        leaves = referee.read_many("leaf_hash", [[row] for row in rows.tolist()])
        assert leaves == [tree.node(tree.position(index)) for index in range(count)]


def test_deployment_with_a_bad_address_or_clock_reverts(trust, owner):
    referee = trust.contracts["Referee"]
    with reverts("Referee: ledger is not a contract"):
        create(
            "Referee",
            [owner.address] * 5,
            read(referee, "rules"),
            read(referee, "risk_rules"),
            sender=owner,
        )
    with reverts("Disputes: referee is not a contract"):
        create("Disputes", owner, 1, sender=owner)
    for clock in (0, 2**32):
        with reverts("Disputes: clock out of range"):
            create("Disputes", referee, clock, sender=owner)
