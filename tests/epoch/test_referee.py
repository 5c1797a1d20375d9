import math
from dataclasses import replace

import numpy as np
import pytest

from tests.helpers.contracts import create, read, reverts
from trustroot import ScoreTree
from trustroot.epoch.engine import Engine
from trustroot.epoch.fields import FLOW, NETWORK, RISK_SUMS, USED_FIELDS, Field

FIELDS = range(64)
LN4, ONE = math.log(4), 10**9


def words(fields):
    """Return the row that holds these fields."""
    return [sum(int(v) << 64 * n for n, v in enumerate(fields[word::16])) for word in range(16)]


def create_like(referee, sender, **changes):
    arguments = {view: read(referee, view) for view in ("ledgers", "rules", "risk_model")}
    return create("Referee", *(arguments | changes).values(), 7200, sender=sender)


@pytest.mark.long
@pytest.mark.parametrize("risk", [False, True], ids=["reliability", "risk"])
@pytest.mark.parametrize(
    ("seeds", "version"), [(("0", "1"), None), ((), None), (("0", "1"), 3)], ids=str
)
def test_referee_and_engine_agree_on_every_term_and_leaf(seeds, version, risk, world):
    trust = world(
        seeds, risk, version, **{"full_complaint": 40, "full_praise": 900} if risk else {}
    )
    assert trust.contracts["ReputationOracle"].read("commits_risk") == risk
    referee, trace = trust.contracts["Referee"], trust.epochs.trace(1)
    last, everyone = trace.engine.last_step, range(trace.engine.snapshot.count)

    for step in (1, 2, 4, 21, *range(trace.engine.layout.last_round, last)):
        previous = [trace.row(step - 1, index) for index in everyone]
        sums = {trace.engine.layout.part(field): field for field in trace.engine.summed(step)}
        parts = [(step, part) for part in FIELDS]
        assert referee.read_many("is_sum", parts) == [part in sums for part in FIELDS]
        assert referee.read_many("sum_in", parts) == [sums.get(part, 0) for part in FIELDS]
        rows = [(step, i, trace.row(step, i), previous[i]) for i in everyone]
        assert all(referee.read_many("carries_over", rows))
        # One round of the ranks stands for all of them, and an early one for those of the flow.
        for field in {2: (), 4: sums.keys() & {FLOW}, 21: ()}.get(step, sums.values()):
            expected = np.zeros((len(everyone), len(everyone)), np.int64)
            for index in everyone:
                other, amount = trace.terms(step, field, index)
                expected[index, other] = amount
            assert expected.any() or (field in {Field.SEEDED_RANK, FLOW} and not seeds)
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
        (2, [9, 10, 11, 12, 26]),
        (21, [9, 10, 11, 12, 26]),
        (22, [9, 10, 11, 12]),
        (101, [9, 10, 11, 12]),
        (102, [13, 14, 15, *range(19, 26)]),
        (103, [27, 28]),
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
        create_like(referee, owner, rules=rules)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("day", 10**7 + 1),
        ("drift", 10**9 + 1),
        ("usual_rate", 0),
        ("usual_rate", 10**9),
        ("full_complaint", 10**17 + 1),
        ("full_praise", 10**17 + 1),
        ("bias", -21 * 10**9),
        ("weights", [0] * 5 + [11 * 10**9]),
    ],
)
def test_deployment_with_bad_weights_of_risk_reverts(name, value, trust, owner):
    referee = trust.contracts["Referee"]
    risk = read(referee, "risk_model")._replace(**{name: value})
    what = "full price" if name.startswith("full") else name.replace("_", " ")
    with reverts(f"risk: {what} out of range"):
        create_like(referee, owner, risk_model=risk)


def test_view_of_version_3_gives_the_day_in_blocks_and_a_newcomers_risk(deploy):
    found = deploy(block_time=2, risk={"bias": -3}).contracts["Referee"].read("risk_rules")
    assert (found.is_used, found.day, found.bias) == (True, 43_200, -3 * 10**9)
    assert found.newcomer / 10**9 == pytest.approx(1 / (1 + math.exp(3)), abs=1e-8)


