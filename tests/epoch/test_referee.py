import numpy as np
import pytest

from tests.helpers.contracts import create, read, reverts
from trustroot import ScoreTree
from trustroot.epoch.fields import RISK_SUMS, USED_FIELDS, Field

FIELDS = range(64)


def words(fields):
    """Return the row that holds these fields."""
    return [sum(int(v) << 64 * n for n, v in enumerate(fields[word::16])) for word in range(16)]


@pytest.mark.parametrize("risk", [False, True], ids=["reliability", "risk"])
@pytest.mark.parametrize(
    ("seeds", "version"), [(("0", "1"), None), ((), None), (("0", "1"), 3)], ids=str
)
def test_referee_and_engine_agree_on_every_term_and_leaf(seeds, version, risk, world):
    trust = world(seeds, risk, version)
    assert trust.contracts["ReputationOracle"].read("commits_risk") == risk
    referee, trace = trust.contracts["Referee"], trust.epochs.trace(1)
    last, everyone = trace.engine.last_step, range(trace.engine.snapshot.count)

    for step in (1, 2, last - 2, last - 1):
        previous = [trace.row(step - 1, index) for index in everyone]
        sums = {trace.engine.layout.part(field): field for field in trace.engine.summed(step)}
        parts = [(step, part) for part in FIELDS]
        assert referee.read_many("is_sum", parts) == [part in sums for part in FIELDS]
        assert referee.read_many("sum_in", parts) == [sums.get(part, 0) for part in FIELDS]
        rows = [(step, i, trace.row(step, i), previous[i]) for i in everyone]
        assert all(referee.read_many("carries_over", rows))
        for field in sums.values() if step != 2 else ():  # The first round's terms are all zero.
            account, other, amount = trace.engine.terms(field, trace.rows(step - 1))
            expected = np.zeros((len(everyone), len(everyone)), np.int64)
            expected[account, other] = amount
            assert expected.any() or (field == Field.SEEDED_RANK and not seeds)
            cases = [(field, i, j, previous[j]) for i in everyone for j in everyone]
            assert referee.read_many("term", cases) == expected.ravel().tolist(), field
            totals = [(field, i, int(expected[i].sum())) for i in everyone]
            assert referee.read_many("from_sum", totals) == trace.rows(step)[field].tolist()

    leaves = referee.read_many("leaf_hash", [[trace.row(last - 1, i)] for i in everyone])
    assert leaves == [trace.tree(last).node(trace.tree(last).position(i)) for i in everyone]


@pytest.mark.parametrize(
    ("step", "summed"),
    [
        (1, [*range(1, 9), 16, 17, 18]),
        (2, [9, 10, 11, 12]),
        (101, [9, 10, 11, 12]),
        (102, [13, 14, 15, *range(19, 25)]),
    ],
)
@pytest.mark.parametrize("bit", [0, 63])
def test_only_summed_fields_may_differ_from_the_step_before(step, summed, bit, trust):
    previous = [7, *range(101, 164)]
    carried = [7, *[0] * 63] if step == 1 else previous
    rows = [[v ^ (place == field) << bit for place, v in enumerate(carried)] for field in FIELDS]
    cases = [(step, 7, words(row), words(previous)) for row in rows]
    assert trust.contracts["Referee"].read_many("carries_over", cases) == [
        field in summed for field in FIELDS
    ]


def test_referee_decides_on_the_largest_fields_without_overflow(world):
    referee, full = world(risk=True).contracts["Referee"], words([3, *[2**64 - 1] * 63])
    cases = [(field, 2, other, full) for field in range(1, USED_FIELDS) for other in range(19)]
    assert any(referee.read_many("term", cases))
    assert any(referee.read("leaf_hash", full))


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


@pytest.mark.parametrize("risk", [False, True], ids=["reliability", "risk"])
def test_referee_and_engine_agree_on_any_voice_and_any_sums(risk, world):
    trust, rng = world(risk=risk), np.random.default_rng(0)
    referee, engine = trust.contracts["Referee"], trust.epochs.trace(1).engine
    count = engine.snapshot.count
    for size in (10**8, 10**10, 10**13, 10**16):
        rows = np.column_stack([np.arange(count), rng.integers(size, size=(count, 63))])
        rows[:, 1:] *= rng.random((count, 63)) < 0.7
        for field in RISK_SUMS:
            account, other, amount = engine.terms(field, tuple(rows.T))
            cases = [
                (field, int(a), int(o), words(rows[o])) for a, o in zip(account, other, strict=True)
            ]
            assert referee.read_many("term", cases) == amount.tolist()
        rows[:, Field.INDEX + 1 : Field.GOOD] = 0
        tree = ScoreTree(1, engine.snapshot.addresses, *engine.leaves(tuple(rows.T))).merkle
        leaves = referee.read_many("leaf_hash", [[words(row)] for row in rows])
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
    allowances = read(trust.contracts["Disputes"], "allowances")
    with reverts("Disputes: referee is not a contract"):
        create("Disputes", owner, (1, 0), allowances, sender=owner)
    for clock in (0, 2**32):
        with reverts("Disputes: clock out of range"):
            create("Disputes", referee, (clock, 0), allowances, sender=owner)