@pytest.mark.parametrize("risk", [False, True], ids=["reliability", "risk"])
def test_referee_and_engine_agree_on_any_voice_and_any_sums(risk, world):
    trust, rng = world(risk=risk, full_complaint=7 * risk), np.random.default_rng(0)
    referee, engine = trust.contracts["Referee"], trust.epochs.trace(1).engine
    count = engine.snapshot.count
    for size in (10**8, 10**10, 10**13, 10**16):
        rows = np.column_stack([np.arange(count), rng.integers(size, size=(count, 63))])
        rows[:, 1:] *= rng.random((count, 63)) < 0.7
        for field in (*RISK_SUMS, FLOW):
            account, other, amount = engine.terms(field, tuple(rows.T))
            cases = [
                (field, int(a), int(o), words(rows[o])) for a, o in zip(account, other, strict=True)
            ]
            assert referee.read_many("term", cases) == amount.tolist()
        rows[:, Field.INDEX + 1 : Field.GOOD] = 0
        rows[:, NETWORK] //= rng.choice([1, 5, 100], (count, 2))
        tree = ScoreTree(1, engine.snapshot.addresses, *engine.leaves(tuple(rows.T))).merkle
        leaves = referee.read_many("leaf_hash", [[words(row)] for row in rows])
        assert leaves == [tree.node(tree.position(index)) for index in range(count)]


def test_deployment_with_a_bad_address_or_clock_reverts(trust, owner):
    referee = trust.contracts["Referee"]
    with reverts("Referee: ledger is not a contract"):
        create_like(referee, owner, ledgers=[owner.address] * 5)
    allowances = read(trust.contracts["Disputes"], "allowances")
    with reverts("Disputes: referee is not a contract"):
        create("Disputes", owner, (1, 0), allowances, sender=owner)
    for clock in (0, 2**32):
        with reverts("Disputes: clock out of range"):
            create("Disputes", referee, (clock, 0), allowances, sender=owner)


@pytest.mark.parametrize(
    ("sums", "bias", "verdict"),
    [
        ((0, 0, 0, 0, 0, 0), 5, "unknown"),
        ((0, 0, 0, 0, 0, ONE // 1000), -9, "caution"),
        ((0, 0, 0, 0, 0, 3 * ONE // 2), 0, "caution"),
        ((0, 0, 0, 0, 0, 3 * ONE // 2 + 1), 0, "high"),
        ((0, 0, 0, 0, 0, 3 * ONE), -2.5 * LN4 + 1e-6, "high"),
        ((0, 0, 0, 0, 0, 3 * ONE), -2.5 * LN4 - 1e-6, "caution"),
        ((ONE // 10, 2 * ONE, 0, 0, 0, 0), -9, "low"),
        ((ONE // 10 - 1, 2 * ONE, 0, 0, 0, 0), -9, "unknown"),
        ((ONE // 10, 2 * ONE - 1, 0, 0, 0, 0), -9, "unknown"),
        ((ONE // 10, 2 * ONE, 0, 0, 0, 0), math.log(2 / 19) + 1e-6, "moderate"),
        ((ONE // 10, 2 * ONE, 0, 0, 0, 0), math.log(2 / 19) - 1e-6, "low"),
    ],
)
def test_verdict_turns_where_the_manual_says(sums, bias, verdict, trust, rate, owner, seller):
    rate(trust, owner, seller, 1)
    trust.oracle.open_epoch(sender=owner)
    engine = trust.epochs.trace(1).engine
    weights = engine.rules.standing._replace(
        bias=round(bias * ONE), drift=0, weights=(ONE, 0, 0, 0, 0, 3 * ONE // 2)
    )
    referee = create_like(trust.contracts["Referee"], owner, risk_model=(False, *weights))
    rows = np.zeros((2, 64), np.int64)
    rows[:, Field.INDEX], rows[:, RISK_SUMS] = (0, 1), sums
    leaves = Engine(engine.snapshot, replace(engine.rules, standing=weights)).leaves(tuple(rows.T))
    tree = ScoreTree(1, engine.snapshot.addresses, *leaves)
    assert tree.standing(seller.address).facts.verdict == verdict
    assert referee.read("leaf_hash", words(rows[1])) == tree.merkle.node(tree.merkle.position(1))
